//! Decides which cells of a context map share a prefix code, and which block types are one and the same.

const std = @import("std");
const assert = std.debug.assert;
const Clusters = @import("base").Clusters;
const Cells = @import("cells.zig");
const format = @import("../format.zig");
const Model = @import("model.zig");
const Symbols = @import("symbols.zig");
const Entry = Clusters.Entry;

const Mapper = @This();

cells: Cells,
clusters: Clusters,
/// For each pair of clusters, the bits of the map or of the switches that would go if they were one.
ties: [Clusters.max_clusters * Clusters.max_clusters]f32,
/// What merging each pair would cost, less its ties.
merge_costs: [Clusters.max_clusters * Clusters.max_clusters]f32,

const HistogramSpace = [format.command_symbols + 1]Entry;

/// A code seldom pays for fewer symbols than this, so a short stream gets room for few clusters.
const symbols_per_code = 64;
/// Room for the clusters that a map may gain in one turn.
const spare_clusters = 8;
/// What a map spends on an entry that differs from the one before, more than on one that repeats it.
const change_bits = 4;
/// What a map spends on its own prefix code, which a map with a single cluster does without.
const map_bits = 40;
/// When cells are first placed, a new cluster counts for this share of its cost. Later cells may share the cost,
/// and merging can undo the choice.
const opening_share = 0.8;

/// Gives each type one code for all its contexts, and merges the types that do not pay for a code and their switches.
pub noinline fn mergeTypes(mapper: *Mapper, model: *Model, stream: Symbols, switch_bits: ?f32) void {
    mapper.cells.count(model, stream.items, 1);
    const clusters = &mapper.clusters;
    clusters.reset(model.symbols, stream.span, model.types);
    for (0..model.types) |block_type| clusters.add(block_type, mapper.cells.at(block_type));
    var targets: [Clusters.max_clusters]u8 = std.simd.iota(u8, Clusters.max_clusters);
    if (switch_bits) |bits| {
        mapper.clearTies();
        const blocks = model.blocks();
        for (blocks[1..], blocks[0 .. blocks.len - 1]) |block, before| mapper.tie(block.type, before.type, bits);
        mapper.merge(&targets, 0);
    }
    for (model.blocks()) |*block| block.type = targets[block.type];
    for (0..model.types) |block_type| @memset(model.mapOf(block_type), @intCast(block_type));
    model.tidyBlocks();
    mapper.store(model);
}

/// Clusters the cells, either afresh or starting from the model's map.
pub fn mapContexts(mapper: *Mapper, model: *Model, stream: Symbols, start: enum { afresh, from_map }) void {
    const map = model.map();
    const clusters = &mapper.clusters;
    mapper.cells.count(model, stream.items, model.alphabet.contexts());
    const affordable = spare_clusters + stream.items.len / symbols_per_code;
    const wanted = @min(map.len, if (start == .afresh) affordable else model.codes + spare_clusters);
    const most = @min(Clusters.max_clusters, Clusters.max_cells / model.symbols / 8 * 8);
    clusters.reset(model.symbols, stream.span, @min(wanted, most));
    switch (start) {
        .afresh => mapper.seed(map),
        .from_map => for (map, 0..) |code, cell| clusters.add(code, mapper.cells.at(cell)),
    }
    for (0..if (start == .afresh) 2 else 1) |_| {
        mapper.moveCells(map);
        mapper.mergeCodes(map);
    }
    mapper.store(model);
}

/// Takes the cells from the largest down. Each joins a cluster, or opens one while there is room.
noinline fn seed(mapper: *Mapper, map: []u8) void {
    var space: [Cells.max_cells]u64 = undefined;
    var count: usize = 0;
    for (0..map.len) |cell| {
        var total: f32 = 0;
        for (mapper.cells.at(cell)) |entry| total += entry.count;
        space[count] = @as(u64, @intFromFloat(total)) << 32 | cell;
        count += @intFromBool(total > 0);
    }
    std.sort.heap(u64, space[0..count], {}, std.sort.desc(u64));
    @memset(map, 0);
    for (space[0..count]) |key| {
        const cell: u32 = @truncate(key);
        var costs: Clusters.Costs = undefined;
        const choices = mapper.costsOf(mapper.cells.at(cell), &costs);
        const last = choices.len - 1;
        if (mapper.clusters.isEmpty(last)) choices[last] *= opening_share;
        map[cell] = @intCast(std.mem.findMin(f32, choices));
        mapper.clusters.add(map[cell], mapper.cells.at(cell));
    }
    mapper.fillUnused(map);
}

/// What the histogram would add to each cluster in use, and to a new one if there is room.
fn costsOf(mapper: *const Mapper, histogram: []const Entry, costs: *Clusters.Costs) []f32 {
    const choices = @min(mapper.clusters.count + 1, mapper.clusters.capacity);
    mapper.clusters.joinCosts(histogram, choices, costs);
    return costs[0..choices];
}

