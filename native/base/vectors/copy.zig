//! The copies of an LZ decoder. Most are short, so they go in whole vectors and may run over.

const std = @import("std");
const simd = @import("simd.zig");

/// Bytes past the end of a source or a target that may be touched.
pub const slack = 32;

/// Copies `length` bytes, 16 at a time. The source must not start within the 16 bytes before the target.
pub inline fn apart(target: [*]u8, source: [*]const u8, length: usize) void {
    target[0..16].* = source[0..16].*;
    var done: usize = 16;
    while (done < length) : (done += 32) {
        inline for (.{ 0, 16 }) |half| target[done + half ..][0..16].* = source[done + half ..][0..16].*;
        simd.keepRolled();
    }
}

/// Writes a match at `target`: `length` bytes from `distance` back. The two ranges may overlap.
pub inline fn repeat(target: [*]u8, distance: usize, length: usize) void {
    if (distance >= 16) return apart(target, target - distance, length);
    // Each store doubles the number of correct bytes, until there are enough to copy whole vectors.
    const source = target - distance;
    var done: usize = 0;
    while (done < length and done + distance < 16) : (done += done + distance) {
        const bytes: @Vector(16, u8) = source[0..16].*;
        target[done..][0..16].* = bytes;
    }
    if (done < length) apart(target + done, source, length - done);
}

/// Fills `text[start..]` with a match from `distance` back, and touches nothing beyond `text`.
pub fn repeatExactly(text: []u8, start: usize, distance: usize) void {
    std.debug.assert(start == text.len or (distance > 0 and distance <= start));
    var position = start;
    while (position < text.len) {
        const count = @min(text.len - position, position - (start - distance));
        @memcpy(text[position..][0..count], text[start - distance ..][0..count]);
        position += count;
    }
}
