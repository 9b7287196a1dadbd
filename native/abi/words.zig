//! The word archive and parameterized matching. The patterns of a search lie end to end in one
//! array, and `ends` says where each ends.

const Archive = @import("words").Archive;
const in_archive = @import("words").in_archive;
const in_text = @import("words").in_text;
const letters = @import("words").letters;
const queries = @import("words").query;
const Meter = @import("base").Meter;
const memory = @import("memory.zig");
const allocator = memory.allocator;
const Hits = queries.Hits;
const Rename = queries.Rename;

pub fn archive_build(text: []const u8, max_memory: u64) !*Archive {
    var meter: Meter = .{ .child = allocator, .limit = max_memory };
    const built = Archive.build(meter.allocator(), text);
    return memory.boxed(built catch |fault| return if (meter.has_refused) error.TooLarge else fault);
}

pub fn archive_open(bytes: []const u8, max_memory: u64) !*Archive {
    return memory.boxed(try Archive.openWithin(allocator, bytes, max_memory));
}

pub fn archive_text_length(archive: *Archive) usize {
    return archive.header.length;
}

pub fn archive_size(archive: *Archive) u64 {
    return archive.header.fileBytes();
}

pub fn archive_serialize(archive: *Archive, bytes: []u8) void {
    archive.serialize(bytes);
}

pub fn archive_extract(archive: *Archive, start: usize, bytes: []u8) void {
    archive.extract(start, memory.fresh(bytes));
}

pub fn archive_newlines_before(archive: *Archive, offset: usize) usize {
    return archive.newlinesBefore(offset);
}

pub fn archive_close(archive: *Archive) void {
    memory.close(archive);
}

pub fn hits_in_archive(
    archive: *Archive,
    rename: Rename,
    bytes: []const u8,
    ends: []const u32,
    fixed: []const u8,
) !*Hits {
    const query: queries.Query = .{ .rename = rename, .bytes = bytes, .ends = ends, .fixed = fixed };
    return memory.boxed(try in_archive.find(allocator, archive, query));
}

pub fn hits_in_text(text: []const u8, rename: Rename, bytes: []const u8, ends: []const u32, fixed: []const u8) !*Hits {
    const query: queries.Query = .{ .rename = rename, .bytes = bytes, .ends = ends, .fixed = fixed };
    return memory.boxed(try in_text.find(allocator, text, query));
}

pub fn hits_count(hits: *Hits) usize {
    return hits.items.len;
}

/// Writes the pattern, offset and length of each hit.
pub fn hits_take(hits: *Hits, words: []u32) void {
    const triples: [][3]u32 = @ptrCast(words);
    for (triples, hits.items) |*triple, hit| triple.* = .{ hit.pattern(), hit.offset(), hit.length };
}

pub fn hits_close(hits: *Hits) void {
    memory.close(hits);
}

/// Returns how many characters the text has.
pub fn prev_encode(text: []const u8, fixed: []const u8, out: []u32) !usize {
    return letters.prevEncode(allocator, text, fixed, out[0..text.len]);
}
