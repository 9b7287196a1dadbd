//! The shortest path of optimal.zig, for a format in which a price depends on the way there: the latest
//! distances (repeat offsets) are cheap, and a run of literals has a price of its own.
//!
//! An exact search would need a node for each position, run length and set of repeat offsets. Here each
//! position keeps its cheapest arrival by a match, and up to `width` literal runs that pass through it.
//! Every run tries its own repeat offsets, and the cheapest run tries the table's matches too. A position
//! also keeps a resuming arrival: the cheapest whose distance matches again a few bytes on.
//!
//! `Format` is that of match_table.zig, with `Prices`, `RepeatOffsets`, `Sequence` and `max_lag`.

const std = @import("std");
const assert = std.debug.assert;
const LongRepeat = @import("../match/long_repeats.zig").Repeat;
const simd = @import("base").simd;
const chunk_matches = @import("chunk_matches.zig");
const MatchTable = @import("match_table.zig").MatchTable;
const Workspace = @import("workspace.zig");

const Gap = chunk_matches.Gap;
const tail_bytes = chunk_matches.tail_bytes;
const lanes = simd.vector_bytes / 4;
const Lanes = @Vector(lanes, u32);
const Signed = @Vector(lanes, i32);
const Flags = @Vector(lanes, bool);
/// The lanes of the widest target. Whatever decides which lengths are tried counts in these, so that all
/// targets find the same parse.
const max_lanes = 8;
const unreached = 1 << 30;

/// The most literal runs that a search keeps. With the two arrivals they fill `Way.run`.
pub const max_width = 6;
/// At each position: the cheapest, and the resuming one.
const arrivals = 2;
const max_runs = max_width + arrivals;
/// The most positions in one parse, which fill `Way.position`.
pub const max_positions = 1 << 17;
/// Up to here all lengths of a match are offered at every position, which takes four vectors.
pub const short_length = 24;
/// No match starts in so many bytes at the end, so that four can be loaded at once.
pub const margin = 3;

/// An arrival, by its position.
const NodeId = packed struct(u32) { is_resuming: bool = false, position: u31 };

/// A match, by where it starts, the literal run that it ends, and which of the matches there it is.
const Way = packed struct(u32) {
    position: u17,
    run: u3,
    choice: u12,

    /// The choices before the table's are the repeat offsets.
    const first_of_table = 3;
    const long_repeat = std.math.maxInt(u12);

    inline fn of(position: usize, run: usize, choice: u12) Way {
        return .{ .position = @intCast(position), .run = @intCast(run), .choice = choice };
    }
};

const Offer = struct { price: u32 = unreached, way: Way = undefined };

