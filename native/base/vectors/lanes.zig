//! Eight 32-bit words at a time: one register of AVX2, or two of NEON or SIMD128. No result depends on which.

const std = @import("std");
const simd = @import("simd.zig");

pub const count = 8;
pub const Words = @Vector(count, u32);
pub const Signed = @Vector(count, i32);
pub const Flags = @Vector(count, bool);
/// A bit for each lane. It is as wide as a register, so that it indexes a table as it is.
pub const Mask = usize;
pub const numbers = std.simd.iota(u32, count);

pub inline fn all(value: u32) Words {
    return @splat(value);
}

/// From a pointer to unsigned numbers of up to 32 bits.
pub inline fn load(from: anytype) Words {
    return @as(@Vector(count, std.meta.Elem(@TypeOf(from))), from[0..count].*);
}

/// With zeros beyond the end of `from`.
pub inline fn loadSome(from: []const u32) Words {
    if (from.len >= count) return load(from);
    var words = all(0);
    for (from, 0..) |word, lane| words = @select(u32, numbers == all(@intCast(lane)), all(word), words);
    return words;
}

/// To a pointer to unsigned numbers of at least 32 bits.
pub inline fn store(to: anytype, words: Words) void {
    to[0..count].* = @as(@Vector(count, std.meta.Elem(@TypeOf(to))), words);
}

pub inline fn signed(words: Words) Signed {
    return @bitCast(words);
}

/// Compares them as signed numbers, which x86 does in one instruction.
pub inline fn above(a: Words, b: Words) Flags {
    return signed(a) > signed(b);
}

/// Use these in place of `&` and `|` on flags, which for WebAssembly LLVM compiles a lane at a time.
pub inline fn both(a: Flags, b: Flags) Flags {
    return if (simd.is_wasm) above(all(0), solid(a) & solid(b)) else a & b;
}

pub inline fn either(a: Flags, b: Flags) Flags {
    return if (simd.is_wasm) above(all(0), solid(a) | solid(b)) else a | b;
}

/// Each lane has all bits set, or none.
inline fn halvesOf(flags: Flags) [2]simd.Quad {
    return @bitCast(@select(u32, flags, ~all(0), all(0)));
}

inline fn solid(flags: Flags) Words {
    const halves = halvesOf(flags);
    return @bitCast([2]simd.Quad{ simd.hidden(halves[0]), simd.hidden(halves[1]) });
}

pub inline fn maskOf(flags: Flags) Mask {
    if (!simd.is_wasm) return @as(u8, @bitCast(flags));
    const halves = halvesOf(flags);
    return simd.bitmask(halves[0]) | simd.bitmask(halves[1]) << 4;
}

/// For each mask, the numbers of its set bits.
pub const set_bits: [1 << count][count]u8 align(count) = table: {
    @setEvalBranchQuota(10_000);
    var rows: [1 << count][count]u8 = @splat(@splat(0));
    for (&rows, 0..) |*row, mask| for (0..count) |bit| {
        if (mask >> bit & 1 == 1) row[@popCount(mask % (1 << bit))] = bit;
    };
    break :table rows;
};

/// For each mask and lane, how many bits below that lane are set.
const ranks: [1 << count][count]u8 align(count) = table: {
    @setEvalBranchQuota(10_000);
    var rows: [1 << count][count]u8 = undefined;
    for (&rows, 0..) |*row, mask| for (row, 0..) |*rank, bit| {
        rank.* = @popCount(mask % (1 << bit));
    };
    break :table rows;
};

extern fn @"llvm.x86.avx2.permd"(Words, Words) Words;

/// Stores the lanes of `keep` one after the other. A whole vector at `to` may be overwritten.
pub inline fn storeKept(to: [*]u32, words: Words, keep: Mask) void {
    if (simd.has_avx2) return store(to, @"llvm.x86.avx2.permd"(words, load(&set_bits[keep])));
    if (simd.has_shuffle) {
        const halves: [2]simd.Quad = @bitCast(words);
        to[0..4].* = simd.compress(halves[0], @truncate(keep));
        to[@popCount(keep % 16)..][0..4].* = simd.compress(halves[1], @truncate(keep >> 4));
    } else inline for (0..count) |lane| to[ranks[keep][lane]] = words[lane];
}

