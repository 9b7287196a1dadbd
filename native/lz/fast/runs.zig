//! Measures the candidates of a batch. Neighbours with one distance are one match, so only the start of each such run
//! is compared with the text, forwards and backwards.
//!
//! Each step has a loop of its own, since a processor overlaps only a few turns of a long one.

const std = @import("std");
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const Batch = @import("batch.zig");
const Chunk = @import("chunk.zig");
const all = lanes.all;

const Runs = @This();

count: usize,
/// Whether some candidate may be so near the start of the text that the bytes before it cannot be read.
has_early_source: bool,
/// In the chunk: where each was looked up, and where its candidate is. That may be below 0.
positions: [room]u32 align(32),
sources: [room]u32 align(32),
/// Of each match, in the chunk. Before `measure`, `ends` has what `sameBytes` gives.
starts: [room]u32 align(32),
ends: [room]u32 align(32),

/// With enough to spare that the arrays are not a multiple of 4 KiB apart; see tables.zig.
const room = Batch.max_positions + 25 * lanes.count;
/// One comparison takes so many bytes before a candidate's position, and so many from there on.
pub const behind_bytes = Chunk.lead_bytes;
const compared_bytes = 32;
const ahead_bytes = compared_bytes - behind_bytes;
/// Where a match already reaches so far ahead, its rivals get one comparison. That keeps the work linear.
const ample_bytes = 256;

/// `reached` is how far any match of the chunk has been measured so far.
pub fn init(runs: *Runs, chunk: Chunk, batch: *Batch, reached: *usize) void {
    switch (batch.sampling) {
        inline else => |sampling| runs.list(sampling, chunk, batch),
    }
    reached.* = runs.measureAll(chunk, reached.*);
}

/// Of those that a `Lister` has listed. Returns the new `reached`.
pub fn measureAll(runs: *Runs, chunk: Chunk, reached: usize) usize {
    runs.compare(chunk);
    var space: [room]u32 = undefined;
    return runs.extend(chunk, runs.measure(&space), reached);
}

noinline fn list(noalias runs: *Runs, comptime sampling: Batch.Sampling, chunk: Chunk, noalias batch: *Batch) void {
    const offset = all(@intCast(batch.start - chunk.base));
    const samples, const distances = .{ batch.count, batch.distances() };
    lanes.store(distances + samples, all(Batch.none));
    // A run may hide a changed byte between two samples, so it starts again in each batch.
    (distances - 1)[0] = Batch.none;
    var lister: Lister = .init(runs, chunk);
    var i: usize = 0;
    while (i < samples) : (i += lanes.count) {
        const own = lanes.load(distances + i);
        lister.add(offset + batch.positions(sampling, i), own, lanes.maskOf(own == lanes.load(distances + i - 1)));
    }
    lister.finish();
}

pub const Lister = struct {
    runs: *Runs,
    before_text: lanes.Words,
    earliest: lanes.Words = ~all(0),
    count: usize = 0,

    pub inline fn init(runs: *Runs, chunk: Chunk) Lister {
        return .{ .runs = runs, .before_text = all(@truncate(~chunk.base)) };
    }

    /// Lists the lanes whose source is in the text, but for those of `omitted`.
    pub inline fn add(lister: *Lister, positions: lanes.Words, distances: lanes.Words, omitted: lanes.Mask) void {
        const sources = positions -% distances;
        const keep = lanes.maskOf(lanes.above(sources, lister.before_text)) & ~omitted;
        lanes.storeKept(lister.runs.positions[lister.count..].ptr, positions, keep);
        lanes.storeKept(lister.runs.sources[lister.count..].ptr, sources, keep);
        lister.count += @popCount(keep);
        lister.earliest = @min(lister.earliest, sources -% lister.before_text);
    }

    pub inline fn finish(lister: Lister) void {
        lister.runs.count = lister.count;
        lister.runs.has_early_source = @reduce(.Min, lister.earliest) <= behind_bytes;
    }
};

