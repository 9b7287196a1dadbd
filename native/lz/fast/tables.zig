//! Gives every sample of a batch at most one candidate, without reading the text at any of them.
//!
//! There is a hash table for each of a few prefix lengths, which holds the latest position with that prefix. An entry
//! is that position plus a tag of more hash bits. So the difference of two entries is a distance if their tags are
//! equal, and otherwise nearly always beyond the window. Of the tables that know a sample, the longest prefix wins.

const std = @import("std");
const Allocator = std.mem.Allocator;
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const Batch = @import("batch.zig");

const Tables = @This();

/// The tables, one after the other.
cells: []u32,
shape: Shape,
/// Positions are entered by their numbers in the stream, modulo 2^32, so a stream may drop history. This is the number
/// of the text's first position.
origin: u32 = 0,

pub const Shape = struct {
    sampling: Batch.Sampling = .all,
    /// They ascend, from 3 to `max_prefix` bytes. For peaks, they are from 4 to 8.
    prefixes: []const u8,
    /// Each table has 2^bits entries.
    bits: u5,

    const min_bits = 8;

    /// A small table is quicker to clear, and stays in the cache.
    pub fn fitted(shape: Shape, positions: usize) Shape {
        var smaller = shape;
        const wanted = std.math.log2_int_ceil(usize, positions + 1);
        smaller.bits = @intCast(std.math.clamp(wanted, min_bits, shape.bits));
        return smaller;
    }

    pub fn bytes(shape: Shape) usize {
        return shape.prefixes.len * @sizeOf(u32) << shape.bits;
    }
};

const word_bytes = 4;
/// An odd factor for each word of a prefix.
const factors = [_]u32{ 0x9e37_79b1, 0x85eb_ca6b, 0xc2b2_ae35, 0x27d4_eb2f, 0x1656_67b1 };
/// Added to every entry. Otherwise the empty cell would be a candidate for the many prefixes whose tag is 0.
const empty_gap = 0x5bd1_e995;
pub const max_prefix = factors.len * word_bytes;
const Words = lanes.Words;
const all = lanes.all;

pub fn init(allocator: Allocator, shape: Shape) Allocator.Error!Tables {
    const cells = try allocator.alloc(u32, shape.prefixes.len << shape.bits);
    @memset(cells, 0);
    return .{ .cells = cells, .shape = shape };
}

pub fn deinit(tables: Tables, allocator: Allocator) void {
    allocator.free(tables.cells);
}

pub noinline fn enter(tables: Tables, text: []const u8, start: usize, end: usize) void {
    var batch: Batch = undefined;
    var keys: Keys = undefined;
    var from = start;
    while (from < end) : (from += Batch.max_positions) {
        batch.load(text, from, @min(Batch.max_positions, end - from), tables.shape.sampling);
        for (0..tables.shape.prefixes.len) |index| tables.visit(.enter, index, &batch, &keys);
    }
}

/// Enters the batch, and sets its distances. The tables of a `dictionary` have the same prefixes, and are only read.
pub fn exchange(tables: Tables, batch: *Batch, window: u32, dictionary: ?Tables) void {
    const reach: u32 = @intCast(@min(window, batch.start + Batch.max_positions));
    var keys: Keys = undefined;
    for (0..tables.shape.prefixes.len) |index| {
        if (dictionary) |other| {
            other.visit(.look_up, index, batch, &keys);
            keys.merge(batch, reach, index == 0);
        }
        tables.visit(.exchange, index, batch, &keys);
        keys.merge(batch, reach, index == 0 and dictionary == null);
    }
}

const Visit = enum { enter, look_up, exchange };

fn visit(tables: Tables, comptime kind: Visit, index: usize, batch: *const Batch, keys: *Keys) void {
    const prefix = tables.shape.prefixes[index];
    const bits = tables.shape.bits;
    const words = (prefix + word_bytes - 1) / word_bytes;
    std.debug.assert(tables.shape.sampling == .all or words <= 2);
    if (tables.shape.sampling == .all) switch (words) {
        inline 1...factors.len => |known| keys.hash(true, known, batch, prefix, bits, tables.origin),
        else => unreachable,
    } else keys.hash(false, 2, batch, prefix, bits, tables.origin);
    keys.visit(kind, tables.cells.ptr + (index << bits), batch.count);
}

