//! The allocators behind the ABI, and the handles that stand for values in their memory.

const std = @import("std");
const Allocator = std.mem.Allocator;
const heap = @import("base").heap;
const pages = @import("base").pages;
const simd = @import("base").simd;

pub const allocator = if (simd.is_wasm) heap.Heap(growMemory).allocator else pages.allocator;
/// For kernels that save memory: it keeps nothing back, and takes no huge pages.
pub const lean_allocator = if (simd.is_wasm) allocator else std.heap.page_allocator;

/// Marks a caller's array that is about to be filled for the first time.
pub fn fresh(items: anytype) @TypeOf(items) {
    if (!simd.is_wasm) pages.preferHuge(items);
    return items;
}

/// Moves a value to the heap, where its address is its handle. If that fails, the value is freed.
pub fn boxed(value: anytype) Allocator.Error!*@TypeOf(value) {
    var owned = value;
    errdefer owned.deinit(allocator);
    const box = try allocator.create(@TypeOf(value));
    box.* = owned;
    return box;
}

pub fn close(box: anytype) void {
    box.deinit(allocator);
    allocator.destroy(box);
}

/// A value together with the allocator that it came from, where that may be either of the two.
pub fn Owned(comptime Value: type) type {
    return struct {
        value: Value,
        from: Allocator,

        pub fn box(from: Allocator, value: Value) Allocator.Error!*@This() {
            return boxed(@This(){ .value = value, .from = from });
        }

        fn deinit(owned: *@This(), _: Allocator) void {
            owned.value.deinit(owned.from);
        }
    };
}

/// A WebAssembly host copies arrays in and out of memory that it gets here.
pub fn allocateForHost(size: usize) callconv(.c) ?[*]u8 {
    return (allocator.alloc(u8, size) catch return null).ptr;
}

pub fn releaseForHost(block: [*]u8, size: usize) callconv(.c) void {
    allocator.free(block[0..size]);
}

fn growMemory(count: usize) ?usize {
    // The last page stays out, so that the end of every block has an address.
    if (@wasmMemorySize(0) + count >= (1 << 32) / heap.page_bytes) return null;
    const before = @wasmMemoryGrow(0, count);
    return if (before < 0) null else @as(usize, @intCast(before)) * heap.page_bytes;
}
