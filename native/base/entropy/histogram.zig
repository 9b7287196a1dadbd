//! Symbol counts.

const parallel = @import("../threads/parallel.zig");
const simd = @import("../vectors/simd.zig");

pub fn ofBytes(bytes: []const u8) [256]u32 {
    if (bytes.len < 256) {
        // Clearing and adding the tables below would take longer than the counting.
        var counts: [256]u32 = @splat(0);
        for (bytes) |byte| counts[byte] += 1;
        return counts;
    }
    // Several tables, so that a run of one byte does not wait on its own counter.
    var tables: [4][256]u32 = @splat(@splat(0));
    var i: usize = 0;
    while (i + 8 <= bytes.len) : (i += 8) {
        const word = simd.load(u64, bytes.ptr + i);
        inline for (0..8) |lane| tables[lane % 4][@as(u8, @truncate(word >> 8 * lane))] += 1;
    }
    for (bytes[i..]) |byte| tables[0][byte] += 1;
    for (&tables[0], tables[1], tables[2], tables[3]) |*count, a, b, c| count.* += a + b + c;
    return tables[0];
}

/// Turns counts into the index at which each symbol starts once sorted.
pub fn toStarts(counts: []u32) void {
    var start: u32 = 0;
    for (counts) |*count| {
        const size = count.*;
        count.* = start;
        start += size;
    }
}

/// The most parts that threads cut a counting sort into.
pub const max_parts = @min(parallel.max_threads, 16);

/// Turns each part's count of `byte` into where its share of the bucket at `start` begins, and
/// returns the bucket's end.
pub fn shareBucket(parts: [][256]u32, byte: usize, start: u32) u32 {
    var end = start;
    for (parts) |*counts| {
        end += counts[byte];
        counts[byte] = end - counts[byte];
    }
    return end;
}

/// Adds `other` to `counts`, or subtracts it.
pub fn combine(comptime operation: enum { add, subtract }, counts: anytype, other: *const @TypeOf(counts.*)) void {
    const Eight = @Vector(8, u32);
    for (0..@divExact(counts.len, 8)) |i| {
        const a: Eight = counts[8 * i ..][0..8].*;
        const b: Eight = other[8 * i ..][0..8].*;
        counts[8 * i ..][0..8].* = if (operation == .add) a + b else a - b;
    }
}

pub fn total(counts: []const u32) u32 {
    var sum: u32 = 0;
    for (counts) |count| sum += count;
    return sum;
}
