//! Suffix arrays of texts of 16-bit and 32-bit symbols.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const radix = @import("base").radix;
const sort = @import("sort.zig");

/// Any values will do: the sorter's buckets need a small alphabet, so sparse ones are ranked first.
pub fn sortSymbols(
    comptime Symbol: type,
    allocator: Allocator,
    text: []const Symbol,
    sa: []u32,
    threads: usize,
) watch.Error!void {
    if (text.len == 0) return;
    const largest = std.mem.max(Symbol, text);
    if (largest < 256) {
        const bytes = try allocator.alloc(u8, text.len);
        defer allocator.free(bytes);
        for (bytes, text) |*byte, symbol| byte.* = @intCast(symbol);
        return sort.sortBytes(allocator, bytes, sa, threads);
    }
    const dense = largest < text.len;
    if (Symbol == u32 and dense) return sort.sortText(u32, allocator, text, @as(usize, largest) + 1, sa, threads);

    const wide = try allocator.alloc(u32, text.len);
    defer allocator.free(wide);
    for (wide, text) |*copy, symbol| copy.* = symbol;
    const alphabet = if (dense) @as(usize, largest) + 1 else try rankInPlace(allocator, wide);
    return sort.sortText(u32, allocator, wide, alphabet, sa, threads);
}

/// Replaces each symbol by its rank among the distinct ones, and returns how many those are.
fn rankInPlace(allocator: Allocator, text: []u32) watch.Error!usize {
    const Occurrence = struct { key: u32, position: u32 };
    const occurrences = try allocator.alloc(Occurrence, text.len);
    defer allocator.free(occurrences);
    for (occurrences, text, 0..) |*occurrence, symbol, position| {
        occurrence.* = .{ .key = symbol, .position = @intCast(position) };
    }
    var scratch: [1 << 13]Occurrence = undefined;
    radix.sort(Occurrence, occurrences, &scratch);

    var rank: u32 = 0;
    for (occurrences, 0..) |occurrence, i| {
        rank += @intFromBool(i > 0 and occurrence.key != occurrences[i - 1].key);
        text[occurrence.position] = rank;
    }
    return rank + 1;
}
