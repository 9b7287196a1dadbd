//! The matches of a segment, found one chunk at a time, for formats with long windows. The beam search takes them as
//! candidates, and the parsers that visit every position as a table.
//!
//! The exact finder stops at `Format.max_length`. Longer repeats come from `long_repeats.zig`, and the
//! inside of a long match is left out: no good parse leaves the match there.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Candidates = @import("../beam/candidates.zig");
const Copy = @import("../beam/copy.zig");
const Hashes = @import("../beam/hashes.zig");
const Sieve = @import("../beam/sieve.zig");
const SearchTree = @import("../dictionary/search_tree.zig");
const Batch = @import("../match/batch.zig");
const Finder = @import("../match/finder.zig");
const Repeat = @import("../match/long_repeats.zig").Repeat;
const watch = @import("base").watch;
const Task = @import("../segment.zig").Task;
const MatchTable = @import("match_table.zig").MatchTable;
const regular = @import("regular.zig");

/// A long match goes on for so many bytes after its gap, so that a parse may still cut it short.
pub const tail_bytes = 48;
/// Positions of a chunk that have no matches in the table, since they lie inside a long match.
pub const Gap = struct { start: u32, end: u32, distance: u32 };

/// Where the candidates come from. A table always comes from the exact finder. With a dictionary there is one, since a
/// delta lives on the latest distances, which only a wide parser follows far.
pub const Finding = enum {
    /// Hash tables, unless the text is too long for them.
    quick,
    /// With a table too if some of the segment is regular.
    exact,
    /// Always with a table.
    with_table,

    /// Long repeats are looked for in a longer text than this. In a shorter one, they gain only a wide parser anything.
    pub fn repeatsFrom(finding: Finding) usize {
        return if (finding == .with_table) 0 else Hashes.max_text_bytes;
    }
};

/// For the sieve. A match inside a long one may still leave a distance that later copies repeat. On source code the
/// wide margin gains 0.3%.
const narrow_margin_bits = 8;
const wide_margin_bits = 36;

/// A gap may begin after each batch of so many positions.
const batch_positions = 128;

