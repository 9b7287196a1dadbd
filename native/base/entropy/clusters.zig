//! Groups histograms into clusters that each get one prefix code, so that codes and data together are short.
//!
//! Everything rests on one question: what would this histogram add to each cluster? Histograms are sparse,
//! and the clusters' counts are stored by symbol, so a vector answers it for eight clusters at a time. The
//! answer includes the change in the cluster's own code, which makes moving a histogram a step of Hartigan's
//! method (1975) rather than Lloyd's. That matters when histograms are small.
//!
//! Costs are in bits, as `f32`. Only additions and multiplications are used, lane by lane, and IEEE 754 makes
//! those the same on every machine.

const std = @import("std");
const assert = std.debug.assert;

const Clusters = @This();

symbols: usize,
/// The length of a symbol's row in `counts` and `weights`. A multiple of `lanes`.
capacity: usize,
/// The clusters from this one on are empty. Some before it may be too.
count: usize,
/// The span of symbols that occur at all, from which the cost of a code's description is judged.
span: f32,
counts: [max_cells]f32,
weights: [max_cells]f32,
totals: [max_clusters]f32,
distinct: [max_clusters]f32,
largest: [max_clusters]f32,

pub const max_clusters = 256;
/// The most that clusters times symbols may be.
pub const max_cells = 256 * 256;
pub const Costs = [max_clusters]f32;

/// A symbol that occurs in a histogram.
pub const Entry = struct { symbol: u32, count: f32 };

const lanes = 8;
const Lanes = @Vector(lanes, f32);

/// Makes room for at least `clusters`, all empty.
pub fn reset(self: *Clusters, symbols: usize, span: usize, clusters: usize) void {
    self.symbols = symbols;
    self.span = @floatFromInt(span);
    self.capacity = std.mem.alignForward(usize, clusters, lanes);
    self.count = 0;
    assert(self.capacity <= max_clusters and self.capacity * symbols <= max_cells);
    for ([_][]f32{ &self.counts, &self.weights }) |cells| @memset(cells[0 .. self.capacity * symbols], 0);
    for ([_][]f32{ &self.totals, &self.distinct, &self.largest }) |each| @memset(each[0..self.capacity], 0);
}

pub fn isEmpty(self: *const Clusters, cluster: usize) bool {
    return self.totals[cluster] == 0;
}

pub fn add(self: *Clusters, cluster: usize, histogram: []const Entry) void {
    assert(cluster < self.capacity);
    self.count = @max(self.count, cluster + 1);
    var total = self.totals[cluster];
    var largest = self.largest[cluster];
    var new_symbols: u32 = 0;
    for (histogram) |entry| {
        const cell = entry.symbol * self.capacity + cluster;
        const count = self.counts[cell] + entry.count;
        new_symbols += @intFromBool(count == entry.count);
        total += entry.count;
        largest = if (count > largest) count else largest;
        self.set(cell, count);
    }
    self.totals[cluster] = total;
    self.largest[cluster] = largest;
    self.distinct[cluster] += @floatFromInt(new_symbols);
}

pub fn remove(self: *Clusters, cluster: usize, histogram: []const Entry) void {
    var total = self.totals[cluster];
    var lost_symbols: u32 = 0;
    var largest = self.largest[cluster];
    for (histogram) |entry| {
        const cell = entry.symbol * self.capacity + cluster;
        const count = self.counts[cell] - entry.count;
        assert(count >= 0);
        lost_symbols += @intFromBool(count == 0);
        total -= entry.count;
        largest = if (self.counts[cell] == self.largest[cluster]) count else largest;
        self.set(cell, count);
    }
    self.totals[cluster] = total;
    self.distinct[cluster] -= @floatFromInt(lost_symbols);
    // Another symbol may be the most frequent now. That counts only if it is more than half of all.
    self.largest[cluster] = largest;
}

inline fn set(self: *Clusters, cell: usize, count: f32) void {
    self.counts[cell] = count;
    self.weights[cell] = weight(1, @splat(count))[0];
}

/// The cluster's own histogram, in `space`.
pub fn histogramOf(self: *const Clusters, cluster: usize, space: []Entry) []Entry {
    assert(space.len > self.symbols);
    var used: usize = 0;
    for (0..self.symbols) |symbol| {
        const count = self.counts[symbol * self.capacity + cluster];
        space[used] = .{ .symbol = @intCast(symbol), .count = count };
        used += @intFromBool(count != 0);
    }
    return space[0..used];
}

/// What `histogram` would add to each of the first `clusters`, which may include empty ones.
pub fn joinCosts(self: *const Clusters, histogram: []const Entry, clusters: usize, costs: *Costs) void {
    assert(clusters <= self.capacity);
    var added: f32 = 0;
    for (histogram) |entry| added += entry.count;
    var first: usize = 0;
    while (first < clusters) : (first += lanes) {
        const before: Summary = .{
            .total = self.totals[first..][0..lanes].*,
            .distinct = self.distinct[first..][0..lanes].*,
            .largest = self.largest[first..][0..lanes].*,
        };
        var after = before;
        after.total += splat(added);
        var gained = splat(0);
        for (histogram) |entry| {
            const cell = entry.symbol * self.capacity + first;
            const old: Lanes = self.counts[cell..][0..lanes].*;
            const new = old + splat(entry.count);
            gained += weight(lanes, new) - @as(Lanes, self.weights[cell..][0..lanes].*);
            after.distinct += @select(f32, old == splat(0), splat(1), splat(0));
            after.largest = @select(f32, new > after.largest, new, after.largest);
        }
        costs[first..][0..lanes].* = after.cost(self.span) - before.cost(self.span) - gained;
    }
}