/// The reverse: each lane gets the word at `from` that the lanes of `keep` before it have not used up.
pub inline fn loadSpread(from: [*]const u32, keep: Mask) Words {
    if (simd.has_avx2) return @"llvm.x86.avx2.permd"(load(from), load(&ranks[keep]));
    if (simd.has_shuffle) return @bitCast([2]simd.Quad{
        simd.spread(from[0..4].*, @truncate(keep)),
        simd.spread(from[@popCount(keep % 16)..][0..4].*, @truncate(keep >> 4)),
    });
    var words: Words = undefined;
    inline for (0..count) |lane| words[lane] = from[ranks[keep][lane]];
    return words;
}

/// In each lane, the greatest of the signed lanes up to it.
pub inline fn runningMax(words: Signed) Signed {
    var most = words;
    inline for (.{ .{ 0, 0, 2, 2, 4, 4, 6, 6 }, .{ 0, 1, 1, 1, 4, 5, 5, 5 }, .{ 0, 1, 2, 3, 3, 3, 3, 3 } }) |picks| {
        most = @max(most, @shuffle(i32, most, undefined, @as(Signed, picks)));
    }
    return most;
}

/// Vector k gets word k of each of the rows, which start `stride` words apart.
pub inline fn loadColumns(first: [*]const u32, stride: usize) [4]Words {
    var rows: [4]Words = undefined;
    inline for (&rows, 0..) |*row, i| row.* = quadAt(first + i * stride) ++ quadAt(first + (i + 4) * stride);
    var pairs: [4]Words = undefined;
    inline for (0..2) |i| {
        pairs[i] = @shuffle(u32, rows[2 * i], rows[2 * i + 1], Signed{ 0, -1, 1, -2, 4, -5, 5, -6 });
        pairs[i + 2] = @shuffle(u32, rows[2 * i], rows[2 * i + 1], Signed{ 2, -3, 3, -4, 6, -7, 7, -8 });
    }
    var columns: [4]Words = undefined;
    inline for (0..2) |i| {
        columns[2 * i] = @shuffle(u32, pairs[2 * i], pairs[2 * i + 1], Signed{ 0, 1, -1, -2, 4, 5, -5, -6 });
        columns[2 * i + 1] = @shuffle(u32, pairs[2 * i], pairs[2 * i + 1], Signed{ 2, 3, -3, -4, 6, 7, -7, -8 });
    }
    return columns;
}

/// LLVM would load a part of it for each shuffle that uses it.
inline fn quadAt(from: [*]const u32) [4]u32 {
    return @as(*align(4) const volatile simd.Quad, @ptrCast(from)).*;
}

/// The little-endian words that start at each of the first 8 of 16 bytes.
pub inline fn overlapping(from: *const [16]u8) Words {
    const picks = comptime picks: {
        var indexes: [32]u8 = undefined;
        for (&indexes, 0..) |*index, i| index.* = i / 4 + i % 4;
        break :picks indexes;
    };
    const Sixteen = @Vector(16, u8);
    const constant_picks: @Vector(32, i32) = @as(@Vector(32, u8), picks);
    if (!simd.has_shuffle) return @bitCast(@shuffle(u8, @as(Sixteen, from.*), undefined, constant_picks));
    // LLVM would load only the bytes that a plain shuffle uses, in pieces.
    return @bitCast(pick(@as(*align(1) const volatile Sixteen, @ptrCast(from)).*, @bitCast(picks)));
}

inline fn pick(table: [16]u8, indexes: Words) Words {
    var parts: [@sizeOf(Words) / simd.vector_bytes]simd.Bytes = @bitCast(indexes);
    inline for (&parts) |*part| part.* = simd.lookUp(table, part.*);
    return @bitCast(parts);
}

/// `table[indexes[i]]` in each lane, where `table[0]` is 0.
pub inline fn lookUp(comptime table: [16]u8, indexes: Words) Words {
    comptime std.debug.assert(table[0] == 0);
    return pick(table, indexes);
}

/// The same for any table, at the cost of a mask.
pub inline fn lookUpAny(table: *const [16]u8, indexes: Words) Words {
    return pick(table.*, indexes) & all(0xff);
}

const Floats = @Vector(count, f32);
const mantissa_bits = std.math.floatMantissaBits(f32);
const exponent_bias = std.math.floatExponentMax(f32);

inline fn asFloats(values: Words) Words {
    return @bitCast(@as(Floats, @floatFromInt(signed(values))));
}

/// The exponent of each lane as a float. That is the floor of its logarithm, or from 2^24 on one more where rounding
/// carries. Lanes are below 2^31, but for 2^31 itself.
pub inline fn exponents(values: Words) Words {
    return (asFloats(values) << @splat(1) >> @splat(1 + mantissa_bits)) -% all(exponent_bias);
}

