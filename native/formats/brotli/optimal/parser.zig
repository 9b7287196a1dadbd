//! The cheapest parse of a part of a meta-block under fixed prices. It is the shortest path of
//! parse/with_repeats.zig, for what is brotli's own: one symbol prices an insert and a copy together, sixteen
//! short codes draw on the last distances, words copy from outside the text, and literals have contexts.
//!
//! A literal's price depends on the text alone, so literals need no nodes. A node is the end of a copy, and a
//! run is a node from which literals lead to the current position. At each position:
//!
//! 1. The cheapest copies that end here (offers.zig) become nodes, and start runs.
//! 2. The best few runs stay. Each offers the copies that its own last distances allow, and the very best offer
//!    the matches and words too.

const std = @import("std");
const assert = std.debug.assert;
const chunk_matches = @import("lz").parse.chunk_matches;
const Workspace = @import("lz").parse.Workspace;
const simd = @import("base").simd;
const context = @import("../context.zig");
const format = @import("../format.zig");
const Candidates = @import("candidates.zig");
const Command = @import("command.zig").Command;
const Ring = @import("../ring.zig");
const Offers = @import("offers.zig");
const pricing = @import("prices.zig");
const Copy = Offers.Copy;
const Way = Offers.Way;
const unreached = Offers.unreached;

const Parser = @This();

effort: Effort,
candidates: *const Candidates,
dictionary_end: usize,
/// The part. Positions count from the start of the meta-block, and offsets from the start of the part.
first: usize,
end: usize,
offers: Offers,
/// For each offset, the nodes of its runs, and the distance of its long repeat.
origins: [*]u32,
long_distances: [*]u32,
nodes: [*]Node,
node_count: u32 = 1,
/// In order of `rank`.
runs: [max_runs + Offers.max_slots]Run = undefined,
alive: usize = 1,
/// The price of all literals of the part so far.
literal_total: u32 = 0,
/// The long copies that are under way, by a hash of their distances, and the furthest that any goes.
ongoing: [Offers.hash_values]struct { distance: u32 = 0, end: u32 = 0, price: u32 = 0 } = @splat(.{}),
furthest: usize = 0,
/// Of the blocks that the position is in.
prices: pricing.Local = undefined,

pub const Effort = struct {
    /// A power of two.
    slots: usize = 1,
    runs: usize,
    /// How many of the runs try the matches and words.
    searching_runs: usize = 1,
    /// A position is passed by if the one so much further is reached for at most a bit more; 0 for never.
    /// It needs a single slot.
    lookahead: usize = 0,
};

pub const max_positions = 1 << 16;
const max_runs = 16;
/// A run that is so far behind cannot catch up by its short codes, which save little more than a distance.
const hopeless_lag = 16 * pricing.bit;
/// Of two runs with the same last distances, the dearer can win only by its insert length, and by so much.
const twin_lag = 2 * pricing.bit;
/// A run that is further behind than this is not worth trying the matches and words again.
const search_lag = 8 * pricing.bit;
const max_table_length = Candidates.rules.max_length;

/// The end of a copy.
const Node = struct {
    ring: Ring,
    before: u32,
    distance: u32,
    /// The copy's offsets.
    start: u16,
    end: u32,
    short_code: u8,
    word_length: u8,
};

const Run = struct {
    node: u32,
    /// The node's.
    end: u32,
    /// The node's price, less `literal_total` at that time. It may wrap around.
    price: u32,
    /// The price up to the current position, with that of an average command that inserts the run.
    rank: u32 = undefined,
};

pub fn workingBytes(effort: Effort, positions: usize) usize {
    return Offers.workingBytes(effort.slots, positions) + Workspace.bytesFor(u32, positions * effort.runs) +
        Workspace.bytesFor(u32, positions) + Workspace.bytesFor(Node, maxNodes(effort, positions));
}

fn maxNodes(effort: Effort, positions: usize) usize {
    return positions * effort.slots + 1;
}

pub const Part = struct { start: usize, end: usize, ring: Ring };

