//! Searches an archive without decoding it (Prasad and Garg, 2014): the patterns are matched against
//! the vocabulary, and one scan of the stream finds the codes of the entries that they hit.
//!
//! The paper keeps only the prev-encodings of the text's m-grams, for one length m. With the real
//! words in the vocabulary, one lossless archive serves patterns of every length.

const std = @import("std");
const Allocator = std.mem.Allocator;
const radix = @import("../support/radix.zig");
const Archive = @import("archive.zig");
const Codes = @import("codes.zig");
const letters = @import("letters.zig");
const Phrase = @import("phrase.zig");
const queries = @import("query.zig");
const Scan = @import("scan.zig");
const Vocabulary = @import("vocabulary.zig");

/// A reason to stop at a code.
const Lead = struct {
    /// The code's slot.
    key: Codes.Slot,
    pattern: u32,
    /// Which part of a phrase the token would be, or where in the token letters match.
    place: u32,
    length: u32 = 0,
};

const Leads = std.ArrayList(Lead);

pub fn find(allocator: Allocator, archive: *const Archive, query: queries.Query) Allocator.Error!queries.Hits {
    var hits: queries.Hits = .empty;
    errdefer hits.deinit(allocator);
    if (archive.header.length == 0) return hits;
    var scratch: std.heap.ArenaAllocator = .init(allocator);
    defer scratch.deinit();
    const arena = scratch.allocator();

    var leads: Leads = .empty;
    const phrases = if (query.rename == .letters) &.{} else try Phrase.allOf(arena, query);
    if (query.rename == .letters) try leadsOfLetters(arena, &archive.vocabulary, query, &leads);
    var unanchored: std.ArrayList(Phrase) = .empty;
    for (phrases) |phrase| {
        if (phrase.parts.len > 0 and !try leadsOfPhrase(arena, &archive.vocabulary, phrase, &leads)) try unanchored.append(arena, phrase);
    }
    if (leads.items.len > 0) try follow(allocator, arena, archive, leads.items, phrases, &hits);
    try Phrase.checkEverywhere(unanchored.items, allocator, Archive.Cursor.at(archive, Codes.first), &hits);
    queries.sort(hits.items);
    return hits;
}

fn leadsOfLetters(arena: Allocator, vocabulary: *const Vocabulary, query: queries.Query, leads: *Leads) Allocator.Error!void {
    var inside: queries.Hits = .empty;
    try letters.find(arena, vocabulary.text, query, &inside);
    for (inside.items, try leads.addManyAsSlice(arena, inside.items.len)) |hit, *lead| {
        const slot = vocabulary.slotAt(hit.offset());
        lead.* = .{ .key = slot, .pattern = hit.pattern(), .place = hit.offset() - vocabulary.entries[slot].start, .length = hit.length };
    }
}

/// Adds the entries that fit the part of the phrase that is cheapest to look for. Returns false if
/// every part could be any word, or a space that has no code.
fn leadsOfPhrase(arena: Allocator, vocabulary: *const Vocabulary, phrase: Phrase, leads: *Leads) Allocator.Error!bool {
    var anchor: ?usize = null;
    var candidates: []const Vocabulary.Hashed = &.{};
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
        candidates = similar;
    }
    const place = anchor orelse return false;
    for (candidates) |each| {
        if (phrase.fit(place, vocabulary.token(each.slot), 0) != null) try leads.append(arena, .{ .key = each.slot, .pattern = @intCast(phrase.index), .place = @intCast(place) });
    }
    return true;
}

noinline fn follow(allocator: Allocator, arena: Allocator, archive: *const Archive, leads: []Lead, phrases: []const Phrase, hits: *queries.Hits) Allocator.Error!void {
    var scratch: [1024]Lead = undefined;
    if (phrases.len > 0) radix.sort(Lead, leads, &scratch);
    var scan: Scan = try .init(arena, archive.codes, archive.directory);
    var first_leads: std.AutoHashMapUnmanaged(Codes.Slot, u32) = .empty;
    try first_leads.ensureTotalCapacity(arena, @intCast(@min(leads.len, archive.header.entries)));
    var occurrences: usize = 0;
    var candidates: usize = 0;
    for (leads, 0..) |lead, index| {
        candidates +|= archive.vocabulary.entries[lead.key].count;
        if (index > 0 and leads[index - 1].key == lead.key) continue;
        scan.want(lead.key);
        first_leads.putAssumeCapacity(lead.key, @intCast(index));
        occurrences += archive.vocabulary.entries[lead.key].count;
    }
    if (phrases.len == 0) try hits.ensureTotalCapacityPrecise(allocator, candidates);

    const outlines = try arena.alloc(Outline, phrases.len);
    for (outlines, phrases) |*outline, phrase| outline.* = try .init(arena, phrase);
    var found: Scan.Found = undefined;
    while (occurrences > 0) {
        const positions = scan.next(&found);
        occurrences -= positions.len;
        for (positions) |position| {
            const slot: Codes.Slot = @intCast(archive.codes.slotAt(position));
            const offset = if (phrases.len == 0) archive.offsetOf(position) else undefined;
            for (leads[first_leads.get(slot).?..]) |lead| {
                if (lead.key != slot) break;
                if (phrases.len == 0) {
                    hits.appendAssumeCapacity(.init(lead.pattern, offset + lead.place, lead.length));
                } else if (outlines[lead.pattern].fits(archive, lead.place, position)) {
                    try phrases[lead.pattern].check(allocator, lead.place, Archive.Cursor.at(archive, position), hits);
                }
            }
        }
    }
}

/// The classes of a phrase's parts, but for the first and the last, which may be parts of tokens.
const Outline = struct {
    classes: []u8,

    fn init(arena: Allocator, phrase: Phrase) Allocator.Error!Outline {
        const classes = try arena.alloc(u8, phrase.parts.len -| 1);
        for (classes, phrase.parts[0..classes.len]) |*class, part| class.* = Vocabulary.classOf(.{ .bytes = part.bytes, .is_word = part.kind != .separator });
        return .{ .classes = classes };
    }

    /// Blanks are passed over on both sides, since a single space has no code.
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
