//! The native allocator. The kernels jump about in large arrays, where TLB misses and page faults
//! can cost as much as the work itself, so large blocks are mapped on huge pages and a few freed
//! ones are kept for the next call. Small blocks come from libc.

const std = @import("std");
const builtin = @import("builtin");
const Alignment = std.mem.Alignment;
const PageAllocator = std.heap.PageAllocator;

const huge_page_bytes = 2 << 20;
/// Blocks of this size or more are rounded up to whole huge pages, so at most half of a mapping is waste.
const min_mapped_bytes = 1 << 20;
/// The most that stays mapped between calls. Keeping a block saves its page faults, and costs the host that memory.
const max_kept_bytes = 64 << 20;

pub const allocator: std.mem.Allocator = .{
    .ptr = undefined,
    .vtable = &.{
        .alloc = alloc,
        .free = free,
        .resize = std.mem.Allocator.noResize,
        .remap = std.mem.Allocator.noRemap,
    },
};

/// Asks for huge pages behind the part of `items` that has not been touched yet. Worth calling on
/// a result array from the host before it is filled.
pub fn preferHuge(items: anytype) void {
    if (builtin.os.tag != .linux) return;
    const bytes = std.mem.sliceAsBytes(items);
    const start = std.mem.alignForward(usize, @intFromPtr(bytes.ptr), huge_page_bytes);
    const end = std.mem.alignBackward(usize, @intFromPtr(bytes.ptr) + bytes.len, huge_page_bytes);
    if (start < end) _ = std.os.linux.madvise(@ptrFromInt(start), end - start, std.os.linux.MADV.HUGEPAGE);
}

/// Freed mappings, oldest first. A thread that finds the shelf in use goes to the system instead.
const Shelf = struct {
    busy: std.atomic.Value(bool) = .init(false),
    blocks: [max_kept_bytes / huge_page_bytes][]u8 = undefined,
    count: usize = 0,
    bytes: usize = 0,

    fn take(self: *Shelf, size: usize) ?[*]u8 {
        if (self.busy.swap(true, .acquire)) return null;
        defer self.busy.store(false, .release);
        for (self.blocks[0..self.count], 0..) |block, index| {
            if (block.len == size) return self.remove(index).ptr;
        }
        return null;
    }

    fn put(self: *Shelf, block: []u8) void {
        if (block.len > max_kept_bytes or self.busy.swap(true, .acquire)) return unmap(block);
        defer self.busy.store(false, .release);
        while (self.bytes + block.len > max_kept_bytes) unmap(self.remove(0));
        self.blocks[self.count] = block;
        self.count += 1;
        self.bytes += block.len;
    }

    fn remove(self: *Shelf, index: usize) []u8 {
        const block = self.blocks[index];
        @memmove(self.blocks[index .. self.count - 1], self.blocks[index + 1 .. self.count]);
        self.count -= 1;
        self.bytes -= block.len;
        return block;
    }
};

var shelf: Shelf = .{};

fn unmap(block: []u8) void {
    PageAllocator.unmap(@alignCast(block));
}

fn alloc(_: *anyopaque, len: usize, alignment: Alignment, return_address: usize) ?[*]u8 {
    if (len < min_mapped_bytes) return std.heap.c_allocator.rawAlloc(len, alignment, return_address);
    if (len > std.math.maxInt(usize) / 2) return null;
    const size = std.mem.alignForward(usize, len, huge_page_bytes);
    if (shelf.take(size)) |block| return block;
    const block = PageAllocator.map(size, .fromByteUnits(huge_page_bytes)) orelse return null;
    preferHuge(block[0..size]);
    return block;
}

fn free(_: *anyopaque, block: []u8, alignment: Alignment, return_address: usize) void {
    if (block.len < min_mapped_bytes) return std.heap.c_allocator.rawFree(block, alignment, return_address);
    shelf.put(block.ptr[0..std.mem.alignForward(usize, block.len, huge_page_bytes)]);
}

test "a freed mapping serves the next block of its size, and the shelf stays bounded" {
    const first = try allocator.alloc(u8, 3 << 20);
    allocator.free(first);
    const second = try allocator.alloc(u8, (3 << 20) + 1);
    try std.testing.expectEqual(first.ptr, second.ptr);
    allocator.free(second);

    for (1..12) |size| allocator.free(try allocator.alloc(u8, size * huge_page_bytes));
    try std.testing.expect(shelf.bytes <= max_kept_bytes);
}
