//! Levels 1 to 3: the shared fast parser, and its copies as items.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Scratch = @import("base").Scratch;
const watch = @import("base").watch;
const history = @import("lz").history;
const Parser = @import("lz").fast.Parser;
const Segment = @import("../encoding.zig").Segment;
const items = @import("items.zig");

pub const Effort = Parser.Effort;
pub const efforts = [_]Effort{
    .{
        .tables = .{ .sampling = .peaks, .prefixes = &.{7}, .bits = 13 },
        .short_tables = .{ .sampling = .peaks, .prefixes = &.{6}, .bits = 12 },
        .choice = .{ .max_repeat_distance = near },
    },
    .{
        .tables = .{ .prefixes = &.{4}, .bits = 14 },
        .short_tables = .{ .prefixes = &.{4}, .bits = 15 },
        .choice = .{ .max_repeat_distance = near },
    },
    .{
        .tables = .{ .prefixes = &.{ 4, 8 }, .bits = 15 },
        .short_tables = .{ .prefixes = &.{ 3, 6 }, .bits = 14 },
        .index = .thorough,
        .choice = .{ .max_repeat_distance = near },
    },
};
/// Distances up to this have no extra bits.
const near = 4;

/// The copies of so many bytes stay in the cache until they are items.
const range_bytes = 2 * Parser.chunk_bytes;

pub fn workingBytes(effort: Effort) usize {
    return Parser.workingBytes(effort, range_bytes);
}

pub noinline fn parse(
    allocator: Allocator,
    segment: Segment,
    window: u32,
    effort: Effort,
    list: *items.List,
) watch.Error!void {
    var spare: Scratch.Spare = undefined;
    var scratch: Scratch = .{ .child = allocator, .spare = .init(&spare) };
    defer scratch.deinit();
    var view: history.View = try .init(allocator, segment, range_bytes, .{
        .window = window,
        .reach = window,
        .is_exact = false,
        .is_indexed = Parser.isIndexed(segment),
        .repeats_from_text = history.never,
    });
    defer view.deinit(allocator);
    const text = view.task.text;
    var parser: Parser = try .init(allocator, scratch.allocator(), segment, view.task, effort);
    var start = view.task.start;
    while (start < text.len) {
        const end = parser.openEnd(start, range_bytes);
        const copies = parser.parse(.{ .start = start, .end = end, .is_open = true }, {});
        list.addCopies(text, copies);
        start = @max(end, copies.end());
        list.addLiterals(text[copies.end()..start]);
    }
}
