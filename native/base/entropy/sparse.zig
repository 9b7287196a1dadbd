//! Scans of counts and code lengths in whole vectors. In a short input most symbols of an alphabet are unused, and
//! going over them one at a time would take longer than all else.

const std = @import("std");
const set_bits = &@import("../vectors/lanes.zig").set_bits;
const simd = @import("../vectors/simd.zig");

const lanes = 32;

/// A bit for each of the items from `start` on, up to `lanes` of them, that differs from its fellow in `others`.
/// With null for those, from zero.
inline fn differing(comptime T: type, items: []const T, others: ?[*]const T, start: usize) u32 {
    const Lanes = @Vector(lanes, T);
    if (items.len < lanes) {
        var mask: u32 = 0;
        for (items, 0..) |item, index| {
            mask |= @as(u32, @intFromBool(item != if (others) |other| other[index] else 0)) << @intCast(index);
        }
        return mask;
    }
    // The last vector overlaps the one before it.
    const from = @min(start, items.len - lanes);
    const fellows: Lanes = if (others) |other| other[from..][0..lanes].* else @splat(0);
    return simd.differences32(T, items[from..][0..lanes].*, fellows) >> @intCast(start - from);
}

/// Lists the set bits of a series of masks, with no branch on them.
pub const Lister = struct {
    first: [*]u16,
    count: usize = 0,
    base: Numbers = @splat(0),

    /// So many numbers are written at a time, whether or not they count.
    pub const step = 8;
    const Numbers = @Vector(step, u16);

    pub inline fn add(lister: *Lister, comptime bits: usize, mask: u32) void {
        inline for (0..bits / step) |part| {
            const some: usize = @as(u8, @truncate(mask >> step * part));
            lister.first[lister.count..][0..step].* = lister.base + @as(@Vector(step, u8), set_bits[some]);
            lister.count += @popCount(some);
            lister.base += @splat(step);
        }
    }
};

/// `space` has room for all items, rounded up to a multiple of `Lister.step`.
inline fn list(comptime T: type, items: []const T, others: ?[*]const T, space: []u16) []u16 {
    std.debug.assert(space.len >= std.mem.alignForward(usize, items.len, Lister.step));
    var lister: Lister = .{ .first = space.ptr };
    const whole = items.len / lanes * lanes;
    for (0..whole / lanes) |i| lister.add(lanes, differing(T, items, others, i * lanes));
    if (whole == items.len) return space[0..lister.count];
    var mask = differing(T, items, others, whole);
    while (mask != 0) : (mask >>= Lister.step) lister.add(Lister.step, mask);
    return space[0..lister.count];
}

/// Without the zeros at the end.
pub fn trimmed(items: []const u8) []const u8 {
    var end = items.len;
    while (end > 0) : (end -|= lanes) {
        const mask = differing(u8, items[0..end], null, end -| lanes);
        if (mask != 0) return items[0 .. (end -| lanes) + lanes - @clz(mask)];
    }
    return items[0..0];
}

/// The indexes of the items that are not zero.
pub fn used(comptime T: type, items: []const T, space: []u16) []u16 {
    return list(T, items, null, space);
}

pub fn countUsed(comptime T: type, items: []const T) usize {
    var count: usize = 0;
    var start: usize = 0;
    while (start < items.len) : (start += lanes) count += @popCount(differing(T, items, null, start));
    return count;
}

/// The indexes of the items that differ from the next one.
pub fn beforeChanges(items: []const u8, space: []u16) []u16 {
    return list(u8, items[0..items.len -| 1], items.ptr + 1, space);
}

test "the scans agree with plain loops, at every length" {
    var generator: std.Random.DefaultPrng = .init(1);
    var items: [104]u8 = undefined;
    for (&items) |*item| item.* = generator.random().uintLessThan(u8, 3);
    for (1..items.len) |length| {
        var spaces: [3][items.len]u16 = undefined;
        var nonzero: std.ArrayList(u16) = .initBuffer(&spaces[0]);
        var changes: std.ArrayList(u16) = .initBuffer(&spaces[1]);
        for (items[0..length], 0..) |item, index| {
            if (item != 0) nonzero.appendAssumeCapacity(@intCast(index));
            if (index + 1 < length and item != items[index + 1]) changes.appendAssumeCapacity(@intCast(index));
        }
        try std.testing.expectEqualSlices(u16, nonzero.items, used(u8, items[0..length], &spaces[2]));
        try std.testing.expectEqualSlices(u8, std.mem.trimEnd(u8, items[0..length], &.{0}), trimmed(items[0..length]));
        try std.testing.expectEqual(nonzero.items.len, countUsed(u8, items[0..length]));
        try std.testing.expectEqualSlices(u16, changes.items, beforeChanges(items[0..length], &spaces[2]));
    }
}
