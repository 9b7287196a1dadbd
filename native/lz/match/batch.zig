//! The matches of a few hundred positions, on their way from the finder to a parser's own arrays.

const lanes = @import("base").lanes;
const SearchTree = @import("../dictionary/search_tree.zig");
const Finder = @import("finder.zig");

const Batch = @This();

/// The first position, in the text.
start: usize,
positions: usize,
/// The matches of the `k`-th position are those from `starts[k]` up to `starts[k + 1]`, longest first.
starts: [max_positions + 1]u32,
lengths: [max_matches + lanes.count]u16,
distances: [max_matches + lanes.count]u32,

/// At this size it stays in the second-level cache.
pub const max_positions = 512;
const finder_matches = 1 << 14;
pub const max_matches = finder_matches + SearchTree.max_added;

pub const Source = struct {
    text: []const u8,
    /// The finder's position, in the text.
    start: usize,
    /// Of a dictionary that starts the text, and that the finder then leaves out.
    dictionary: ?*const SearchTree = null,
};

/// Takes the finder's next positions, at most `wanted`.
pub fn fill(batch: *Batch, finder: *Finder, source: Source, wanted: usize) void {
    const most: usize = if (source.dictionary == null) max_positions else SearchTree.batch_positions;
    batch.start = source.start;
    batch.starts[0] = 0;
    batch.positions = finder.find(.{
        .starts = batch.starts[0 .. @min(wanted, most) + 1],
        .lengths = batch.lengths[0..finder_matches],
        .distances = batch.distances[0..finder_matches],
    });
    if (source.dictionary) |dictionary| dictionary.addMatches(batch, source.text, finder.options);
}

pub inline fn count(batch: *const Batch) usize {
    return batch.starts[batch.positions];
}

/// The length of the longest match of the `k`-th position, or 0.
pub inline fn longest(batch: *const Batch, k: usize) usize {
    return if (batch.starts[k + 1] > batch.starts[k]) batch.lengths[batch.starts[k]] else 0;
}
