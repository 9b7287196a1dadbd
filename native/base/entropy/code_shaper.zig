//! Proposes code lengths that are short for the data and the header together.
//!
//! A Huffman code ignores what its own description costs: runs of equal lengths, and lengths that
//! are common, are cheaper to describe. The joint problem is hard only because the code space is
//! shared. With a rent on code space (a Lagrange multiplier), it becomes a shortest path over the symbols.
//! The rent is then bisected until the code just fits, and any space left over is handed out.

const std = @import("std");
const histogram = @import("histogram.zig");
const huffman = @import("huffman.zig");

const Shaper = @This();

counts: []const u32,
header: Header,
low_rent: u32,
high_rent: u32,
/// Each step halves the range of the rent, and costs a shortest path.
steps_left: usize,

/// Costs are in 1/16 of a bit.
const unit = 16;
const impossible = 1 << 30;
const whole_space = 1 << huffman.max_length;
/// A cost for each code length, 0 included.
const ByLength = @Vector(huffman.max_length + 1, u32);
const all_lengths = std.simd.iota(u32, huffman.max_length + 1);

/// What a format's header pays to state code lengths, in bits.
pub const Header = struct {
    lengths: [huffman.max_length + 1]u8,
    /// Of the length before.
    repeat: Run,
    /// A short run of zeros, and a long one.
    zeros: [2]Run,

    /// One entry for several symbols.
    pub const Run = struct { bits: u8, shortest: u16, longest: u16 };
};

/// With more symbols in all, costs could reach `impossible`.
pub const max_total = 2 << 20;

pub fn init(counts: []const u32, header: Header, steps: usize) Shaper {
    const total = histogram.total(counts);
    std.debug.assert(total <= max_total);
    // For an ideal code, the rent is the total divided by ln 2.
    const rent = total * unit / 9 * 13;
    return .{
        .counts = std.mem.trimEnd(u32, counts, &.{0}),
        .header = header,
        .low_rent = rent / 2,
        .high_rent = rent / 2 * 3,
        .steps_left = if (counts.len - std.mem.countScalar(u32, counts, 0) < 2) 0 else steps,
    };
}

fn priceOf(bits: u8) u32 {
    return @as(u32, bits) * unit;
}

/// Writes the next complete code to `lengths`, or returns false.
pub fn next(shaper: *Shaper, lengths: []u8) bool {
    while (shaper.steps_left > 0) {
        shaper.steps_left -= 1;
        const rent = (shaper.low_rent + shaper.high_rent) / 2;
        @memset(lengths, 0);
        shaper.cheapestAt(rent, lengths);
        var space: usize = 0;
        for (lengths) |length| space += spaceOf(length);
        if (space > whole_space) {
            shaper.low_rent = rent;
            continue;
        }
        shaper.high_rent = rent;
        shaper.handOut(whole_space - space, lengths[0..shaper.counts.len]);
        return true;
    }
    return false;
}

fn spaceOf(length: u8) usize {
    return if (length == 0) 0 else @as(usize, whole_space) >> @intCast(length);
}

/// The cheapest ways to give lengths to the symbols before one, by the last of those lengths.
const State = struct {
    costs: ByLength,
    cheapest: u32,
    /// If the cheapest way to end with the length 0 is a run of zeros, which may follow any length: how many.
    zero_run: u32 = 0,
};

