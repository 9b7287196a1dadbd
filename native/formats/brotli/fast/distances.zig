//! Codes the distances of the fast levels, in vectors.

const std = @import("std");
const lanes = @import("base").lanes;
const format = @import("../format.zig");
const all = lanes.all;

/// The fast levels keep to the plainest coding.
pub const coding: format.DistanceCoding = .{};
pub const symbols = coding.symbols();

pub const Code = packed struct(u32) {
    symbol: u8,
    extra: u24 = 0,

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

pub const ring_length = format.initial_distances.len;
/// A shorter distance costs less in full than as a last distance with a small change.
const min_changed_distance = 256;
const max_change = 3;

/// Each lane has a ring of its own, the latest first.
pub inline fn encode(own: lanes.Words, ring: [ring_length]lanes.Words) lanes.Words {
    // A symbol stands for the two leading bits of a distance plus 3, and their place.
    const split: lanes.Split = .of(2, own +% all(3));
    const full = split.code +% all(format.short_codes.len - 4) | split.rest << @splat(@bitOffsetOf(Code, "extra"));
    var code = full;
    inline for (.{ 1, 0 }) |slot| {
        const change = lanes.signed(own -% ring[slot]);
        // The symbols go -1, +1, -2, +2, -3, +3.
        const first = ring_length + 2 * max_change * slot;
        const symbol = all(first - 1) +% @abs(change) *% all(2) -% (own -% ring[slot] >> @splat(31));
        code = @select(u32, lanes.above(@abs(change), all(max_change)), code, symbol);
    }
    code = @select(u32, lanes.above(all(min_changed_distance), own), full, code);
    inline for (.{ 3, 2, 1, 0 }) |slot| code = @select(u32, own == ring[slot], all(slot), code);
    return code;
}

test "every code gives its distance back" {
    const Ring = @import("../ring.zig");
    var generator: std.Random.DefaultPrng = .init(1);
    const random = generator.random();
    var ring: Ring = .initial;
    for (0..4000) |_| {
        const near = (ring.distances[random.uintLessThan(usize, ring_length)] + random.uintAtMost(u32, 8)) -| 4;
        const edge = (random.intRangeAtMost(u32, 2, 3) << random.uintAtMost(u5, 24)) -| random.uintAtMost(u32, 5);
        const distance = std.math.clamp(if (random.boolean()) near else edge, 1, format.DistanceCoding.max_distance);
        var rings: [ring_length]lanes.Words = undefined;
        for (&rings, ring.distances) |*slot, earlier| slot.* = all(earlier);
        const code: Code = @bitCast(encode(all(distance), rings)[0]);
        if (code.symbol < format.short_codes.len) {
            try std.testing.expectEqual(distance, ring.distanceOf(code.symbol));
            try std.testing.expectEqual(0, code.extra);
        } else try std.testing.expectEqual(Code.full(distance), code);
        ring = ring.after(distance, code.symbol, 0);
    }
}
