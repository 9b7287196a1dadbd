//! The WebAssembly allocator: first fit from a list of free spans, joined again when freed.
//!
//! Linear memory never shrinks, and an edge function has little. The standard allocator rounds large
//! blocks up to a power of two and keeps each size apart, which would waste most of it.

const std = @import("std");
const Alignment = std.mem.Alignment;

/// Every block's size and address is a multiple of this.
const granule = 64;
pub const page_bytes = 1 << 16;

/// `grow(pages)` adds that many pages to the memory, and returns the address of the first.
pub fn Heap(comptime grow: fn (pages: usize) ?usize) type {
    return struct {
        /// Lives in the free memory that it describes. The list is in address order.
        const Span = struct { size: usize, next: ?*Span };

        var first: ?*Span = null;
        /// Where the memory that was added last ends.
        var top: usize = 0;

        pub const allocator: std.mem.Allocator = .{
            .ptr = undefined,
            .vtable = &.{
                .alloc = alloc,
                .free = free,
                .resize = std.mem.Allocator.noResize,
                .remap = std.mem.Allocator.noRemap,
            },
        };

        fn alloc(_: *anyopaque, len: usize, alignment: Alignment, _: usize) ?[*]u8 {
            if (len > std.math.maxInt(usize) - 2 * page_bytes or alignment.toByteUnits() > granule) return null;
            const size = std.mem.alignForward(usize, len, granule);
            while (true) {
                var free_at_top: usize = 0;
                var link = &first;
                while (link.*) |span| : (link = &span.next) {
                    if (span.size >= size) return carve(link, size);
                    if (@intFromPtr(span) + span.size == top) free_at_top = span.size;
                }
                const pages = (size - free_at_top + page_bytes - 1) / page_bytes;
                const start = grow(pages) orelse return null;
                top = start + pages * page_bytes;
                release(start, pages * page_bytes);
            }
        }

        fn carve(link: *?*Span, size: usize) [*]u8 {
            const span = link.*.?;
            link.* = span.next;
            if (span.size > size) {
                const rest: *Span = @ptrFromInt(@intFromPtr(span) + size);
                rest.* = .{ .size = span.size - size, .next = span.next };
                link.* = rest;
            }
            return @ptrCast(span);
        }

        fn free(_: *anyopaque, block: []u8, _: Alignment, _: usize) void {
            release(@intFromPtr(block.ptr), std.mem.alignForward(usize, block.len, granule));
        }

        fn release(address: usize, size: usize) void {
            var before: ?*Span = null;
            var link = &first;
            while (link.*) |span| : (link = &span.next) {
                if (@intFromPtr(span) > address) break;
                before = span;
            }
            const freed: *Span = @ptrFromInt(address);
            freed.* = .{ .size = size, .next = link.* };
            link.* = freed;
            joinWithNext(freed);
            if (before) |span| joinWithNext(span);
        }

        fn joinWithNext(span: *Span) void {
            const next = span.next orelse return;
            const is_adjacent = @intFromPtr(span) + span.size == @intFromPtr(next);
            if (is_adjacent) span.* = .{ .size = span.size + next.size, .next = next.next };
        }
    };
}

test "blocks never overlap, and freeing them all leaves one span" {
    const Arena = struct {
        var bytes: [32 * page_bytes]u8 align(granule) = undefined;
        var used: usize = 0;

        fn grow(pages: usize) ?usize {
            if (used + pages * page_bytes > bytes.len) return null;
            defer used += pages * page_bytes;
            return @intFromPtr(&bytes) + used;
        }
    };
    const allocator = Heap(Arena.grow).allocator;
    var generator: std.Random.DefaultPrng = .init(5);
    var blocks: [20][]u8 = @splat(&.{});
    for (0..2000) |_| {
        const index = generator.random().uintLessThan(u8, blocks.len);
        try std.testing.expect(std.mem.allEqual(u8, blocks[index], index));
        allocator.free(blocks[index]);
        blocks[index] = try allocator.alloc(u8, generator.random().uintLessThan(usize, 50_000));
        @memset(blocks[index], index);
    }
    for (blocks) |block| allocator.free(block);
    _ = try allocator.alloc(u8, Arena.bytes.len);
    try std.testing.expectError(error.OutOfMemory, allocator.alloc(u8, 1));
}
