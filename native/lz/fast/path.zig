//! The choice among a chunk's matches: the path through them that saves the most bits over literals.
//!
//! A copy always runs to the end of its match, since ending early gains nothing that starting the next one late does
//! not. So the nodes of the path are the matches, and each gets the best way to its end from a few of those before it.
//!
//! Each step waits for the last. So the list is cut into eight stretches, which go side by side in the lanes of a
//! vector. Ways soon meet, so a stretch needs only a few matches of its neighbours to agree with them.

const std = @import("std");
const lanes = @import("base").lanes;
const Chunk = @import("chunk.zig");
const Matches = @import("matches.zig");
const Prices = @import("prices.zig");
const Extent = Matches.Extent;
const Signed = lanes.Signed;

/// The steps that a stretch takes before its first match, and after its last.
const overlap = 4;
const max_steps = Matches.max_count / lanes.count + 2 * overlap;
/// A score is the bits saved, above the step that has saved them. So one maximum finds both.
const step_bits = 9;
const step_mask: Signed = @splat((1 << step_bits) - 1);

comptime {
    std.debug.assert(max_steps < 1 << step_bits);
    std.debug.assert(overlap <= Matches.margin_before and lanes.count * lanes.count + overlap <= Matches.margin_after);
    std.debug.assert(Chunk.max_end * Prices.max_literal << step_bits <= std.math.maxInt(i32) / 2);
}

/// Each match is weighed against so many before it, and the best of the rest.
pub const Rivals = enum(u8) { three = 3, six = 6 };

/// Drops all matches but those of the path.
pub noinline fn choose(matches: *Matches, prices: Prices, rivals: Rivals) void {
    const stretch = std.mem.alignForward(usize, matches.count, lanes.count * lanes.count) / lanes.count;
    var earlier_steps: [max_steps]Signed = undefined;
    const steps = earlier_steps[0 .. stretch + 2 * overlap];
    var masks: [max_steps / lanes.count][lanes.count]u32 = undefined;
    const last = switch (rivals) {
        inline else => |known| search(@intFromEnum(known), matches, stretch, prices, steps),
    };
    traceBack(steps, last, &masks);

    const extents = matches.extents();
    var count: usize = 0;
    var i: usize = 0;
    for (0..lanes.count) |lane| for (masks[0 .. stretch / lanes.count]) |*row| {
        // Both are read first, since the stores may reach them.
        const own, const distances = .{ lanes.load(extents + i), lanes.load(matches.distances[i..]) };
        lanes.storeKept(extents + count, own, row[lane]);
        lanes.storeKept(matches.distances[count..].ptr, distances, row[lane]);
        count += @popCount(row[lane]);
        i += lanes.count;
    };
    matches.count = count;
    matches.close();
}

/// A way, by its score and the price of literals up to where it ends.
const Way = struct {
    score: Signed,
    end: Signed,

    inline fn better(a: Way, b: Way) Way {
        return .{ .score = @max(a.score, b.score), .end = @select(i32, a.score > b.score, a.end, b.end) };
    }
};

/// Gives each step the one before it on its best way, and returns the last step of the best of all.
inline fn search(comptime rivals: usize, matches: *Matches, stretch: usize, prices: Prices, steps: []Signed) Signed {
    const literal: Signed = @splat(prices.literal << step_bits);
    const first = matches.extents() - overlap;
    const anchor = lanes.signed(Extent.field("end", lanes.all(first[0])));
    var older: Way = .{ .score = @splat(0), .end = anchor * literal };
    var recent: [rivals]Way = @splat(older);
    // The step's number, less the price of a copy.
    var own: Signed = @splat(-prices.copy << step_bits);
    var step: usize = 0;
    while (step < steps.len) : (step += 4) for (lanes.loadColumns(first + step, stretch), 0..) |extents, k| {
        const start = lanes.signed(Extent.field("start", extents)) * literal;
        const end = lanes.signed(Extent.field("end", extents)) * literal;
        const extra = lanes.signed(Extent.field("extra_bits", extents)) * @as(Signed, @splat(Prices.bit << step_bits));
        var best = older.score - @max(start, older.end);
        inline for (recent) |way| best = @max(best, way.score - @max(start, way.end));
        steps[step + k] = best & step_mask;
        older = older.better(recent[0]);
        inline for (1..rivals) |i| recent[i - 1] = recent[i];
        recent[rivals - 1] = .{ .score = (best & ~step_mask) + (end - extra + own), .end = end };
        own += @splat(1);
    };
    inline for (recent) |way| older = older.better(way);
    return older.score & step_mask;
}

/// Gives each eight matches of each stretch a mask of those that are on the path.
inline fn traceBack(steps: []const Signed, last: Signed, masks: [*][lanes.count]u32) void {
    var trace: Trace = .{ .wanted = last, .step = @splat(@intCast(steps.len)) };
    var left = steps.len - overlap;
    _ = trace.pass(overlap, steps[left..][0..overlap]);
    while (left > overlap) {
        left -= lanes.count;
        masks[left / lanes.count] = trace.pass(lanes.count, steps[left..][0..lanes.count]);
    }
}

const Trace = struct {
    wanted: Signed,
    step: Signed,

    inline fn pass(trace: *Trace, comptime count: usize, steps: *const [count]Signed) lanes.Words {
        var mask = lanes.all(0);
        inline for (1..count + 1) |back| {
            trace.step -= @splat(1);
            const is_on_path = trace.wanted == trace.step;
            trace.wanted = @select(i32, is_on_path, steps[count - back], trace.wanted);
            mask |= @select(u32, is_on_path, lanes.all(1 << count - back), lanes.all(0));
        }
        return mask;
    }
};
