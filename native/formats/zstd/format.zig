//! The vocabulary of zstd (RFC 8878): sequences, the codes of their three numbers, and repeat offsets.

const std = @import("std");
const simd = @import("base").simd;
const Distribution = @import("distribution.zig");

pub const max_block_bytes = 128 << 10;
pub const min_length = 3;
pub const max_literal_bits = 11;

pub const BlockKind = enum(u2) { raw, rle, compressed, reserved };
pub const BlockHeader = packed struct(u24) { is_last: bool, kind: BlockKind, size: u21 };
/// Treeless literals use the Huffman code of an earlier block.
pub const LiteralsKind = enum(u2) { raw, rle, compressed, treeless };
pub const TableMode = enum(u2) { predefined, rle, compressed, repeat };

pub const Sequence = @import("lz").parse.sequence.Sequence;

/// The numbers of a sequence, in the order of their tables in a block.
pub const Field = enum {
    literals,
    offset,
    length,

    pub const all = [_]Field{ .literals, .offset, .length };

    pub fn maxLog(field: Field) u4 {
        return if (field == .offset) 8 else 9;
    }

    /// For each code, the bits that follow it.
    pub fn extraBits(comptime field: Field) []const u8 {
        return comptime switch (field) {
            .literals => &([_]u8{0} ** 16 ++ [_]u8{ 1, 1, 1, 1, 2, 2, 3, 3, 4 } ++ counting(6, 16)),
            .offset => &counting(0, 31),
            .length => &([_]u8{0} ** 32 ++ [_]u8{ 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5 } ++ counting(7, 16)),
        };
    }

    /// For each code, the least value that it stands for.
    pub fn bases(comptime field: Field) []const u32 {
        return comptime blk: {
            @setEvalBranchQuota(100_000);
            var values: [field.extraBits().len]u32 = undefined;
            values[0] = ([_]u32{ 0, 1, min_length })[@intFromEnum(field)];
            for (1..values.len) |code| values[code] = values[code - 1] + (1 << field.extraBits()[code - 1]);
            const final = values;
            break :blk &final;
        };
    }

    pub inline fn codeOf(comptime field: Field, value: u32) u8 {
        if (field == .offset) return std.math.log2_int(u32, value);
        const above_least = value - comptime field.bases()[0];
        // From 128 on, each code covers a power of two.
        const small = comptime blk: {
            @setEvalBranchQuota(1_000_000);
            var codes: [129]u8 = @splat(0);
            for (field.bases(), 0..) |base, code| @memset(codes[@min(base - field.bases()[0], codes.len)..], code);
            break :blk codes;
        };
        return if (above_least < 128) small[above_least] else small[128] - 7 + std.math.log2_int(u32, above_least);
    }

    pub fn predefined(comptime field: Field) Distribution {
        return comptime switch (field) {
            .literals => .of(6, &([_]i16{ 4, 3 } ++ [_]i16{2} ** 11 ++ [_]i16{1} ** 3 ++ [_]i16{2} ** 9 ++
                [_]i16{ 3, 2 } ++ [_]i16{1} ** 5 ++ [_]i16{-1} ** 4)),
            .offset => .of(5, &([_]i16{1} ** 6 ++ [_]i16{2} ** 3 ++ [_]i16{1} ** 15 ++ [_]i16{-1} ** 5)),
            .length => .of(6, &([_]i16{ 1, 4, 3 } ++ [_]i16{2} ** 6 ++ [_]i16{1} ** 37 ++ [_]i16{-1} ** 7)),
        };
    }
};

fn counting(comptime first: u8, comptime last: u8) [last - first + 1]u8 {
    return std.simd.iota(u8, last - first + 1) + @as(@Vector(last - first + 1, u8), @splat(first));
}

/// The three latest distances. An offset of 1 to 3 names one, and a greater one is a distance plus 3.
pub const RepeatOffsets = struct {
    latest: [3]u32,

    pub const initial: RepeatOffsets = .{ .latest = .{ 1, 4, 8 } };
    /// For a segment that does not know what came before it. No distance is 0.
    pub const unknown: RepeatOffsets = .{ .latest = .{ 0, 0, 0 } };

    /// What the offsets 1 to 3 stand for. Straight after a match, the latest distance would be useless.
    pub inline fn choices(offsets: RepeatOffsets, after_literals: bool) [3]u32 {
        const first, const second, const third = offsets.latest;
        return if (after_literals) offsets.latest else .{ second, third, first -| 1 };
    }

    /// One of `choices`, without a branch.
    pub inline fn choice(offsets: RepeatOffsets, index: usize, after_literals: bool) u32 {
        const first, const second, const third = offsets.latest;
        const shifted = index + @intFromBool(!after_literals);
        const early = simd.select(shifted == 0, first, second);
        return simd.select(shifted < 2, early, simd.select(shifted == 2, third, first -| 1));
    }

    /// Returns the offset that stands for `distance`, and makes that the latest.
    pub inline fn encode(offsets: *RepeatOffsets, distance: u32, after_literals: bool) u32 {
        const first, const second, const third = offsets.latest;
        const shift: u32 = @intFromBool(!after_literals);
        var offset = simd.select(!after_literals and distance + 1 == first, @as(u32, 3), distance + 3);
        offset = simd.select(distance == third, 3 - shift, offset);
        offset = simd.select(distance == second, 2 - shift, offset);
        const is_first = @intFromBool(distance == first) & @intFromBool(after_literals) != 0;
        const keeps_third = @intFromBool(is_first) | @intFromBool(distance == second) != 0;
        offsets.latest = .{ distance, simd.select(is_first, second, first), simd.select(keeps_third, third, second) };
        return simd.select(is_first, @as(u32, 1), offset);
    }

    /// Returns the distance that `offset` stands for, and makes it the latest. It is 0 only in damaged data.
    pub inline fn decode(offsets: *RepeatOffsets, offset: u32, after_literals: bool) u32 {
        const first, const second, const third = offsets.latest;
        if (offset > 3) {
            offsets.latest = .{ offset - 3, first, second };
        } else {
            const index = offset - @intFromBool(after_literals);
            if (index != 0) {
                const distance = simd.select(index == 1, second, simd.select(index == 2, third, first -% 1));
                offsets.latest = .{ distance, first, simd.select(index == 1, third, second) };
            }
        }
        return offsets.latest[0];
    }
};

/// The entropy codes that a block may take over from the last, or from a dictionary.
pub const Codes = struct {
    /// The length of each literal's code.
    literals: ?[256]u8 = null,
    fields: [3]?Distribution = @splat(null),
};
