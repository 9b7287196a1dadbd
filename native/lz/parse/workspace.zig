//! Memory that parsers use in turn. A parser lays its arrays out from the start for each parse, and keeps
//! nothing there afterwards, so two parsers together need only as much as the larger.

const std = @import("std");
const simd = @import("base").simd;

const Workspace = @This();

/// What has not been taken yet. Pass a workspace by value, and the caller's stays whole.
free: []align(alignment) u8,

/// Every array may be read in aligned vectors.
const alignment = simd.vector_bytes;

/// What `take` uses up. It is the same on every target, since memory limits decide how input is cut.
pub fn bytesFor(comptime Item: type, count: usize) usize {
    const widest_vector_bytes = 32;
    return std.mem.alignForward(usize, count * @sizeOf(Item), widest_vector_bytes);
}

pub fn init(allocator: std.mem.Allocator, bytes: usize) std.mem.Allocator.Error!Workspace {
    return .{ .free = try allocator.alignedAlloc(u8, .fromByteUnits(alignment), bytes) };
}

/// Returns an array whose contents are undefined.
pub fn take(workspace: *Workspace, comptime Item: type, count: usize) []align(alignment) Item {
    const bytes = bytesFor(Item, count);
    std.debug.assert(bytes <= workspace.free.len);
    const items: [*]align(alignment) Item = @ptrCast(workspace.free.ptr);
    workspace.free = @alignCast(workspace.free[bytes..]);
    return items[0..count];
}
