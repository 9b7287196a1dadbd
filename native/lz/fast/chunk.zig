//! The part of the text whose matches compete with each other. Its positions are small enough to be packed.

const std = @import("std");
const simd = @import("base").simd;
const Batch = @import("batch.zig");

const Chunk = @This();

text: []const u8,
/// Its positions count from here in the text, and no match ends beyond `limit`.
base: usize,
limit: usize,

pub const max_positions = 3 * Batch.max_positions;
/// A match may start so far before the first position that is looked up.
pub const lead_bytes = 8;
/// Matches are measured beyond the last, so that those at the end compete fairly.
pub const trail_bytes = 256;
pub const max_end = lead_bytes + max_positions + trail_bytes;

pub fn at(text: []const u8, start: usize, end: usize) Chunk {
    const base = start -| lead_bytes;
    return .{ .text = text, .base = base, .limit = @min(text.len, end + trail_bytes) - base };
}

pub inline fn bytes(chunk: Chunk) [*]const u8 {
    return chunk.text.ptr + chunk.base;
}

/// Where a match ends that has got to `position`.
pub inline fn extend(chunk: Chunk, position: usize, distance: u32) usize {
    const here = chunk.bytes() + position;
    const there = here - distance;
    // Most matches end within one wide comparison, which spares a branch that cannot be predicted.
    if (position + 64 <= chunk.limit) {
        const far: u64 = simd.differences32(u8, here[32..64].*, there[32..64].*);
        const differing = far << 32 | simd.differences32(u8, here[0..32].*, there[0..32].*);
        if (differing != 0) return position + @ctz(differing);
    }
    return position + simd.commonPrefix(here, there, chunk.limit - position);
}

/// Where a match starts that includes `position`, but not before `earliest`.
pub inline fn extendBack(chunk: Chunk, position: usize, distance: u32, earliest: usize) usize {
    const own = chunk.bytes();
    const first_with_source = distance -| chunk.base;
    var start = position;
    while (start > earliest and start >= first_with_source + 32) : (start -= 32) {
        const here = own + start - 32;
        const differing = simd.differences32(u8, here[0..32].*, (here - distance)[0..32].*);
        if (differing != 0) return @max(earliest, start - @clz(differing));
    }
    while (start > @max(earliest, first_with_source) and own[start - 1] == (own - distance)[start - 1]) start -= 1;
    return @max(earliest, start);
}
