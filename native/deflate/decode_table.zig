//! Turns code lengths into a table that decodes a symbol, and says what follows it, in one look-up.
//!
//! The first bits of the input index the table. Codes longer than that share an entry, which points
//! to a second-level table for their remaining bits.
//!
//! Two ideas are from Eric Biggers's libdeflate: an entry that holds all there is to know about its symbol,
//! extra bits included, and filling the first level by doubling it. Unlike libdeflate, this takes the code
//! words from the encoder's routine, sorts nothing, and sizes a second level by the longest code in it.

const huffman = @import("../entropy/huffman.zig");
const format = @import("format.zig");

pub const Entry = packed struct(u32) {
    /// The code and its extra bits. In a link, the bits that index the second level.
    total_bits: u8 = 0,
    code_bits: u4 = 0,
    /// Anything but a literal, a length or a distance. With no other flag, a code that is not allowed.
    is_special: bool = false,
    is_link: bool = false,
    is_end: bool = false,
    is_literal: bool = false,
    /// A byte, the base that the extra bits add to, or where a second level starts.
    value: u16 = 0,

    /// The value of a length or distance whose code starts `bits`.
    pub inline fn valueIn(entry: Entry, bits: u64) usize {
        const own = bits & (@as(u64, 1) << @truncate(entry.total_bits)) - 1;
        return entry.value + @as(usize, @intCast(own >> entry.code_bits));
    }
};

const no_symbol = 0xffff;
const invalid: Entry = .{ .is_special = true, .total_bits = 1, .code_bits = 1 };

pub const Main = Table(11, blk: {
    var meanings: [format.fixed_main_lengths.len]Entry = @splat(.{ .is_special = true });
    for (meanings[0..256], 0..) |*meaning, byte| meaning.* = .{ .is_literal = true, .value = byte };
    meanings[format.end_of_block].is_end = true;
    meanings[format.first_length_symbol..format.main_symbols].* = ofSpans(format.length_spans);
    break :blk meanings;
});
pub const Slots = Table(8, ofSpans(format.slot_spans) ++ [_]Entry{.{ .is_special = true }} ** 2);
pub const Precode = Table(format.precode.max_length, blk: {
    var meanings: [format.precode.symbols]Entry = undefined;
    for (&meanings, 0..) |*meaning, symbol| meaning.* = .{ .value = symbol };
    break :blk meanings;
});

fn ofSpans(comptime spans: anytype) [spans.len]Entry {
    var meanings: [spans.len]Entry = undefined;
    for (&meanings, spans) |*meaning, span| meaning.* = .{ .total_bits = span.extra_bits, .value = span.base };
    return meanings;
}

fn Table(comptime index_bits: u4, comptime meanings: anytype) type {
    return struct {
        const Self = @This();
        pub const first_bits: usize = index_bits;
        const first_level = 1 << index_bits;
        /// In a complete code, a second level of `k` bits serves at least `k + 1` symbols.
        const deepest = huffman.max_length - index_bits;
        const second_levels = (meanings.len / (@as(usize, deepest) + 1) + 1) << deepest;

        entries: [first_level + second_levels]Entry,

        pub inline fn first(self: *const Self, bits: u64) Entry {
            return self.entries[@intCast(bits % first_level)];
        }

        pub inline fn follow(self: *const Self, link: Entry, bits: u64) Entry {
            const index = bits >> index_bits & (@as(u64, 1) << @truncate(link.total_bits)) - 1;
            return self.entries[link.value + @as(usize, @intCast(index))];
        }

        pub inline fn lookUp(self: *const Self, bits: u64) Entry {
            const entry = self.first(bits);
            return if (entry.is_link) self.follow(entry, bits) else entry;
        }

        /// A code must be complete, unless it is empty or a single one-bit word.
        pub fn build(self: *Self, lengths: []const u8) error{BadCode}!void {
            var counts: [huffman.max_length + 1]u16 = @splat(0);
            // A list of the symbols of each length, linked through `next`.
            var heads: [huffman.max_length + 1]u16 = @splat(no_symbol);
            var next: [meanings.len]u16 = undefined;
            var used: usize = 0;
            for (lengths, 0..) |length, symbol| {
                if (length == 0) continue;
                used += 1;
                counts[length] += 1;
                next[symbol] = heads[length];
                heads[length] = @intCast(symbol);
            }
            var space: usize = 0;
            for (1..counts.len) |length| space = 2 * space + counts[length];
            if (space != 1 << huffman.max_length and !(used <= 1 and counts[1] == used)) return error.BadCode;

            var codes: [meanings.len]u16 = undefined;
            huffman.reversedCodes(lengths, codes[0..lengths.len]);

            // A table for the codes up to one length, written twice, is one for an index a bit longer.
            self.entries[0] = invalid;
            inline for (1..@as(usize, index_bits) + 1) |length| {
                const half = 1 << length - 1;
                self.entries[half..][0..half].* = self.entries[0..half].*;
                var symbol = heads[length];
                while (symbol != no_symbol) : (symbol = next[symbol]) {
                    self.entries[codes[symbol]] = entryOf(symbol, length);
                }
            }

            // From the longest codes down, so that the first code with a prefix sizes its second level.
            var free: usize = first_level;
            var length: usize = huffman.max_length;
            while (length > index_bits) : (length -= 1) {
                var symbol = heads[length];
                while (symbol != no_symbol) : (symbol = next[symbol]) {
                    self.addLongCode(entryOf(symbol, length), codes[symbol], &free);
                }
            }
        }

        /// Enters a code that is longer than the first index. A new second level starts at `free`.
        fn addLongCode(self: *Self, entry: Entry, code: u16, free: *usize) void {
            const rest_bits = entry.code_bits - index_bits;
            const link = &self.entries[code % first_level];
            if (!link.is_link) {
                link.* = .{ .is_special = true, .is_link = true, .total_bits = rest_bits, .value = @intCast(free.*) };
                free.* += @as(usize, 1) << rest_bits;
            }
            const level = self.entries[link.value..][0 .. @as(usize, 1) << @intCast(link.total_bits)];
            var index: usize = code >> index_bits;
            while (index < level.len) : (index += @as(usize, 1) << rest_bits) level[index] = entry;
        }

        inline fn entryOf(symbol: usize, length: usize) Entry {
            const code: Entry = .{ .total_bits = @intCast(length), .code_bits = @intCast(length) };
            return @bitCast(@as(u32, @bitCast(meanings[symbol])) + @as(u32, @bitCast(code)));
        }
    };
}