pub fn Parser(comptime Format: type) type {
    return struct {
        const Prices = Format.Prices;
        const Sequence = Format.Sequence;
        const max_length = Format.max_length;

        comptime {
            assert(Way.first_of_table + max_length < Way.long_repeat);
        }

        /// The prices of the positions before `end`.
        pub const PricedBlock = struct { end: usize, prices: Prices };

        pub const Problem = struct {
            /// The positions are `text[start..end]`, and those of the table count from `start`.
            text: []const u8,
            start: usize,
            end: usize,
            window: usize,
            offsets: Format.RepeatOffsets,
            table: MatchTable(Format),
            /// In order and apart, by their places in `text`.
            long_repeats: []const LongRepeat,
            gaps: []const Gap,
            /// The gaps and the priced blocks count from so many bytes before `start`.
            skipped: usize = 0,

            /// The positions `from..to`, where no gap may cross either.
            pub fn part(whole: Problem, from: usize, to: usize, offsets: Format.RepeatOffsets) Problem {
                assert(whole.skipped == 0);
                var result = whole;
                result.start = whole.start + from;
                result.end = whole.start + to;
                result.offsets = offsets;
                result.table.starts = whole.table.starts[from..];
                result.gaps = chunk_matches.endingAfter(whole.gaps, from);
                result.skipped = from;
                return result;
            }
        };

        /// An arrival by a match, whose distance is the latest of its offsets.
        const Node = struct { offsets: Format.RepeatOffsets, length: u32, before: NodeId };

        /// Literals from a node up to the current position.
        const Run = struct {
            from: NodeId,
            price: u32,
            /// The result of `priceAt`, kept for the current position.
            full_price: u32 = undefined,

            /// The price with that of the run's length, if a match were to end the run at `position`.
            inline fn priceAt(run: *const Run, position: usize, prices: *const Prices) u32 {
                return run.price + prices.ofRun(@intCast(position - run.from.position));
            }
        };

        /// The arrays of a search, by position.
        const Arrays = struct {
            /// The cheapest offer so far, in two arrays so that vectors can update it.
            prices: []align(simd.vector_bytes) u32,
            ways: []align(simd.vector_bytes) u32,
            resuming: []Offer,
            /// The resuming arrivals are the second half.
            nodes: []Node,
            /// Where each of a position's runs started.
            origins: []NodeId,

            const names = std.meta.fieldNames(Arrays);

            fn lengths(positions: usize, width: usize) [names.len]usize {
                // A vector of offers may run past the last position.
                const padded = positions + max_length + 2 * max_lanes;
                const ends = positions + 1;
                return .{ padded, padded, (arrivals - 1) * ends, arrivals * ends, (width + arrivals) * ends };
            }

            fn Item(comptime name: []const u8) type {
                return std.meta.Elem(@FieldType(Arrays, name));
            }

            fn init(workspace: Workspace, positions: usize, width: usize) Arrays {
                var rest = workspace;
                var arrays: Arrays = undefined;
                inline for (names, lengths(positions, width)) |name, length| {
                    @field(arrays, name) = rest.take(Item(name), length);
                }
                return arrays;
            }
        };

        pub fn workspaceBytes(positions: usize, width: usize) usize {
            var bytes: usize = 0;
            inline for (Arrays.names, Arrays.lengths(positions, width)) |name, length| {
                bytes += Workspace.bytesFor(Arrays.Item(name), length);
            }
            return bytes;
        }

        /// Parses into the end of `out`, and returns the sequences. The bytes after the last are literals.
        pub fn parse(
            width: usize,
            workspace: Workspace,
            problem: *const Problem,
            blocks: []const PricedBlock,
            out: []Sequence,
        ) []Sequence {
            assert(1 <= width and width <= max_width);
            const count = problem.end - problem.start;
            assert(count <= max_positions and blocks[blocks.len - 1].end >= problem.skipped + count);
            const arrays: Arrays = .init(workspace, count, width);
            for (0..count / lanes + 1) |i| arrays.prices[i * lanes ..][0..lanes].* = @splat(unreached);
            @memset(arrays.resuming, .{});
            var search: Search = .{ .width = width, .arrays = arrays, .problem = problem.*, .half = count + 1 };
            search.nodeAt(search.runs[0].from).offsets = problem.offsets;
            for (blocks) |*block| search.advance(@min(block.end -| problem.skipped, count), &block.prices);
            search.arrive(count);

            var best = search.runs[0];
            for (search.runs[1..search.alive]) |run| best = if (run.price < best.price) run else best;
            var first = out.len;
            var id = best.from;
            while (id.position > 0) : (id = search.nodeAt(id).before) {
                const node = search.nodeAt(id);
                const literals = id.position - node.length - node.before.position;
                first -= 1;
                out[first] = .{ .literals = literals, .length = node.length, .distance = node.offsets.latest[0] };
            }
            return out[first..];
        }

        /// A match on offer: the lengths from `shortest` to `known`, and further if it `may_go_on`.
        const Match = struct {
            way: Way,
            distance: u32,
            shortest: usize = 0,
            known: usize,
            may_go_on: bool = false,
            /// Of the whole path, but for the match's length.
            price: u32,
        };

        /// A long match that is under way, and the least price at which it was offered.
        const Ongoing = struct { distance: u32 = 0, end: u32 = 0, price: u32 = 0 };

        const Search = struct {
            /// A repeat offset is compared so far at once. Only a longer match is followed to its end.
            const probe_bytes = 32;
            const ongoing_bits = 6;

            width: usize,
            arrays: Arrays,
            problem: Problem,
            /// Where the resuming arrivals start in `arrays.nodes`.
            half: usize,
            position: usize = 0,
            runs: [max_runs]Run = @splat(.{ .from = .{ .position = 0 }, .price = 0 }),
            alive: usize = 1,
            /// The first of the long repeats that has not ended.
            next_repeat: usize = 0,
            /// By a hash of the distance.
            ongoing: [1 << ongoing_bits]Ongoing = @splat(.{}),

            inline fn nodeAt(search: *const Search, id: NodeId) *Node {
                return &search.arrays.nodes[id.position + if (id.is_resuming) search.half else 0];
            }

            noinline fn advance(shared: *Search, end: usize, prices: *const Prices) void {
                var search = shared.*;
                defer shared.* = search;
                const problem = &search.problem;
                while (search.position < end) {
                    const position = search.position;
                    if (problem.gaps.len > 0 and problem.gaps[0].start == problem.skipped + position) {
                        search.position = problem.gaps[0].end - problem.skipped;
                        search.alive = 0;
                        problem.gaps = problem.gaps[1..];
                        continue;
                    }
                    search.arrive(position);
                    // The long match over a gap arrives at the gap's end.
                    assert(search.alive > 0);
                    search.depart(position, prices);
                    search.passLiteral(position, prices);
                    search.position += 1;
                }
            }

            /// Turns the offers for `position` into nodes, and starts a literal run from each.
            inline fn arrive(search: *Search, position: usize) void {
                const arrays = &search.arrays;
                const best: Offer = .{ .price = arrays.prices[position], .way = @bitCast(arrays.ways[position]) };
                if (best.price < unreached) search.accept(best, .{ .position = @intCast(position) });
                const other = arrays.resuming[position];
                if (other.price < unreached and other.way != best.way) {
                    search.accept(other, .{ .is_resuming = true, .position = @intCast(position) });
                }
            }

            inline fn accept(search: *Search, offer: Offer, id: NodeId) void {
                const way = offer.way;
                const table = search.problem.table;
                const before = search.arrays.origins[@as(usize, way.position) * (search.width + arrivals) + way.run];
                const after_literals = way.position != before.position;
                var offsets = search.nodeAt(before).offsets;
                // Both are looked up, since a branch on the kind of match would be a coin toss.
                const is_long = way.choice == Way.long_repeat;
                const index = if (is_long) 0 else way.choice -| Way.first_of_table;
                const found = table.matches[table.starts[way.position] + index].distance;
                const repeated = offsets.choice(@min(way.choice, Way.first_of_table - 1), after_literals);
                var distance = simd.select(way.choice < Way.first_of_table, repeated, found);
                if (is_long) distance = search.longDistanceAt(way.position);
                _ = offsets.encode(distance, after_literals);
                const length = id.position - way.position;
                search.nodeAt(id).* = .{ .offsets = offsets, .length = length, .before = before };
                search.runs[search.alive] = .{ .from = id, .price = offer.price };
                search.alive += 1;
            }

            /// The distance of the long repeat that covers an earlier position.
            fn longDistanceAt(search: *const Search, position: usize) u32 {
                const repeats = search.problem.long_repeats;
                const at = search.problem.start + position;
                var index = @min(search.next_repeat, repeats.len - 1);
                while (repeats[index].start > at) index -= 1;
                assert(at < repeats[index].end);
                return repeats[index].distance;
            }

            /// Offers the matches that start at `position`.
            inline fn depart(search: *Search, position: usize, prices: *const Prices) void {
                const problem = &search.problem;
                const at = problem.start + position;
                const origins = search.arrays.origins[position * (search.width + arrivals) ..];
                var best: usize = 0;
                var least: u32 = unreached;
                for (search.runs[0..search.alive], 0..) |*run, index| {
                    origins[index] = run.from;
                    run.full_price = run.priceAt(position, prices);
                    best = simd.select(run.full_price < least, index, best);
                    least = @min(least, run.full_price);
                }
                if (at + margin >= problem.end) return;

                for (0..search.alive) |index| {
                    if (search.runs[index].full_price > least + Format.max_lag) continue;
                    search.offerRepeats(position, index, prices);
                }
                const way: Way = .of(position, best, Way.first_of_table);
                search.offerTable(way, least, prices);
                search.offerLongRepeat(way, least, prices);
            }

            /// Offers the repeat offsets of one run.
            inline fn offerRepeats(search: *Search, position: usize, index: usize, prices: *const Prices) void {
                const problem = &search.problem;
                const run = search.runs[index];
                const at = problem.start + position;
                const here = problem.text.ptr + at;
                const offsets = search.nodeAt(run.from).offsets;
                const after_literals = run.from.position != position;
                var hits: u32 = 0;
                inline for (0..Way.first_of_table) |choice| {
                    const distance = offsets.choice(choice, after_literals);
                    const is_in_reach = distance -% 1 < @min(at, problem.window);
                    const source = here - simd.select(is_in_reach, distance, 0);
                    const is_equal = (simd.load(u32, source) ^ simd.load(u32, here)) << 8 == 0;
                    hits |= @as(u32, @intFromBool(is_in_reach) & @intFromBool(is_equal)) << choice;
                }
                while (hits != 0) : (hits &= hits - 1) {
                    const choice = @ctz(hits);
                    const distance = offsets.choice(choice, after_literals);
                    const length = simd.commonPrefix(here, here - distance, @min(probe_bytes, problem.end - at));
                    search.offerMatch(prices, .{
                        .way = .of(position, index, choice),
                        .distance = distance,
                        .known = length,
                        .may_go_on = length == probe_bytes,
                        .price = run.full_price + prices.ofRepeat(choice),
                    });
                }
            }

            inline fn offerTable(search: *Search, first_way: Way, price: u32, prices: *const Prices) void {
                const problem = &search.problem;
                const matches = problem.table.at(first_way.position);
                var way = first_way;
                for (matches, 1..) |match, next| {
                    const length: usize = @min(match.length, problem.end - problem.start - way.position);
                    search.offerMatch(prices, .{
                        .way = way,
                        .distance = match.distance,
                        .shortest = if (next < matches.len) matches[next].length + 1 else 0,
                        .known = length,
                        .may_go_on = length == max_length,
                        .price = price + prices.slots[match.slot],
                    });
                    way.choice += 1;
                }
            }

            /// The prices of the lengths from `position` to a vector of targets.
            inline fn lengthPrices(prices: *const Prices, position: usize, target: usize) Lanes {
                return prices.lengths[Prices.lead + target - position ..][0..lanes].*;
            }

            /// Takes those of a vector of offers that are valid and cheaper.
            inline fn lower(search: *Search, target: usize, offers: Lanes, ways: Lanes, is_valid: Flags) void {
                const held = search.arrays.prices[target..][0..lanes];
                const held_ways = search.arrays.ways[target..][0..lanes];
                const is_better = is_valid & (@as(Signed, @bitCast(offers)) < @as(Signed, @bitCast(held.*)));
                held.* = @select(u32, is_better, offers, held.*);
                held_ways.* = @select(u32, is_better, ways, held_ways.*);
            }

            /// Offers the long repeat that covers the position, if it goes further than the table's matches.
            inline fn offerLongRepeat(search: *Search, way: Way, price: u32, prices: *const Prices) void {
                const problem = &search.problem;
                const at = problem.start + way.position;
                const repeats = problem.long_repeats;
                const next = &search.next_repeat;
                while (next.* < repeats.len and repeats[next.*].end <= at) next.* += 1;
                if (next.* == repeats.len or repeats[next.*].start > at) return;
                const repeat = repeats[next.*];
                const length = @min(repeat.end, problem.end) - at;
                const matches = problem.table.at(way.position);
                const longest = if (matches.len > 0) matches[0].length else 0;
                if (length <= longest or (longest > 0 and matches[0].distance == repeat.distance)) return;
                search.offerMatch(prices, .{
                    .way = .of(way.position, way.run, Way.long_repeat),
                    .distance = repeat.distance,
                    .shortest = longest,
                    .known = length,
                    .price = price + prices.slots[Format.Token.match(0, repeat.distance).slot],
                });
            }

            inline fn offerMatch(search: *Search, prices: *const Prices, match: Match) void {
                if (match.known > short_length) return search.offerLong(prices, match);
                search.offerLengths(prices, match, match.known);
                search.offerResuming(prices, match, match.known);
            }

            /// A long match is met again at each of its positions. Unless it has become cheaper since it was
            /// last offered in full, only its short lengths and its whole length are offered.
            fn offerLong(search: *Search, prices: *const Prices, match: Match) void {
                const problem = &search.problem;
                const at = problem.start + match.way.position;
                const ongoing = &search.ongoing[match.distance *% 0x9e37_79b1 >> 32 - ongoing_bits];
                if (ongoing.distance != match.distance or ongoing.end <= at) {
                    var end = at + match.known;
                    const rest = problem.text.ptr + end;
                    if (match.may_go_on) end += simd.commonPrefix(rest, rest - match.distance, problem.end - end);
                    ongoing.* = .{ .distance = match.distance, .end = @intCast(end), .price = unreached };
                }
                const length = ongoing.end - at;
                search.offerResuming(prices, match, length);
                if (match.price >= ongoing.price) {
                    if (match.shortest < short_length) search.offerLengths(prices, match, short_length);
                    return search.offerOne(prices, match, length);
                }
                ongoing.price = match.price;
                search.offerLengths(prices, match, @min(length, max_length));
                if (length <= max_length) return;
                for (@max(max_length, length - tail_bytes)..length + 1) |each| search.offerOne(prices, match, each);
            }

            inline fn offerOne(search: *Search, prices: *const Prices, match: Match, length: usize) void {
                const total = match.price + prices.ofLength(@intCast(length));
                const target = match.way.position + length;
                if (total >= search.arrays.prices[target]) return;
                search.arrays.prices[target] = total;
                search.arrays.ways[target] = @bitCast(match.way);
            }

            /// Vectors are aligned, so that each load is forwarded from one whole earlier store. That offers a
            /// few lengths below `match.shortest` too.
            inline fn offerLengths(search: *Search, prices: *const Prices, match: Match, longest: usize) void {
                const position: usize = match.way.position;
                const shortest = @min(@max(match.shortest, Format.min_length), longest);
                var target = (position + shortest) / max_lanes * max_lanes;
                while (true) {
                    const offers = splat(match.price) + lengthPrices(prices, position, target);
                    const last_lane: Signed = @splat(@intCast(position + longest - target));
                    const is_valid = std.simd.iota(i32, lanes) <= last_lane;
                    search.lower(target, offers, splat(@bitCast(match.way)), is_valid);
                    target += lanes;
                    if (target > position + longest) return;
                    simd.keepRolled();
                }
            }

            /// Keeps the offer apart if its distance matches three bytes in a row within the next 16.
            inline fn offerResuming(search: *Search, prices: *const Prices, match: Match, length: usize) void {
                const Sixteen = @Vector(16, u8);
                const end = search.problem.start + match.way.position + length;
                const held = &search.arrays.resuming[match.way.position + length];
                const total = match.price + prices.ofLength(@intCast(length));
                if (total >= held.price or end + 16 > search.problem.end) return;
                const after = search.problem.text.ptr + end;
                const source = after - match.distance;
                const equal: u16 = @bitCast(@as(Sixteen, after[0..16].*) == @as(Sixteen, source[0..16].*));
                if (equal & equal >> 1 & equal >> 2 != 0) held.* = .{ .price = total, .way = match.way };
            }

            /// Lengthens the runs by a literal, and keeps the cheapest that differ in their two latest distances.
            inline fn passLiteral(search: *Search, position: usize, prices: *const Prices) void {
                const literal = prices.literals[search.problem.text[search.problem.start + position]];
                const runs = search.runs[0..search.alive];
                for (runs) |*run| {
                    run.price += literal;
                    run.full_price = run.priceAt(position + 1, prices);
                }
                sortByFullPrice(runs);
                var kept: usize = 1;
                for (runs[1..]) |run| {
                    if (kept == search.width or run.full_price > runs[0].full_price + Format.max_lag) break;
                    const latest = search.nodeAt(run.from).offsets.latest[0..2].*;
                    runs[kept] = run;
                    kept += for (runs[0..kept]) |better| {
                        if (std.meta.eql(search.nodeAt(better.from).offsets.latest[0..2].*, latest)) break 0;
                    } else 1;
                }
                search.alive = kept;
            }
        };

        /// By insertion. Of two runs with one price, the newer comes first.
        inline fn sortByFullPrice(runs: []Run) void {
            for (1..runs.len) |next| {
                const run = runs[next];
                var place = next;
                while (place > 0 and runs[place - 1].full_price >= run.full_price) : (place -= 1) {
                    runs[place] = runs[place - 1];
                }
                runs[place] = run;
            }
        }
    };
}

inline fn splat(value: u32) Lanes {
    return @splat(value);
}
