//! One pass over a chunk, in parts that threads can parse side by side. The parts depend on the chunk and on its
//! last parse alone, so the threads change no byte.
//!
//! A cut costs about 2 bytes, since no match crosses it and the repeat offsets there are a guess. Once there is
//! a parse, cuts fall between its sequences and take its offsets, which costs next to nothing.

const std = @import("std");
const chunk_matches = @import("../parse/chunk_matches.zig");
const with_repeats = @import("../parse/with_repeats.zig");
const Workspace = @import("../parse/workspace.zig");
const format = @import("format.zig");
const rules = @import("rules.zig");
const Parser = with_repeats.Parser(rules);
const Sequence = format.Sequence;

const Parts = @This();

problems: [max_parts]Parser.Problem = undefined,
results: [max_parts][]const Sequence = undefined,
count: usize = 0,
/// Room for the sequences of the whole chunk.
out: []Sequence,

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
    var parts: Parts = .{ .out = out };
    var offsets = chunk.offsets;
    var unread = earlier;
    var covered: usize = 0;
    var start: usize = 0;
    while (start < total) : (parts.count += 1) {
        const offsets_at_start = offsets;
        const even_end = @max(start + 1, total * (parts.count + 1) / wanted);
        while (unread.len > 0 and covered < even_end) : (unread = unread[1..]) {
            covered += unread[0].literals + unread[0].length;
            _ = offsets.encode(unread[0].distance, unread[0].literals > 0);
        }
        var end = @max(covered, even_end);
        // A long match and its gap stay in one part.
        for (chunk.gaps) |gap| {
            if (gap.start <= end) end = @max(end, gap.end + chunk_matches.tail_bytes);
        }
        parts.problems[parts.count] = chunk.part(start, end, offsets_at_start);
        start = end;
    }
    return parts;
}

pub fn parse(
    parts: *Parts,
    comptime width: usize,
    index: usize,
    workspace: Workspace,
    blocks: []const Parser.PricedBlock,
) void {
    const problem = &parts.problems[index];
    const end = problem.skipped + problem.end - problem.start;
    const room = parts.out[problem.skipped / format.min_length .. end / format.min_length];
    parts.results[index] = Parser.parse(width, workspace, problem, blocks, room);
}

/// Moves the parts' sequences together, at the front of `out`.
pub fn join(parts: *const Parts) []Sequence {
    var count: usize = 0;
    var covered: usize = 0;
    for (parts.problems[0..parts.count], parts.results[0..parts.count]) |*problem, sequences| {
        // The literals at the end of the parts before go to the first sequence.
        var carried: u32 = @intCast(problem.skipped - covered);
        for (sequences, 0..) |own, index| {
            var sequence = own;
            sequence.literals += carried;
            carried = 0;
            covered += sequence.literals + sequence.length;
            const follows_cut = index == 0 and count > 0 and sequence.literals == 0;
            if (follows_cut and parts.out[count - 1].distance == sequence.distance) {
                parts.out[count - 1].length += sequence.length;
                continue;
            }
            parts.out[count] = sequence;
            count += 1;
        }
    }
    return parts.out[0..count];
}
