//! Searches a plain text. A phrase is sought by the rarest bytes that every match must hold.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const simd = @import("base").simd;
const characters = @import("characters.zig");
const letters = @import("letters.zig");
const Phrase = @import("phrase.zig");
const queries = @import("query.zig");

pub fn find(allocator: Allocator, text: []const u8, query: queries.Query) Allocator.Error!queries.Hits {
    var hits: queries.Hits = .empty;
    errdefer hits.deinit(allocator);
    if (query.rename == .letters) {
        try letters.find(allocator, text, query, &hits);
    } else if (text.len > 0) try findPhrases(allocator, text, query, &hits);
    return hits;
}

fn findPhrases(allocator: Allocator, text: []const u8, query: queries.Query, hits: *queries.Hits) Allocator.Error!void {
    var arena: std.heap.ArenaAllocator = .init(allocator);
    defer arena.deinit();
    const counts = sampleCounts(text);
    var unanchored: std.ArrayList(Phrase) = .empty;
    for (try Phrase.allOf(arena.allocator(), query)) |phrase| {
        if (phrase.parts.len == 0) continue;
        const anchor = Anchor.rarest(phrase, &counts) orelse {
            try unanchored.append(arena.allocator(), phrase);
            continue;
        };
        var position: usize = 0;
        while (anchor.find(text, position)) |found| {
            const cursor: Cursor = .at(text, characters.tokenStart(text, found));
            try phrase.check(allocator, anchor.place, cursor, hits);
            position = cursor.offset() + cursor.token.bytes.len;
        }
    }
    try Phrase.checkEverywhere(unanchored.items, allocator, Cursor.at(text, 0), hits);
    queries.sort(hits.items);
}

/// Enough to tell rare bytes from common ones, in about 10 microseconds.
const sample_bytes = 1 << 14;

fn sampleCounts(text: []const u8) [256]u32 {
    const pieces = 32;
    var counts: [256]u32 = @splat(1);
    for (0..pieces) |piece| {
        const rest = text[text.len / pieces * piece ..];
        histogram.combine(.add, &counts, &histogram.ofBytes(rest[0..@min(rest.len, sample_bytes / pieces)]));
    }
    return counts;
}

/// Two bytes, `apart` from each other, that every match holds in its part `place`: the first and last of a word that
/// is not renamed, or one byte of a separator taken twice.
const Anchor = struct {
    place: usize,
    first: u8,
    last: u8,
    apart: usize,

    fn rarest(phrase: Phrase, counts: *const [256]u32) ?Anchor {
        var best: ?Anchor = null;
        var least: u64 = std.math.maxInt(u64);
        for (phrase.parts, 0..) |part, place| {
            if (part.kind == .parameter) continue;
            const apart = if (part.kind == .word) part.bytes.len - 1 else 0;
            for (part.bytes[0 .. part.bytes.len - apart], part.bytes[apart..], 0..) |first, last, i| {
                if (characters.isSpace(characters.at(part.bytes, characters.startOf(part.bytes, i)).value)) continue;
                const odds = @as(u64, counts[first]) * if (apart > 0) 2 * counts[last] else sample_bytes;
                if (odds >= least) continue;
                least = odds;
                best = .{ .place = place, .first = first, .last = last, .apart = apart };
            }
        }
        return best;
    }

    fn find(anchor: Anchor, text: []const u8, from: usize) ?usize {
        const end = text.len -| anchor.apart;
        const lanes = simd.vector_bytes;
        var position = from;
        while (position + lanes <= end) : (position += lanes) {
            const firsts = simd.ones(text[position..][0..lanes].* == simd.bytes(anchor.first));
            const lasts = simd.ones(text[position + anchor.apart ..][0..lanes].* == simd.bytes(anchor.last));
            const both = simd.topBits(firsts & lasts);
            if (both != 0) return position + @ctz(both);
        }
        return if (position < end) std.mem.findScalarPos(u8, text[0..end], position, anchor.first) else null;
    }
};

const Cursor = struct {
    text: []const u8,
    token: characters.Token,

    inline fn at(text: []const u8, start: usize) Cursor {
        return .{ .text = text, .token = characters.tokenFrom(text, start) };
    }

    pub inline fn offset(cursor: Cursor) usize {
        return cursor.token.bytes.ptr - cursor.text.ptr;
    }

    pub inline fn next(cursor: Cursor) ?Cursor {
        const end = cursor.offset() + cursor.token.bytes.len;
        return if (end < cursor.text.len) .at(cursor.text, end) else null;
    }

    pub inline fn previous(cursor: Cursor) ?Cursor {
        const end = cursor.offset();
        if (end == 0) return null;
        const bytes = cursor.text[characters.tokenStart(cursor.text, end - 1)..end];
        return .{ .text = cursor.text, .token = .{ .bytes = bytes, .is_word = !cursor.token.is_word } };
    }
};