noinline fn compare(noalias runs: *Runs, chunk: Chunk) void {
    const bytes = chunk.bytes() - behind_bytes;
    var inner = runs.count;
    while (inner > 0 and runs.positions[inner - 1] + ahead_bytes > chunk.limit) : (inner -= 1) {
        runs.ends[inner - 1] = runs.compareNearEdge(chunk, inner - 1);
    }
    switch (runs.has_early_source) {
        inline else => |is_checked| for (0..inner) |i| {
            if (is_checked and chunk.base +% runs.sourceOf(i) < behind_bytes) {
                @branchHint(.unlikely);
                runs.ends[i] = runs.compareNearEdge(chunk, i);
            } else runs.ends[i] = sameBytes(bytes + runs.positions[i], bytes + runs.sourceOf(i));
        },
    }
    inline for (.{ &runs.positions, &runs.sources, &runs.ends }) |array| lanes.store(array[runs.count..], all(0));
}

/// To be added to a pointer, with wrapping.
inline fn sourceOf(runs: *const Runs, i: usize) usize {
    return @bitCast(@as(isize, @as(i32, @bitCast(runs.sources[i]))));
}

/// A bit for each compared byte that is the same.
inline fn sameBytes(here: [*]const u8, there: [*]const u8) u32 {
    return ~simd.differences32(u8, here[0..compared_bytes].*, there[0..compared_bytes].*);
}

/// Moves the comparison so that it lies within the chunk's text, if that is long enough.
noinline fn compareNearEdge(runs: *const Runs, chunk: Chunk, i: usize) u32 {
    const here = chunk.bytes() - behind_bytes + runs.positions[i];
    const there = chunk.bytes() - behind_bytes + runs.sourceOf(i);
    const source = chunk.base +% runs.sourceOf(i);
    const under = behind_bytes -| source;
    const over = runs.positions[i] + ahead_bytes -| chunk.limit;
    if (source >= behind_bytes + over) return sameBytes(here - over, there - over) >> @intCast(over);
    if (runs.positions[i] + ahead_bytes + under <= chunk.limit) {
        return sameBytes(here + under, there + under) << @intCast(under);
    }
    var same: u32 = 0;
    for (under..compared_bytes - over) |k| same |= @as(u32, @intFromBool(here[k] == there[k])) << @intCast(k);
    return same;
}

/// Returns the numbers of the matches that go on beyond the compared bytes.
noinline fn measure(noalias runs: *Runs, noalias open: *[room]u32) []const u32 {
    var count: usize = 0;
    var numbers = lanes.numbers;
    var i: usize = 0;
    while (i < runs.count) : (i += lanes.count) {
        const positions = lanes.load(runs.positions[i..]);
        const differing = ~lanes.load(runs.ends[i..]);
        const unused_behind = lanes.exponents((differing & all((1 << behind_bytes) - 1)) * all(2) + all(1));
        const ahead = differing >> @splat(behind_bytes) | all(1 << ahead_bytes);
        const lengths = lanes.exponents(ahead & -%ahead);
        lanes.store(runs.starts[i..], positions +% unused_behind -% all(behind_bytes));
        lanes.store(runs.ends[i..], positions + lengths);
        const is_open = lanes.maskOf(lengths == all(ahead_bytes));
        lanes.storeKept(open[count..].ptr, numbers, is_open);
        count += @popCount(is_open);
        numbers += all(lanes.count);
    }
    return open[0..count];
}

noinline fn extend(noalias runs: *Runs, chunk: Chunk, open: []const u32, reached: usize) usize {
    var furthest = reached;
    for (open) |i| {
        if (furthest >= runs.ends[i] + ample_bytes) continue;
        const end = chunk.extend(runs.ends[i], runs.positions[i] -% runs.sources[i]);
        runs.ends[i] = @intCast(end);
        furthest = @max(furthest, end);
    }
    return furthest;
}
