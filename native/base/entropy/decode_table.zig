//! Turns the lengths of a canonical prefix code into a table that decodes a symbol in one look-up, for formats that
//! store a code word's first bit lowest.
//!
//! The first bits of the input index the table. Longer code words share an entry, which links to a second level for
//! their remaining bits. What an entry holds is up to the format.
//!
//! Filling the first level by doubling it is an idea from Eric Biggers's libdeflate. Unlike libdeflate, this sorts
//! nothing, reverses each word as the encoder does, and sizes a second level by entering its longest word first.

const huffman = @import("huffman.zig");

const max_length = huffman.max_length;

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
    // A table for the words up to one length, written twice, is one for an index a bit longer.
    var word: u32 = 0;
    entries[0] = unused;
    inline for (1..@as(usize, index_bits) + 1) |length| {
        const half = 1 << length - 1;
        entries[half..][0..half].* = entries[0..half].*;
        word = fillLength(Entry, entries, code.ofLength(length), meanings, length, 2 * word);
    }

    // The words from the last one backwards, each padded to the greatest length. Those that share a second level
    // are neighbours, and the first that is met is the longest.
    var padded: u32 = 1 << max_length;
    const second_levels = entries[1 << index_bits ..];
    var used: usize = 0;
    var level: []Entry = &.{};
    var length: usize = max_length;
    while (length > index_bits) : (length -= 1) {
        const symbols = code.ofLength(length);
        const stride = @as(usize, 1) << @intCast(length - index_bits);
        for (1..symbols.len + 1) |from_end| {
            const starts_level = padded % (1 << max_length - index_bits) == 0;
            padded -= @as(u32, 1) << @intCast(max_length - length);
            const bits = huffman.reversed(padded, max_length);
            if (starts_level) {
                entries[bits % (1 << index_bits)] = .link(used, length - index_bits);
                level = second_levels[used..][0..stride];
                used += stride;
            }
            const entry = meanings.entry(symbols[symbols.len - from_end], length);
            var index: usize = bits >> index_bits;
            while (index < level.len) : (index += stride) level[index] = entry;
        }
    }
}

/// Enters `symbols`, whose words count up from `first`. Returns the word after the last.
fn fillLength(
    comptime Entry: type,
    entries: []Entry,
    symbols: []const u16,
    meanings: anytype,
    length: usize,
    first: u32,
) u32 {
    for (symbols, first..) |symbol, word| {
        entries[huffman.reversed(@intCast(word), length)] = meanings.entry(symbol, length);
    }
    return first + @as(u32, @intCast(symbols.len));
}
