//! Where zstd cuts a chunk into parts. A cut costs about 2 bytes. Once there is a parse, cuts fall between its
//! sequences, which costs next to nothing.

const std = @import("std");
const chunk_matches = @import("lz").parse.chunk_matches;
const with_repeats = @import("lz").parse.with_repeats;
const Workspace = @import("lz").parse.Workspace;
const format = @import("format.zig");
const rules = @import("rules.zig");
const Parser = with_repeats.Parser(rules);
const Sequence = format.Sequence;

const Parts = @This();

chunk: *const Parser.Problem,
list: @import("lz").parse.parts.Parts(Sequence, format.RepeatOffsets, format.min_length, max_parts),

pub const max_parts = 4;
/// Starting a thread takes about a tenth as long as parsing this.
const min_part_bytes = 16 << 10;

pub fn countFor(chunk_bytes: usize) usize {
    return std.math.floorPowerOfTwo(usize, std.math.clamp(chunk_bytes / min_part_bytes, 1, max_parts));
}

/// `earlier` is a parse of the chunk, or empty.
pub fn init(chunk: *const Parser.Problem, earlier: []const Sequence, out: []Sequence) Parts {
    const total = chunk.end - chunk.start;
    const wanted = countFor(total);
    var parts: Parts = .{ .chunk = chunk, .list = .{ .out = out } };
    var offsets = chunk.offsets;
    var unread = earlier;
    var covered: usize = 0;
    while (parts.list.end() < total) {
        const offsets_at_start = offsets;
        const even_end = @max(parts.list.end() + 1, total * (parts.list.count + 1) / wanted);
        while (unread.len > 0 and covered < even_end) : (unread = unread[1..]) {
            covered += unread[0].literals + unread[0].length;
            _ = offsets.encode(unread[0].distance, unread[0].literals > 0);
        }
        var end = @max(covered, even_end);
        // A long match and its gap stay in one part.
        for (chunk.gaps) |gap| {
            if (gap.start <= end) end = @max(end, gap.end + chunk_matches.tail_bytes);
        }
        parts.list.add(end, offsets_at_start);
    }
    return parts;
}

pub fn parse(
    parts: *Parts,
    width: usize,
    index: usize,
    workspace: Workspace,
    blocks: []const Parser.PricedBlock,
) void {
    const part = &parts.list.space[index];
    const problem = parts.chunk.part(part.start, part.end, part.state);
    part.items = Parser.parse(width, workspace, &problem, blocks, parts.list.roomOf(part.*));
}

/// Moves the sequences of a list of parts together, at the front of its `out`.
pub fn joined(list: anytype) []Sequence {
    var sink: Joined = .{ .sequences = .initBuffer(list.out) };
    _ = list.join(&sink);
    return sink.sequences.items;
}

pub const Joined = struct {
    sequences: std.ArrayList(Sequence),

    /// A match that a cut has split becomes one again.
    pub fn add(sink: *Joined, sequence: Sequence, follows_cut: bool) void {
        const earlier = sink.sequences.items;
        const continues = follows_cut and earlier.len > 0 and sequence.literals == 0;
        if (continues and earlier[earlier.len - 1].distance == sequence.distance) {
            earlier[earlier.len - 1].length += sequence.length;
        } else sink.sequences.appendAssumeCapacity(sequence);
    }
};
