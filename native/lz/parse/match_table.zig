//! The matches at every position of a segment, kept so that it can be parsed many times.
//!
//! `Format` gives:
//! - `min_length` and `max_length`, the limits of a match;
//! - `Token`, made by `Token.match(length, distance)`, with the `slot` of its distance. All distances
//!   of a slot cost the same, so only the longest match of each slot is kept;
//! - `matches_per_position`, the average room. Where that runs out, the shortest matches are dropped.

const std = @import("std");
const Allocator = std.mem.Allocator;
const assert = std.debug.assert;
const SearchTree = @import("../dictionary/search_tree.zig");
const Batch = @import("../match/batch.zig");
const Finder = @import("../match/finder.zig");
const Tree = @import("../match/tree.zig").Tree;
const parallel = @import("base").parallel;
const watch = @import("base").watch;

/// A tile is the part of a segment that one suffix array serves, together with the window before it.
/// Longer tiles would sort less of the overlap twice, but leave the cache, and deepen the tree with
/// matches that are out of reach.
fn maxTileBytes(window: usize) usize {
    const windows_per_tile = 12;
    return windows_per_tile * @max(window, 32 << 10);
}

/// One tile if that is short, and otherwise an even number, which two threads can share.
pub fn tileCount(positions: usize, window: usize) usize {
    if (positions <= maxTileBytes(window) / 2) return 1;
    return parallel.evenCount(positions, maxTileBytes(window));
}

