//! Tells whether a permutation that only exchanges intervals is a single cycle, without following it.
//!
//! This is Rauzy induction, which is to several intervals what Euclid's algorithm is to two. Of the interval that
//! is last before the exchange and the one that is last after it, the longer wins: it is cut by the length of the
//! loser, which moves behind it. What is left is the same permutation with the cut rows skipped, so it has as many
//! cycles. A winner's rounds against the same losers are one division, as in Zorich's acceleration.

const std = @import("std");
const Allocator = std.mem.Allocator;

/// The intervals in some order, as a circular list. The link after those of the intervals is its head.
const Order = struct {
    links: []Link,

    const Link = struct { before: u32, after: u32 };

    fn init(allocator: Allocator, count: u32) Allocator.Error!Order {
        const order: Order = .{ .links = try allocator.alloc(Link, count + 1) };
        order.links[count] = .{ .before = count, .after = count };
        return order;
    }

    fn last(order: Order) u32 {
        return order.links[order.links.len - 1].before;
    }

    fn insertAfter(order: Order, place: u32, interval: u32) void {
        order.links[interval] = .{ .before = place, .after = order.links[place].after };
        order.links[order.links[place].after].before = interval;
        order.links[place].after = interval;
    }

    fn remove(order: Order, interval: u32) void {
        const link = order.links[interval];
        order.links[link.before].after = link.after;
        order.links[link.after].before = link.before;
    }
};

/// `lengths` are in the order before the exchange, none is 0, and they are used up. `exchanged` lists the intervals
/// in the order after it. Returns null if `max_steps` did not settle it.
pub fn isOneCycle(allocator: Allocator, lengths: []u32, exchanged: []const u32, max_steps: usize) !?bool {
    std.debug.assert(lengths.len > 0 and lengths.len == exchanged.len);
    const count: u32 = @intCast(lengths.len);
    const from: Order = try .init(allocator, count);
    defer allocator.free(from.links);
    const to: Order = try .init(allocator, count);
    defer allocator.free(to.links);
    for (exchanged, 0..) |interval, index| {
        from.insertAfter(from.last(), @intCast(index));
        to.insertAfter(to.last(), interval);
    }

    var round: struct { winner: ?u32 = null, first_loser: u32 = 0, length: u32 = 0 } = .{};
    for (0..max_steps) |_| {
        const ends = [2]u32{ from.last(), to.last() };
        // Each row of such an interval is a cycle.
        if (ends[0] == ends[1]) return lengths[ends[0]] == 1 and from.links[ends[0]].before == count;
        const side = @intFromBool(lengths[ends[1]] > lengths[ends[0]]);
        const winner, const loser = .{ ends[side], ends[1 - side] };
        if (round.winner != winner) {
            round = .{ .winner = winner, .first_loser = loser };
        } else if (loser == round.first_loser) {
            lengths[winner] = (lengths[winner] - 1) % round.length + 1;
            round.winner = null;
            continue;
        }
        round.length += lengths[loser];
        lengths[winner] -= lengths[loser];
        const losers = if (side == 0) to else from;
        losers.remove(loser);
        losers.insertAfter(winner, loser);
        if (lengths[winner] == 0) for ([_]Order{ from, to }) |order| order.remove(winner);
    }
    return null;
}

test "two intervals that change places are one cycle if their lengths are coprime" {
    const fibonacci = .{ 1836311903, 1134903170 };
    for ([_][2]u32{ .{ 1, 1 }, .{ 1, 4e9 }, .{ 2e9, 2e9 + 1 }, .{ 2e9, 2e9 + 2 }, fibonacci }) |pair| {
        var lengths = pair;
        const verdict = try isOneCycle(std.testing.allocator, &lengths, &.{ 1, 0 }, 200);
        try std.testing.expectEqual(std.math.gcd(pair[0], pair[1]) == 1, verdict);
    }
}
