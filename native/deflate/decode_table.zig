//! Turns code lengths into a table that decodes a symbol, and says what follows it, in one look-up.
//!
//! The first bits of the input index the table. Codes longer than that share an entry, which points
//! to a second-level table for their remaining bits.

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
        const first_level = 1 << index_bits;
        /// In a complete code, a second level of `k` bits serves at least `k + 1` symbols.
        const deepest = huffman.max_length - index_bits;
        const second_levels = (meanings.len / (@as(usize, deepest) + 1) + 1) << deepest;

        entries: [first_level + second_levels]Entry,

        pub inline fn first(self: *const Self, bits: u64) Entry {
            return self.entries[@intCast(bits % first_level)];
        }

        pub inline fn follow(self: *const Self, link: Entry, bits: u64) Entry {
            return self.entries[link.value + @as(usize, @intCast(bits >> index_bits & (@as(u64, 1) << @truncate(link.total_bits)) - 1))];
        }

        pub inline fn lookUp(self: *const Self, bits: u64) Entry {
            const entry = self.first(bits);
            return if (entry.is_link) self.follow(entry, bits) else entry;
        }

        /// A code must be complete, unless it is empty or a single one-bit word.
        pub fn build(self: *Self, lengths: []const u8) error{BadCode}!void {
            var ends: [huffman.max_length + 1]u16 = @splat(0);
            for (lengths) |length| ends[length] += 1;
            var space: usize = 0;
            for (1..ends.len) |length| space = 2 * space + ends[length];
            const used = lengths.len - ends[0];
            if (space != 1 << huffman.max_length and !(used <= 1 and ends[1] == used)) return error.BadCode;

            var sorted: [meanings.len]u16 = undefined;
            var total: u16 = 0;
            for (&ends) |*end| {
                total += end.*;
                end.* = total - end.*;
            }
            for (lengths, 0..) |length, symbol| {
                sorted[ends[length]] = @intCast(symbol);
                ends[length] += 1;
            }

            // The table doubles with each length, which repeats the shorter codes where they belong.
            var code: u32 = 0;
            self.entries[0] = invalid;
            for (1..@as(usize, index_bits) + 1) |length| {
                const half = @as(usize, 1) << @intCast(length - 1);
                @memcpy(self.entries[half..][0..half], self.entries[0..half]);
                for (sorted[ends[length - 1]..ends[length]]) |symbol| {
                    self.entries[code] = entryOf(symbol, length);
                    code = nextCode(code, length);
                }
            }
            self.addLongCodes(sorted[ends[index_bits]..total], lengths, code);
        }

        fn addLongCodes(self: *Self, symbols: []const u16, lengths: []const u8, first_code: u32) void {
            var code = first_code;
            var free: u16 = first_level;
            var rest = symbols;
            while (rest.len > 0) {
                var count: usize = 0;
                var space: usize = 0;
                while (space < 1 << deepest) : (count += 1) space += @as(usize, 1) << @intCast(huffman.max_length - lengths[rest[count]]);
                const bits = lengths[rest[count - 1]] - index_bits;
                const level = self.entries[free..][0 .. @as(usize, 1) << @intCast(bits)];
                self.entries[code % first_level] = .{ .is_special = true, .is_link = true, .total_bits = bits, .value = free };
                for (rest[0..count]) |symbol| {
                    const length = lengths[symbol];
                    var index: usize = code >> index_bits;
                    while (index < level.len) : (index += @as(usize, 1) << @intCast(length - index_bits)) level[index] = entryOf(symbol, length);
                    code = nextCode(code, length);
                }
                free += @intCast(level.len);
                rest = rest[count..];
            }
        }

        inline fn entryOf(symbol: usize, length: usize) Entry {
            return @bitCast(@as(u32, @bitCast(meanings[symbol])) + @as(u32, @intCast(length * 0x101)));
        }
    };
}

/// Adds 1 to a code word that is stored in reverse.
inline fn nextCode(code: u32, length: usize) u32 {
    const zeros = ~code & (@as(u32, 1) << @intCast(length)) - 1;
    const bit = @as(u32, 1) << @intCast(31 - @clz(zeros | 1));
    return code & bit - 1 | bit;
}
