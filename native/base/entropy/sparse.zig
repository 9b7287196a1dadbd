//! Scans of counts and code lengths in whole vectors. In a short input most symbols of an alphabet are unused, and
//! going over them one at a time would take longer than all else.

const std = @import("std");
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

inline fn list(comptime T: type, items: []const T, others: ?[*]const T, space: []u16) []u16 {
    var found: usize = 0;
    var start: usize = 0;
    while (start < items.len) : (start += lanes) {
        var mask = differing(T, items, others, start);
        while (mask != 0) : (mask &= mask - 1) {
            space[found] = @intCast(start + @ctz(mask));
            found += 1;
        }
    }
    return space[0..found];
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
    var items: [100]u8 = undefined;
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
        try std.testing.expectEqual(nonzero.items.len, countUsed(u8, items[0..length]));
        try std.testing.expectEqualSlices(u16, changes.items, beforeChanges(items[0..length], &spaces[2]));
    }
}
