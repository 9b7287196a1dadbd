//! The decoder's tables, which decode a symbol, and say what follows it, in one look-up. An entry that holds all
//! there is to know about its symbol, extra bits included, is an idea from Eric Biggers's libdeflate.

const decode_table = @import("base").decode_table;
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

    pub fn link(start: usize, bits: usize) Entry {
        return .{ .is_special = true, .is_link = true, .total_bits = @intCast(bits), .value = @intCast(start) };
    }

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
        pub const first_bits: usize = index_bits;
        const first_level = 1 << index_bits;

        entries: [decode_table.capacity(index_bits, meanings.len)]Entry,

        pub inline fn first(self: *const Self, bits: u64) Entry {
            return self.entries[@intCast(bits % first_level)];
        }

        pub inline fn follow(self: *const Self, link: Entry, bits: u64) Entry {
            const index = bits >> index_bits & (@as(u64, 1) << @truncate(link.total_bits)) - 1;
            return self.entries[first_level + @as(usize, link.value) + @as(usize, @intCast(index))];
        }

        pub inline fn lookUp(self: *const Self, bits: u64) Entry {
            const found = self.first(bits);
            return if (found.is_link) self.follow(found, bits) else found;
        }

        /// A code must be complete, unless it is empty or a single one-bit word.
        pub fn build(self: *Self, lengths: []const u8) error{BadCode}!void {
            var code: decode_table.Code(meanings.len) = undefined;
            code.clear();
            var used: usize = 0;
            for (lengths, 0..) |length, symbol| if (length > 0) {
                code.add(symbol, length);
                used += 1;
            };
            if (!code.isComplete() and !(used <= 1 and code.counts[1] == used)) return error.BadCode;
            decode_table.fill(Entry, index_bits, &self.entries, &code, Self, invalid);
        }

        pub inline fn entry(symbol: usize, length: usize) Entry {
            const code: Entry = .{ .total_bits = @intCast(length), .code_bits = @intCast(length) };
            return @bitCast(@as(u32, @bitCast(meanings[symbol])) + @as(u32, @bitCast(code)));
        }
    };
}
