//! Turns the lengths of a canonical prefix code into a table that decodes a symbol in one look-up, for formats that
//! store a code word's first bit lowest.
//!
//! The first bits of the input index the table. Longer code words share an entry, which links to a second level for
//! their remaining bits. What an entry holds is up to the format.

const std = @import("std");
const assert = std.debug.assert;

pub const max_length = 15;

/// The symbols of a code, grouped by the length of their words.
pub fn Code(comptime max_symbols: usize) type {
    return struct {
        const Self = @This();

        counts: [max_length + 1]u16,
        symbols: [max_length + 1][max_symbols]u16,

        pub fn clear(code: *Self) void {
            code.counts = @splat(0);
        }

        /// Symbols must come in rising order. A length of 0 means that the symbol has no word.
        pub inline fn add(code: *Self, symbol: usize, length: usize) void {
            code.symbols[length][code.counts[length]] = @intCast(symbol);
            code.counts[length] += 1;
        }

        pub inline fn ofLength(code: *const Self, length: usize) []const u16 {
            return code.symbols[length][0..code.counts[length]];
        }

        /// Whether every string of bits starts with exactly one word.
        pub fn isComplete(code: *const Self) bool {
            var space: usize = 0;
            for (code.counts[1..]) |count| space = 2 * space + count;
            return space == 1 << max_length;
        }
    };
}

/// The most entries that a table can need. A second level whose words have one length has an entry for each symbol.
/// Any other ends with longer words than it starts with, so no two of those have the same size.
pub fn capacity(index_bits: comptime_int, symbols: comptime_int) comptime_int {
    return (1 << index_bits) + symbols + (2 << max_length - index_bits);
}

/// Fills `entries` for a code that is complete, or whose words all fit in `index_bits`. Bits that start no word get
/// `unused`. `meanings.entry(symbol, length)` makes the entry for a word, and `Entry.link(start, bits)` the one for a
/// second level that lies `start` entries after the first level and is indexed by so many further `bits`.
pub fn fill(
    comptime Entry: type,
    comptime index_bits: u4,
    entries: []Entry,
    code: anytype,
    meanings: anytype,
    unused: Entry,
) void {
    // The table doubles with each length, which repeats the shorter words where they belong.
    var word: u32 = 0;
    entries[0] = unused;
    for (1..@as(usize, index_bits) + 1) |length| {
        const half = @as(usize, 1) << @intCast(length - 1);
        @memcpy(entries[half..][0..half], entries[0..half]);
        for (code.ofLength(length)) |symbol| {
            entries[word] = meanings.entry(symbol, length);
            word = nextWord(word, length);
        }
    }
    if (entries.len == 1 << index_bits) return;

    var level: []Entry = entries[1 << index_bits ..][0..0];
    var level_end: usize = 0;
    for (@as(usize, index_bits) + 1..max_length + 1) |length| {
        const symbols = code.ofLength(length);
        for (symbols, 0..) |symbol, done| {
            if (word >> index_bits == 0) {
                const bits = secondLevelBits(code.counts[length..], length - index_bits, done);
                entries[word] = .link(level_end, bits);
                level = entries[(1 << index_bits) + level_end ..][0 .. @as(usize, 1) << @intCast(bits)];
                level_end += level.len;
            }
            const entry = meanings.entry(symbol, length);
            var index: usize = word >> index_bits;
            while (index < level.len) : (index += @as(usize, 1) << @intCast(length - index_bits)) level[index] = entry;
            word = nextWord(word, length);
        }
    }
}

/// The depth of a second level whose first word has `first_bits` in it. `counts` starts with the words of that
/// length, of which `done` lie in earlier levels.
fn secondLevelBits(counts: []const u16, first_bits: usize, done: usize) usize {
    var open = (@as(usize, 1) << @intCast(first_bits)) + done;
    for (counts, first_bits..) |count, bits| {
        if (count >= open) return bits;
        open = 2 * (open - count);
    }
    unreachable;
}

/// Adds 1 to a code word that is stored in reverse.
inline fn nextWord(word: u32, length: usize) u32 {
    assert(word >> @intCast(length) == 0);
    const zeros = ~word & (@as(u32, 1) << @intCast(length)) - 1;
    const bit = @as(u32, 1) << @intCast(31 - @clz(zeros | 1));
    return word & bit - 1 | bit;
}
