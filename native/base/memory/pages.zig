//! The native allocator. The kernels jump about in large arrays, where TLB misses and page faults
//! can cost as much as the work itself, so large blocks are mapped on huge pages and a few freed
//! ones are kept for the next call. Smaller blocks come from libc, and a few of those are kept too.

const std = @import("std");
const builtin = @import("builtin");
const Alignment = std.mem.Alignment;
const PageAllocator = std.heap.PageAllocator;

const huge_page_bytes = 2 << 20;
/// Blocks of this size or more are rounded up to whole huge pages, so at most half of a mapping is waste.
pub const min_mapped_bytes = 1 << 20;
/// A smaller block is a few pages, which libc reuses by itself.
const min_kept_bytes = 16 << 10;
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

/// Freed blocks, oldest first. A thread that finds the shelf in use goes to the system instead.
fn Shelf(comptime max_blocks: usize, comptime max_bytes: usize, comptime release: fn ([]u8) void) type {
    return struct {
        var is_busy: std.atomic.Value(bool) = .init(false);
        var blocks: [max_blocks][]u8 = undefined;
        var count: usize = 0;
        var bytes: usize = 0;

        /// The newest is likeliest to be in the cache.
        fn take(size: usize) ?[*]u8 {
            if (is_busy.swap(true, .acquire)) return null;
            defer is_busy.store(false, .release);
            for (1..count + 1) |back| if (blocks[count - back].len == size) return remove(count - back).ptr;
            return null;
        }

        fn put(block: []u8) void {
            if (block.len > max_bytes or is_busy.swap(true, .acquire)) return release(block);
            defer is_busy.store(false, .release);
            while (count == max_blocks or bytes + block.len > max_bytes) release(remove(0));
            blocks[count] = block;
            count += 1;
            bytes += block.len;
        }

        fn remove(index: usize) []u8 {
            const block = blocks[index];
            @memmove(blocks[index .. count - 1], blocks[index + 1 .. count]);
            count -= 1;
            bytes -= block.len;
            return block;
        }
    };
}

const large = Shelf(max_kept_bytes / huge_page_bytes, max_kept_bytes, unmap);
/// Enough for the arrays of a few calls on a page. Under Bun, libc gives such blocks back to the system at once.
const middling = Shelf(48, 8 << 20, freeToLibc);

/// What libc is asked for, so that a kept block suits any request.
const middling_alignment: Alignment = .@"64";

fn unmap(block: []u8) void {
    PageAllocator.unmap(@alignCast(block));
}

fn freeToLibc(block: []u8) void {
    std.heap.c_allocator.rawFree(block, middling_alignment, @returnAddress());
}

fn isMiddling(len: usize, alignment: Alignment) bool {
    return len >= min_kept_bytes and alignment.compare(.lte, middling_alignment);
}

/// Four sizes to each doubling, so that inputs of about the same length share their blocks.
fn middlingSize(len: usize) usize {
    return std.mem.alignForward(usize, len, std.math.floorPowerOfTwo(usize, len) / 4);
}

fn alloc(_: *anyopaque, len: usize, alignment: Alignment, return_address: usize) ?[*]u8 {
    if (len < min_mapped_bytes) {
        if (!isMiddling(len, alignment)) return std.heap.c_allocator.rawAlloc(len, alignment, return_address);
        const size = middlingSize(len);
        return middling.take(size) orelse std.heap.c_allocator.rawAlloc(size, middling_alignment, return_address);
    }
    if (len > std.math.maxInt(usize) / 2) return null;
    const size = std.mem.alignForward(usize, len, huge_page_bytes);
    if (large.take(size)) |block| return block;
    // Only Linux has huge pages for the asking, and on Windows `map` fails with an alignment above a page.
    const boundary = if (builtin.os.tag == .linux) huge_page_bytes else std.heap.page_size_min;
    const block = PageAllocator.map(size, .fromByteUnits(boundary)) orelse return null;
    preferHuge(block[0..size]);
    return block;
}

fn free(_: *anyopaque, block: []u8, alignment: Alignment, return_address: usize) void {
    const len = block.len;
    if (len >= min_mapped_bytes) return large.put(block.ptr[0..std.mem.alignForward(usize, len, huge_page_bytes)]);
    if (isMiddling(len, alignment)) return middling.put(block.ptr[0..middlingSize(len)]);
    std.heap.c_allocator.rawFree(block, alignment, return_address);
}

test "a freed mapping serves the next block of its size, and the shelf stays bounded" {
    for ([_]usize{ 3 << 20, 50_000 }) |len| {
        const first = try allocator.alloc(u8, len);
        allocator.free(first);
        const second = try allocator.alloc(u8, len + 1);
        try std.testing.expectEqual(first.ptr, second.ptr);
        allocator.free(second);
    }

    for (1..12) |size| allocator.free(try allocator.alloc(u8, size * huge_page_bytes));
    try std.testing.expect(large.bytes <= max_kept_bytes);
}
