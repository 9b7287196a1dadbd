//! A pattern of several tokens, and the check of one place against it. The check takes any cursor
//! over tokens, so a plain text and an archive cannot disagree.
//!
//! Words and separators alternate, in a pattern as in a text. A separator at either end of a pattern
//! may be part of a longer one. When words are renamed, white space is ignored.

const std = @import("std");
const Allocator = std.mem.Allocator;
const characters = @import("characters.zig");
const queries = @import("query.zig");
const Token = characters.Token;

const Phrase = @This();

index: usize,
parts: []Part,
ignores_space: bool,
shared: *Shared,

pub const Part = struct {
    bytes: []const u8,
    kind: enum { separator, word, parameter },
    /// The part in which a parameter first occurs.
    first: usize = 0,
};

const Words = std.StringHashMapUnmanaged(usize);

/// What the phrases of a query have in common.
const Shared = struct {
    fixed: Words = .empty,
    /// Scratch, with room for any phrase's parameters: each word, and where it first occurs.
    seen: Words = .empty,
};

pub fn allOf(arena: Allocator, query: queries.Query) Allocator.Error![]Phrase {
    const shared = try arena.create(Shared);
    shared.* = .{};
    for (try tokensOf(arena, query.fixed)) |token| try shared.fixed.put(arena, token.bytes, 0);
    const phrases = try arena.alloc(Phrase, query.ends.len);
    for (phrases, 0..) |*phrase, index| {
        var tokens = try tokensOf(arena, query.pattern(index));
        const renames = query.rename == .words;
        if (renames and characters.isBlank(tokens[0].bytes)) tokens = tokens[1..];
        if (renames and tokens.len > 0 and characters.isBlank(tokens[tokens.len - 1].bytes)) tokens.len -= 1;
        const parts = try arena.alloc(Part, tokens.len);
        phrase.* = .{ .index = index, .parts = parts, .ignores_space = renames, .shared = shared };
        shared.seen.clearRetainingCapacity();
        for (phrase.parts, tokens, 0..) |*part, token, place| {
            part.* = .{ .bytes = token.bytes, .kind = if (token.is_word) .word else .separator };
            if (!token.is_word or !renames or shared.fixed.contains(token.bytes)) continue;
            part.kind = .parameter;
            part.first = (try shared.seen.getOrPutValue(arena, token.bytes, place)).value_ptr.*;
        }
        try shared.seen.ensureUnusedCapacity(arena, 1);
    }
    return phrases;
}

fn tokensOf(arena: Allocator, text: []const u8) Allocator.Error![]Token {
    var tokens: std.ArrayList(Token) = .empty;
    var position: usize = 0;
    while (position < text.len) : (position += tokens.getLast().bytes.len) {
        try tokens.append(arena, characters.tokenFrom(text, position));
    }
    return tokens.items;
}

const Span = struct { start: usize, end: usize };

/// The first span of `token`, from byte `from` on, that matches the part at `place`. Any word matches a parameter.
pub inline fn fit(phrase: Phrase, place: usize, token: Token, from: usize) ?Span {
    const part = phrase.parts[place];
    if (token.is_word != (part.kind != .separator)) return null;
    if (part.kind == .separator) return phrase.fitSeparator(place, token.bytes, from);
    const matches = from == 0 and (part.kind == .parameter or std.mem.eql(u8, part.bytes, token.bytes));
    return if (matches) .{ .start = 0, .end = token.bytes.len } else null;
}

fn fitSeparator(phrase: Phrase, place: usize, text: []const u8, from: usize) ?Span {
    const wanted = phrase.parts[place].bytes;
    var start = phrase.skip(text, from);
    while (true) : (start = phrase.skip(text, start + characters.at(text, start).bytes)) {
        if (phrase.endOfMatch(wanted, text, start)) |end| {
            // Only the last part may end inside a token, and only the first may start inside one.
            const is_last = place + 1 == phrase.parts.len;
            if (is_last or phrase.skip(text, end) == text.len) return .{ .start = start, .end = end };
        }
        if (place > 0 or start == text.len) return null;
    }
}