/// By sample, for one table.
const Keys = struct {
    /// The index of its cell, and after the visit what that held. Its spare room keeps the two arrays from being a
    /// multiple of 4 KiB apart, at which a processor takes their items for each other.
    cells: [Batch.max_positions + 33 * lanes.count]u32 align(32),
    entries: [Batch.max_positions + lanes.count]u32 align(32),

    noinline fn hash(
        noalias keys: *Keys,
        comptime is_dense: bool,
        comptime words: usize,
        noalias batch: *const Batch,
        prefix: usize,
        bits: u5,
        origin: u32,
    ) void {
        const first = all(empty_gap +% origin +% @as(u32, @intCast(batch.start)));
        // A shift of the last factor drops the bytes beyond the prefix.
        const last_factor = simd.hidden(std.math.shl(u32, factors[words - 1], 8 * (words * word_bytes - prefix)));
        const samples = batch.count;
        const bytes, const positions = .{ batch.bytes, simd.hidden(@as([*]const u16, &batch.peaks)) };
        const cutter: lanes.Cutter = .init(bits);
        var numbers = first +% lanes.numbers;
        var i: usize = 0;
        while (i < samples) : (i += lanes.count) {
            const values = if (is_dense) denseWords(words, bytes + i) else wordsAt(bytes, positions + i);
            var sum = all(0);
            // A product's low bits miss the last bytes, so the high ones are folded in before the next word.
            inline for (values, factors[0..words], 1..) |value, factor, count| {
                const own = if (count == words) last_factor else factor;
                sum = if (count == 1) value *% all(own) else (sum +% (sum >> @splat(15)) +% value *% all(own));
            }
            // The text of the next batch is often in no near cache.
            simd.prefetch(bytes, Batch.max_positions + if (is_dense) i else positions[i]);
            if (!is_dense) numbers = first +% batch.positions(.peaks, i);
            const cells, const tags = cutter.cut(sum);
            lanes.store(keys.cells[i..], cells);
            lanes.store(keys.entries[i..], tags +% numbers);
            numbers +%= all(lanes.count);
        }
    }

    noinline fn visit(noalias keys: *Keys, comptime kind: Visit, noalias table: [*]u32, count: usize) void {
        const unrolled = if (kind == .exchange) 8 else 4;
        var i: usize = 0;
        while (i + unrolled <= count) : (i += unrolled) keys.visitSome(kind, unrolled, table, i);
        while (i < count) : (i += 1) {
            keys.visitSome(kind, 1, table, i);
            simd.keepRolled();
        }
    }

    /// What the cells held is stored together, as neighbouring stores take half the time.
    inline fn visitSome(keys: *Keys, comptime kind: Visit, comptime count: usize, table: [*]u32, first: usize) void {
        var held: [count]u32 = undefined;
        inline for (&held, keys.cells[first..][0..count], keys.entries[first..][0..count]) |*old, index, entry| {
            old.* = table[index];
            if (kind != .look_up) table[index] = entry;
        }
        const out: [*]volatile u32 = keys.cells[first..].ptr;
        if (kind != .enter) inline for (held, 0..) |old, k| {
            out[k] = old;
        };
    }

    /// What was found within `reach` takes the place of any earlier candidate.
    noinline fn merge(noalias keys: *const Keys, noalias batch: *Batch, reach: u32, is_first: bool) void {
        switch (is_first) {
            inline else => |known| {
                const count = batch.count;
                var i: usize = 0;
                while (i < count) : (i += lanes.count) {
                    const found = lanes.load(keys.entries[i..]) -% lanes.load(keys.cells[i..]);
                    const earlier = if (known) all(Batch.none) else lanes.load(batch.distances() + i);
                    // This takes 1 to the least signed number, so one comparison tests both bounds.
                    const is_in_reach = lanes.above(all(reach + (1 << 31)), found +% all(std.math.maxInt(i32)));
                    lanes.store(batch.distances() + i, @select(u32, is_in_reach, found, earlier));
                }
            },
        }
    }
};

inline fn denseWords(comptime count: usize, bytes: [*]const u8) [count]Words {
    var words: [count]Words = undefined;
    inline for (&words, 0..) |*word, i| word.* = lanes.overlapping(bytes[i * word_bytes ..][0..16]);
    return words;
}

/// The two words at each position.
inline fn wordsAt(bytes: [*]const u8, positions: [*]const u16) [2]Words {
    var halves: [2]@Vector(4, u64) = undefined;
    // In this order, no word has to move to the other half of its register.
    inline for (&halves, .{ .{ 0, 1, 4, 5 }, .{ 2, 3, 6, 7 } }) |*half, order| {
        inline for (order, 0..) |lane, i| half[i] = simd.load(u64, bytes + positions[lane]);
    }
    const a: Words, const b: Words = .{ @bitCast(halves[0]), @bitCast(halves[1]) };
    return .{
        @shuffle(u32, a, b, lanes.Signed{ 0, 2, -1, -3, 4, 6, -5, -7 }),
        @shuffle(u32, a, b, lanes.Signed{ 1, 3, -2, -4, 5, 7, -6, -8 }),
    };
}
