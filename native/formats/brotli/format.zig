//! The alphabets and limits of brotli (RFC 7932).
//!
//! A stream is a series of meta-blocks, and a meta-block a series of commands. A command inserts some
//! literals, then copies from a distance. Literals, commands and distances each have their own prefix
//! codes, and each are cut into blocks, whose type selects the codes.

const std = @import("std");
const assert = std.debug.assert;

pub const min_window_bits = 10;
pub const max_window_bits = 24;
/// A window of 2^bits bytes allows distances up to this much less.
pub const window_gap = 16;
pub const max_meta_block_bytes = 1 << 24;

pub const min_copy_length = 2;
pub const max_code_length = 15;
/// Also the most prefix codes that a context map can choose from.
pub const max_block_types = 256;
pub const literal_contexts = 64;
pub const distance_contexts = 4;

pub const literal_symbols = 256;
pub const command_symbols = 704;
pub const max_distance_symbols = DistanceCoding.symbols(.{ .postfix_bits = 3, .direct = 120 });

/// The values of one symbol: `base` plus what its extra bits say.
pub const Range = struct { base: u32, extra_bits: u5 };

fn ranges(first: u32, comptime extra_bits: []const u5) [extra_bits.len]Range {
    var result: [extra_bits.len]Range = undefined;
    var base = first;
    for (&result, extra_bits) |*range, bits| {
        range.* = .{ .base = base, .extra_bits = bits };
        base += 1 << bits;
    }
    return result;
}

pub const insert_lengths = ranges(0, &.{ 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8, 9, 10, 12, 14, 24 });
pub const copy_lengths = ranges(2, &.{ 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8, 9, 10, 24 });
pub const block_lengths = ranges(1, &.{
    2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 7, 8, 9, 10, 11, 12, 13, 24,
});

fn codeTable(comptime all: []const Range, comptime length: usize) [length]u5 {
    @setEvalBranchQuota(100_000);
    var codes: [length]u5 = undefined;
    var code = 0;
    for (&codes, 0..) |*each, candidate| {
        if (code + 1 < all.len and candidate >= all[code + 1].base) code += 1;
        each.* = code;
    }
    return codes;
}

/// The index of the range that holds `value`. Values below `tabulated` are looked up.
inline fn codeOf(comptime all: []const Range, comptime tabulated: usize, value: u32) u5 {
    const table = &struct {
        const codes = codeTable(all, tabulated);
    }.codes;
    assert(value >= all[0].base);
    if (value < tabulated) return table[value];
    var code = table[tabulated - 1];
    while (code + 1 < all.len and value >= all[code + 1].base) code += 1;
    return code;
}

pub inline fn insertCode(length: u32) u5 {
    return codeOf(&insert_lengths, 512, length);
}

pub inline fn copyCode(length: u32) u5 {
    return codeOf(&copy_lengths, 512, length);
}

pub inline fn blockLengthCode(length: u32) u5 {
    return codeOf(&block_lengths, 128, length);
}

/// What a command symbol stands for.
pub const CommandParts = struct {
    insert_code: u5,
    copy_code: u5,
    /// The copy is from the last distance, and no distance symbol follows.
    is_implicit: bool,
};

/// The command alphabet is a row of cells, each for 8 insert codes by 8 copy codes. These are the first
/// insert code and the first copy code of each cell.
const cells = [command_symbols / 64][2]u5{
    .{ 0, 0 },  .{ 0, 8 },  .{ 0, 0 },  .{ 0, 8 },  .{ 8, 0 },   .{ 8, 8 },
    .{ 0, 16 }, .{ 16, 0 }, .{ 8, 16 }, .{ 16, 8 }, .{ 16, 16 },
};
const implicit_cells = 2;
/// The symbols below this one have no distance symbol.
pub const first_explicit_command = 64 * implicit_cells;

pub fn commandParts(symbol: usize) CommandParts {
    const first_insert, const first_copy = cells[symbol / 64];
    return .{
        .insert_code = @intCast(first_insert + symbol / 8 % 8),
        .copy_code = @intCast(first_copy + symbol % 8),
        .is_implicit = symbol < first_explicit_command,
    };
}

pub inline fn mayBeImplicit(insert_code: u5, copy_code: u5) bool {
    return insert_code / 8 | copy_code / 16 == 0;
}

pub inline fn commandSymbol(insert_code: u5, copy_code: u5, is_implicit: bool) u16 {
    const explicit_cell = comptime table: {
        var indexes: [3][4]u8 = undefined;
        for (cells, 0..) |cell, index| indexes[cell[0] / 8][cell[1] / 8] = index;
        break :table indexes;
    };
    assert(!is_implicit or mayBeImplicit(insert_code, copy_code));
    const cells_back = @as(u16, @intFromBool(is_implicit)) * implicit_cells;
    const cell = explicit_cell[insert_code / 8][copy_code / 8] - cells_back;
    return 64 * cell + 8 * @as(u16, insert_code % 8) + copy_code % 8;
}

pub inline fn distanceContext(copy_length: u32) u2 {
    return @intCast(@min(copy_length - min_copy_length, distance_contexts - 1));
}

/// The ring of last distances at the start of a stream, the latest first.
pub const initial_distances = [4]u32{ 4, 11, 15, 16 };