inline fn endOfMatch(phrase: Phrase, wanted: []const u8, text: []const u8, start: usize) ?usize {
    var end = start;
    var done = phrase.skip(wanted, 0);
    while (done < wanted.len) {
        end = phrase.skip(text, end);
        const character = characters.at(wanted, done);
        if (end == text.len or characters.at(text, end).value != character.value) return null;
        end += character.bytes;
        done = phrase.skip(wanted, done + character.bytes);
    }
    return end;
}

inline fn skip(phrase: Phrase, text: []const u8, position: usize) usize {
    return if (phrase.ignores_space) characters.skipSpace(text, position) else position;
}

/// Appends the hits in which the part at `anchor` falls on the token at `cursor`.
pub fn check(phrase: Phrase, allocator: Allocator, anchor: usize, cursor: anytype, hits: *queries.Hits) !void {
    var head = phrase.fit(anchor, cursor.token, 0) orelse return;
    if (phrase.parts.len == 1 and !cursor.token.is_word) {
        return phrase.addOverlapping(allocator, head, cursor.token, cursor.offset(), hits);
    }
    var tail = head;
    var first = cursor;
    var last = cursor;
    for (anchor + 1..phrase.parts.len) |place| {
        last = last.next() orelse return;
        tail = phrase.fit(place, last.token, 0) orelse return;
    }
    for (0..anchor) |back| {
        first = first.previous() orelse return;
        head = phrase.fit(anchor - 1 - back, first.token, 0) orelse return;
    }
    const last_start = phrase.renamedLength(first) orelse return;
    try hits.append(allocator, .init(phrase.index, first.offset() + head.start, last_start + tail.end - head.start));
}

/// A phrase that is one separator can match several times within a token.
fn addOverlapping(
    phrase: Phrase,
    allocator: Allocator,
    first: Span,
    token: Token,
    offset: usize,
    hits: *queries.Hits,
) Allocator.Error!void {
    var next: ?Span = first;
    while (next) |span| : (next = phrase.fitAfter(token, span)) {
        try hits.append(allocator, .init(phrase.index, offset + span.start, span.end - span.start));
    }
}

/// The next match in `token` of a phrase that is one separator.
pub fn fitAfter(phrase: Phrase, token: Token, span: Span) ?Span {
    return phrase.fit(0, token, span.start + characters.at(token.bytes, span.start).bytes);
}

/// Null unless the parameters map one to one onto words that are not fixed. Otherwise, the total length of the
/// matched tokens without the last.
fn renamedLength(phrase: Phrase, first: anytype) ?usize {
    const shared = phrase.shared;
    shared.seen.clearRetainingCapacity();
    var cursor = first;
    var length: usize = 0;
    for (phrase.parts, 0..) |part, place| {
        if (place > 0) {
            length += cursor.token.bytes.len;
            cursor = cursor.next().?;
        }
        if (part.kind != .parameter) continue;
        const seen = shared.seen.getOrPutAssumeCapacity(cursor.token.bytes);
        if (!seen.found_existing) seen.value_ptr.* = place;
        if (seen.value_ptr.* != part.first) return null;
        if (!seen.found_existing and shared.fixed.contains(cursor.token.bytes)) return null;
    }
    return length;
}

/// For phrases that have no fixed part to search for: checks every token from `first` on.
pub fn checkEverywhere(phrases: []const Phrase, allocator: Allocator, first: anytype, hits: *queries.Hits) !void {
    if (phrases.len == 0) return;
    var next: ?@TypeOf(first) = first;
    while (next) |cursor| : (next = cursor.next()) {
        for (phrases) |phrase| try phrase.check(allocator, 0, cursor, hits);
    }
}
