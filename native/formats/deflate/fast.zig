//! Levels 1 to 3: the shared fast parser, and its sequences as tokens.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Scratch = @import("base").Scratch;
const simd = @import("base").simd;
const watch = @import("base").watch;
const history = @import("lz").history;
const Parser = @import("lz").fast.Parser;
const Sequence = @import("lz").parse.sequence.Sequence;
const Segment = @import("../encoding.zig").Segment;
const format = @import("format.zig");
const Token = format.Token;

pub const Effort = Parser.Effort;
pub const efforts = [_]Effort{
    .{
        .tables = .{ .sampling = .peaks, .prefixes = &.{7}, .bits = 13 },
        .short_tables = .{ .sampling = .peaks, .prefixes = &.{6}, .bits = 13 },
        .max_repeat_distance = near,
    },
    .{ .tables = .{ .prefixes = &.{4}, .bits = 15 }, .max_repeat_distance = near },
    .{
        .tables = .{ .prefixes = &.{ 4, 8 }, .bits = 15 },
        .short_tables = .{ .prefixes = &.{ 3, 5, 10 }, .bits = 15 },
        .index = .thorough,
        .max_repeat_distance = near,
    },
};
/// Distances up to this have no extra bits.
const near = 4;

/// Literals are widened so many at a time, so that many tokens beyond the last may be overwritten.
pub const slack = 16;
/// The sequences of so many bytes stay in the cache until they are tokens.
const range_bytes = 32 << 10;

pub fn workingBytes(effort: Effort) usize {
    return Parser.workingBytes(effort, range_bytes);
}

/// Returns the tokens, which are at the front of `out`.
pub noinline fn parse(
    allocator: Allocator,
    segment: Segment,
    window: u32,
    effort: Effort,
    out: []Token,
) watch.Error![]Token {
    var scratch: Scratch = .{ .child = allocator };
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
    var next = out.ptr;
    var start = view.task.start;
    while (start < text.len) {
        const end = parser.openEnd(start, range_bytes);
        next, start = translate(text, start, parser.parse(.{ .start = start, .end = end, .is_open = true }, {}), next);
        if (start >= end) continue;
        ofLiterals(text[start..end], next);
        next += end - start;
        start = end;
    }
    return out[0 .. next - out.ptr];
}

/// Returns the end of the tokens, and that of the last copy.
noinline fn translate(
    bytes: []const u8,
    start: usize,
    sequences: []const Sequence,
    first: [*]Token,
) struct { [*]Token, usize } {
    const Words = @Vector(slack, u32);
    var out = first;
    var position = start;
    for (sequences) |sequence| {
        if (sequence.literals <= slack and position + slack <= bytes.len) {
            @branchHint(.likely);
            const literals: @Vector(slack, u8) = bytes[position..][0..slack].*;
            const blank: Words = @splat(@bitCast(Token.literal(0)));
            @as([*]u32, @ptrCast(out))[0..slack].* = blank | literals;
        } else ofLiterals(bytes[position..][0..sequence.literals], out);
        out += sequence.literals;
        position += sequence.literals + sequence.length;
        if (sequence.length <= format.max_length) {
            @branchHint(.likely);
            out[0] = .match(sequence.length, sequence.distance);
            out += 1;
        } else out = ofLongCopy(bytes[0..position], sequence, out);
    }
    return .{ out, position };
}

/// For the copy that ends `text`. Each of its tokens pays for a distance, so those within a run of one byte take 1.
fn ofLongCopy(text: []const u8, sequence: Sequence, first: [*]Token) [*]Token {
    var out = first;
    var left = sequence.length;
    while (left > 0) : (out += 1) {
        const length = if (left <= format.max_length) left else @min(format.max_length, left - format.min_length);
        const here = text.ptr + text.len - left;
        const is_run = simd.commonPrefix(here, here - 1, length) == length;
        out[0] = .match(length, if (is_run) 1 else sequence.distance);
        left -= length;
    }
    return out;
}

fn ofLiterals(bytes: []const u8, out: [*]Token) void {
    for (bytes, out) |byte, *token| token.* = .literal(byte);
}