/// The first distance symbols: one of the last distances, plus a little.
pub const short_codes = codes: {
    var codes: [16]struct { slot: u2, delta: i3 } = undefined;
    for (codes[0..4], 0..) |*code, slot| code.* = .{ .slot = slot, .delta = 0 };
    for (codes[4..], 0..) |*code, i| code.* = .{ .slot = i / 6, .delta = ([6]i3{ -1, 1, -2, 2, -3, 3 })[i % 6] };
    break :codes codes;
};

/// How a meta-block writes the distances that have no short code: the RFC's NPOSTFIX and NDIRECT.
pub const DistanceCoding = struct {
    /// So many low bits of a distance are part of its symbol.
    postfix_bits: u2 = 0,
    /// Distances up to this one have a symbol each. A multiple of 2^`postfix_bits`.
    direct: u8 = 0,

    pub const Code = struct { symbol: u16, extra_bits: u5, extra: u32 };

    /// The greatest distance that every coding can write.
    pub const max_distance = (1 << 26) - 4;

    pub fn symbols(coding: DistanceCoding) usize {
        return short_codes.len + coding.direct + (@as(usize, 48) << coding.postfix_bits);
    }

    pub inline fn encode(coding: DistanceCoding, distance: u32) Code {
        assert(1 <= distance and distance <= @as(u32, max_distance) << coding.postfix_bits);
        const is_direct = distance <= coding.direct;
        const beyond = distance -| (@as(u32, coding.direct) + 1);
        const postfix = beyond & (@as(u32, 1) << coding.postfix_bits) - 1;
        // The two leading bits of this number and its length make the symbol, and the rest are extra.
        const high = (beyond >> coding.postfix_bits) + 4;
        const extra_bits: u5 = @intCast(30 - @clz(high));
        const bucket = 2 * @as(u32, extra_bits) + (high >> extra_bits) - 4;
        // For a direct one, `bucket`, `postfix` and the extra bits are all 0.
        const first = @min(distance - 1, @as(u32, coding.direct));
        return .{
            .symbol = @intCast(short_codes.len + first + (bucket << coding.postfix_bits) + postfix),
            .extra_bits = extra_bits - @intFromBool(is_direct),
            .extra = high & (@as(u32, 1) << extra_bits) - 1,
        };
    }

    /// The distance is `base` plus the extra bits, shifted left by `postfix_bits`.
    pub inline fn range(coding: DistanceCoding, symbol: usize) Range {
        assert(short_codes.len <= symbol and symbol < coding.symbols());
        const index: u32 = @intCast(symbol - short_codes.len);
        if (index < coding.direct) return .{ .base = index + 1, .extra_bits = 0 };
        const bucket = index - coding.direct >> coding.postfix_bits;
        const postfix = index - coding.direct & (@as(u32, 1) << coding.postfix_bits) - 1;
        const extra_bits: u5 = @intCast(1 + bucket / 2);
        const high = (2 + bucket % 2 << extra_bits) - 4;
        return .{ .base = (high << coding.postfix_bits) + postfix + coding.direct + 1, .extra_bits = extra_bits };
    }
};

/// The code in which the code lengths of a prefix code are written.
pub const precode = struct {
    pub const symbols = 18;
    pub const max_length = 5;
    /// Repeats the last length that was not 0, which at first is `initial_length`.
    pub const repeat_previous = 16;
    pub const repeat_zero = 17;
    pub const initial_length = 8;
    pub const min_repeat = 3;
    /// The order in which its own lengths are written.
    pub const order = [symbols]u8{ 1, 2, 3, 4, 0, 5, 17, 6, 16, 7, 8, 9, 10, 11, 12, 13, 14, 15 };
    /// The fixed code for each of its own lengths, with the first bit lowest.
    pub const length_words = [max_length + 1]u8{ 0b00, 0b0111, 0b011, 0b10, 0b01, 0b1111 };
    pub const length_bits = [max_length + 1]u8{ 2, 4, 3, 2, 2, 4 };

    pub fn extraBits(symbol: usize) u2 {
        return if (symbol == repeat_previous) 2 else if (symbol == repeat_zero) 3 else 0;
    }
};

test "a command symbol and its parts give each other" {
    for (0..command_symbols) |symbol| {
        const parts = commandParts(symbol);
        try std.testing.expectEqual(symbol, commandSymbol(parts.insert_code, parts.copy_code, parts.is_implicit));
    }
}

test "each length lies in the range of its code" {
    for (2..30_000) |length| {
        const value: u32 = @intCast(length);
        const found = [_]Range{
            insert_lengths[insertCode(value)],
            copy_lengths[copyCode(value)],
            block_lengths[blockLengthCode(value)],
        };
        for (found) |range| try std.testing.expect((value - range.base) >> range.extra_bits == 0);
    }
}

test "a distance is its symbol's base plus its extra bits" {
    for (0..64) |choice| {
        const postfix_bits: u2 = @intCast(choice / 16);
        const direct: u8 = @intCast(choice % 16 << postfix_bits);
        const coding: DistanceCoding = .{ .postfix_bits = postfix_bits, .direct = direct };
        var distance: u32 = 1;
        while (distance <= DistanceCoding.max_distance) : (distance += 1 + distance / 50) {
            const code = coding.encode(distance);
            const range = coding.range(code.symbol);
            try std.testing.expectEqual(range.extra_bits, code.extra_bits);
            try std.testing.expectEqual(distance, range.base + (code.extra << postfix_bits));
        }
    }
}
