//! The shortest path of optimal.zig, for a format in which a price depends on the way there: recent
//! distances are cheap, and a run of literals has a price of its own.
//!
//! Exact would be a node for each position, run and set of recent distances. Here each position keeps
//! its cheapest arrival by a match, and up to `width` runs of literals that passed through it. Each of
//! those tries its recent distances, and the cheapest tries the table's matches too. A wide search
//! also keeps an arrival whose distance will match again after a byte or two.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Repeat = @import("../match/long_repeats.zig").Repeat;
const simd = @import("../support/simd.zig");
const MatchTable = @import("match_table.zig").MatchTable;

const lanes = simd.vector_bytes / 4;
const Lanes = @Vector(lanes, u32);
const unreached = 1 << 30;
pub const max_width = 6;
/// A match longer than the table's cap may be cut short by so much.
pub const tail_bytes = 48;

/// Positions inside a long match, where no step starts. The match goes on for `tail_bytes`.
pub const Gap = struct { start: u32, end: u32, distance: u32 };

pub fn Parser(comptime Format: type) type {
    return struct {
        const Self = @This();
        const Prices = Format.Prices;
        const cap = Format.max_length;
        const padding = cap + 2 * lanes;

        /// The prices of the positions before `end`.
        pub const Stretch = struct { end: usize, prices: Prices };

        pub const Problem = struct {
            /// The positions are `text[start..end]`; those of the table and the gaps count from `start`.
            text: []const u8,
            start: usize,
            end: usize,
            window: usize,
            repeats: Format.Repeats,
            table: MatchTable(Format),
            long_repeats: []const Repeat,
            gaps: []const Gap,
        };

        /// An arrival by a match, whose distance is the latest repeat.
        const Node = struct { repeats: Format.Repeats, length: u32, before: NodeId };
        const NodeId = packed struct(u32) { is_resuming: bool, position: u31 };
        /// An offer to arrive: from which run of which position, by which of its matches.
        const Way = packed struct(u32) { position: u17, run: u3, choice: u12 };
        const first_of_table = 3;
        const long_repeat = std.math.maxInt(u12);
        const Offer = struct { price: u32 = unreached, way: Way = undefined };

        /// Literals from a node up to the current position.
        const Run = struct {
            from: NodeId,
            price: u32,
            with_length: u32 = undefined,

            /// With that of its length, if a match were to end it at `position`.
            inline fn priceAt(run: *const Run, position: usize, prices: *const Prices) u32 {
                return run.price + prices.ofRun(@intCast(position - run.from.position));
            }
        };

        prices: []align(simd.vector_bytes) u32,
        ways: []align(simd.vector_bytes) u32,
        resuming: []Offer,
        /// Those of `is_resuming` are the second half.
        nodes: []Node,
        /// For each position, where its runs started.
        origins: []NodeId,

        pub fn workingBytes(positions: usize, width: usize) usize {
            const arrivals = arrivalsFor(width);
            return positions * (2 * @sizeOf(u32) + (arrivals - 1) * @sizeOf(Offer) + arrivals * @sizeOf(Node) + (width + arrivals) * @sizeOf(NodeId));
        }

        fn arrivalsFor(width: usize) usize {
            return if (width > 1) 2 else 1;
        }

        pub fn init(arena: Allocator, positions: usize, width: usize) Allocator.Error!Self {
            const arrivals = arrivalsFor(width);
            return .{
                .prices = try arena.alignedAlloc(u32, .fromByteUnits(simd.vector_bytes), positions + padding),
                .ways = try arena.alignedAlloc(u32, .fromByteUnits(simd.vector_bytes), positions + padding),
                .resuming = try arena.alloc(Offer, (arrivals - 1) * (positions + 1)),
                .nodes = try arena.alloc(Node, arrivals * (positions + 1)),
                .origins = try arena.alloc(NodeId, (width + arrivals) * (positions + 1)),
            };
        }

        /// Parses into the end of `out`, and returns the sequences.
        pub fn parse(self: Self, comptime width: usize, problem: *const Problem, stretches: []const Stretch, out: []Format.Sequence) []Format.Sequence {
            const count = problem.end - problem.start;
            for (0..count / lanes + 1) |i| self.prices[i * lanes ..][0..lanes].* = @splat(unreached);
            if (width > 1) @memset(self.resuming[0 .. count + 1], .{});
            var search: Search(width) = .{ .space = self, .problem = problem.*, .half = count + 1 };
            search.nodeAt(search.runs[0].from).repeats = problem.repeats;
            for (stretches) |*stretch| search.advance(stretch.end, &stretch.prices);
            search.arrive(count);

            var best = search.runs[0];
            for (search.runs[1..search.alive]) |run| best = if (run.price < best.price) run else best;
            var first = out.len;
            var id = best.from;
            while (id.position > 0) : (id = search.nodeAt(id).before) {
                const node = search.nodeAt(id);
                first -= 1;
                out[first] = .{ .literals = id.position - node.length - node.before.position, .length = node.length, .distance = node.repeats.latest[0] };
            }
            return out[first..];
        }

        fn Search(comptime width: usize) type {
            return struct {
                const This = @This();
                const most_runs = width + arrivalsFor(width);
                /// Up to here, all lengths of a match are always offered.
                const short = 24;

                space: Self,
                problem: Problem,
                half: usize,
                position: usize = 0,
                runs: [most_runs]Run = @splat(.{ .from = .{ .is_resuming = false, .position = 0 }, .price = 0 }),
                alive: usize = 1,
                /// The long matches that are under way, by a hash of their distances.
                ongoing: [64]struct { distance: u32 = 0, end: u32 = 0, price: u32 = 0 } = @splat(.{}),

                inline fn nodeAt(search: *const This, id: NodeId) *Node {
                    return &search.space.nodes[id.position + if (width > 1 and id.is_resuming) search.half else 0];
                }

                noinline fn advance(shared: *This, end: usize, prices: *const Prices) void {
                    var search = shared.*;
                    defer shared.* = search;
                    const problem = &search.problem;
                    while (search.position < end) {
                        const position = search.position;
                        if (problem.gaps.len > 0 and problem.gaps[0].start == position) {
                            search.position = problem.gaps[0].end;
                            search.alive = 0;
                            problem.gaps = problem.gaps[1..];
                            continue;
                        }
                        search.arrive(position);
                        search.depart(position, prices);
                        search.passLiteral(position, prices);
                        search.position += 1;
                    }
                }

                inline fn arrive(search: *This, position: usize) void {
                    const best: Offer = .{ .price = search.space.prices[position], .way = @bitCast(search.space.ways[position]) };
                    if (best.price < unreached) search.accept(best, .{ .is_resuming = false, .position = @intCast(position) });
                    if (width == 1) return;
                    const other = search.space.resuming[position];
                    if (other.price < unreached and other.way != best.way) search.accept(other, .{ .is_resuming = true, .position = @intCast(position) });
                }

                inline fn accept(search: *This, offer: Offer, id: NodeId) void {
                    const way = offer.way;
                    const before = search.space.origins[@as(usize, way.position) * most_runs + way.run];
                    const after_literals = way.position != before.position;
                    var repeats = search.nodeAt(before).repeats;
                    const distance = switch (way.choice) {
                        0...first_of_table - 1 => repeats.choices(after_literals)[way.choice],
                        long_repeat => search.longDistanceAt(way.position),
                        else => search.problem.table.matches[search.problem.table.starts[way.position] + way.choice - first_of_table].distance,
                    };
                    _ = repeats.encode(distance, after_literals);
                    search.nodeAt(id).* = .{ .repeats = repeats, .length = id.position - way.position, .before = before };
                    search.runs[search.alive] = .{ .from = id, .price = offer.price };
                    search.alive += 1;
                }

                /// Those that have ended lie just before the ones that are left.
                fn longDistanceAt(search: *const This, position: usize) u32 {
                    var repeat = search.problem.long_repeats.ptr;
                    if (search.problem.long_repeats.len == 0) repeat -= 1;
                    while (repeat[0].start > search.problem.start + position) repeat -= 1;
                    return repeat[0].distance;
                }

                inline fn depart(search: *This, position: usize, prices: *const Prices) void {
                    const problem = &search.problem;
                    const at = problem.start + position;
                    const origins = search.space.origins[position * most_runs ..][0..most_runs];
                    var best: usize = 0;
                    var least: u32 = unreached;
                    for (search.runs[0..search.alive], 0..) |*run, index| {
                        origins[index] = run.from;
                        run.with_length = run.priceAt(position, prices);
                        best = simd.select(run.with_length < least, index, best);
                        least = @min(least, run.with_length);
                    }
                    if (at + 4 > problem.end) return;

                    const here = problem.text.ptr + at;
                    const reach = @min(at, problem.window);
                    const ahead = simd.load(u32, here);
                    for (search.runs[0..search.alive], 0..) |run, index| {
                        if (run.with_length > least + Format.hopeless_lag) continue;
                        inline for (search.nodeAt(run.from).repeats.choices(run.from.position != position), 0..) |distance, choice| {
                            if (distance -% 1 < reach and (simd.load(u32, here - distance) ^ ahead) << 8 == 0) {
                                const length = simd.commonPrefix(here, here - distance, @min(32, problem.end - at));
                                const way: Way = .{ .position = @intCast(position), .run = @intCast(index), .choice = choice };
                                search.offerMatch(way, distance, 0, length, length == 32, run.with_length + prices.ofRepeat(choice), prices);
                            }
                        }
                    }
                    search.offerTable(.{ .position = @intCast(position), .run = @intCast(best), .choice = first_of_table }, least, prices);
                }

                inline fn offerTable(search: *This, first_way: Way, price: u32, prices: *const Prices) void {
                    const problem = &search.problem;
                    const at = problem.start + first_way.position;
                    const matches = problem.table.at(first_way.position);
                    var way = first_way;
                    for (matches, 1..) |match, next| {
                        const length: usize = @min(match.length, problem.end - at);
                        search.offerMatch(way, match.distance, if (next < matches.len) matches[next].length + 1 else 0, length, length == cap, price + prices.slots[match.slot], prices);
                        way.choice += 1;
                    }

                    while (problem.long_repeats.len > 0 and problem.long_repeats[0].end <= at) problem.long_repeats = problem.long_repeats[1..];
                    if (problem.long_repeats.len == 0 or problem.long_repeats[0].start > at) return;
                    const repeat = problem.long_repeats[0];
                    const length = @min(repeat.end, problem.end) - at;
                    const longest = if (matches.len > 0) matches[0].length else 0;
                    if (length <= longest or (longest > 0 and matches[0].distance == repeat.distance)) return;
                    way.choice = long_repeat;
                    search.offerMatch(way, repeat.distance, longest, length, false, price + prices.slots[Format.Token.match(0, repeat.distance).slot], prices);
                }

                /// Offers the lengths from `shortest` up to `known`, or to the match's true end if it `may_go_on`.
                inline fn offerMatch(search: *This, way: Way, distance: u32, shortest: usize, known: usize, may_go_on: bool, price: u32, prices: *const Prices) void {
                    if (known > short) return search.offerLong(way, distance, shortest, known, may_go_on, price, prices);
                    search.offerLengths(way, shortest, known, price, prices);
                    if (width > 1) search.offerResuming(way, distance, known, price, prices);
                }

                /// A match that was offered earlier for less, up to the same end, is offered short only.
                fn offerLong(search: *This, way: Way, distance: u32, shortest: usize, known: usize, may_go_on: bool, price: u32, prices: *const Prices) void {
                    const problem = &search.problem;
                    const at = problem.start + way.position;
                    const memory = &search.ongoing[distance *% 0x9e37_79b1 >> 26];
                    if (memory.distance != distance or memory.end <= at) {
                        const here = problem.text.ptr + at + known;
                        const more = if (may_go_on) simd.commonPrefix(here, here - distance, problem.end - at - known) else 0;
                        memory.* = .{ .distance = distance, .end = @intCast(at + known + more), .price = unreached };
                    }
                    const length = memory.end - at;
                    if (width > 1) search.offerResuming(way, distance, length, price, prices);
                    if (price >= memory.price) {
                        if (shortest < short) search.offerLengths(way, shortest, short, price, prices);
                        return search.offerOne(way, length, price, prices);
                    }
                    memory.price = price;
                    search.offerLengths(way, shortest, @min(length, cap), price, prices);
                    if (length > cap) for (@max(cap, length - tail_bytes)..length + 1) |each| search.offerOne(way, each, price, prices);
                }

                inline fn offerOne(search: *This, way: Way, length: usize, price: u32, prices: *const Prices) void {
                    const total = price + prices.ofLength(@intCast(length));
                    if (total >= search.space.prices[way.position + length]) return;
                    search.space.prices[way.position + length] = total;
                    search.space.ways[way.position + length] = @bitCast(way);
                }

                /// Vectors are aligned, so that each load meets one whole earlier store. That offers a few
                /// shorter lengths too, which must be the same on every target.
                inline fn offerLengths(search: *This, way: Way, shortest: usize, longest: usize, price: u32, prices: *const Prices) void {
                    const Signed = @Vector(lanes, i32);
                    const position: usize = way.position;
                    var target = (position + @min(@max(shortest, Format.min_length), longest)) / 8 * 8;
                    while (true) {
                        const offers = @as(Lanes, @splat(price)) + prices.lengths[Prices.lead + target - position ..][0..lanes].*;
                        const current = search.space.prices[target..][0..lanes];
                        const is_within = std.simd.iota(i32, lanes) <= @as(Signed, @splat(@intCast(position + longest - target)));
                        const is_better = is_within & (@as(Signed, @bitCast(offers)) < @as(Signed, @bitCast(current.*)));
                        current.* = @select(u32, is_better, offers, current.*);
                        const ways = search.space.ways[target..][0..lanes];
                        ways.* = @select(u32, is_better, @as(Lanes, @splat(@bitCast(way))), ways.*);
                        target += lanes;
                        if (target > position + longest) return;
                        simd.keepRolled();
                    }
                }

                inline fn offerResuming(search: *This, way: Way, distance: u32, length: usize, price: u32, prices: *const Prices) void {
                    const end = search.problem.start + way.position + length;
                    const held = &search.space.resuming[way.position + length];
                    const total = price + prices.ofLength(@intCast(length));
                    if (total >= held.price or end + 16 > search.problem.end) return;
                    const after = search.problem.text.ptr + end;
                    const equal: u16 = @bitCast(@as(@Vector(16, u8), after[0..16].*) == @as(@Vector(16, u8), (after - distance)[0..16].*));
                    if (equal & equal >> 1 & equal >> 2 != 0) held.* = .{ .price = total, .way = way };
                }

                /// Moves the runs on, and keeps the cheapest that differ in their latest distances.
                inline fn passLiteral(search: *This, position: usize, prices: *const Prices) void {
                    const literal = prices.literals[search.problem.text[search.problem.start + position]];
                    const runs = search.runs[0..search.alive];
                    if (width == 1) {
                        const old = &runs[0];
                        const new = &runs[runs.len - 1];
                        const is_new = new.priceAt(position + 1, prices) <= old.priceAt(position + 1, prices);
                        old.price = simd.select(is_new, new.price, old.price) + literal;
                        old.from = @bitCast(simd.select(is_new, @as(u32, @bitCast(new.from)), @bitCast(old.from)));
                        search.alive = 1;
                        return;
                    }
                    for (runs) |*run| {
                        run.price += literal;
                        run.with_length = run.priceAt(position + 1, prices);
                    }
                    for (1..runs.len) |next| {
                        const run = runs[next];
                        var place = next;
                        while (place > 0 and runs[place - 1].with_length >= run.with_length) : (place -= 1) runs[place] = runs[place - 1];
                        runs[place] = run;
                    }
                    var kept: usize = 1;
                    for (runs[1..]) |run| {
                        if (kept == width or run.with_length > runs[0].with_length + Format.hopeless_lag) break;
                        const latest = search.nodeAt(run.from).repeats.latest;
                        runs[kept] = run;
                        kept += for (runs[0..kept]) |better| {
                            if (std.meta.eql(search.nodeAt(better.from).repeats.latest[0..2].*, latest[0..2].*)) break 0;
                        } else 1;
                    }
                    search.alive = kept;
                }
            };
        }
    };
}