/// Moves each cell to the cluster where it costs least.
noinline fn moveCells(mapper: *Mapper, map: []u8) void {
    for (map, 0..) |*code, cell| {
        const histogram = mapper.cells.at(cell);
        if (histogram.len == 0) {
            if (cell > 0) code.* = map[cell - 1];
            continue;
        }
        mapper.clusters.remove(code.*, histogram);
        var costs: Clusters.Costs = undefined;
        const choices = mapper.costsOf(histogram, &costs);
        if (cell > 0) choices[map[cell - 1]] -= change_bits;
        var next = cell + 1;
        while (next < map.len and mapper.cells.at(next).len == 0) next += 1;
        if (next < map.len) choices[map[next]] -= change_bits;
        code.* = @intCast(std.mem.findMin(f32, choices));
        mapper.clusters.add(code.*, histogram);
    }
}

/// A cell that never occurs is cheapest as part of a run.
fn fillUnused(mapper: *const Mapper, map: []u8) void {
    var code = for (map, 0..) |first, cell| {
        if (mapper.cells.at(cell).len > 0) break first;
    } else 0;
    for (map, 0..) |*each, cell| {
        if (mapper.cells.at(cell).len > 0) code = each.* else each.* = code;
    }
}

fn mergeCodes(mapper: *Mapper, map: []u8) void {
    mapper.fillUnused(map);
    mapper.clearTies();
    for (map[1..], map[0 .. map.len - 1]) |code, before| mapper.tie(code, before, change_bits);
    var targets: [Clusters.max_clusters]u8 = std.simd.iota(u8, Clusters.max_clusters);
    mapper.merge(&targets, map_bits);
    for (map) |*code| code.* = targets[code.*];
}

fn clearTies(mapper: *Mapper) void {
    @memset(mapper.ties[0 .. mapper.clusters.count * mapper.clusters.count], 0);
}

fn tie(mapper: *Mapper, a: usize, b: usize, bits: f32) void {
    mapper.ties[a * mapper.clusters.count + b] += bits;
    mapper.ties[b * mapper.clusters.count + a] += bits;
}

/// Merges the best pair of clusters for as long as that gains, and sends the `targets` along. Going down to
/// one cluster gains `last_bits` more.
fn merge(mapper: *Mapper, targets: *[Clusters.max_clusters]u8, last_bits: f32) void {
    const clusters = &mapper.clusters;
    const count = clusters.count;
    var left: usize = 0;
    for (0..count) |cluster| {
        mapper.costMerges(cluster, cluster);
        left += @intFromBool(!clusters.isEmpty(cluster));
    }
    while (left > 1) : (left -= 1) {
        const pair = std.mem.findMin(f32, mapper.merge_costs[0 .. count * count]);
        if (mapper.merge_costs[pair] >= if (left == 2) last_bits else 0) return;
        const kept, const gone = .{ pair / count, pair % count };
        var space: HistogramSpace = undefined;
        const histogram = clusters.histogramOf(gone, &space);
        clusters.remove(gone, histogram);
        clusters.add(kept, histogram);
        std.mem.replaceScalar(u8, targets[0..count], @intCast(gone), @intCast(kept));
        for (0..count) |other| mapper.tie(kept, other, mapper.ties[gone * count + other]);
        mapper.costMerges(gone, count);
        mapper.costMerges(kept, count);
    }
}

/// Sets the costs of merging `cluster` with each of the first `others`.
fn costMerges(mapper: *Mapper, cluster: usize, others: usize) void {
    const clusters = &mapper.clusters;
    const count = clusters.count;
    const never = std.math.floatMax(f32);
    var space: HistogramSpace = undefined;
    const histogram = clusters.histogramOf(cluster, &space);
    var costs: Clusters.Costs = undefined;
    clusters.joinCosts(histogram, others, &costs);
    const alone = Clusters.costAlone(histogram, @intFromFloat(clusters.span));
    for (costs[0..others], 0..) |joined, other| {
        const is_possible = histogram.len > 0 and !clusters.isEmpty(other);
        const cost = if (is_possible) joined - alone - mapper.ties[cluster * count + other] else never;
        mapper.merge_costs[cluster * count + other] = cost;
        mapper.merge_costs[other * count + cluster] = cost;
    }
    mapper.merge_costs[cluster * count + cluster] = never;
}

/// Makes the clusters that the map names the model's codes, numbered in order of appearance.
fn store(mapper: *const Mapper, model: *Model) void {
    const clusters = &mapper.clusters;
    var numbers: [Clusters.max_clusters]?u8 = @splat(null);
    model.codes = 0;
    for (model.map()) |*code| {
        if (numbers[code.*] == null) {
            for (model.counts(model.codes), 0..) |*count, symbol| {
                count.* = @intFromFloat(clusters.counts[symbol * clusters.capacity + code.*]);
            }
            numbers[code.*] = @intCast(model.codes);
            model.codes += 1;
        }
        code.* = numbers[code.*].?;
    }
    assert(model.codes > 0);
}
