//! The beam search and what feeds it, with zstd's prices.

const std = @import("std");
const testing = std.testing;
const beam = @import("lz").beam;
const parse = @import("lz").parse;
const samples = @import("base").samples;
const oracle = @import("parser_tests.zig");
const Parts = @import("zstd/parts.zig");
const zstd = @import("zstd/rules.zig");

const Matches = parse.chunk_matches.ChunkMatches(zstd);
const Beam = beam.parser.Parser(@import("zstd/beam.zig"));
/// The last has several parts, each with several stretches.
const sizes = [_]usize{ 1, 5, 40, 700, 3000, 70_000 };

fn matchesOf(arena: std.mem.Allocator, text: []const u8, finding: parse.chunk_matches.Finding) !Matches {
    const window: u32 = @intCast(text.len);
    const task: @import("lz").segment.Task = .{
        .text = text,
        .first = 0,
        .start = 0,
        .window = window,
        .chunk_bytes = text.len,
    };
    var matches: Matches = try .init(arena, arena, task, finding);
    matches.advance(text.len);
    return matches;
}

test "every candidate is a match within its part, and an exact one reaches as far as the longest at each position" {
    const Case = struct {
        fn check(text: []const u8, _: std.Random) !void {
            var arena: std.heap.ArenaAllocator = .init(testing.allocator);
            defer arena.deinit();
            for ([_]parse.chunk_matches.Finding{ .quick, .exact }) |finding| {
                const candidates = (try matchesOf(arena.allocator(), text, finding)).candidates;
                for (0..candidates.partCount()) |part| for (candidates.of(part)) |copy| {
                    const range = candidates.rangeOf(part);
                    try testing.expect(range.start <= copy.start and copy.end <= range.end);
                    try testing.expect(copy.length() >= zstd.min_length);
                    const own = text[copy.start..copy.end];
                    try testing.expectEqualSlices(u8, text[copy.start - copy.distance ..][0..own.len], own);
                };
                if (finding == .exact and text.len <= 700) try expectReach(text, candidates.of(0));
            }
        }

        /// A much nearer match may stand in for one that goes a byte or two further.
        fn expectReach(text: []const u8, copies: []const beam.Copy) !void {
            var rest = copies;
            var reach: usize = 0;
            for (0..text.len) |position| {
                while (rest.len > 0 and rest[0].start <= position) : (rest = rest[1..]) {
                    reach = @max(reach, rest[0].end);
                }
                for (1..position + 1) |distance| {
                    const length: usize = @min(oracle.matchLength(text, position, distance), 32);
                    if (length >= zstd.min_length) try testing.expect(position + length <= reach + 2);
                }
            }
        }
    };
    try samples.forEach(&sizes, Case.check);
}

test "the beam search spells the text, for nearly the price of the parser that visits every position" {
    const Case = struct {
        var totals: struct { drafts: u64 = 0, beam: u64 = 0, wide: u64 = 0 } = .{};

        fn check(text: []const u8, _: std.Random) !void {
            var state: std.heap.ArenaAllocator = .init(testing.allocator);
            defer state.deinit();
            const arena = state.allocator();
            const matches = try matchesOf(arena, text, .with_table);
            const prices: zstd.Prices = .guess(text);
            const job: Beam.Job = .{
                .candidates = &matches.candidates,
                .prices = .{ .bytes = text, .blocks = &.{.{ .end = text.len, .prices = prices }} },
                .workspaces = &.{try .init(arena, beam.parser.workspaceBytes(text.len))},
            };
            const room: Beam.Room = .{
                .followers = try arena.alloc(beam.Copy, beam.parser.followerRoom(text.len)),
                .items = try arena.alloc(zstd.Sequence, text.len / zstd.min_length),
            };
            var last: []const zstd.Sequence = &.{};
            var found: [2]u32 = undefined;
            for (&found) |*price| {
                var parser: Beam = .init(job, last, .{ .distances = zstd.RepeatOffsets.initial.latest }, room);
                parser.parse();
                last = Parts.joined(&parser.parts);
                price.* = try oracle.priceOfParse(text, &prices, last);
            }
            // The oracle is given no gaps.
            if (matches.gaps.items.len > 0) return;
            totals.drafts += found[0];
            totals.beam += found[1];
            totals.wide += try oracle.priceWithRepeats(2, text, matches.table, &prices);
        }
    };
    try samples.forEach(&sizes, Case.check);
    try testing.expect(Case.totals.beam < Case.totals.drafts);
    try testing.expect(Case.totals.beam < Case.totals.wide + Case.totals.wide / 50);
}