/// The formats code a number by the place and the value of its `leading` bits, and write the rest as they are.
pub const Split = struct {
    /// That place, above the leading bits but for the first.
    code: Words,
    rest: Words,

    /// Lanes are below 2^30. Of 0, the code means nothing.
    pub inline fn of(comptime leading: usize, values: Words) Split {
        const dropped_bits = mantissa_bits + 1 - leading;
        // With the bit after the leading ones clear, rounding cannot reach them.
        const tops = asFloats(values & ~(values >> @splat(leading))) >> @splat(dropped_bits);
        const bases: Signed = @intFromFloat(@as(Floats, @bitCast(tops << @splat(dropped_bits))));
        return .{ .code = tops -% all(exponent_bias << leading - 1), .rest = values -% @as(Words, @bitCast(bases)) };
    }

    /// For an alphabet in which the first `plain` numbers have a code each, and then two codes share each doubling.
    pub inline fn afterPlain(comptime plain: u32, values: Words) Split {
        const least_split = plain - 2;
        const large = @max(values, all(least_split)) - all(least_split);
        const split: Split = .of(2, large + all(2));
        return .{ .code = split.code +% @min(values, all(least_split)) -% all(2), .rest = split.rest };
    }
};

/// Cuts words below their top `bits`. For WebAssembly, LLVM would shift a lane at a time, so there it multiplies.
pub const Cutter = struct {
    bits: u5,
    power: Words,

    pub const max_bits = 17;

    pub inline fn init(bits: u5) Cutter {
        std.debug.assert(2 <= bits and bits <= max_bits);
        return .{ .bits = bits, .power = all(simd.hidden(@as(u32, 1) << bits)) };
    }

    /// The top bits, and the others moved up to the top.
    pub inline fn cut(cutter: Cutter, words: Words) [2]Words {
        if (!simd.is_wasm) return .{ words >> @splat(0 -% cutter.bits), words << @splat(cutter.bits) };
        const top = (words >> @splat(32 - max_bits)) * (cutter.power >> @splat(2)) >> @splat(max_bits - 2);
        return .{ top, words *% cutter.power };
    }
};

/// `values << bits`, by way of a float where the target cannot shift each lane by its own count. Counts are below 31.
pub inline fn shiftLeft(values: Words, bits: Words) Words {
    if (!simd.is_wasm) return values << @intCast(bits);
    const powers: Floats = @bitCast(bits + all(exponent_bias) << @splat(mantissa_bits));
    return values *% @as(Words, @bitCast(@as(Signed, @intFromFloat(powers))));
}

test "each idiom agrees with a plain loop" {
    var generator: std.Random.DefaultPrng = .init(1);
    const random = generator.random();
    for (0..1 << count) |keep| {
        var words: [5 * count]u32 = undefined;
        for (&words) |*word| word.* = @max(2, (random.int(u30) | random.int(u30)) >> random.uintAtMost(u5, 29));
        var flags: [count]bool = undefined;
        for (&flags, 0..) |*flag, lane| flag.* = keep >> @intCast(lane) & 1 == 1;
        try std.testing.expectEqual(keep, maskOf(flags));

        var kept: [count]u32 = undefined;
        storeKept(&kept, load(&words), keep);
        const spread: [count]u32 = loadSpread(&words, keep);
        const most: [count]i32 = runningMax(signed(load(&words)));
        const columns: [4][count]u32 = @bitCast(loadColumns(&words, 5));
        const split: Split = .of(2, load(&words));
        var used: usize = 0;
        for (words[0..count], flags, 0..) |word, is_kept, lane| {
            try std.testing.expectEqual(words[used], spread[lane]);
            if (is_kept) try std.testing.expectEqual(word, kept[used]);
            used += @intFromBool(is_kept);
            try std.testing.expectEqual(std.mem.max(u32, words[0 .. lane + 1]), @abs(most[lane]));
            for (columns, 0..) |column, k| try std.testing.expectEqual(words[5 * lane + k], column[lane]);
            const rest_bits = std.math.log2_int(u32, word) - 1;
            const code = 2 * @as(u32, rest_bits) + (word >> rest_bits);
            try std.testing.expectEqual(code, @as([count]u32, split.code)[lane]);
            try std.testing.expectEqual(word % (@as(u32, 1) << rest_bits), @as([count]u32, split.rest)[lane]);
        }
    }
}
