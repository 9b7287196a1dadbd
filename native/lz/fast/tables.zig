//! Gives every sample of a batch at most one candidate, without reading the text at any of them.
//!
//! There is a hash table for each of a few prefix lengths, which holds the latest position with that prefix. An entry
//! is that position plus a tag of more hash bits. So the difference of two entries is a distance if their tags are
//! equal, and otherwise nearly always beyond the window. Of the tables that know a sample, the longest prefix wins.

const std = @import("std");
const Allocator = std.mem.Allocator;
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
    /// They ascend, from 3 to 16 bytes.
    prefixes: []const u8,
    /// Each table has 2^bits entries.
    bits: u5,

    const min_bits = 8;

    /// A small table is quicker to clear, and stays in the cache.
    pub fn fitted(shape: Shape, positions: usize) Shape {
        var smaller = shape;
        const wanted = std.math.log2_int_ceil(usize, positions + 1) + @intFromBool(shape.sampling == .all);
        smaller.bits = @intCast(std.math.clamp(wanted, min_bits, shape.bits));
        return smaller;
    }

    pub fn bytes(shape: Shape) usize {
        return shape.prefixes.len * @sizeOf(u32) << shape.bits;
    }
};

const word_bytes = 4;
/// An odd factor for each word of a prefix.
const factors = [_]u32{ 0x9e37_79b1, 0x85eb_ca6b, 0xc2b2_ae35, 0x27d4_eb2f };
/// Added to every entry. Otherwise the empty cell would be a candidate for the many prefixes whose tag is 0.
const empty_gap = 0x5bd1_e995;
pub const max_prefix = factors.len * word_bytes;
const lanes = Batch.lanes;
const Words = @Vector(lanes, u32);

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
pub fn exchange(tables: Tables, batch: *Batch, window: u32, dictionary: ?*const Tables) void {
    var keys: Keys = undefined;
    for (0..tables.shape.prefixes.len) |index| {
        if (dictionary) |other| {
            other.visit(.look_up, index, batch, &keys);
            keys.merge(batch, window, index == 0);
        }
        tables.visit(.exchange, index, batch, &keys);
        keys.merge(batch, window, index == 0 and dictionary == null);
    }
}

const Visit = enum { enter, look_up, exchange };

fn visit(tables: Tables, comptime kind: Visit, index: usize, batch: *const Batch, keys: *Keys) void {
    const prefix = tables.shape.prefixes[index];
    const bits = tables.shape.bits;
    const words = (prefix + word_bytes - 1) / word_bytes;
    switch (tables.shape.sampling == .all) {
        inline else => |is_dense| switch (words) {
            inline 1...factors.len => |known| keys.hash(is_dense, known, batch, prefix, bits, tables.origin),
            else => unreachable,
        },
    }
    keys.visit(kind, tables.cells.ptr + (index << bits), batch.samples.len);
}

/// By sample, for one table.
const Keys = struct {
    /// The index of its cell, and after the visit what that held.
    cells: [Batch.max_positions + lanes]u32 align(32),
    entries: [Batch.max_positions + lanes]u32 align(32),

    /// The last of a prefix's words may overlap the one before.
    noinline fn hash(
        noalias keys: *Keys,
        comptime is_dense: bool,
        comptime words: usize,
        noalias batch: *const Batch,
        prefix: usize,
        bits: u5,
        origin: u32,
    ) void {
        const first: Words = @splat(empty_gap +% origin +% @as(u32, @intCast(batch.start)));
        const samples = batch.samples;
        var i: usize = 0;
        while (i < samples.len) : (i += lanes) {
            const some = samples.ptr[i..][0..lanes];
            var sum: Words = @splat(0);
            inline for (factors[0..words], 0..) |factor, word| {
                const is_last = word > 0 and word == words - 1;
                const bytes = batch.bytes + if (is_last) prefix - word_bytes else word * word_bytes;
                // A shift of the factor drops the bytes beyond a short prefix.
                const own = factor << @intCast(8 * (word_bytes -| prefix));
                const values = if (is_dense) simd.overlappingWords(bytes[i..][0..16]) else wordsAt(bytes, some);
                // A product's low bits miss the last bytes, so the high ones are folded in before the next word.
                sum = ((sum ^ sum >> @splat(15)) +% values) *% @as(Words, @splat(own));
            }
            keys.cells[i..][0..lanes].* = sum >> @splat(0 -% bits);
            keys.entries[i..][0..lanes].* = (sum << @splat(bits)) +% first +% @as(@Vector(lanes, u16), some.*);
        }
    }

    noinline fn visit(noalias keys: *Keys, comptime kind: Visit, noalias table: [*]u32, count: usize) void {
        var i: usize = 0;
        while (i + lanes <= count) : (i += lanes) inline for (0..lanes) |lane| keys.visitOne(kind, table, i + lane);
        while (i < count) : (i += 1) {
            keys.visitOne(kind, table, i);
            simd.keepRolled();
        }
    }

    inline fn visitOne(keys: *Keys, comptime kind: Visit, table: [*]u32, i: usize) void {
        const cell = &table[keys.cells[i]];
        if (kind != .enter) keys.cells[i] = cell.*;
        if (kind != .look_up) cell.* = keys.entries[i];
    }

    /// What was found within reach takes the place of any earlier candidate.
    noinline fn merge(noalias keys: *const Keys, noalias batch: *Batch, window: u32, is_first: bool) void {
        const samples = batch.samples;
        const start: Words = @splat(@intCast(batch.start));
        const kept: Words = @splat(if (is_first) 0 else std.math.maxInt(u32));
        var i: usize = 0;
        while (i < samples.len) : (i += lanes) {
            const positions: @Vector(lanes, u16) = samples.ptr[i..][0..lanes].*;
            const reach = @min(start + positions, @as(Words, @splat(window)));
            const found = @as(Words, keys.entries[i..][0..lanes].*) -% @as(Words, keys.cells[i..][0..lanes].*);
            const out = batch.distances()[i..][0..lanes];
            out.* = @select(u32, found <= reach, found, @as(Words, out.*) & kept);
        }
    }
};

inline fn wordsAt(bytes: [*]const u8, positions: *const [lanes]u16) Words {
    var words: Words = undefined;
    inline for (0..lanes) |lane| words[lane] = simd.load(u32, bytes + positions[lane]);
    return words;
}
