//! The last four distances, the latest first.

const lanes = @import("base").lanes;
const simd = @import("base").simd;
const format = @import("format.zig");

const Ring = @This();

distances: [length]u32,

pub const length = 4;
pub const named_count = format.short_codes.len;
pub const initial: Ring = .{ .distances = format.initial_distances };
/// At the start of a later segment. No short code makes a distance within reach out of these.
pub const unknown: Ring = .{ .distances = @splat(1 << 30) };

pub inline fn distanceOf(ring: *const Ring, short_code: usize) u32 {
    const code = format.short_codes[short_code];
    return ring.distances[code.slot] +% @as(u32, @bitCast(@as(i32, code.delta)));
}

/// The first short code that gives `distance`, or `no_short_code`.
pub inline fn shortCodeFor(ring: *const Ring, distance: u32) u8 {
    const halves: [2]lanes.Words = @bitCast(ring.named());
    const wanted = lanes.all(distance);
    const found = lanes.maskOf(halves[0] == wanted) | lanes.maskOf(halves[1] == wanted) << lanes.count;
    return @ctz(@as(u16, @intCast(found)));
}

/// The distance of each short code.
pub inline fn named(ring: *const Ring) @Vector(format.short_codes.len, u32) {
    const slots, const deltas = comptime table: {
        var columns: [2][format.short_codes.len]i32 = undefined;
        for (format.short_codes, 0..) |code, i| columns[0][i], columns[1][i] = .{ code.slot, code.delta };
        break :table columns;
    };
    const latest: simd.Quad = ring.distances;
    return @shuffle(u32, latest, undefined, slots) +% @as(@Vector(slots.len, u32), @bitCast(deltas));
}

/// Neither a word of the static dictionary nor short code 0 enters the ring.
pub inline fn after(ring: Ring, distance: u32, short_code: usize, word_length: usize) Ring {
    const stays = @intFromBool(short_code == 0) | word_length != 0;
    var result: Ring = undefined;
    inline for (&result.distances, ring.distances, .{distance} ++ ring.distances[0..3].*) |*each, old, new| {
        each.* = simd.select(stays, old, new);
    }
    return result;
}

pub inline fn afterItem(ring: Ring, command: anytype) Ring {
    return ring.after(command.distance, command.short_code, command.word_length);
}

pub inline fn afterOffer(ring: Ring, offer: anytype) Ring {
    return ring.after(offer.distance, offer.distance ^ ring.distances[0], offer.word_length);
}

/// For comparing rings.
pub inline fn latestTwo(ring: *const Ring) u64 {
    return @bitCast(ring.distances[0..2].*);
}

/// The short codes that may repeat the two bytes at `text[at]`; near the ends of the text, all of them. The seven
/// codes around each of the last two distances start at neighbouring bytes, so one vector tests them together.
pub inline fn codesThatMayMatch(ring: *const Ring, text: []const u8, at: usize) CodeSet {
    const spread = 3;
    const last, const second, const third, const fourth = ring.distances;
    if (@max(last, second, third, fourth) + spread > at or at + 8 > text.len) return .{ .lanes = 0xffff };
    const Sixteen = @Vector(16, u8);
    var differing: Sixteen = @splat(0);
    inline for (0..format.min_copy_length) |i| {
        const here = text.ptr + at + i;
        const around_last = simd.load(u64, here - last - spread);
        var bytes: Sixteen = @bitCast(@Vector(2, u64){ around_last, simd.load(u64, here - second - spread) });
        bytes[7] = (here - third)[0];
        bytes[15] = (here - fourth)[0];
        differing |= bytes ^ @as(Sixteen, @splat(here[0]));
    }
    return .{ .lanes = @bitCast(differing == @as(Sixteen, @splat(0))) };
}

pub const CodeSet = struct {
    lanes: u16,

    const lane_codes = [16]u8{ 9, 7, 5, 0, 4, 6, 8, 2, 15, 13, 11, 1, 10, 12, 14, 3 };

    pub inline fn next(set: *CodeSet) ?u8 {
        if (set.lanes == 0) return null;
        defer set.lanes &= set.lanes - 1;
        return lane_codes[@ctz(set.lanes)];
    }
};