pub fn ChunkMatches(comptime Format: type) type {
    return struct {
        const Self = @This();

        task: Task,
        method: union(enum) { hashes: Hashes, exact: Exact },
        survey: regular.Survey,
        finding: Finding,
        /// The chunk is `text[start..end]`. The positions of the table and the gaps count from `start`.
        start: usize,
        end: usize,
        candidates: Candidates,
        has_table: bool,
        table: MatchTable(Format),
        gaps: std.ArrayList(Gap),
        /// Those that end after `start`. Their positions are in the text.
        long_repeats: []const Repeat,

        /// Without the finder.
        pub fn workingBytes(chunk_bytes: usize) usize {
            const table_bytes = MatchTable(Format).ownBytes(chunk_bytes) + maxGaps(chunk_bytes) * @sizeOf(Gap);
            return Candidates.workingBytes(chunk_bytes) + table_bytes;
        }

        fn maxGaps(chunk_bytes: usize) usize {
            return chunk_bytes / batch_positions + 1;
        }

        /// The arrays for one chunk.
        pub const Room = struct {
            candidates: Candidates,
            table: MatchTable(Format),
            gaps: std.ArrayList(Gap),

            fn init(arena: Allocator, task: Task, has_table: bool) watch.Error!Room {
                return .{
                    .candidates = try .init(arena, task.text, task.window, task.chunk_bytes),
                    .table = if (has_table) try .init(arena, task.chunk_bytes) else .empty,
                    .gaps = .initBuffer(try arena.alloc(Gap, maxGaps(task.chunk_bytes))),
                };
            }
        };

        pub fn spareRoom(self: *const Self, arena: Allocator) watch.Error!Room {
            return .init(arena, self.task, self.has_table);
        }

        /// Trades arrays with `room`, so that the chunk's matches outlast the next `advance`.
        pub fn swap(self: *Self, room: *Room) void {
            inline for (@typeInfo(Room).@"struct".fields) |field| {
                std.mem.swap(field.type, &@field(self, field.name), &@field(room, field.name));
            }
        }

        /// All but the finder comes from `arena`.
        pub fn init(allocator: Allocator, arena: Allocator, task: Task, finding: Finding) watch.Error!Self {
            const survey: regular.Survey = try .init(allocator, task, Format.min_copy_length);
            const is_regular = finding == .exact and survey.regular.count() > 0;
            const has_table = finding == .with_table or is_regular or task.has_dictionary;
            const suits_hashes = !has_table and task.text.len <= Hashes.max_text_bytes;
            const room: Room = try .init(arena, task, has_table);
            return .{
                .task = task,
                .method = if (finding == .quick and suits_hashes)
                    .{ .hashes = try .init(arena, task) }
                else
                    .{ .exact = try .init(allocator, task) },
                .survey = survey,
                .finding = finding,
                .has_table = has_table,
                .start = task.start,
                .end = task.start,
                .candidates = room.candidates,
                .table = room.table,
                .gaps = room.gaps,
                .long_repeats = task.long_repeats,
            };
        }

        const Exact = struct {
            finder: Finder,
            /// Where in the text the finder's block starts.
            start: usize,
            dictionary: ?*const SearchTree,

            fn init(allocator: Allocator, task: Task) watch.Error!Exact {
                const dictionary = if (task.preset) |preset| try preset.indexed(SearchTree, allocator) else null;
                const start = @max(task.first, SearchTree.lengthOf(dictionary));
                var finder: Finder = try .init(allocator, .{
                    .min_length = Format.min_length,
                    .max_length = Format.max_length,
                    .window = task.window,
                });
                errdefer finder.deinit(allocator);
                try finder.reset(allocator, task.text[start..], task.threads);
                return .{ .finder = finder, .start = start, .dictionary = dictionary };
            }
        };

        pub fn deinit(self: *Self, allocator: Allocator) void {
            if (self.method == .exact) self.method.exact.finder.deinit(allocator);
        }

        /// Moves on to the chunk that ends at `end`.
        pub fn advance(self: *Self, end: usize) void {
            self.moveTo(end);
            self.fill();
        }

        /// The two halves of `advance`. During the second, other threads may wait for the candidates of a part.
        pub fn moveTo(self: *Self, end: usize) void {
            self.start = self.end;
            self.end = end;
            self.candidates.moveTo(self.start, end);
            self.long_repeats = endingAfter(self.long_repeats, self.start);
            self.gaps.clearRetainingCapacity();
        }

        pub noinline fn fill(self: *Self) void {
            const margin_bits: u8 = if (self.finding == .quick) narrow_margin_bits else wide_margin_bits;
            var sieve: Sieve = .{ .candidates = &self.candidates, .margin_bits = margin_bits };
            var repeats = self.long_repeats;
            if (self.has_table) self.table.starts[0] = 0;
            var done: usize = 0;
            while (done < self.end - self.start) {
                // A chunk is too short to stop within, but too long to hold an event loop for.
                _ = watch.stopsAfter(0);
                var stop = sieve.moveTo(done);
                repeats = endingAfter(repeats, self.start + done);
                if (repeats.len > 0) stop = @min(stop, self.meetRepeat(&sieve, repeats[0], done));
                done += switch (self.method) {
                    .hashes => |*hashes| hashes.add(&sieve, done, stop - done),
                    .exact => |*exact| self.findExactly(exact, &sieve, done, stop - done),
                };
                done = self.skipInside(sieve.long, done);
            }
            sieve.finish();
        }

        /// Adds the next long repeat if it has begun at `position`. Returns where it starts, or else ends.
        fn meetRepeat(self: *const Self, sieve: *Sieve, repeat: Repeat, position: usize) usize {
            if (repeat.start > self.start + position) return repeat.start - self.start;
            const end: u32 = @intCast(@min(repeat.end, self.end) - self.start);
            const rest: Copy = .{ .start = @intCast(position), .end = end, .distance = repeat.distance };
            if (end > sieve.long.end) sieve.addLong(rest);
            return end;
        }

        noinline fn findExactly(self: *Self, exact: *Exact, sieve: *Sieve, first: usize, wanted: usize) usize {
            const start = self.start + first;
            exact.finder.seek(start - exact.start);
            var batch: Batch = undefined;
            const source: Batch.Source = .{ .text = self.task.text, .start = start, .dictionary = exact.dictionary };
            batch.fill(&exact.finder, source, @min(wanted, batch_positions));
            if (self.has_table) self.table.append(&batch, first, self.end - self.start);
            sieve.addBatch(&batch, Format.max_length);
            return batch.positions;
        }

        /// Returns where to go on from `position`: there, or after a gap in the `long` match.
        fn skipInside(self: *Self, long: Copy, position: usize) usize {
            if (long.end < position + Format.max_length) return position;
            const gap: Gap = .{ .start = @intCast(position), .end = long.end - tail_bytes, .distance = long.distance };
            self.gaps.appendAssumeCapacity(gap);
            if (self.has_table) @memset(self.table.starts[gap.start + 1 .. gap.end + 1], self.table.starts[gap.start]);
            return gap.end;
        }
    };
}

/// Drops from the front of `spans`, which are in order, those that end at or before `position`.
pub inline fn endingAfter(spans: anytype, position: usize) @TypeOf(spans) {
    var rest = spans;
    while (rest.len > 0 and rest[0].end <= position) rest = rest[1..];
    return rest;
}