/// Parses into the end of `out`, and returns the commands. The literals after the last copy are left out.
pub fn parse(
    candidates: *const Candidates,
    prices: *const pricing.Prices,
    part: Part,
    effort: Effort,
    memory: Workspace,
    out: []Command,
) []Command {
    const positions = part.end - part.start;
    assert(positions <= max_positions and effort.runs <= max_runs);
    assert(effort.lookahead == 0 or effort.slots == 1);
    var workspace = memory;
    var parser: Parser = .{
        .effort = effort,
        .candidates = candidates,
        .dictionary_end = candidates.source.dictionaryEnd(),
        .first = part.start,
        .end = part.end,
        .offers = .init(&workspace, effort.slots, positions),
        .origins = workspace.take(u32, positions * effort.runs).ptr,
        .long_distances = workspace.take(u32, positions).ptr,
        .nodes = workspace.take(Node, maxNodes(effort, positions)).ptr,
    };
    parser.nodes[0].ring = part.ring;
    parser.nodes[0].end = 0;
    parser.runs[0] = .{ .node = 0, .end = 0, .price = 0 };
    parser.search(prices);
    return parser.traceBack(out);
}

fn search(parser: *Parser, prices: *const pricing.Prices) void {
    const matches = &parser.candidates.matches;
    var gaps: []const chunk_matches.Gap = matches.gaps.items;
    var repeats = matches.long_repeats;
    var blocks: pricing.Cursor = .{ .prices = prices };
    var position = parser.first;
    while (position < parser.end) {
        // Up to `stop`, neither the prices nor the long repeat change.
        var stop: usize = @min(parser.end, blocks.moveTo(position, &parser.prices));
        var long_distance: u32 = 0;
        repeats = chunk_matches.endingAfter(repeats, matches.start + position);
        if (repeats.len > 0) {
            // It is tried before its start too: between edits, short matches at its distance lead up to it.
            if (repeats[0].distance <= matches.start + position) long_distance = repeats[0].distance;
            const is_inside = repeats[0].start <= matches.start + position;
            stop = @min(stop, (if (is_inside) repeats[0].end else repeats[0].start) - matches.start);
        }
        gaps = chunk_matches.endingAfter(gaps, position);
        if (gaps.len > 0 and gaps[0].start <= position) {
            const gap_end = @min(gaps[0].end, parser.end);
            if (parser.furthest >= gap_end) {
                parser.alive = 0;
                position = gap_end;
                continue;
            }
            // No copy crosses the gap yet, as at the start of a part.
            long_distance = gaps[0].distance;
            stop = position + 1;
        } else if (gaps.len > 0) stop = @min(stop, gaps[0].start);
        parser.advance(position, stop, long_distance);
        position = stop;
    }
    parser.arrive(parser.end - parser.first);
}

noinline fn advance(noalias parser: *Parser, start: usize, stop: usize, long_distance: u32) void {
    const text = parser.candidates.text;
    var last, var second_last = text.preceding(start);
    for (text.bytes[start..stop], start..) |byte, position| {
        if (!parser.isPassedBy(position)) {
            parser.arrive(position - parser.first);
            if (position + format.min_copy_length <= parser.end) parser.depart(position, long_distance);
        }
        parser.literal_total += parser.prices.ofLiteral(byte, last, second_last);
        second_last = last;
        last = byte;
    }
}

/// Skips a position if a later one is reached almost as cheaply: its copies can start there instead.
inline fn isPassedBy(parser: *const Parser, position: usize) bool {
    const lookahead = parser.effort.lookahead;
    if (lookahead == 0) return false;
    const offset = position - parser.first;
    const by_literals = if (parser.alive > 0) parser.runs[0].price +% parser.literal_total else unreached;
    const here = @min(parser.offers.priceAt(0, offset), by_literals, unreached / 2);
    return parser.offers.priceAt(0, offset + lookahead) <= here + pricing.bit;
}

/// Ranks the runs at `offset`, those that start there among them, and keeps the best.
inline fn arrive(parser: *Parser, offset: usize) void {
    const runs = &parser.runs;
    const inserts = &parser.prices.commands.inserts;
    var least: u32 = unreached;
    for (runs[0..parser.alive]) |*run| {
        run.rank = (run.price +% parser.literal_total) + inserts[format.insertCode(@intCast(offset - run.end))];
        least = @min(least, run.rank);
    }
    for (0..parser.effort.slots) |slot| least = @min(least, parser.offers.priceAt(slot, offset) + inserts[0]);
    const limit = @min(least + hopeless_lag, unreached - 1);
    for (0..parser.effort.slots) |slot| {
        const price = parser.offers.priceAt(slot, offset);
        if (price + inserts[0] > limit) continue;
        runs[parser.alive] = .{
            .node = parser.addNode(parser.offers.wayAt(slot, offset), offset),
            .end = @intCast(offset),
            .price = price -% parser.literal_total,
            .rank = price + inserts[0],
        };
        parser.alive += 1;
    }
    parser.keepBest(@intCast(limit));
}

