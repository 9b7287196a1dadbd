//! An allocator for a few large arrays that are all freed together. Unlike an arena it asks for no
//! more than they need, which matters where memory is bounded.

const std = @import("std");
const Alignment = std.mem.Alignment;
const Allocator = std.mem.Allocator;

const Scratch = @This();

child: Allocator,
blocks: [max_blocks]struct { bytes: []u8, alignment: Alignment } = undefined,
count: usize = 0,
/// The first blocks that fit are cut from this, since for a short input the heap would take a tenth of the time.
spare: std.heap.FixedBufferAllocator = .init(&.{}),

/// Each allocation takes a slot until `deinit`, since `free` does nothing. So a user must make a fixed number of
/// allocations, whatever its input: no growing lists, and no allocation in a loop over the input.
pub const max_blocks = 48;

/// For `spare`, on the stack. The arrays for an input of 1 KiB fit in it.
pub const Spare = [24 << 10]u8;

pub fn allocator(scratch: *Scratch) Allocator {
    return .{
        .ptr = scratch,
        .vtable = &.{
            .alloc = alloc,
            .free = Allocator.noFree,
            .resize = Allocator.noResize,
            .remap = Allocator.noRemap,
        },
    };
}

/// The first blocks are freed last, so pages.zig is likeliest to keep them. Allocate first what is used most.
pub fn deinit(scratch: *Scratch) void {
    var blocks = std.mem.reverseIterator(scratch.blocks[0..scratch.count]);
    while (blocks.next()) |block| {
        scratch.child.rawFree(block.bytes, block.alignment, @returnAddress());
    }
}

fn alloc(context: *anyopaque, len: usize, alignment: Alignment, return_address: usize) ?[*]u8 {
    const scratch: *Scratch = @ptrCast(@alignCast(context));
    if (scratch.spare.allocator().rawAlloc(len, alignment, return_address)) |block| return block;
    // Too many allocations are a bug, which the tests trap. A release build fails rather than overrun the slots.
    if (std.debug.runtime_safety) std.debug.assert(scratch.count < max_blocks);
    if (scratch.count == max_blocks) return null;
    const block = scratch.child.rawAlloc(len, alignment, return_address) orelse return null;
    scratch.blocks[scratch.count] = .{ .bytes = block[0..len], .alignment = alignment };
    scratch.count += 1;
    return block;
}
