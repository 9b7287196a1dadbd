//! A draft is a parse by the shortest path that gzip uses, in which no price depends on the way there. It
//! is quick, but does not look for repeat offsets: it gets them only where a distance happens to recur.

const std = @import("std");
const tail_bytes = @import("../parse/chunk_matches.zig").tail_bytes;
const optimal = @import("../parse/optimal.zig");
const with_repeats = @import("../parse/with_repeats.zig");
const Workspace = @import("../parse/workspace.zig");
const rules = @import("rules.zig");
const Prices = rules.Prices;
const Sequence = rules.Sequence;

const Problem = with_repeats.Parser(rules).Problem;

pub fn workspaceBytes(positions: usize) usize {
    return Workspace.bytesFor(rules.Token, positions) + Workspace.bytesFor(u16, positions + 1);
}

/// Parses into the front of `out`, and returns the sequences.
pub fn parse(workspace: Workspace, problem: *const Problem, prices: *const Prices, out: []Sequence) []Sequence {
    const bytes = problem.text[problem.start..problem.end];
    var room = workspace;
    const tokens = room.take(rules.Token, bytes.len);
    const steps = room.take(u16, bytes.len + 1);
    const parser: optimal.Parser(rules) = .{ .table = problem.table, .bytes = bytes, .steps = steps };
    const fixed = flatten(prices);
    var writer: Writer = .{ .sequences = .initBuffer(out) };
    var start: usize = 0;
    for (problem.gaps) |gap| {
        writer.addAll(parser.parse(start, gap.start, &fixed, tokens));
        start = gap.end + tail_bytes;
        var first = problem.start + gap.start;
        // The long match takes over the literals before it that it covers too.
        while (writer.literals > 0 and first > gap.distance) : (first -= 1) {
            if (problem.text[first - 1] != problem.text[first - 1 - gap.distance]) break;
            writer.literals -= 1;
        }
        writer.addMatch(@intCast(problem.start + start - first), gap.distance);
    }
    writer.addAll(parser.parse(start, bytes.len, &fixed, tokens));
    return writer.sequences.items;
}

/// A match pays for an empty run before it, and each literal for a share of what a run adds.
fn flatten(prices: *const Prices) optimal.Prices(rules) {
    const typical_run = 3;
    var fixed: optimal.Prices(rules) = undefined;
    const lengthening = (prices.ofRun(typical_run) -| prices.ofRun(0)) / typical_run;
    for (&fixed.literals, prices.literals) |*flat, price| flat.* = rescaled(price + lengthening);
    for (&fixed.slots, prices.slots) |*flat, price| flat.* = rescaled(price);
    for (rules.min_length..rules.max_length + 1) |length| {
        fixed.lengths[length] = rescaled(prices.ofLength(@intCast(length)) + prices.ofRun(0));
    }
    return fixed;
}

fn rescaled(price: u32) u32 {
    return @min(optimal.max_price, price >> Prices.fraction_bits - optimal.price_fraction_bits);
}

const Writer = struct {
    sequences: std.ArrayList(Sequence),
    /// Since the last match.
    literals: u32 = 0,

    fn addAll(writer: *Writer, tokens: []const rules.Token) void {
        for (tokens) |token| {
            if (token.distance == 0) writer.literals += 1 else writer.addMatch(token.length, token.distance);
        }
    }

    /// Joins the pieces of a match that is longer than the finder's cap.
    fn addMatch(writer: *Writer, length: u32, distance: u32) void {
        const earlier = writer.sequences.items;
        if (writer.literals == 0 and earlier.len > 0 and earlier[earlier.len - 1].distance == distance) {
            earlier[earlier.len - 1].length += length;
        } else {
            const sequence: Sequence = .{ .literals = writer.literals, .length = length, .distance = distance };
            writer.sequences.appendAssumeCapacity(sequence);
        }
        writer.literals = 0;
    }
};