fn cheapestAt(shaper: *const Shaper, rent: u32, lengths: []u8) void {
    const header = &shaper.header;
    const prices = @as(ByLength, @as(@Vector(huffman.max_length + 1, u8), header.lengths)) * splat(unit);
    var states: [huffman.max_symbols + 1]State = undefined;
    var own_costs: [huffman.max_symbols]ByLength = undefined;
    states[0] = .{ .costs = splat(impossible), .cheapest = 0 };
    var zeros: usize = 0;
    // No run starts before this state.
    var first_open: usize = 0;
    var end: usize = 1;
    while (end <= shaper.counts.len) : (end += 1) {
        const count = shaper.counts[end - 1];
        if (zeros == 0 and count == 0) skip: {
            // A long run of unused symbols stays one run of zeros.
            const span = header.zeros[1];
            const run = std.mem.findNone(u32, shaper.counts[end - 1 ..], &.{0}).?;
            if (run < span.shortest or run > span.longest) break :skip;
            const cheapest = states[end - 1].cheapest + priceOf(span.bits);
            end += run - 1;
            const costs = withFirst(splat(impossible), cheapest);
            states[end] = .{ .costs = costs, .cheapest = cheapest, .zero_run = @intCast(run) };
            first_open = end;
            continue;
        }
        const rented = splat(count * unit) * all_lengths + (splat(rent) >> @intCast(all_lengths));
        const own = withFirst(rented, if (count == 0) 0 else impossible / 8);
        own_costs[end - 1] = own;
        var repeated = splat(impossible);
        var covered = splat(priceOf(header.repeat.bits));
        for (1..@min(end - first_open, header.repeat.longest) + 1) |run| {
            covered += own_costs[end - run];
            if (run >= header.repeat.shortest) repeated = @min(repeated, states[end - run].costs + covered);
        }
        // Neither reduction waits for the state before, so those of several symbols overlap.
        const before = states[end - 1].cheapest;
        var state: State = .{
            .costs = @min(splat(before) + own + prices, repeated),
            .cheapest = @min(before + @reduce(.Min, own + prices), @reduce(.Min, repeated)),
        };

        zeros = if (count == 0) zeros + 1 else 0;
        for (header.zeros) |span| {
            const run = @min(zeros, span.longest);
            if (run < span.shortest) continue;
            const cost = states[end - run].cheapest + priceOf(span.bits);
            if (cost >= state.costs[0]) continue;
            state = .{ .costs = withFirst(state.costs, cost), .cheapest = @min(state.cheapest, cost), .zero_run = run };
        }
        states[end] = state;
    }
    shaper.traceBack(&states, &own_costs, lengths);
}

/// Finds the header's entries again, from the last, by which one gives each state its cost.
fn traceBack(shaper: *const Shaper, states: []const State, own_costs: []const ByLength, lengths: []u8) void {
    const header = &shaper.header;
    var end = shaper.counts.len;
    var repeated: ?u8 = null;
    while (end > 0) {
        const state = &states[end];
        const length = repeated orelse std.simd.firstIndexOfValue(state.costs, state.cheapest).?;
        var run: usize = state.zero_run;
        repeated = null;
        if (length != 0 or run == 0) {
            run = 1;
            const cost = laneOf(&state.costs, length);
            var covered = laneOf(&own_costs[end - 1], length);
            if (cost != states[end - 1].cheapest + covered + priceOf(header.lengths[length])) {
                repeated = length;
                covered += priceOf(header.repeat.bits);
                while (run < header.repeat.shortest or laneOf(&states[end - run].costs, length) + covered != cost) {
                    run += 1;
                    covered += laneOf(&own_costs[end - run], length);
                }
            }
        }
        for (lengths[end - run .. end]) |*each| each.* = length;
        end -= run;
    }
}

inline fn laneOf(costs: *const ByLength, length: u8) u32 {
    return @as(*const [huffman.max_length + 1]u32, @ptrCast(costs))[length];
}

/// With `cost` for the length 0.
inline fn withFirst(costs: ByLength, cost: u32) ByLength {
    return @select(u32, all_lengths == splat(0), splat(cost), costs);
}

/// Shortens codes until the space is used up, the frequent first and those inside runs last.
fn handOut(shaper: *const Shaper, spare_space: usize, lengths: []u8) void {
    var spare = spare_space;
    while (spare > 0) {
        var best: usize = undefined;
        var best_gain: i64 = std.math.minInt(i64);
        for (lengths, shaper.counts, 0..) |length, count, symbol| {
            if (length < 2 or spaceOf(length) > spare) continue;
            const stated = &shaper.header.lengths;
            var gain = (@as(i64, count) + stated[length] - stated[length - 1]) * unit;
            if (symbol > 0 and lengths[symbol - 1] == length) gain -= 2 * unit;
            if (symbol + 1 < lengths.len and lengths[symbol + 1] == length) gain -= 2 * unit;
            if (gain <= best_gain) continue;
            best = symbol;
            best_gain = gain;
        }
        spare -= spaceOf(lengths[best]);
        lengths[best] -= 1;
    }
}

inline fn splat(value: u32) ByLength {
    return @splat(value);
}