pub fn MatchTable(comptime Format: type) type {
    return struct {
        const Self = @This();
        const Token = Format.Token;
        const matches_per_position = Format.matches_per_position;

        /// The matches of position `p` are `matches[starts[p]..starts[p + 1]]`, longest first.
        starts: []u32,
        matches: []Token,

        pub const empty: Self = .{ .starts = &.{}, .matches = &.{} };

        /// The memory of the table alone.
        pub fn ownBytes(positions: usize) usize {
            return positions * (@sizeOf(u32) + matches_per_position * @sizeOf(Token));
        }

        /// The memory of the table and of the finder that `fill` builds.
        pub fn workingBytes(positions: usize, window: usize) usize {
            const sorted_bytes = @min(positions, maxTileBytes(window)) + window;
            return ownBytes(positions) + sorted_bytes * Tree.bytes_per_position;
        }

        pub fn init(allocator: Allocator, positions: usize) watch.Error!Self {
            const tiles = tileCount(positions, 0);
            const starts = try allocator.alloc(u32, positions + tiles);
            errdefer allocator.free(starts);
            // A batch is written whole before it is cut down to its share.
            const matches = try allocator.alloc(Token, positions * matches_per_position + tiles * Batch.max_matches);
            return .{ .starts = starts, .matches = matches };
        }

        pub fn deinit(self: Self, allocator: Allocator) void {
            allocator.free(self.starts);
            allocator.free(self.matches);
        }

        pub inline fn at(self: Self, position: usize) []const Token {
            return self.matches[self.starts[position]..self.starts[position + 1]];
        }

        pub const Source = struct {
            text: []const u8,
            start: usize,
            window: u32,
            /// As in `Batch.Source`.
            dictionary: ?*const SearchTree = null,
        };

        /// Finds the matches of `text[start..]`, whose first position becomes position 0.
        pub fn fill(self: Self, allocator: Allocator, source: Source, threads: usize) watch.Error!void {
            const total = source.text.len - source.start;
            const tiles = tileCount(total, source.window);
            assert(total + tiles <= self.starts.len);
            var job: Filling = .{ .table = self, .allocator = allocator, .source = source, .tiles = tiles };
            parallel.forEach(threads, tiles, &job, Filling.fillTile);
            try watch.check();
            if (job.has_failed.raw) return error.OutOfMemory;

            // Close the spaces between the tiles.
            for (1..tiles) |tile| {
                const range, const part = job.partOf(tile);
                const base = self.starts[range.start];
                const count = part.starts[part.starts.len - 1];
                @memmove(self.matches[base..][0..count], part.matches[0..count]);
                for (self.starts[range.start..][0..part.starts.len], part.starts) |*start, own| start.* = base + own;
            }
        }

        /// Each tile is first filled as a table of its own, in its share of the arrays.
        const Filling = struct {
            table: Self,
            allocator: Allocator,
            source: Source,
            tiles: usize,
            has_failed: std.atomic.Value(bool) = .init(false),

            fn partOf(job: *const Filling, tile: usize) struct { parallel.Range, Self } {
                const range = parallel.part(job.source.text.len - job.source.start, tile, job.tiles);
                return .{ range, .{
                    .starts = job.table.starts[range.start + tile .. range.end + tile + 1],
                    .matches = job.table.matches[range.start * matches_per_position + tile * Batch.max_matches ..],
                } };
            }

            fn fillTile(job: *Filling, tile: usize, _: usize) void {
                const range, const part = job.partOf(tile);
                var source = job.source;
                source.start += range.start;
                part.fillAlone(job.allocator, source) catch job.has_failed.store(true, .monotonic);
            }
        };

        fn fillAlone(self: Self, allocator: Allocator, source: Source) watch.Error!void {
            const total = self.starts.len - 1;
            var finder: Finder = try .init(allocator, .{
                .min_length = Format.min_length,
                .max_length = Format.max_length,
                .window = source.window,
            });
            defer finder.deinit(allocator);
            const first = @max(source.start -| source.window, SearchTree.lengthOf(source.dictionary));
            // The tile's last matches reach beyond its end.
            const end = @min(source.text.len, source.start + total + Format.max_length);
            try finder.reset(allocator, source.text[first..end], 1);
            finder.seek(source.start - first);
            self.starts[0] = 0;
            var done: usize = 0;
            var batch: Batch = undefined;
            while (done < total) : (done += batch.positions) {
                try watch.check();
                const own: Batch.Source = .{
                    .text = source.text,
                    .start = source.start + done,
                    .dictionary = source.dictionary,
                };
                batch.fill(&finder, own, total - done);
                self.append(&batch, done, total);
            }
        }

        /// Adds a batch as the positions from `first` on. The table is to hold `total` positions in the end.
        pub fn append(self: Self, batch: *const Batch, first: usize, total: usize) void {
            const count, const found, const starts = .{ batch.positions, batch.count(), &batch.starts };
            assert(first + count <= total);

            // One flat loop over the matches has no branch on how many each position has.
            var is_longest: [Batch.max_matches + 1]bool = undefined;
            var kept_before: [Batch.max_matches + 1]u32 = undefined;
            @memset(is_longest[0..found], false);
            for (starts[0..count]) |start| is_longest[start] = true;
            const matches = self.matches.ptr;
            var kept = self.starts[first];
            var slot_before: u32 = 0;
            for (0..found) |index| {
                const token: Token = .match(batch.lengths[index], batch.distances[index]);
                kept_before[index] = kept;
                matches[kept] = token;
                kept += @intFromBool(is_longest[index]) | @intFromBool(token.slot != slot_before);
                slot_before = token.slot;
            }
            kept_before[found] = kept;
            for (self.starts[first..][0 .. count + 1], starts[0 .. count + 1]) |*start, unfiltered| {
                start.* = kept_before[unfiltered];
            }

            self.keepWithinShare(first, count, total);
        }

        /// Early positions may take more than their share, but leave each later one all but one match.
        fn keepWithinShare(self: Self, first: usize, count: usize, total: usize) void {
            const reserved = (total - first - count) * (matches_per_position - 1);
            if (self.starts[first + count] + reserved > total * matches_per_position) self.dropShortest(first, count);
        }

        /// Cuts each of `count` positions from `first` on down to the matches that were reserved for it.
        fn dropShortest(self: Self, first: usize, count: usize) void {
            var from = self.starts[first];
            for (self.starts[first..][0..count], self.starts[first + 1 ..][0..count]) |start, *end| {
                const kept = @min(end.* - from, matches_per_position - 1);
                @memmove(self.matches[start..][0..kept], self.matches[from..][0..kept]);
                from = end.*;
                end.* = start + kept;
            }
        }
    };
}
