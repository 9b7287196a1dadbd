//! The latest distances before each copy, for the formats that have short codes for them.
//!
//! Every distance but a repeat of the latest joins them. So in a list of those, each copy's are simply the last few
//! before it, and all copies can be coded at once.

const std = @import("std");
const lanes = @import("base").lanes;
const Copies = @import("copies.zig");

/// If `needs_literals`, a repeat that follows straight on the copy before joins the list too.
pub fn Recent(comptime slots: usize, comptime needs_literals: bool) type {
    return struct {
        list: [slots + max_copies + lanes.count]u32,
        /// For each vector of copies: those that join, and how many have before it.
        masks: [max_copies / lanes.count]u8,
        places: [max_copies / lanes.count]u16,

        const Self = @This();
        pub const max_copies = 512;

        /// `latest` has the latest first, and is moved on past the copies.
        pub noinline fn init(noalias self: *Self, copies: Copies, latest: *[slots]u32) void {
            std.debug.assert(0 < copies.count and copies.count <= max_copies);
            for (latest, 1..) |distance, back| self.list[slots - back] = distance;
            const distances = copies.distances;
            (distances - 1)[0] = latest[0];
            var count: usize = 0;
            var joining: lanes.Mask = undefined;
            const vectors = std.math.divCeil(usize, copies.count, lanes.count) catch unreachable;
            for (self.masks[0..vectors], self.places[0..vectors], 0..) |*mask, *place, vector| {
                const i = vector * lanes.count;
                joining = lanes.maskOf(lanes.load(distances + i) != lanes.load(distances + i - 1));
                if (needs_literals) joining |= lanes.maskOf(copies.literalCounts(i) == lanes.all(0));
                lanes.storeKept(self.list[slots + count ..].ptr, lanes.load(distances + i), joining);
                mask.*, place.* = .{ @intCast(joining), @intCast(count) };
                count += @popCount(joining);
            }
            count -= @popCount(joining >> @intCast(copies.count + lanes.count - vectors * lanes.count));
            for (latest, 1..) |*distance, back| distance.* = self.list[slots + count - back];
        }

        /// For the vector of copies at `i`, the latest first.
        pub inline fn before(self: *const Self, i: usize) [slots]lanes.Words {
            const next = self.list[slots + @as(usize, self.places[i / lanes.count]) ..].ptr;
            var latest: [slots]lanes.Words = undefined;
            inline for (&latest, 1..) |*slot, back| slot.* = lanes.loadSpread(next - back, self.masks[i / lanes.count]);
            return latest;
        }
    };
}
