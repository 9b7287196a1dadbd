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

/// So many literals, then so many bytes from `distance` back.
pub const Copy = struct { literals: u32 = 0, length: u32 = 0, distance: u32 = 0 };

pub const Kind = enum(u2) { same, near, new };

/// How a distance is best told.
pub const Spelling = struct {
    kind: Kind = .new,
    index: u32 = 0,
    /// An estimate.
    bits: u32 = 0,
};

pub fn spell(model: *const Model, distance: u32) Spelling {
    var best: Spelling = .{ .bits = 6 + @as(u32, std.math.log2_int(u32, distance)) };
    for (model.recent, 0..) |recent, index| {
        const change = @max(recent, distance) - @min(recent, distance);
        const bits = @as(u32, if (index == 0) 1 else 5) + if (change == 0) 0 else 5 + @as(u32, std.math.log2_int(u32, change)) * 5 / 4;
        if (bits < best.bits) best = .{ .kind = if (change == 0) .same else .near, .index = @intCast(index), .bits = bits };
    }
    return best;
}

/// Returns null for what no encoder writes. The numbers are not checked.
pub fn code(model: *Model, coder: anytype, given: Copy) ?Copy {
    const spelling: Spelling = if (@TypeOf(coder.*).encodes) model.spell(given.distance) else .{};
    const kind = std.enums.fromInt(Kind, model.kinds[@intFromEnum(model.last_kind)].code(coder, @intFromEnum(spelling.kind), 2)) orelse return null;
    const index = if (kind == .new) recent_count - 1 else model.indexes[@intFromEnum(kind)].code(coder, spelling.index, 3);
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
    return .{ .literals = literals, .length = model.lengths[@intFromEnum(kind)].code(coder, given.length), .distance = distance };
}
