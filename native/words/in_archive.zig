//! Searches an archive without decoding it (Prasad and Garg, 2014): the patterns are matched against
//! the vocabulary, and one scan of the stream finds the codes of the entries that they hit.
//!
//! The paper keeps only the prev-encodings of the text's m-grams, for one length m. With the real
//! words in the vocabulary, one lossless archive serves patterns of every length.

const std = @import("std");
const Allocator = std.mem.Allocator;
const radix = @import("base").radix;
const Archive = @import("archive.zig");
const Codes = @import("codes.zig");
const letters = @import("letters.zig");
const Phrase = @import("phrase.zig");
const queries = @import("query.zig");
const Scan = @import("scan.zig");
const Vocabulary = @import("vocabulary.zig");

/// A vocabulary entry that may be part of a hit, so each occurrence of its code must be examined.
const Candidate = struct {
    /// The code's slot.
    key: Codes.Slot,
    pattern: u32,
    /// For a phrase, the index of the part that the token matches. For letters, the match's offset in the token.
    place: u32,
    /// For letters, the match's length.
    length: u32 = 0,
};

const Candidates = std.ArrayList(Candidate);

pub fn find(allocator: Allocator, archive: *const Archive, query: queries.Query) queries.Error!queries.Hits {
    var hits: queries.Hits = .empty;
    errdefer hits.deinit(allocator);
    if (archive.header.length == 0) return hits;
    var scratch: std.heap.ArenaAllocator = .init(allocator);
    defer scratch.deinit();
    const arena = scratch.allocator();

    var candidates: Candidates = .empty;
    const phrases = if (query.rename == .letters) &.{} else try Phrase.allOf(arena, query);
    if (query.rename == .letters) try addForLetters(arena, &archive.vocabulary, query, &candidates);
    var unanchored: std.ArrayList(Phrase) = .empty;
    var separator_hits: u64 = 0;
    for (phrases) |phrase| {
        if (phrase.parts.len == 0) continue;
        separator_hits += hitsOfSeparator(&archive.vocabulary, phrase);
        if (separator_hits > queries.max_hits) return error.LimitExceeded;
        const is_anchored = try addForPhrase(arena, &archive.vocabulary, phrase, &candidates);
        if (!is_anchored) try unanchored.append(arena, phrase);
    }
    if (candidates.items.len > 0) try scanFor(allocator, arena, archive, candidates.items, phrases, &hits);
    try Phrase.checkEverywhere(unanchored.items, allocator, Archive.Cursor.at(archive, Codes.first), &hits);
    queries.sort(hits.items);
    return hits;
}

fn addForLetters(arena: Allocator, vocabulary: *const Vocabulary, query: queries.Query, candidates: *Candidates) !void {
    var inside: queries.Hits = .empty;
    try letters.find(arena, vocabulary.text, query, &inside);
    for (inside.items, try candidates.addManyAsSlice(arena, inside.items.len)) |hit, *candidate| {
        const slot = vocabulary.slotAt(hit.offset());
        const place = hit.offset() - vocabulary.entries[slot].start;
        candidate.* = .{ .key = slot, .pattern = hit.pattern(), .place = place, .length = hit.length };
    }
}

/// A phrase that is one separator can match at every byte of a long token, so its hits are counted before they are
/// listed. Any other has at most one hit for each code, and gets 0.
fn hitsOfSeparator(vocabulary: *const Vocabulary, phrase: Phrase) u64 {
    if (phrase.parts.len > 1 or phrase.parts[0].kind != .separator) return 0;
    var total: u64 = 0;
    for (vocabulary.by_hash) |each| {
        const token = vocabulary.token(each.slot);
        var next = phrase.fit(0, token, 0);
        while (next) |span| : (next = phrase.fitAfter(token, span)) total += vocabulary.entries[each.slot].count;
    }
    return total;
}

/// Adds the entries that fit the part of the phrase that is cheapest to look for. Returns false if
/// every part could be any word, or a space that has no code.
fn addForPhrase(arena: Allocator, vocabulary: *const Vocabulary, phrase: Phrase, candidates: *Candidates) !bool {
    var anchor: ?usize = null;
    var entries: []const Vocabulary.Hashed = &.{};
    var least: u64 = std.math.maxInt(u64);
    for (phrase.parts, 0..) |part, place| {
        if (part.kind == .parameter or phrase.fit(place, .{ .bytes = " ", .is_word = false }, 0) != null) continue;
        const is_whole = part.kind == .word or (place > 0 and place + 1 < phrase.parts.len);
        const similar = if (is_whole) vocabulary.resembling(part.bytes) else vocabulary.by_hash;
        var occurrences: u64 = if (is_whole) 0 else std.math.maxInt(u32);
        if (is_whole) for (similar) |each| {
            occurrences += vocabulary.entries[each.slot].count;
        };
        if (occurrences >= least) continue;
        least = occurrences;
        anchor = place;
        entries = similar;
    }
    const place = anchor orelse return false;
    for (entries) |each| {
        if (phrase.fit(place, vocabulary.token(each.slot), 0) == null) continue;
        const pattern: u32 = @intCast(phrase.index);
        try candidates.append(arena, .{ .key = each.slot, .pattern = pattern, .place = @intCast(place) });
    }
    return true;
}

