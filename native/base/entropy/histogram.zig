//! Symbol counts.

const lanes = @import("../vectors/lanes.zig");
const parallel = @import("../threads/parallel.zig");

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
    while (i + 8 <= bytes.len) : (i += 8) inline for (0..8) |k| {
        tables[k % tables.len][bytes[i + k]] += 1;
    };
    for (bytes[i..]) |byte| tables[0][byte] += 1;
    for (tables[1..]) |*table| combine(.add, &tables[0], table);
    return tables[0];
}

pub fn largest(counts: []const u32) u32 {
    var most = lanes.all(0);
    var i: usize = 0;
    while (i < counts.len) : (i += lanes.count) most = @max(most, lanes.loadSome(counts[i..]));
    return @reduce(.Max, most);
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

pub inline fn total(counts: []const u32) u32 {
    const whole = counts.len / lanes.count * lanes.count;
    var sums = lanes.all(0);
    for (0..whole / lanes.count) |i| sums += lanes.load(counts.ptr + i * lanes.count);
    var sum = @reduce(.Add, sums);
    for (counts[whole..]) |count| sum += count;
    return sum;
}
