//! The matches of a segment, found one chunk at a time, for formats with long windows.
//!
//! The exact finder stops at `Format.max_length`. Longer repeats come from `long_repeats.zig`, and the
//! inside of a long match is left out of the table: no good parse leaves the match there.

const std = @import("std");
const Allocator = std.mem.Allocator;
const SearchTree = @import("../dictionary/search_tree.zig");
const Finder = @import("../match/finder.zig");
const Repeat = @import("../match/long_repeats.zig").Repeat;
const parallel = @import("base").parallel;
const simd = @import("base").simd;
const watch = @import("base").watch;
const Task = @import("../segment.zig").Task;
const MatchTable = @import("match_table.zig").MatchTable;

/// A long match goes on for so many bytes after its gap, so that a parse may still cut it short.
pub const tail_bytes = 48;
/// Positions of a chunk that have no matches in the table, since they lie inside a long match.
pub const Gap = struct { start: u32, end: u32, distance: u32 };

const Reach = struct { end: usize, distance: u32 };

/// A gap may begin after each batch of so many positions.
const batch_positions = 128;

pub fn ChunkMatches(comptime Format: type) type {
    return struct {
        const Self = @This();

        text: []const u8,
        finder: Finder,
        /// Where in the text the finder's block starts.
        finder_start: usize,
        window: u32,
        dictionary: ?*const SearchTree,
        /// The chunk is `text[start..end]`. The positions of the table and the gaps count from `start`.
        start: usize,
        end: usize,
        table: MatchTable(Format),
        gaps: std.ArrayList(Gap),
        /// Those that end after `start`. Their positions are in the text.
        long_repeats: []const Repeat,
        /// How much of the table and of the gaps is final.
        progress: struct { positions: Count = .init(0), gaps: Count = .init(0) } = .{},

        const Count = std.atomic.Value(usize);

        /// Without the finder.
        pub fn workingBytes(chunk_bytes: usize) usize {
            return MatchTable(Format).ownBytes(chunk_bytes) + maxGaps(chunk_bytes) * @sizeOf(Gap);
        }

        fn maxGaps(chunk_bytes: usize) usize {
            return chunk_bytes / batch_positions + 1;
        }

        /// The arrays for one chunk.
        pub const Room = struct {
            table: MatchTable(Format),
            gaps: std.ArrayList(Gap),

            pub fn init(arena: Allocator, chunk_bytes: usize) watch.Error!Room {
                const table: MatchTable(Format) = try .init(arena, chunk_bytes);
                return .{ .table = table, .gaps = .initBuffer(try arena.alloc(Gap, maxGaps(chunk_bytes))) };
            }
        };

        /// Trades arrays with `room`, so that the chunk's matches outlast the next `advance`.
        pub fn swap(self: *Self, room: *Room) void {
            std.mem.swap(MatchTable(Format), &self.table, &room.table);
            std.mem.swap(std.ArrayList(Gap), &self.gaps, &room.gaps);
        }

        /// All but the finder comes from `arena`.
        pub fn init(allocator: Allocator, arena: Allocator, task: Task) watch.Error!Self {
            const room: Room = try .init(arena, task.chunk_bytes);
            const dictionary = if (task.preset) |preset| try preset.indexed(SearchTree, allocator) else null;
            const first = @max(task.first, SearchTree.lengthOf(dictionary));
            var finder: Finder = try .init(allocator, .{
                .min_length = Format.min_length,
                .max_length = Format.max_length,
                .window = task.window,
            });
            errdefer finder.deinit(allocator);
            try finder.reset(allocator, task.text[first..], task.threads);
            return .{
                .text = task.text,
                .finder = finder,
                .finder_start = first,
                .window = task.window,
                .dictionary = dictionary,
                .start = task.start,
                .end = task.start,
                .table = room.table,
                .gaps = room.gaps,
                .long_repeats = task.long_repeats,
            };
        }

        pub fn deinit(self: *Self, allocator: Allocator) void {
            self.finder.deinit(allocator);
        }

        /// Moves on to the chunk that ends at `end`.
        pub fn advance(self: *Self, end: usize) void {
            self.moveTo(end);
            self.fill();
        }

        /// The two halves of `advance`. During the second, other threads may call `awaitPositions`.
        pub fn moveTo(self: *Self, end: usize) void {
            self.start = self.end;
            self.end = end;
            self.long_repeats = endingAfter(self.long_repeats, self.start);
            self.gaps.clearRetainingCapacity();
            self.progress = .{};
        }

        pub fn fill(self: *Self) void {
            var repeats = self.long_repeats;
            const table = self.table;
            const total = self.end - self.start;
            const source: MatchTable(Format).Source = .{
                .text = self.text,
                .start = self.start,
                .window = self.window,
                .dictionary = self.dictionary,
            };
            table.starts[0] = 0;
            var done: usize = 0;
            while (done < total) : (self.progress.positions.store(done, .release)) {
                // A chunk is too short to stop within, but too long to hold an event loop for.
                _ = watch.stopsAfter(0);
                self.finder.seek(self.start + done - self.finder_start);
                const wanted = @min(total, done + batch_positions);
                while (done < wanted) done += table.append(&self.finder, source, done, wanted - done, total);

                const last = self.start + done - 1;
                repeats = endingAfter(repeats, last);
                const longest = self.longestAt(last, repeats);
                if (longest.end <= last + Format.max_length) continue;
                const gap_end: u32 = @intCast(longest.end - tail_bytes - self.start);
                const gap: Gap = .{ .start = @intCast(done), .end = gap_end, .distance = longest.distance };
                self.gaps.appendAssumeCapacity(gap);
                self.progress.gaps.store(self.gaps.items.len, .release);
                @memset(table.starts[gap.start + 1 .. gap.end + 1], table.starts[gap.start]);
                done = gap.end;
            }
        }

        /// Waits until the table has the chunk's first `count` positions, and returns the gaps so far.
        pub fn awaitPositions(self: *const Self, count: usize) []const Gap {
            parallel.waitUntil(&self.progress.positions, count);
            return self.gaps.items.ptr[0..self.progress.gaps.load(.acquire)];
        }

        /// The match at `position` that goes furthest within the chunk, if that may be beyond the table's cap.
        fn longestAt(self: *const Self, position: usize, repeats: []const Repeat) Reach {
            const in_repeat = repeats.len > 0 and repeats[0].start <= position;
            const repeat_end = if (in_repeat) @min(repeats[0].end, self.end) else position;
            const matches = self.table.at(position - self.start);
            if (matches.len > 0 and matches[0].length == Format.max_length) {
                const here = self.text.ptr + position;
                const end = position + simd.commonPrefix(here, here - matches[0].distance, self.end - position);
                if (end >= repeat_end) return .{ .end = end, .distance = matches[0].distance };
            }
            return .{ .end = repeat_end, .distance = if (in_repeat) repeats[0].distance else 0 };
        }
    };
}

/// Drops from the front of `spans`, which are in order, those that end at or before `position`.
pub inline fn endingAfter(spans: anytype, position: usize) @TypeOf(spans) {
    var rest = spans;
    while (rest.len > 0 and rest[0].end <= position) rest = rest[1..];
    return rest;
}
