//! The alphabets of RFC 1951, and a parse in terms of them.

const std = @import("std");
const histogram = @import("base").histogram;
const sparse = @import("base").sparse;

pub const min_length = 3;
pub const max_length = 258;
/// Room in the match table, at 4 bytes each. Within deflate's window, real data has 1 to 5.
pub const matches_per_position = 5;
pub const max_distance = 32768;

pub const end_of_block = 256;
pub const first_length_symbol = 257;
/// Literals, the end of a block and lengths share one code.
pub const main_symbols = 286;
/// A slot is a range of distances with one symbol.
pub const slots = 30;

pub const BlockType = enum(u2) { stored, fixed, dynamic, reserved };
pub const max_stored_bytes = 65535;

pub const Span = struct { base: u16, extra_bits: u8 };

/// By symbol, from `first_length_symbol` on.
pub const length_spans = spans(28, min_length, 4) ++ [_]Span{.{ .base = max_length, .extra_bits = 0 }};
pub const slot_spans = spans(slots, 1, 2);

/// After two groups without, each group of spans has one extra bit more than the last.
fn spans(comptime count: usize, comptime first: usize, comptime group: usize) [count]Span {
    var result: [count]Span = undefined;
    var base = first;
    for (&result, 0..) |*span, i| {
        span.* = .{ .base = base, .extra_bits = i / group -| 1 };
        base += 1 << span.extra_bits;
    }
    return result;
}

/// The code lengths of a block of fixed type, with the symbols that may not occur.
pub const fixed_main_lengths = [_]u8{8} ** 144 ++ [_]u8{9} ** 112 ++ [_]u8{7} ** 24 ++ [_]u8{8} ** 8;
pub const fixed_slot_lengths = [_]u8{5} ** 32;

/// The code that a dynamic block's code lengths are written in.
pub const precode = struct {
    pub const symbols = 19;
    pub const max_length = 7;
    pub const order = [symbols]u8{ 16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15 };
    pub const repeat_previous = 16;
    /// The run lengths of symbols 16, 17 and 18. The last two repeat zero.
    pub const runs = [3]Span{
        .{ .base = 3, .extra_bits = 2 },
        .{ .base = 3, .extra_bits = 3 },
        .{ .base = 11, .extra_bits = 7 },
    };
};

/// A literal or a match. Both have every field, so that counting and writing them needs no branch.
pub const Token = packed struct(u32) {
    /// A byte, or 256 plus a length's excess over the shortest.
    value: u9,
    slot: u5,
    /// The distance's offset within its slot.
    extra: u18,

    pub const values = 512;
    /// The slot of a literal, which is written in no bits.
    pub const no_slot = slots;

    pub inline fn literal(byte: u8) Token {
        return .{ .value = byte, .slot = no_slot, .extra = 0 };
    }

    pub inline fn match(match_length: usize, distance: u32) Token {
        const offset = distance - 1;
        const extra_bits: u5 = @intCast(30 - @clz(offset | 2));
        const slot = 2 * @as(u32, extra_bits) + (offset >> extra_bits);
        return @bitCast((offset & (@as(u32, 1) << extra_bits) - 1) << 14 | slot << 9 | valueOf(match_length));
    }

    pub inline fn valueOf(match_length: usize) u32 {
        return @intCast(match_length + (256 - min_length));
    }

    /// How many bytes it stands for.
    pub inline fn length(token: Token) u32 {
        return token_lengths[token.value];
    }

    /// The same for a token that is known to be a match.
    pub inline fn matchLength(token: Token) u32 {
        return @as(u32, token.value) - (256 - min_length);
    }

    pub inline fn shortened(token: Token, match_length: usize) Token {
        return .{ .value = @intCast(valueOf(match_length)), .slot = token.slot, .extra = token.extra };
    }
};

const match_lengths: [256]u16 = std.simd.iota(u16, 256) + @as(@Vector(256, u16), @splat(min_length));
const token_lengths: [Token.values]u16 = [_]u16{1} ** 256 ++ match_lengths;

/// The main symbol of each token value.
pub const symbol_of: [Token.values]u16 = blk: {
    var symbols: [Token.values]u16 = std.simd.iota(u16, Token.values);
    for (length_spans, first_length_symbol..) |span, symbol| @memset(symbols[Token.valueOf(span.base)..], symbol);
    break :blk symbols;
};

/// How often each symbol occurs in some tokens.
pub const Counts = struct {
    /// Main symbols, then slots from `first_slot` on.
    of: [first_slot + 32]u32 = @splat(0),
    /// The bytes that the tokens stand for.
    bytes: u32 = 0,

    pub const first_slot = 288;

    pub noinline fn ofTokens(tokens: []const Token) Counts {
        // Neighbours count their slots apart, or a run of literals would wait on one counter.
        const ways = 4;
        var by_value: [Token.values]u32 = @splat(0);
        var by_slot: [ways][32]u32 = @splat(@splat(0));
        const whole = tokens.len / ways * ways;
        for (std.mem.bytesAsSlice([ways]Token, std.mem.sliceAsBytes(tokens[0..whole]))) |*some| {
            inline for (some, &by_slot) |token, *slot_counts| {
                by_value[token.value] += 1;
                slot_counts[token.slot] += 1;
            }
        }
        for (tokens[whole..]) |token| {
            by_value[token.value] += 1;
            by_slot[0][token.slot] += 1;
        }
        return .from(&by_value, &by_slot);
    }

    /// The slots may have been counted in several tables.
    pub fn from(by_value: *const [Token.values]u32, by_slot: []const [32]u32) Counts {
        const by_excess = by_value[256..];
        var counts: Counts = .{ .bytes = histogram.total(by_value[0..256]) };
        counts.of[0..256].* = by_value[0..256].*;
        for (by_slot) |*slot_counts| histogram.combine(.add, counts.of[first_slot..], slot_counts);
        counts.of[first_slot + Token.no_slot] = 0;
        var space: [256]u16 = undefined;
        for (sparse.used(u32, by_excess, &space)) |excess| {
            counts.of[symbol_of[256 + excess]] += by_excess[excess];
            counts.bytes += by_excess[excess] * (min_length + @as(u32, excess));
        }
        return counts;
    }

    pub fn add(counts: *Counts, other: *const Counts) void {
        histogram.combine(.add, &counts.of, &other.of);
        counts.bytes += other.bytes;
    }

    pub fn subtract(counts: *Counts, other: *const Counts) void {
        histogram.combine(.subtract, &counts.of, &other.of);
        counts.bytes -= other.bytes;
    }

    pub fn main(counts: *const Counts) *const [main_symbols]u32 {
        return counts.of[0..main_symbols];
    }

    pub fn bySlot(counts: *const Counts) *const [slots]u32 {
        return counts.of[first_slot..][0..slots];
    }

    /// The bits that follow lengths and distances, whatever the codes.
    pub fn extraBits(counts: *const Counts) usize {
        var bits: usize = 0;
        for (counts.main()[first_length_symbol..], length_spans) |count, span| bits += count * span.extra_bits;
        for (counts.bySlot(), slot_spans) |count, span| bits += count * span.extra_bits;
        return bits;
    }
};

test "every distance lands in its slot" {
    for (1..max_distance + 1) |distance| {
        const token: Token = .match(min_length + distance % 256, @intCast(distance));
        try std.testing.expectEqual(distance, slot_spans[token.slot].base + @as(usize, token.extra));
        try std.testing.expect(token.extra >> @intCast(slot_spans[token.slot].extra_bits) == 0);
        try std.testing.expectEqual(min_length + distance % 256, token.length());
    }
}
