//! How the repeats that are taken out of a block are coded. Two versions of a text differ in small
//! edits, so a distance is mostly a recent one, or nearly.

const std = @import("std");
const range_coder = @import("range_coder.zig");
const Number = range_coder.Number;

const Model = @This();

recent: [recent_count]u32 = @splat(1),
last_kind: Kind = .new,
kinds: [3]range_coder.Choice(2) = @splat(.{}),
indexes: [2]range_coder.Choice(3) = @splat(.{}),
is_farther: range_coder.Bit = .{},
changes: Number = .{},
distances: Number = .{},
literals: [3]Number = @splat(.{}),
lengths: [3]Number = @splat(.{}),

pub const recent_count = 8;

/// `literals` bytes that stay in the block, then `length` bytes from `distance` back.
pub const Copy = struct { literals: u32 = 0, length: u32 = 0, distance: u32 = 0 };

/// A distance is the same as a recent one, near a recent one, or new.
pub const Kind = enum(u2) { same, near, new };

/// The cheapest way to code a distance.
pub const Coding = struct {
    kind: Kind = .new,
    /// Which recent distance it refers to.
    index: u32 = 0,
    /// An estimate of its cost.
    bits: u32 = 0,
};

// Estimated costs, in bits. They only steer the encoder's choices, and are no part of the format.
const new_distance_bits = 6;
const latest_index_bits = 1;
const older_index_bits = 5;
const change_bits = 5;

pub fn cheapestCoding(model: *const Model, distance: u32) Coding {
    var best: Coding = .{ .bits = new_distance_bits + log2(distance) };
    for (model.recent, 0..) |recent, index| {
        const change = @max(recent, distance) - @min(recent, distance);
        const index_bits: u32 = if (index == 0) latest_index_bits else older_index_bits;
        const bits = index_bits + if (change == 0) 0 else change_bits + log2(change) * 5 / 4;
        if (bits >= best.bits) continue;
        best = .{ .kind = if (change == 0) .same else .near, .index = @intCast(index), .bits = bits };
    }
    return best;
}

fn log2(value: u32) u32 {
    return std.math.log2_int(u32, value);
}

/// Encodes `given`, or decodes a copy. Returns null for an invalid kind; the caller must check the numbers.
pub fn code(model: *Model, coder: anytype, given: Copy) ?Copy {
    const coding: Coding = if (@TypeOf(coder.*).encodes) model.cheapestCoding(given.distance) else .{};
    const kind_number = model.kinds[@intFromEnum(model.last_kind)].code(coder, @intFromEnum(coding.kind), 2);
    const kind = std.enums.fromInt(Kind, kind_number) orelse return null;
    const index = if (kind == .new) recent_count - 1 else model.indexes[kind_number].code(coder, coding.index, 3);
    const recent = model.recent[index];
    const distance = switch (kind) {
        .same => recent,
        .near => if (model.is_farther.code(coder, @intFromBool(given.distance > recent)) == 1)
            recent +% model.changes.code(coder, given.distance -% recent)
        else
            recent -% model.changes.code(coder, recent -% given.distance),
        .new => model.distances.code(coder, given.distance),
    };
    @memmove(model.recent[1 .. index + 1], model.recent[0..index]);
    model.recent[0] = distance;
    model.last_kind = kind;
    const literals = model.literals[@intFromEnum(kind)].code(coder, given.literals + 1) - 1;
    const length = model.lengths[@intFromEnum(kind)].code(coder, given.length);
    return .{ .literals = literals, .length = length, .distance = distance };
}
