//! An LZ77 parse as it is held until the host takes it, and the way back to the text.

const std = @import("std");
const Allocator = std.mem.Allocator;

const Factors = @This();

/// The first `count` are each factor's source, or its byte marked with `new_byte`.
sources: []u32,
count: usize = 0,
/// Where each factor ends, less 1.
last_bytes: std.DynamicBitSetUnmanaged,

pub const new_byte: u32 = 1 << 31;

/// Takes over `sources`, also on failure.
pub fn init(allocator: Allocator, sources: []u32, text_length: usize) Allocator.Error!Factors {
    errdefer allocator.free(sources);
    return .{ .sources = sources, .last_bytes = try .initEmpty(allocator, text_length) };
}

pub fn deinit(factors: *Factors, allocator: Allocator) void {
    allocator.free(factors.sources);
    factors.last_bytes.deinit(allocator);
}

/// Adds the factor that ends before `end`.
pub inline fn append(factors: *Factors, source: u32, end: usize) void {
    factors.sources[factors.count] = source;
    factors.count += 1;
    factors.last_bytes.set(end - 1);
}

pub fn write(factors: *const Factors, sources: []u32, lengths: []u32) void {
    var last_bytes = factors.last_bytes.iterator(.{});
    var start: usize = 0;
    for (factors.sources[0..factors.count], sources, lengths) |held, *source, *length| {
        const end = last_bytes.next().? + 1;
        source.* = held & ~new_byte;
        length.* = if (held & new_byte != 0) 0 else @intCast(end - start);
        start = end;
    }
}

/// Returns the index of the first factor that is not valid; or the count, if all are.
pub fn firstInvalid(sources: []const u32, lengths: []const u32) usize {
    var position: u64 = 0;
    for (sources, lengths, 0..) |source, length, index| {
        if (source >= if (length == 0) 256 else position) return index;
        position += @max(length, 1);
    }
    return sources.len;
}

pub fn textLength(lengths: []const u32) u64 {
    var total: u64 = 0;
    for (lengths) |length| total += @max(length, 1);
    return total;
}

/// Spells out valid factors.
pub fn expand(sources: []const u32, lengths: []const u32, text: []u8) void {
    var position: usize = 0;
    for (sources, lengths) |source, length| {
        const end = position + @max(length, 1);
        if (length == 0) text[position] = @intCast(source);
        // A copy that overlaps itself doubles what it can take with each round.
        while (length > 0 and position < end) {
            const count = @min(end - position, position - source);
            @memcpy(text[position..][0..count], text[source..][0..count]);
            position += count;
        }
        position = end;
    }
}
