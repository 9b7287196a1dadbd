//! The generalized suffix array and the LCP array of symbols, against naive sorting and comparing.

const std = @import("std");
const allocator = std.testing.allocator;
const samples = @import("base").samples;
const generalized = @import("generalized.zig");
const lcp_of_symbols = @import("lcp_of_symbols.zig");
const symbols = @import("symbols.zig");

/// Each suffix must be a real one, and be greater than the one before. With as many as there are bytes, that is all.
fn checkGeneralized(bytes: []const u8, starts: []const u32) !void {
    const space = try allocator.alloc(u32, 2 * bytes.len);
    defer allocator.free(space);
    const texts, const offsets = .{ space[0..bytes.len], space[bytes.len..] };
    try generalized.sortSuffixes(allocator, bytes, starts, texts, offsets, 2);
    var previous: []const u8 = "";
    for (texts, offsets, 0..) |text, offset, row| {
        const suffix = bytes[starts[text] + offset .. starts[text + 1]];
        const order = std.mem.order(u8, previous, suffix);
        try std.testing.expect(suffix.len > 0 and (order == .lt or (order == .eq and texts[row - 1] < text)));
        previous = suffix;
    }
}

test "the suffixes of many texts are in order, whichever bytes are unused" {
    const Case = struct {
        fn check(shape: []const u8, random: std.Random) !void {
            // Over 256 texts need two bytes for an index.
            var space: [600]u32 = undefined;
            try checkGeneralized(shape, samples.cutIntoTexts(shape.len, random, &space));
            const every_byte: [256]u8 = std.simd.iota(u8, 256);
            for ([_][]const u8{ &every_byte, every_byte[0..255], every_byte[1..] }) |more| {
                const bytes = try std.mem.concat(allocator, u8, &.{ shape, more, shape });
                defer allocator.free(bytes);
                try checkGeneralized(bytes, samples.cutIntoTexts(bytes.len, random, &space));
                const second: u32 = @intCast(bytes.len - shape.len);
                try checkGeneralized(bytes, &.{ 0, @intCast(shape.len), second, @intCast(bytes.len) });
            }
        }
    };
    try samples.forEach(&.{ 0, 1, 2, 33, 500, 3000 }, Case.check);
}

test "the LCP array of symbols equals direct comparison, and a wrong suffix array is refused" {
    const Case = struct {
        fn check(shape: []const u8, random: std.Random) !void {
            inline for (.{ u16, u32 }) |Symbol| {
                const text = try allocator.alloc(Symbol, shape.len);
                defer allocator.free(text);
                // Symbols that differ only in their last byte.
                for (text, shape) |*symbol, byte| symbol.* = @as(Symbol, byte) << @bitSizeOf(Symbol) - 8;
                const space = try allocator.alloc(u32, 2 * text.len);
                defer allocator.free(space);
                const sa, const lcp = .{ space[0..text.len], space[text.len..] };
                try symbols.sortSymbols(Symbol, allocator, text, sa, 1);
                try lcp_of_symbols.lcpArray(Symbol, allocator, text, sa, lcp, 3);
                for (lcp, 0..) |length, row| {
                    const above = if (row == 0) &.{} else text[sa[row - 1]..];
                    const expected = std.mem.findDiff(Symbol, above, text[sa[row]..]).?;
                    try std.testing.expectEqual(expected, length);
                }
                if (text.len < 2) return;
                const row = random.uintLessThan(usize, text.len - 1);
                if (random.boolean()) sa[row] = sa[row + 1] else std.mem.swap(u32, &sa[row], &sa[row + 1]);
                const refusal = lcp_of_symbols.lcpArray(Symbol, allocator, text, sa, lcp, 3);
                try std.testing.expectError(error.NotASuffixArray, refusal);
            }
        }
    };
    try samples.forEach(&.{ 0, 1, 2, 33, 500, 3000 }, Case.check);
}

test "each failed allocation is an error, and leaks nothing" {
    try samples.failEachAllocation(struct {
        fn sortAll(failing: std.mem.Allocator) !void {
            const bytes: [256]u8 = std.simd.iota(u8, 256);
            var arrays: [2][256]u32 = undefined;
            try generalized.sortSuffixes(failing, &bytes, &.{ 0, 100, 256 }, &arrays[0], &arrays[1], 1);
            try lcp_of_symbols.lcpArray(u16, failing, &.{ 7, 7 }, &.{ 1, 0 }, arrays[0][0..2], 1);
        }
    }.sortAll, .{});
}
