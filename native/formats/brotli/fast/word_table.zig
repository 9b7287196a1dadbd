//! The words of the static dictionary, by hashes of their first bytes in which a capital is the same as its small
//! letter.

const std = @import("std");
const simd = @import("base").simd;
const words = @import("../words.zig");

const WordTable = @This();

/// Short words go by their first `words.min_length` bytes. Long ones go by more, as many start alike.
short: Buckets,
long: Buckets,
/// A bit for the start of each word. It stays in the first-level cache, and turns most positions away.
starts: [(1 << filter_bits) / 32]u32,

const long_length = 7;
const hash_bits = 14;
const filter_bits = 17;
const ways = 2;
pub const candidates = 2 * ways;
const Buckets = [1 << hash_bits][ways]Entry;
/// A length of 0 marks an empty one.
pub const Entry = packed struct(u16) {
    index: u11,
    length: u5,

    pub const index_bits = @bitOffsetOf(Entry, "length");
    pub const none: Entry = .{ .index = 0, .length = 0 };
};

/// The bit in which a capital differs from its small letter.
pub const case_bit = 0x20;

/// The first call takes a tenth of a millisecond.
pub const get = @import("base").Once(WordTable, fill).get;

/// The words of each length are in order of frequency. Going through all lengths in step gives the places in a
/// bucket to its most frequent words.
fn fill(table: *WordTable) void {
    const steps = comptime 1 << std.mem.min(u5, words.index_bits[words.min_length..]);
    for (0..steps) |step| for (words.min_length..words.max_length + 1) |length| {
        const count = (@as(usize, 1) << words.index_bits[length]) / steps;
        for (step * count..(step + 1) * count) |index| {
            const head = simd.load(u64, words.word(length, index).ptr);
            const start = hash(words.min_length, filter_bits, head);
            table.starts[start / 32] |= @as(u32, 1) << @intCast(start % 32);
            const bucket = if (length >= long_length) &table.long[longIndex(head)] else &table.short[shortIndex(head)];
            for (bucket) |*entry| if (entry.length == 0) {
                entry.* = .{ .length = @intCast(length), .index = @intCast(index) };
                break;
            };
        }
    };
}

/// `head` is the first 8 bytes of a text.
pub inline fn mayStartWord(table: *const WordTable, head: u64) u1 {
    const bit = hash(words.min_length, filter_bits, head);
    return @truncate(table.starts[bit / 32] >> @intCast(bit % 32));
}

pub inline fn lookUp(table: *const WordTable, head: u64, out: *[candidates]Entry) void {
    out[0..ways].* = table.long[longIndex(head)];
    out[ways..].* = table.short[shortIndex(head)];
}

inline fn hash(comptime bytes: usize, comptime bits: usize, head: u64) usize {
    return @intCast(((head | case_bit) << 64 - 8 * bytes) *% 0x9e37_79b9_7f4a_7c15 >> 64 - bits);
}

inline fn shortIndex(head: u64) usize {
    return hash(words.min_length, hash_bits, head);
}

inline fn longIndex(head: u64) usize {
    return hash(long_length, hash_bits, head);
}