inline fn keepBest(parser: *Parser, limit: u32) void {
    const runs = &parser.runs;
    var sorted: usize = 0;
    for (0..parser.alive) |next| {
        const run = runs[next];
        if (run.rank > limit) continue;
        var place = sorted;
        while (place > 0 and runs[place - 1].rank > run.rank) : (place -= 1) runs[place] = runs[place - 1];
        runs[place] = run;
        sorted += 1;
    }
    var kept: usize = @min(sorted, 1);
    for (runs[kept..sorted]) |run| {
        if (kept == parser.effort.runs) break;
        const latest = parser.nodes[run.node].ring.latestTwo();
        runs[kept] = run;
        kept += for (runs[0..kept]) |better| {
            if (parser.nodes[better.node].ring.latestTwo() == latest and run.rank >= better.rank + twin_lag) break 0;
        } else 1;
    }
    parser.alive = kept;
}

inline fn addNode(parser: *Parser, way: Way, offset: usize) u32 {
    const candidates = parser.candidates;
    const start = parser.first + way.offset;
    const before = parser.origins[way.offset * parser.effort.runs + way.run];
    const ring = parser.nodes[before].ring;
    var word_length: u8 = 0;
    const distance = switch (way.choice) {
        0...Way.long_repeat - 1 => ring.distanceOf(way.choice),
        Way.long_repeat => parser.long_distances[way.offset],
        Way.first_match...Way.first_word - 1 => match: {
            break :match candidates.matches.table.at(start)[way.choice - Way.first_match].distance;
        },
        else => word: {
            const word = candidates.wordsAt(start)[way.choice - Way.first_word];
            word_length = word.word_length;
            break :word candidates.firstWordDistance(start) + word.number;
        },
    };
    const short_code: u8 = @min(way.choice, Command.no_short_code);
    parser.nodes[parser.node_count] = .{
        .ring = ring.after(distance, short_code, word_length),
        .before = before,
        .distance = distance,
        .start = @intCast(way.offset),
        .end = @intCast(offset),
        .short_code = short_code,
        .word_length = word_length,
    };
    parser.node_count += 1;
    return parser.node_count - 1;
}

inline fn depart(parser: *Parser, position: usize, long_distance: u32) void {
    const offset = position - parser.first;
    for (parser.runs[0..parser.alive], parser.origins + offset * parser.effort.runs, 0..) |run, *origin, index| {
        origin.* = run.node;
        const insert_code = format.insertCode(@intCast(offset - run.end));
        const copy: Copy = .{
            .way = .{ .offset = @intCast(offset), .run = @intCast(index), .choice = 0 },
            .distance = undefined,
            .price = run.price +% parser.literal_total,
            .prices = .{ .row = &parser.prices.commands.explicit[insert_code], .distance = undefined },
        };
        const ring = &parser.nodes[run.node].ring;
        parser.offerShortCodes(position, copy, ring, insert_code);
        if (index >= parser.effort.searching_runs or run.rank > parser.runs[0].rank + search_lag) continue;
        parser.offerMatches(position, copy, long_distance);
        parser.offerWords(position, copy, ring);
    }
}

inline fn offerShortCodes(parser: *Parser, position: usize, from: Copy, ring: *const Ring, insert_code: u5) void {
    const at = parser.candidates.matches.start + position;
    const reach = @min(at, parser.candidates.source.window);
    var codes = ring.codesThatMayMatch(parser.candidates.matches.task.text, at);
    while (codes.next()) |code| {
        var copy = from;
        copy.way.choice = code;
        copy.distance = ring.distanceOf(code);
        if (copy.distance -% 1 >= reach) continue;
        copy.prices = .of(parser.prices.commands, insert_code, code, &parser.prices.distances[code]);
        parser.offerMeasured(position, copy, 0);
    }
}

