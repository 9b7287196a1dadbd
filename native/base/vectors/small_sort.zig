//! Sorts up to a few hundred different numbers, with next to no branch on them.

const std = @import("std");
const lanes = @import("lanes.zig");

/// Up to here, it is quicker to compare every pair than to partition again.
const max_ranked = 48;
const ranked_vectors = 2;
/// So many items beyond the last of either array may be overwritten.
pub const slack = ranked_vectors * lanes.count;

/// The keys are below 2^31, and are lost.
pub fn sort(keys: []u32, out: [*]u32) void {
    var rest = keys;
    var next = out;
    while (rest.len > max_ranked) {
        // Each side gets at least one key, since this is the middle one of three.
        const a, const b, const c = .{ rest[rest.len / 4], rest[rest.len / 2], rest[rest.len - 1] };
        const pivot = lanes.all(@max(@min(a, b), @min(@max(a, b), c)));
        lanes.store(rest.ptr + rest.len, pivot);
        // The low side goes to where its result will be, and then behind the high side.
        var low: usize = 0;
        var i: usize = 0;
        while (i < rest.len) : (i += lanes.count) {
            const some = lanes.load(rest.ptr + i);
            const below = lanes.maskOf(lanes.above(pivot, some));
            lanes.storeKept(next + low, some, below);
            lanes.storeKept(rest.ptr + i - low, some, below ^ 0xff);
            low += @popCount(below);
        }
        const lows = rest[rest.len - low ..];
        @memcpy(lows, next);
        sort(lows, next);
        next += low;
        rest.len -= low;
    }
    rank(rest, next);
}

/// A key's place is the number of those below it.
fn rank(keys: []const u32, out: [*]u32) void {
    var places: [max_ranked]u32 = undefined;
    var first: usize = 0;
    while (first < keys.len) : (first += slack) {
        var below: [ranked_vectors]lanes.Words = @splat(lanes.all(0));
        for (keys) |key| inline for (&below, 0..) |*count, vector| {
            const own = lanes.load(keys.ptr + first + vector * lanes.count);
            count.* -%= @select(u32, lanes.above(own, lanes.all(key)), ~lanes.all(0), lanes.all(0));
        };
        places[first..][0..slack].* = @bitCast(below);
    }
    for (keys, places[0..keys.len]) |key, place| out[place] = key;
}

test "sorts any number of keys, in any order" {
    var generator: std.Random.DefaultPrng = .init(1);
    const most = 300;
    for (0..most + 1) |count| for ([_]bool{ false, true }) |is_shuffled| {
        var expected: [most + slack]u32 = undefined;
        for (&expected, 0..) |*key, i| key.* = @intCast(i * i * 1000);
        var keys = expected;
        if (is_shuffled) generator.random().shuffle(u32, keys[0..count]);
        var out: [most + slack]u32 = undefined;
        sort(keys[0..count], &out);
        try std.testing.expectEqualSlices(u32, expected[0..count], out[0..count]);
    };
}
