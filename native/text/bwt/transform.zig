//! The Burrows-Wheeler transform by way of the suffix array, with a sentinel or cyclic.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const sort = @import("../suffix/sort.zig");
const simd = @import("base").simd;

/// Fills `bytes` with the transform less its sentinel, and returns where that belongs.
pub fn withSentinel(allocator: Allocator, text: []const u8, bytes: []u8, threads: usize) watch.Error!usize {
    if (text.len == 0) return 0;
    const row = try precedingBytes(allocator, text, 0, bytes, threads);
    // The sentinel's own suffix comes first, and the last byte precedes it.
    @memmove(bytes[1 .. row + 1], bytes[0..row]);
    bytes[0] = text[text.len - 1];
    return row + 1;
}

/// Fills `bytes` with the last column of the sorted rotations, and returns the first row that is
/// the text itself.
///
/// The least rotation is a power of a Lyndon word, whose rotations sort as its suffixes do.
pub fn cyclic(allocator: Allocator, text: []const u8, bytes: []u8, threads: usize) watch.Error!usize {
    if (text.len == 0) return 0;
    const start, const period = leastRotation(text);
    const word = try allocator.alloc(u8, period);
    defer allocator.free(word);
    @memcpy(word[0 .. period - start], text[start..period]);
    @memcpy(word[period - start ..], text[0..start]);

    const row = try precedingBytes(allocator, word, (period - start) % period, bytes[0..period], threads);
    // A Lyndon word is its own least suffix.
    bytes[0] = word[period - 1];
    const copies = text.len / period;
    var index = period;
    // Each byte is repeated `copies` times, from the last so that none is overwritten before it is read.
    while (copies > 1 and index > 0) : (index -= 1) {
        @memset(bytes[(index - 1) * copies ..][0..copies], bytes[index - 1]);
    }
    return row * copies;
}

/// Sets `bytes` to the byte before each suffix in order, and returns the row of suffix `wanted`.
fn precedingBytes(allocator: Allocator, text: []const u8, wanted: usize, bytes: []u8, threads: usize) !usize {
    const sa = try allocator.alloc(u32, text.len);
    defer allocator.free(sa);
    try sort.sortBytesNoting(allocator, text, sa, bytes, threads);
    return std.mem.findScalar(u32, sa, @intCast(wanted)).?;
}

/// Where the least rotation first starts, and the length of the shortest word that the text repeats.
/// When two candidates differ after `k` equal bytes, the greater is ruled out, and so are the `k` positions after it.
fn leastRotation(text: []const u8) struct { usize, usize } {
    var best: usize = 0;
    var rival: usize = 1;
    while (rival < text.len) {
        const same = commonRotation(text, best, rival);
        if (same == text.len) return .{ best, rival - best };
        if (text[wrap(text, best + same)] < text[wrap(text, rival + same)]) {
            rival += same + 1;
        } else {
            best = @max(best + same + 1, rival);
            rival = best + 1;
        }
    }
    return .{ best, text.len };
}

/// The length of the common prefix of the rotations at `a` and `b`.
fn commonRotation(text: []const u8, a: usize, b: usize) usize {
    if (text[a] != text[b]) return 0;
    var same: usize = 0;
    while (same < text.len) {
        const x = wrap(text, a + same);
        const y = wrap(text, b + same);
        const limit = @min(text.len - @max(x, y), text.len - same);
        const more = simd.commonPrefix(text.ptr + x, text.ptr + y, limit);
        same += more;
        if (more < limit) break;
    }
    return same;
}

inline fn wrap(text: []const u8, position: usize) usize {
    return if (position >= text.len) position - text.len else position;
}