inline fn offerMatches(parser: *Parser, position: usize, from: Copy, long_distance: u32) void {
    const matches = parser.candidates.matches.table.at(position);
    var copy = from;
    for (matches, 0..) |match, index| {
        copy.way.choice = @intCast(Way.first_match + index);
        copy.distance = match.distance;
        copy.prices.distance = parser.prices.ofDistance(match.distance);
        const length = @min(match.length, parser.roomFor(position, match.distance));
        // If the copy is taken, the short codes after it will read on from its source.
        simd.prefetch(parser.candidates.text.bytes.ptr, position + length -% match.distance);
        const shortest = if (index + 1 < matches.len) @as(usize, matches[index + 1].length) + 1 else 0;
        if (length > pricing.max_row_length) {
            parser.offerLong(position, copy, shortest, length, length == max_table_length);
        } else parser.offers.addShort(copy, shortest, length);
    }
    if (long_distance == 0 or (matches.len > 0 and matches[0].distance == long_distance)) return;
    parser.long_distances[copy.way.offset] = long_distance;
    copy.way.choice = Way.long_repeat;
    copy.distance = long_distance;
    copy.prices.distance = parser.prices.ofDistance(long_distance);
    parser.offerMeasured(position, copy, if (matches.len > 0) matches[0].length else 0);
}

inline fn offerWords(parser: *Parser, position: usize, from: Copy, ring: *const Ring) void {
    var copy = from;
    copy.distance = ring.distances[0];
    for (parser.candidates.wordsAt(position), Way.first_word..) |word, choice| {
        if (position + word.length > parser.end) return;
        copy.way.choice = @intCast(choice);
        copy.prices.distance = parser.prices.ofDistance(parser.candidates.firstWordDistance(position) + word.number);
        parser.offers.addOne(copy, word.length, copy.priceOf(word.word_length));
    }
}

/// The most that a copy from `distance` may take: up to the end of the part, or of the dictionary.
inline fn roomFor(parser: *const Parser, position: usize, distance: u32) usize {
    const source = parser.candidates.matches.start + position - distance;
    // It wraps around unless the source is in the dictionary.
    const last_in_dictionary = parser.dictionary_end -% source -% 1;
    return @min(parser.end - position - 1, last_in_dictionary) + 1;
}

/// Offers a copy whose length is not known yet.
inline fn offerMeasured(parser: *Parser, position: usize, copy: Copy, shortest: usize) void {
    const here = parser.candidates.text.bytes.ptr + position;
    const room = parser.roomFor(position, copy.distance);
    const length = simd.commonPrefix(here, here - copy.distance, @min(room, pricing.row_lengths));
    if (length == pricing.row_lengths) return parser.offerLong(position, copy, shortest, length, true);
    if (length >= format.min_copy_length) parser.offers.addShort(copy, shortest, length);
}

/// Offers a copy of at least `known` bytes. Each position inside it would offer it again, up to the same end.
/// Unless that is cheaper than before, they offer only its short lengths.
fn offerLong(parser: *Parser, position: usize, copy: Copy, shortest: usize, known: usize, may_go_on: bool) void {
    const ongoing = &parser.ongoing[Offers.hashOf(copy.distance)];
    if (ongoing.distance != copy.distance or ongoing.end <= position) {
        const rest = parser.candidates.text.bytes.ptr + position + known;
        const room = if (may_go_on) parser.roomFor(position, copy.distance) - known else 0;
        const end = position + known + simd.commonPrefix(rest, rest - copy.distance, room);
        ongoing.* = .{ .distance = copy.distance, .end = @intCast(end), .price = unreached };
        parser.furthest = @max(parser.furthest, end);
    }
    const length = ongoing.end - position;
    const offers = parser.offers;
    if (@min(shortest, length) <= pricing.max_row_length) {
        offers.addShort(copy, shortest, @min(length, pricing.max_row_length));
    }
    const price = copy.priceOf(length);
    if (price >= ongoing.price) return;
    ongoing.price = price;
    offers.addLong(copy, @min(shortest, length), @min(length, max_table_length));
    if (length > max_table_length) offers.addLong(copy, length - chunk_matches.tail_bytes, length);
}

fn traceBack(parser: *const Parser, out: []Command) []Command {
    assert(parser.alive > 0);
    var first = out.len;
    var id = parser.runs[0].node;
    while (id != 0) : (id = parser.nodes[id].before) {
        const node = parser.nodes[id];
        first -= 1;
        out[first] = .{
            .literals = node.start - parser.nodes[node.before].end,
            .length = node.end - node.start,
            .distance = node.distance,
            .short_code = node.short_code,
            .word_length = node.word_length,
        };
    }
    return out[first..];
}