/// Scans the stream for the codes of `candidates`. Without `phrases`, every occurrence of a candidate is a hit.
noinline fn scanFor(
    allocator: Allocator,
    arena: Allocator,
    archive: *const Archive,
    candidates: []Candidate,
    phrases: []const Phrase,
    hits: *queries.Hits,
) queries.Error!void {
    var scratch: [1024]Candidate = undefined;
    if (phrases.len > 0) radix.sort(Candidate, candidates, &scratch);
    var scan: Scan = try .init(arena, archive.codes, archive.directory);
    var first_of_slot: std.AutoHashMapUnmanaged(Codes.Slot, u32) = .empty;
    try first_of_slot.ensureTotalCapacity(arena, @intCast(@min(candidates.len, archive.header.entries)));
    var occurrences: usize = 0;
    var most_hits: usize = 0;
    for (candidates, 0..) |candidate, index| {
        most_hits +|= archive.vocabulary.entries[candidate.key].count;
        if (index > 0 and candidates[index - 1].key == candidate.key) continue;
        scan.want(candidate.key);
        first_of_slot.putAssumeCapacity(candidate.key, @intCast(index));
        occurrences += archive.vocabulary.entries[candidate.key].count;
    }
    if (phrases.len == 0) {
        if (most_hits > queries.max_hits) return error.LimitExceeded;
        try hits.ensureTotalCapacityPrecise(allocator, most_hits);
    }

    const outlines = try arena.alloc(Outline, phrases.len);
    for (outlines, phrases) |*outline, phrase| outline.* = try .init(arena, phrase);
    var found: Scan.Found = undefined;
    while (occurrences > 0) {
        const positions = scan.next(&found);
        occurrences -= positions.len;
        for (positions) |position| {
            const slot: Codes.Slot = @intCast(archive.codes.slotAt(position));
            const offset = if (phrases.len == 0) archive.offsetOf(position) else undefined;
            for (candidates[first_of_slot.get(slot).?..]) |candidate| {
                if (candidate.key != slot) break;
                if (phrases.len == 0) {
                    hits.appendAssumeCapacity(.init(candidate.pattern, offset + candidate.place, candidate.length));
                } else if (outlines[candidate.pattern].fits(archive, candidate.place, position)) {
                    const cursor: Archive.Cursor = .at(archive, position);
                    try phrases[candidate.pattern].check(allocator, candidate.place, cursor, hits);
                }
            }
        }
    }
}

/// A quick filter for a phrase: the classes of its parts. The first and last are not compared, since they may match
/// only part of a token.
const Outline = struct {
    classes: []u8,

    fn init(arena: Allocator, phrase: Phrase) Allocator.Error!Outline {
        const classes = try arena.alloc(u8, phrase.parts.len -| 1);
        for (classes, phrase.parts[0..classes.len]) |*class, part| {
            class.* = Vocabulary.classOf(.{ .bytes = part.bytes, .is_word = part.kind != .separator });
        }
        return .{ .classes = classes };
    }

    /// Blanks are skipped in both the phrase and the text, since a single space has no code.
    inline fn fits(outline: Outline, archive: *const Archive, anchor: usize, position: usize) bool {
        const codes = archive.codes;
        inline for (.{ true, false }) |is_forward| {
            var at = position;
            for (0..if (is_forward) outline.classes.len -| (anchor + 1) else anchor -| 1) |step| {
                const wanted = outline.classes[if (is_forward) anchor + 1 + step else anchor - 1 - step];
                var class: u8 = Vocabulary.blank_class;
                while (class == Vocabulary.blank_class and wanted != Vocabulary.blank_class) {
                    if (!is_forward and at == Codes.first) return false;
                    at = if (is_forward) codes.after(at) else codes.before(at);
                    if (at == codes.end) return false;
                    class = archive.vocabulary.classes[@intCast(codes.slotAt(at))];
                }
                if (class != wanted) return false;
            }
        }
        return true;
    }
};
