//! Codes the distances of the fast levels, in vectors.
//!
//! Every distance but a repeat of the latest enters the ring. So in a list of those, each one's ring is simply the four
//! before it, and all can be coded at once.

const std = @import("std");
const simd = @import("base").simd;
const format = @import("../format.zig");

/// The fast levels keep to the plainest coding.
pub const coding: format.DistanceCoding = .{};
pub const symbols = coding.symbols();

pub const Code = packed struct(u32) {
    symbol: u8,
    extra: u24 = 0,

    pub const latest: Code = .{ .symbol = 0 };
    /// Of a command that has no distance symbol.
    pub const none: Code = .{ .symbol = symbols };

    pub fn full(distance: u32) Code {
        const code = coding.encode(distance);
        return .{ .symbol = @intCast(code.symbol), .extra = @intCast(code.extra) };
    }
};

pub const extra_bits: [symbols + 1]u8 = table: {
    var bits: [symbols + 1]u8 = @splat(0);
    for (format.short_codes.len..symbols) |symbol| bits[symbol] = coding.range(symbol).extra_bits;
    break :table bits;
};

pub const ring_length = 4;
pub const lanes = 8;
const Words = @Vector(lanes, u32);
/// A shorter distance costs less in full than as a last distance with a small change.
const min_changed_distance = 256;
const max_change = 3;

inline fn all(value: u32) Words {
    return @splat(value);
}

/// `list` has the ring, oldest first, and then `count` distances. Whole vectors are read and written.
pub noinline fn encode(noalias list: [*]const u32, count: usize, noalias codes: [*]Code) void {
    var i: usize = 0;
    while (i < count) : (i += lanes) {
        const own: Words = list[ring_length + i ..][0..lanes].*;
        var code = fullCodes(own);
        inline for (.{ 1, 0 }) |slot| {
            const earlier: Words = list[ring_length - 1 - slot + i ..][0..lanes].*;
            const change: @Vector(lanes, i32) = @bitCast(own -% earlier);
            // The symbols go -1, +1, -2, +2, -3, +3.
            const first = ring_length + 2 * max_change * slot;
            const symbol = all(first - 1) +% @abs(change) *% all(2) -% (@as(Words, @bitCast(change)) >> @splat(31));
            const changed = @select(u32, own >= all(min_changed_distance), symbol, code);
            code = @select(u32, @abs(change) <= all(max_change), changed, code);
        }
        inline for (.{ 3, 2, 1 }) |slot| {
            code = @select(u32, own == @as(Words, list[ring_length - 1 - slot + i ..][0..lanes].*), all(slot), code);
        }
        @as([*]u32, @ptrCast(codes))[i..][0..lanes].* = code;
    }
}

/// A symbol stands for the two leading bits of a distance plus 3, and their place: the top of that number as a float.
inline fn fullCodes(distances: Words) Words {
    const Floats = @Vector(lanes, f32);
    const Signed = @Vector(lanes, i32);
    const dropped_bits = std.math.floatMantissaBits(f32) - 1;
    const values = distances +% all(3) & all(std.math.maxInt(u30));
    // With the third bit clear, rounding cannot reach the first two.
    const floats: Floats = @floatFromInt(@as(Signed, @bitCast(values & ~(values >> @splat(2)))));
    const tops = @as(Words, @bitCast(floats)) >> @splat(dropped_bits);
    const bases: Signed = @intFromFloat(@as(Floats, @bitCast(tops << @splat(dropped_bits))));
    const least_top = @as(u32, @bitCast(@as(f32, 4))) >> dropped_bits;
    return tops +% all(format.short_codes.len) -% all(least_top) | values -% @as(Words, @bitCast(bases)) << @splat(8);
}

test "every code gives its distance back" {
    const Ring = @import("../ring.zig");
    var generator: std.Random.DefaultPrng = .init(1);
    const random = generator.random();
    var list: [ring_length + 500 * lanes]u32 = undefined;
    list[0..ring_length].* = .{ 16, 15, 11, 4 };
    for (list[ring_length..], ring_length..) |*distance, i| {
        const near = (list[i - 1 - random.uintLessThan(usize, 4)] + random.uintAtMost(u32, 8)) -| 4;
        const edge = (random.intRangeAtMost(u32, 2, 3) << random.uintAtMost(u5, 24)) -| random.uintAtMost(u32, 5);
        distance.* = std.math.clamp(if (random.boolean()) near else edge, 1, format.DistanceCoding.max_distance - 1);
        distance.* += @intFromBool(distance.* == list[i - 1]);
    }
    var codes: [list.len - ring_length]Code = undefined;
    encode(&list, codes.len, &codes);
    for (codes, list[ring_length..], 0..) |code, distance, i| {
        const ring: Ring = .{ .distances = .{ list[i + 3], list[i + 2], list[i + 1], list[i] } };
        if (code.symbol < format.short_codes.len) {
            try std.testing.expectEqual(distance, ring.distanceOf(code.symbol));
            try std.testing.expectEqual(0, code.extra);
        } else try std.testing.expectEqual(Code.full(distance), code);
    }
}
