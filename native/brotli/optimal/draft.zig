//! A draft is a parse by the shortest path that gzip uses, in which no price depends on the way there. It is
//! several times as fast as the full parser, but knows no contexts, blocks or words, and gets a short code only
//! where a distance happens to recur. It gives the full parser its first prices.

const std = @import("std");
const histogram = @import("../../entropy/histogram.zig");
const chunk_matches = @import("../../parse/chunk_matches.zig");
const optimal = @import("../../parse/optimal.zig");
const Workspace = @import("../../parse/workspace.zig");
const format = @import("../format.zig");
const Candidates = @import("candidates.zig");
const Parse = @import("command.zig").Parse;
const pricing = @import("prices.zig");
const rules = Candidates.rules;

/// Long parts between gaps are drafted so much at a time, which bounds the memory for their tokens.
const part_positions = 1 << 16;

pub fn workingBytes(positions: usize) usize {
    const tokens = Workspace.bytesFor(rules.Token, @min(positions, part_positions));
    return tokens + Workspace.bytesFor(u16, positions + 1);
}

/// Replaces `parse`.
pub fn parseInto(parse: *Parse, candidates: *const Candidates, memory: Workspace) void {
    const bytes = candidates.text.bytes;
    var workspace = memory;
    const tokens = workspace.take(rules.Token, @min(bytes.len, part_positions));
    const steps = workspace.take(u16, bytes.len + 1);
    const parser: optimal.Parser(rules) = .{ .table = candidates.matches.table, .bytes = bytes, .steps = steps };
    const prices = guess(bytes);
    var gaps: []const chunk_matches.Gap = candidates.matches.gaps.items;
    parse.restart(candidates);
    while (parse.position < bytes.len) {
        const start = parse.position;
        if (gaps.len > 0 and gaps[0].start == start) {
            addMatch(parse, gaps[0].end + chunk_matches.tail_bytes - start, gaps[0].distance);
            gaps = gaps[1..];
            continue;
        }
        const end = @min(start + part_positions, if (gaps.len > 0) gaps[0].start else bytes.len);
        for (parser.parse(start, end, &prices, tokens)) |token| {
            if (token.distance == 0) parse.addLiterals(1) else addMatch(parse, token.length, token.distance);
        }
    }
    parse.finish(null);
}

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
