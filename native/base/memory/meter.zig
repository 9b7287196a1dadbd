//! An allocator that counts the bytes in use and their peak, and can bound them.

const std = @import("std");
const Alignment = std.mem.Alignment;

const Meter = @This();

child: std.mem.Allocator,
held: usize = 0,
peak: usize = 0,
/// An allocation that would hold more than this fails, and sets `has_refused`.
limit: u64 = std.math.maxInt(u64),
has_refused: bool = false,

pub fn allocator(meter: *Meter) std.mem.Allocator {
    return .{
        .ptr = meter,
        .vtable = &.{ .alloc = alloc, .free = free, .remap = remap, .resize = std.mem.Allocator.noResize },
    };
}

/// Notes that a block changed its size.
pub fn change(meter: *Meter, before: usize, after: usize) void {
    meter.held = meter.held - before + after;
    meter.peak = @max(meter.peak, meter.held);
}

/// The peak since the last call.
pub fn takePeak(meter: *Meter) usize {
    defer meter.peak = meter.held;
    return meter.peak;
}

fn allows(meter: *Meter, before: usize, after: usize) bool {
    const fits = after <= meter.limit - (meter.held - before);
    if (!fits) meter.has_refused = true;
    return fits;
}

fn alloc(context: *anyopaque, len: usize, alignment: Alignment, return_address: usize) ?[*]u8 {
    const meter: *Meter = @ptrCast(@alignCast(context));
    if (!meter.allows(0, len)) return null;
    const block = meter.child.rawAlloc(len, alignment, return_address) orelse return null;
    meter.change(0, len);
    return block;
}

fn remap(context: *anyopaque, block: []u8, alignment: Alignment, len: usize, return_address: usize) ?[*]u8 {
    const meter: *Meter = @ptrCast(@alignCast(context));
    if (!meter.allows(block.len, len)) return null;
    const moved = meter.child.rawRemap(block, alignment, len, return_address) orelse return null;
    meter.change(block.len, len);
    return moved;
}

fn free(context: *anyopaque, block: []u8, alignment: Alignment, return_address: usize) void {
    const meter: *Meter = @ptrCast(@alignCast(context));
    meter.child.rawFree(block, alignment, return_address);
    meter.change(block.len, 0);
}
