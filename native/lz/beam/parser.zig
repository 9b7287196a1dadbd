//! One pass over a chunk under given prices, for zstd and brotli:
//!
//!     followers.zig   adds candidates from the recent distances of the last parse
//!     offer           keeps the candidates that save bits under these prices
//!     search.zig      finds the best way through them
//!     settle          decides where each copy hands over to one that it overlaps
//!
//! `Format` has `min_length`, `has_words`, the number of `searched_distances` that the search follows, and these
//! types:
//!
//! - `Item`, a step of a parse, with `literals` and `length`.
//! - `Ring`, the `length` recent `distances`, with `afterOffer` and `afterItem`. Its codes reach the `named_count`
//!   distances of `named()`, the recent ones first.
//! - `Prices`. `ofEdges` prices an offer after each way. `step` prices a copy by its length, and makes its item.
//! - `Cursor`, from `prices.cursor()`, whose `moveTo(position)` returns where the prices next change. Up to there, it
//!   has `sumLiterals`, `ofDistance`, and the `blocks` that an offer remembers.

const std = @import("std");
const parallel = @import("base").parallel;
const watch = @import("base").watch;
const Parts = @import("../parse/parts.zig").Parts;
const Workspace = @import("../parse/workspace.zig");
const Candidates = @import("candidates.zig");
const Copy = @import("copy.zig");
const followers = @import("followers.zig");
const pricing = @import("pricing.zig");
const search = @import("search.zig");
const Offer = pricing.Offer;

/// A copy hands over at most so much before its end, or else as early as it can.
const max_cut = 16;
/// The room for followers is one for so many bytes.
const bytes_per_follower = 2;

pub fn followerRoom(chunk_bytes: usize) usize {
    return chunk_bytes / bytes_per_follower;
}

/// For each thread.
pub fn workspaceBytes(chunk_bytes: usize) usize {
    const positions: usize = @min(chunk_bytes, Candidates.max_part_bytes);
    const offers = offerRoom(positions);
    return Workspace.bytesFor(u32, positions + 1) + Workspace.bytesFor(Offer, offers) + Workspace.bytesFor(u32, offers);
}

fn offerRoom(positions: usize) usize {
    return Candidates.roomFor(positions) + followerRoom(positions) + 1;
}

