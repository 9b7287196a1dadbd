//! Brotli's side of a draft: its first prices, and its commands. A draft knows no contexts, blocks or words.

const std = @import("std");
const histogram = @import("base").histogram;
const optimal = @import("lz").parse.optimal;
const Workspace = @import("lz").parse.Workspace;
const format = @import("../format.zig");
const Candidates = @import("candidates.zig");
const Parse = @import("command.zig").Parse;
const pricing = @import("prices.zig");
const rules = Candidates.rules;

const Draft = @import("lz").parse.draft.Draft(rules, 1 << 16);

pub const workingBytes = Draft.workspaceBytes;

/// Replaces `parse`.
pub fn parseInto(parse: *Parse, candidates: *const Candidates, workspace: Workspace) void {
    const bytes, const matches = .{ candidates.text.bytes, &candidates.matches };
    parse.restart(candidates);
    Draft.parse(bytes, matches.table, matches.gaps.items, &guess(bytes), workspace, Sink{ .parse = parse });
    parse.finish(null);
}

const Sink = struct {
    parse: *Parse,

    pub fn addTokens(sink: Sink, tokens: []const rules.Token) void {
        for (tokens) |token| {
            if (token.distance == 0) sink.parse.addLiterals(1) else addMatch(sink.parse, token.length, token.distance);
        }
    }

    pub fn addLongMatch(sink: Sink, start: usize, end: usize, distance: u32) void {
        addMatch(sink.parse, end - start, distance);
    }
};

/// A match that runs from the dictionary on into the stream becomes two copies.
fn addMatch(parse: *Parse, length: usize, distance: u32) void {
    const in_dictionary = @min(length, parse.roomInDictionary(distance));
    for ([_]usize{ in_dictionary, length - in_dictionary }) |part| {
        if (part < format.min_copy_length) {
            parse.addLiterals(part);
        } else parse.add(.{ .literals = 0, .length = @intCast(part), .distance = distance, .short_code = 0 });
    }
}

/// Contexts will make literals cheaper than their counts say.
const literal_sixteenths = 14;
/// What a command and a distance symbol cost without their extra bits. That is more than the truth, because later
/// passes are slow to give up a poor copy, whose own symbols make it look cheap, and quick to take up a good one.
const command_bits = 6;
const distance_symbol_bits = 5;

fn guess(bytes: []const u8) optimal.Prices(rules) {
    var prices: optimal.Prices(rules) = undefined;
    const rarest = pricing.log2(@intCast(bytes.len));
    for (&prices.literals, histogram.ofBytes(bytes)) |*price, count| {
        price.* = @max(pricing.bit, rarest - pricing.log2(count)) * literal_sixteenths / 16;
    }
    for (rules.min_length..rules.max_length + 1) |length| {
        const code = format.copyCode(@intCast(length));
        const bits = command_bits + @as(u32, code) / 4 + format.copy_lengths[code].extra_bits;
        prices.lengths[length] = bits * pricing.bit;
    }
    for (&prices.slots, 0..) |*price, slot| {
        price.* = @intCast((distance_symbol_bits + rules.extraBits(slot)) * pricing.bit);
    }
    return prices;
}

comptime {
    std.debug.assert(pricing.bit == 1 << optimal.price_fraction_bits);
}
