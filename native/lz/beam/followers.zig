//! Finds the candidates that pay only because a recent distance names them. Most are too short for a finder, or not the
//! nearest of their length. They are looked for where the last parse has literals, with the recent distances that it
//! has there.

const std = @import("std");
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const Candidates = @import("candidates.zig");
const Copy = @import("copy.zig");
const all = lanes.all;

/// A *window* is the bytes of one comparison. Its first `lead_bytes` lie before those at which a follower may be found.
const window_bytes = 32;
const lead_bytes = 4;
const tried_bytes = 24;
/// A follower may also start so far into the next copy.
const max_delay = 6;
/// No follower is measured much further. That keeps the work linear.
const max_length = 4 << 10;
const batch_windows = 64;

/// `parse` is of the whole chunk, and `first_ring` is the ring before it. The result is nearly in order, and is cut
/// short if `out` is.
pub noinline fn find(
    comptime Format: type,
    chunk: *const Candidates,
    parse: []const Format.Item,
    first_ring: Format.Ring,
    out: []Copy,
) []Copy {
    if (out.len == 0) return out;
    const last_first = std.math.sub(usize, chunk.bytes().len, window_bytes) catch return &.{};
    var followers: std.ArrayList(Copy) = .initBuffer(out);
    var windows: Windows(Format) = undefined;
    windows.count = 0;
    var ring = first_ring;
    var position: usize = 0;
    for (parse) |item| {
        const stop = position + item.literals + max_delay;
        var from = position;
        while (true) {
            const first = @min(from -| lead_bytes, last_first);
            const tried = (@as(u64, 1) << @min(stop - from, tried_bytes)) - 1 << @intCast(from - first);
            windows.add(chunk, first, @truncate(tried), ring);
            if (windows.count == batch_windows) windows.empty(chunk, &followers);
            from += tried_bytes;
            if (from >= @min(stop, chunk.bytes().len)) break;
        }
        position += item.literals + item.length;
        ring = ring.afterItem(item);
    }
    windows.empty(chunk, &followers);
    return followers.items;
}

fn Windows(comptime Format: type) type {
    return struct {
        const Self = @This();
        const named = Format.Ring.named_count;
        const Named = @Vector(named, u32);
        const room = batch_windows * named + lanes.count;

        count: usize,
        /// By window and named distance. The distance is 0 if it is out of reach.
        firsts: [room]u32 align(32),
        distances: [room]u32 align(32),
        /// A bit for each byte that is to be tried, and for each that is the same.
        tried: [room]u32 align(32),
        same: [room]u32 align(32),

        inline fn add(windows: *Self, chunk: *const Candidates, first: usize, tried: u32, ring: Format.Ring) void {
            const reach: Named = @splat(@min(chunk.start + first, chunk.window));
            const distances: Named = ring.named();
            const at = windows.count * named;
            windows.distances[at..][0..named].* = @select(u32, distances <= reach, distances, @as(Named, @splat(0)));
            windows.firsts[at..][0..named].* = @as(Named, @splat(@intCast(first)));
            windows.tried[at..][0..named].* = @as(Named, @splat(tried));
            windows.count += 1;
        }

        fn empty(windows: *Self, chunk: *const Candidates, followers: *std.ArrayList(Copy)) void {
            windows.compare(chunk.bytes().ptr);
            windows.measure(windows.keepHits(), chunk.bytes(), followers);
            windows.count = 0;
        }

        noinline fn compare(noalias windows: *Self, bytes: [*]const u8) void {
            for (0..windows.count) |window| {
                const here = bytes + windows.firsts[window * named];
                const own: @Vector(window_bytes, u8) = here[0..window_bytes].*;
                // Volatile, or the compiler gathers the words in a vector at a higher cost.
                const masks: *volatile [named]u32 = windows.same[window * named ..][0..named];
                inline for (windows.distances[window * named ..][0..named], masks) |distance, *same| {
                    same.* = ~simd.differences32(u8, own, (here - distance)[0..window_bytes].*);
                }
            }
        }

        /// Keeps those in which a follower starts, and makes `tried` their starts. Returns how many they are.
        noinline fn keepHits(noalias windows: *Self) usize {
            lanes.store(windows.distances[windows.count * named ..], all(0));
            var count: usize = 0;
            var i: usize = 0;
            while (i < windows.count * named) : (i += lanes.count) {
                const same, const distances = .{ lanes.load(windows.same[i..]), lanes.load(windows.distances[i..]) };
                // Near a recent distance, two bytes match by chance too often.
                const is_recent = (lanes.numbers + all(@intCast(i))) % all(named) < all(Format.Ring.length);
                const third = @select(u32, is_recent, same >> @splat(Format.min_length - 1), same >> @splat(2));
                const long_enough = same & same >> @splat(1) & third & lanes.load(windows.tried[i..]);
                const starts = long_enough & ~(long_enough << @splat(1));
                const keep = lanes.maskOf(@min(starts, distances) != all(0));
                lanes.storeKept(windows.firsts[count..].ptr, lanes.load(windows.firsts[i..]), keep);
                lanes.storeKept(windows.distances[count..].ptr, distances, keep);
                lanes.storeKept(windows.tried[count..].ptr, starts, keep);
                lanes.storeKept(windows.same[count..].ptr, same, keep);
                count += @popCount(keep);
            }
            return count;
        }

        noinline fn measure(
            noalias windows: *const Self,
            hits: usize,
            bytes: []const u8,
            shared: *std.ArrayList(Copy),
        ) void {
            var followers = shared.*;
            defer shared.* = followers;
            for (0..hits) |hit| {
                const first, const distance = .{ windows.firsts[hit], windows.distances[hit] };
                const same, var starts = .{ windows.same[hit], windows.tried[hit] };
                while (starts != 0 and followers.items.len < followers.capacity) : (starts &= starts - 1) {
                    const middle: u5 = @intCast(@ctz(starts));
                    const start = first + middle + 1 - @clz(~(same << window_bytes - 1 - middle));
                    var end = first + middle + @ctz(~(same >> middle));
                    if (end == first + window_bytes) {
                        const rest = bytes[end..];
                        end += @intCast(simd.commonPrefix(rest.ptr, rest.ptr - distance, @min(rest.len, max_length)));
                    }
                    followers.appendAssumeCapacity(.{ .start = start, .end = end, .distance = distance });
                }
            }
        }
    };
}