pub fn Parser(comptime Format: type) type {
    return struct {
        const Self = @This();
        const Item = Format.Item;
        const Ring = Format.Ring;

        job: Job,
        followers: []const Copy,
        parts: Parts(Item, Ring, Format.min_length, Candidates.max_parts),

        /// There is a thread for each workspace.
        pub const Job = struct { candidates: *const Candidates, prices: Format.Prices, workspaces: []const Workspace };
        pub const Room = struct { followers: []Copy, items: []Item };

        /// `last` is the last parse or empty, and may lie in `room.items`. `ring` is that before the chunk.
        pub fn init(job: Job, last: []const Item, ring: Ring, room: Room) Self {
            const candidates = job.candidates;
            var self: Self = .{
                .job = job,
                .followers = followers.find(Format, candidates, last, ring, room.followers),
                .parts = .{ .out = room.items },
            };
            self.parts.cutAs(candidates, last, ring);
            return self;
        }

        /// Afterwards, `parts.join` gives the result.
        pub fn parse(self: *Self) void {
            parallel.forEach(@min(self.job.workspaces.len, self.parts.count), self.parts.count, self, parsePart);
        }

        pub fn parsePart(self: *Self, index: usize, worker: usize) void {
            if (watch.stopsAfter(0)) return;
            const part = &self.parts.space[index];
            const positions = part.end - part.start;
            var workspace = self.job.workspaces[worker];
            const sums = workspace.take(u32, positions + 1).ptr - part.start;
            const offers = workspace.take(Offer, offerRoom(positions));
            const links = workspace.take(u32, offers.len);

            var cursor = self.job.prices.cursor();
            var total: u32 = 0;
            var position = part.start;
            sums[position] = 0;
            while (position < part.end) {
                const end = @min(part.end, cursor.moveTo(position));
                total = cursor.sumLiterals(position, end, total, sums + 1);
                position = end;
            }

            var source: Source = .{
                .candidates = self.job.candidates.of(index),
                .followers = self.followersOf(part.start, part.end),
                .part = .{ .start = part.start, .end = part.end },
            };
            var count: usize = 0;
            cursor = self.job.prices.cursor();
            position = part.start;
            while (position < part.end) {
                position = @min(part.end, cursor.moveTo(position));
                count += source.offer(&cursor, sums, position, offers[count..].ptr);
            }
            const start: u32 = @intCast(part.start);
            const problem: search.Problem = .{ .start = start, .sums = sums, .offers = offers[0..count] };
            const first = search.bestWay(Format, self.job.prices, problem, part.state, links.ptr);
            part.items = self.settle(start, part.state, offers, links, first, self.parts.roomOf(part.*));
        }

        /// They are not quite in order, so a few near a cut may be lost, or be listed for the wrong part.
        fn followersOf(self: *const Self, start: usize, end: usize) []const Copy {
            const rest = self.followers[std.sort.partitionPoint(Copy, self.followers, start, startsBefore)..];
            return rest[0..@min(followerRoom(end - start), std.sort.partitionPoint(Copy, rest, end, startsBefore))];
        }

        /// What a part has not offered yet.
        const Source = struct {
            candidates: []const Copy,
            followers: []const Copy,
            part: parallel.Range,

            /// Merges those that start before `end`, and returns how many it has written.
            noinline fn offer(
                noalias source: *Source,
                noalias cursor: *const Format.Cursor,
                sums: [*]const u32,
                end: usize,
                noalias out: [*]Offer,
            ) usize {
                var candidates = source.candidates;
                var count: usize = 0;
                while (true) {
                    const has_follower = source.followers.len > 0 and source.followers[0].start < end;
                    const stop = if (has_follower) source.followers[0].start else end;
                    while (candidates.len > 0 and candidates[0].start < stop) : (candidates = candidates[1..]) {
                        const offered = offerOf(cursor, candidates[0]);
                        out[count] = offered;
                        const saving = sums[offered.end] - sums[offered.start];
                        count += @intFromBool(saving >= offered.distance_price);
                    }
                    if (!has_follower) break;
                    var follower = source.followers[0];
                    source.followers = source.followers[1..];
                    follower.start = @intCast(@max(follower.start, source.part.start));
                    follower.end = @intCast(@min(follower.end, source.part.end));
                    if (follower.end < follower.start + Format.min_length) continue;
                    out[count] = offerOf(cursor, follower);
                    count += 1;
                }
                source.candidates = candidates;
                return count;
            }
        };

        inline fn offerOf(cursor: *const Format.Cursor, copy: Copy) Offer {
            return .{
                .start = copy.start,
                .end = copy.end,
                .distance = copy.distance,
                .word_length = @intCast(copy.word_length),
                .distance_price = cursor.ofDistance(copy),
                .blocks = cursor.blocks(),
            };
        }

        /// Makes items of the path that starts with offer number `first`.
        noinline fn settle(
            self: *const Self,
            start: u32,
            first_ring: Ring,
            offers: []const Offer,
            after: []const u32,
            first: u32,
            out: []Item,
        ) []Item {
            var ring = first_ring;
            var position = start;
            var count: usize = 0;
            var number = first;
            while (number != search.none) {
                const offer = &offers[number];
                number = after[number];
                if (position > offer.latestStart(Format.min_length)) continue;
                var copy = offer.copy();
                copy.start = @max(copy.start, position);
                const step = self.job.prices.step(offer, ring, copy.start - position, copy.length());
                ring = ring.afterItem(step.item(copy));
                if (number != search.none and offers[number].start < copy.end and copy.word_length == 0) {
                    const next = &offers[number];
                    if (next.word_length > 0) {
                        if (next.start >= copy.start + Format.min_length) copy.end = next.start;
                    } else if (copy.end <= next.latestStart(Format.min_length)) {
                        const next_step = self.job.prices.step(next, ring, 0, next.end - copy.end);
                        copy.end = bestCut(step, copy, next_step, next.copy());
                    }
                }
                out[count] = step.item(copy);
                count += 1;
                position = copy.end;
            }
            return out[0..count];
        }

        /// Where `copy` should hand over to `next`, which starts inside it.
        inline fn bestCut(step: anytype, copy: Copy, next_step: anytype, next: Copy) u32 {
            const earliest = @max(next.start, copy.start + Format.min_length);
            var best: u64 = std.math.maxInt(u64);
            var cut = copy.end;
            while (true) {
                const price = step.priceOf(cut - copy.start) + next_step.priceOf(next.end - cut);
                best = @min(best, @as(u64, price) << 32 | copy.end - cut);
                if (cut == earliest) return copy.end - @as(u32, @truncate(best));
                cut = if (copy.end - cut == max_cut) earliest else cut - 1;
            }
        }
    };
}

fn startsBefore(position: usize, copy: Copy) bool {
    return copy.start < position;
}
