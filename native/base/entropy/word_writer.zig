//! Writes many short code words in a row, at five instructions each.
//!
//! A word is kept at the top of its number, with its length at the bottom. So the same number shifts the pending bits
//! down, joins them and adds to their count, as in libzstd's Huffman coder.

const std = @import("std");
const BitWriter = @import("bit_writer.zig");
const simd = @import("../vectors/simd.zig");

pub const Word = u64;

const length_bits = 5;
/// Below these, the lengths have spoilt the pending bits.
const sound_bits = 64 - length_bits;
/// So many words nearly always fit those.
const group = 5;

/// `bits` has the first bit lowest.
pub inline fn wordOf(bits: u64, length: u5) Word {
    return bits << 1 << 63 - @as(u6, length) | length;
}

/// `withEveryExtra` writes a multiple of so many words.
pub const extras_at_once = 8;

/// Gives `word` with each value of `bits` more bits after it.
pub fn withEveryExtra(word: Word, bits: u5, out: [*]Word) void {
    const Words = @Vector(extras_at_once, Word);
    const length: u5 = @truncate(word);
    const first: Words = @splat((word - length) >> bits | length + bits);
    var extras = std.simd.iota(Word, extras_at_once) << @splat(1);
    var done: usize = 0;
    while (true) {
        out[done..][0..extras_at_once].* = first | extras << @splat(63 - @as(u6, bits));
        extras += @splat(2 * extras_at_once);
        done += extras_at_once;
        if (done >> bits > 0) return;
        simd.keepRolled();
    }
}

pub fn writeOne(writer: *BitWriter, word: Word) void {
    const length: u5 = @truncate(word);
    writer.write(word >> 1 >> 63 - @as(u6, length), length);
}

/// Writes `source.word(0)` up to `source.word(count - 1)`. `ends` is void, or gets the bit at which each word ends,
/// counted from the writer's byte.
pub fn write(writer: *BitWriter, source: anytype, count: usize, ends: anytype) void {
    var state: State = .{
        .out = writer.next,
        .pending = writer.pending << 1 << @intCast(63 - writer.count),
        .total = writer.count,
    };
    const whole = count / group * group;
    var done: usize = 0;
    while (done < count) {
        done = state.putGroups(group, source, done, whole, ends);
        done = state.putGroups(1, source, done, @min(done + group, count), ends);
    }
    const total: u32 = @truncate(state.total);
    writer.* = .{
        .next = state.out + total / 8,
        .pending = state.pending >> 1 >> @intCast(63 - total % 8),
        .count = total % 8,
    };
}

const State = struct {
    out: [*]u8,
    /// The latest bits, at the top.
    pending: u64,
    /// Its low half counts all bits.
    total: u64,

    /// Stops before a group that does not fit, and returns where.
    noinline fn putGroups(
        noalias state: *State,
        comptime size: usize,
        words: anytype,
        from: usize,
        to: usize,
        ends: anytype,
    ) usize {
        const source, const out = .{ words, state.out };
        var pending, var total = .{ state.pending, state.total };
        defer state.pending, state.total = .{ pending, total };
        var i = from;
        while (i < to) : (i += size) {
            // The words are joined apart from the pending bits, so that one group need not wait for the last.
            var joined: u64 = 0;
            var after: u64 = if (@TypeOf(ends) == void) 0 else total;
            inline for (0..size) |k| {
                const word: Word = source.word(i + k);
                joined = joined >> @truncate(word) | word;
                after +%= word;
                if (@TypeOf(ends) != void) ends[i + k] = @truncate(after);
            }
            const sum = after -% (if (@TypeOf(ends) == void) 0 else total);
            const filled: u32 = @truncate(total % 8 +% sum);
            if (filled > sound_bits) {
                @branchHint(.unlikely);
                break;
            }
            pending = pending >> @truncate(sum) | joined;
            simd.store(u64, out + @as(u32, @truncate(total)) / 8, pending >> @truncate(0 -% filled));
            total +%= sum;
        }
        return i;
    }
};

/// A source for `write`: the words of some symbols.
pub fn Source(comptime Symbol: type) type {
    return struct {
        symbols: [*]const Symbol,
        words: [*]const Word,

        pub inline fn word(source: @This(), i: usize) Word {
            return source.words[source.symbols[i]];
        }

        pub inline fn from(source: @This(), first: usize) @This() {
            return .{ .symbols = source.symbols + first, .words = source.words };
        }
    };
}
