//! The matches at every position of a segment, kept so that it can be parsed many times.
//!
//! `Format` gives the limits `min_length` and `max_length`, and a `Token` that holds a match with
//! the `slot` of its distance. All distances of a slot cost the same, so only the longest match of
//! each is kept. There is room for `matches_per_position`, beyond which the shortest are dropped.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Finder = @import("../match/finder.zig");
const Tree = @import("../match/tree.zig").Tree;

const batch_positions = 512;
const batch_matches = 1 << 14;

pub fn MatchTable(comptime Format: type) type {
    return struct {
        const Self = @This();
        const Token = Format.Token;
        const matches_per_position = Format.matches_per_position;

        /// The matches of position `p` are `starts[p]..starts[p + 1]`, longest first.
        starts: []u32,
        matches: []Token,

        /// The finder is rebuilt for this many windows at a time. More would repeat less work on the
        /// overlap, but leave the cache and deepen the tree with matches that are out of reach.
        fn stretchBytes(window: usize) usize {
            return 8 * @max(window, 1 << 15);
        }

        pub fn ownBytes(positions: usize) usize {
            return positions * (@sizeOf(u32) + matches_per_position * @sizeOf(Token));
        }

        /// With the finder that `fill` builds.
        pub fn workingBytes(positions: usize, window: usize) usize {
            return ownBytes(positions) + (@min(positions, stretchBytes(window)) + window) * Tree.bytes_per_position;
        }

        pub fn init(allocator: Allocator, positions: usize) Allocator.Error!Self {
            const starts = try allocator.alloc(u32, positions + 1);
            errdefer allocator.free(starts);
            return .{ .starts = starts, .matches = try allocator.alloc(Token, positions * matches_per_position + batch_matches) };
        }

        pub fn deinit(self: Self, allocator: Allocator) void {
            allocator.free(self.starts);
            allocator.free(self.matches);
        }

        pub inline fn at(self: Self, position: usize) []const Token {
            return self.matches[self.starts[position]..self.starts[position + 1]];
        }

        /// Finds the matches of `text[start..]`, whose first position becomes position 0.
        pub fn fill(self: Self, allocator: Allocator, text: []const u8, start: usize, window: u32) Allocator.Error!void {
            var finder: Finder = try .init(allocator, .{ .min_length = Format.min_length, .max_length = Format.max_length, .window = window });
            defer finder.deinit(allocator);
            self.starts[0] = 0;
            const stretches = std.math.divCeil(usize, text.len - start, stretchBytes(window)) catch unreachable;
            var position = start;
            for (0..stretches) |done| {
                const end = position + (text.len - position) / (stretches - done);
                const first = position -| window;
                try finder.reset(allocator, text[first..@min(text.len, end + Format.max_length)], 1);
                finder.seek(position - first);
                while (position < end) position += self.appendBatch(&finder, position - start, @min(batch_positions, end - position), text.len - start);
            }
        }

        /// Adds up to `wanted` positions from `first` on, of `total` in all, and returns how many.
        pub fn appendBatch(self: Self, finder: *Finder, first: usize, wanted: usize, total: usize) usize {
            var starts: [batch_positions + 1]u32 = undefined;
            var lengths: [batch_matches]u16 = undefined;
            var distances: [batch_matches]u32 = undefined;
            starts[0] = 0;
            const count = finder.find(.{ .starts = starts[0 .. wanted + 1], .lengths = &lengths, .distances = &distances });

            // One flat loop over the matches, noting how many were kept before each.
            var opens: [batch_matches + 1]bool = undefined;
            var kept_before: [batch_matches + 1]u32 = undefined;
            const found = starts[count];
            @memset(opens[0..found], false);
            for (starts[0..count]) |start| opens[start] = true;
            const matches = self.matches.ptr;
            var kept = self.starts[first];
            var slot_before: u32 = 0;
            for (lengths[0..found], distances[0..found], opens[0..found], kept_before[0..found]) |length, distance, is_first, *before| {
                const token: Token = .match(length, distance);
                before.* = kept;
                matches[kept] = token;
                kept += @intFromBool(is_first) | @intFromBool(token.slot != slot_before);
                slot_before = token.slot;
            }
            kept_before[found] = kept;
            for (self.starts[first..][0 .. count + 1], starts[0 .. count + 1]) |*start, raw| start.* = kept_before[raw];

            // Early positions may borrow, but leave the later ones most of their share.
            const reserved = (total - first - count) * (matches_per_position - 1);
            if (kept + reserved > total * matches_per_position) self.truncate(first, count);
            return count;
        }

        fn truncate(self: Self, first: usize, count: usize) void {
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