/// What a histogram costs with a code of its own.
pub fn costAlone(histogram: []const Entry, span: usize) f32 {
    var total: f32 = 0;
    var largest: f32 = 0;
    var weights: f32 = 0;
    for (histogram) |entry| {
        total += entry.count;
        largest = if (entry.count > largest) entry.count else largest;
        weights += weight(1, @splat(entry.count))[0];
    }
    const distinct: f32 = @floatFromInt(histogram.len);
    const summary: Summary = .{ .total = splat(total), .distinct = splat(distinct), .largest = splat(largest) };
    return summary.cost(@floatFromInt(span))[0] - weights;
}

/// What the cost of a cluster depends on, apart from the weights of its counts.
const Summary = struct {
    total: Lanes,
    distinct: Lanes,
    largest: Lanes,

    /// A description states a code for the code lengths, which symbols occur, and the length of each.
    const description_bits = 32;
    const length_bits = 2.4;
    /// A few symbols are simply listed.
    const max_listed = 4;
    const list_bits = 4;
    const listed_symbol_bits = 8;

    /// The cluster's cost, plus the weights of its counts.
    inline fn cost(summary: Summary, span: f32) Lanes {
        const total, const distinct, const largest = .{ summary.total, summary.distinct, summary.largest };
        const presence = weight(lanes, splat(span)) - weight(lanes, distinct) - weight(lanes, splat(span) - distinct);
        const described = splat(description_bits) + splat(length_bits) * distinct + presence;
        const listed = splat(list_bits) + splat(listed_symbol_bits) * distinct;
        const code = @select(f32, distinct > splat(max_listed), described, listed);

        // A prefix code spends a whole bit on whether a symbol is the most frequent one, unless it is the only one.
        const by_entropy = weight(lanes, total);
        const by_whole_bit = total + weight(lanes, largest) + weight(lanes, total - largest);
        const is_skewed = (largest + largest > total) & (distinct > splat(1));
        const data = @select(f32, is_skewed, by_whole_bit, by_entropy);
        return @select(f32, total > splat(0), code + data, splat(0));
    }
};

inline fn splat(value: f32) Lanes {
    return @splat(value);
}

/// Each count times its logarithm, which is within 2e-5. A count of 0 gives 0.
inline fn weight(comptime width: usize, counts: @Vector(width, f32)) @Vector(width, f32) {
    const Floats = @Vector(width, f32);
    const Words = @Vector(width, i32);
    const mantissa_bits = 23;
    const one: Words = @bitCast(@as(Floats, @splat(1)));
    const above_one = @as(Words, @bitCast(counts)) - one;
    const exponent: Floats = @floatFromInt(above_one >> @splat(mantissa_bits));
    const mantissa: Floats = @bitCast(above_one & @as(Words, @splat((1 << mantissa_bits) - 1)) | one);
    const t = mantissa - @as(Floats, @splat(1));
    // A least-squares fit of log2(1 + t), which is exact at both ends.
    const square = t * t;
    const low = @as(Floats, @splat(0.44183587)) + t * @as(Floats, @splat(-0.26653628));
    const high = @as(Floats, @splat(0.14701877)) + t * @as(Floats, @splat(-0.04424374));
    return counts * (exponent + t + (t - square) * (low + square * high));
}

test "joining costs the difference between the cluster with the histogram and without" {
    const self = try std.testing.allocator.create(Clusters);
    defer std.testing.allocator.destroy(self);
    var generator: std.Random.DefaultPrng = .init(3);
    const random = generator.random();
    const symbols = 40;
    self.reset(symbols, symbols, 11);
    for (0..200) |_| {
        var entries: [symbols]Entry = undefined;
        const histogram = entries[0..random.intRangeAtMost(usize, 1, 9)];
        for (histogram, random.uintLessThan(usize, symbols - 9)..) |*entry, symbol| {
            const count = 1 + (random.int(u32) >> random.intRangeAtMost(u5, 22, 31));
            entry.* = .{ .symbol = @intCast(symbol), .count = @floatFromInt(count) };
        }
        var costs: Costs = undefined;
        self.joinCosts(histogram, 11, &costs);
        const cluster = random.uintLessThan(usize, 11);
        var space: [symbols + 1]Entry = undefined;
        const before = costAlone(self.histogramOf(cluster, &space), symbols);
        self.add(cluster, histogram);
        const after = costAlone(self.histogramOf(cluster, &space), symbols);
        try std.testing.expectApproxEqAbs(after - before, costs[cluster], 0.5);
    }
}

test "a weight is the count times its logarithm" {
    var count: f32 = 1;
    while (count < 1 << 24) : (count = @ceil(count * 1.03)) {
        try std.testing.expectApproxEqAbs(@log2(count), weight(1, @splat(count))[0] / count, 3e-5);
    }
    try std.testing.expectEqual(0, weight(1, @splat(0))[0]);
}
