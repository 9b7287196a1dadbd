//! zstd's side of a draft: its prices, and its sequences.

const std = @import("std");
const optimal = @import("lz").parse.optimal;
const with_repeats = @import("lz").parse.with_repeats;
const Workspace = @import("lz").parse.Workspace;
const format = @import("format.zig");
const rules = @import("rules.zig");
const Prices = rules.Prices;
const Sequence = rules.Sequence;

const Problem = with_repeats.Parser(rules).Problem;

const Draft = @import("lz").parse.draft.Draft(rules, format.max_block_bytes);

pub const workspaceBytes = Draft.workspaceBytes;

/// Parses into the front of `out`, and returns the sequences.
pub fn parse(workspace: Workspace, problem: *const Problem, prices: *const Prices, out: []Sequence) []Sequence {
    const bytes = problem.text[problem.start..problem.end];
    var writer: Writer = .{ .problem = problem, .sequences = .initBuffer(out) };
    Draft.parse(bytes, problem.table, problem.gaps, &flatten(prices), workspace, &writer);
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
    problem: *const Problem,
    sequences: std.ArrayList(Sequence),
    /// Since the last match.
    literals: u32 = 0,

    pub fn addTokens(writer: *Writer, tokens: []const rules.Token) void {
        for (tokens) |token| {
            if (token.distance == 0) writer.literals += 1 else writer.addMatch(token.length, token.distance);
        }
    }

    /// It takes over the literals before it that it covers too.
    pub fn addLongMatch(writer: *Writer, start: usize, end: usize, distance: u32) void {
        const text = writer.problem.text;
        var first = writer.problem.start + start;
        while (writer.literals > 0 and first > distance and text[first - 1] == text[first - 1 - distance]) {
            first -= 1;
            writer.literals -= 1;
        }
        writer.addMatch(@intCast(writer.problem.start + end - first), distance);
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
