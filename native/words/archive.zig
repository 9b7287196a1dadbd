//! A text as the codes of its words and separators, any part of which decodes alone.
//!
//! Opening reads every code once. That validates the stream, so that no later access needs a check, and
//! it computes the offsets and the directory, so that the file need not store them.
//!
//! A position counts pairs of bits in the stream, and an offset counts bytes in the text.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Meter = @import("base").Meter;
const Token = @import("characters.zig").Token;
const Codes = @import("codes.zig");
const construct = @import("construct.zig");
const Directory = @import("directory.zig");
const file = @import("file.zig");
const Vocabulary = @import("vocabulary.zig");

const Archive = @This();

header: file.Header,
/// The file up to its codes.
head: []u8,
vocabulary: Vocabulary,
codes: Codes,
/// For each limb, the offset of the first code that starts in it or later.
offsets: []u32,
/// For every `limbs_per_newline_count`-th limb, the number of newlines before that offset.
newlines: []u32,
directory: Directory = undefined,

pub const Error = file.Error || Allocator.Error;

/// About 10 codes, half of which are decoded to find a hit's offset. The offsets add a quarter to the stream's memory.
const limb_pairs = 64;
/// Line numbers are asked for less often than offsets, so each may decode up to 160 codes.
const limbs_per_newline_count = 16;

pub fn build(allocator: Allocator, text: []const u8) Error!Archive {
    const bytes = try construct.makeFile(allocator, text);
    defer allocator.free(bytes);
    return open(allocator, bytes);
}

/// As `open`, but fails instead of making an allocation that would take it over `max_memory`. A vocabulary can be
/// a thousand times the size of its file.
pub fn openWithin(allocator: Allocator, bytes: []const u8, max_memory: u64) (Error || error{TooLarge})!Archive {
    var meter: Meter = .{ .child = allocator, .limit = max_memory };
    return open(meter.allocator(), bytes) catch |fault| if (meter.has_refused) error.TooLarge else fault;
}

pub fn open(allocator: Allocator, bytes: []const u8) Error!Archive {
    const header: file.Header = try .read(bytes);
    if (header.pairs > std.math.maxInt(usize) / 2) return error.OutOfMemory;
    const head = try allocator.dupe(u8, bytes[0..@intCast(header.headBytes())]);
    errdefer allocator.free(head);
    const vocabulary: Vocabulary = try .read(allocator, header, head[@sizeOf(file.Header)..]);
    errdefer vocabulary.deinit(allocator);
    const codes: Codes = try .read(allocator, bytes[head.len..], @intCast(header.pairs));
    errdefer codes.deinit(allocator);
    const offsets = try allocator.alloc(u32, codes.end / limb_pairs + 1);
    errdefer allocator.free(offsets);
    const newlines = try allocator.alloc(u32, offsets.len / limbs_per_newline_count + 1);
    errdefer allocator.free(newlines);
    var archive: Archive = .{
        .header = header,
        .head = head,
        .vocabulary = vocabulary,
        .codes = codes,
        .offsets = offsets,
        .newlines = newlines,
    };
    try archive.validateAndCount();
    archive.directory = try .init(allocator, codes, vocabulary.entries);
    return archive;
}

pub fn deinit(archive: *Archive, allocator: Allocator) void {
    allocator.free(archive.head);
    archive.vocabulary.deinit(allocator);
    archive.codes.deinit(allocator);
    allocator.free(archive.offsets);
    allocator.free(archive.newlines);
    archive.directory.deinit(allocator);
}

pub fn serialize(archive: *const Archive, out: []u8) void {
    @memcpy(out[0..archive.head.len], archive.head);
    archive.codes.write(out[archive.head.len..]);
}

/// Fills `offsets`, `newlines` and the entries' counts. Every code must have an entry, no two separators may be
/// adjacent, and the tokens must add up to the stated length.
noinline fn validateAndCount(archive: *const Archive) error{CorruptData}!void {
    const codes = archive.codes;
    const entries = archive.vocabulary.entries;
    var offset: u64 = 0;
    var newlines: u32 = 0;
    var after_word: u1 = 0;
    var after_separator: u1 = 0;
    var is_unsound: u1 = @intFromBool(!codes.isWhole());
    archive.offsets[0] = 0;
    archive.newlines[0] = 0;
    for (archive.offsets[1..], 1..) |*sample, limb| {
        var starts = codes.startsIn(limb, 1);
        // The space between two words has no code, and comes before the offset of the second.
        var space: u1 = 0;
        if (starts != 0) {
            const first = try checkedEntry(entries, codes, limb_pairs * limb + @ctz(starts));
            space = after_word & @intFromBool(first.size.is_word);
        }
        sample.* = @truncate(offset + space);
        if (limb % limbs_per_newline_count == 0) archive.newlines[limb / limbs_per_newline_count] = newlines;
        while (starts != 0) : (starts &= starts - 1) {
            const entry = try checkedEntry(entries, codes, limb_pairs * limb + @ctz(starts));
            const is_word = @intFromBool(entry.size.is_word);
            is_unsound |= @intFromBool(entry.size.length == 0) | (after_separator & ~is_word);
            offset += @as(u64, entry.size.length) + (after_word & is_word);
            newlines +%= entry.newlines;
            entry.count +%= 1;
            after_word = is_word;
            after_separator = ~is_word;
        }
    }
    if (is_unsound != 0 or offset != archive.header.length) return error.CorruptData;
}

inline fn checkedEntry(entries: []Vocabulary.Entry, codes: Codes, position: usize) !*Vocabulary.Entry {
    const slot = codes.slotAt(position);
    return if (slot < entries.len) &entries[@intCast(slot)] else error.CorruptData;
}

inline fn slotAt(archive: *const Archive, position: usize) usize {
    return @intCast(archive.codes.slotAt(position));
}

inline fn tokenAt(archive: *const Archive, position: usize) Token {
    return archive.vocabulary.token(archive.slotAt(position));
}

fn firstCodeOf(archive: *const Archive, limb: usize) usize {
    return if (limb == 0) Codes.first else archive.codes.after(limb * limb_pairs - 1);
}

/// Where in the text the code at `position` belongs.
pub fn offsetOf(archive: *const Archive, position: usize) u32 {
    const limb = position / limb_pairs;
    var offset = archive.offsets[limb];
    var size = archive.vocabulary.size(archive.slotAt(position));
    var earlier = archive.codes.startsIn(limb, 1) & (@as(u64, 1) << @intCast(position % limb_pairs)) - 1;
    while (earlier != 0) {
        const last: u6 = @intCast(63 - @clz(earlier));
        const before = archive.vocabulary.size(archive.slotAt(limb_pairs * limb + last));
        offset += @as(u32, before.length) + (@intFromBool(before.is_word) & @intFromBool(size.is_word));
        size = before;
        earlier ^= @as(u64, 1) << last;
    }
    return offset;
}

/// Steps through the tokens, the spaces that have no code included. Words and separators alternate.
pub const Cursor = struct {
    archive: *const Archive,
    position: usize,
    token: Token,
    /// Whether `token` is the uncoded space before the code at `position`.
    is_on_space: bool = false,

    pub inline fn at(archive: *const Archive, position: usize) Cursor {
        return .{ .archive = archive, .position = position, .token = archive.tokenAt(position) };
    }

    inline fn spaceBefore(cursor: Cursor) Cursor {
        const space: Token = .{ .bytes = " ", .is_word = false };
        return .{ .archive = cursor.archive, .position = cursor.position, .token = space, .is_on_space = true };
    }

    pub inline fn next(cursor: Cursor) ?Cursor {
        if (cursor.is_on_space) return .at(cursor.archive, cursor.position);
        const position = cursor.archive.codes.after(cursor.position);
        if (position == cursor.archive.codes.end) return null;
        const coded: Cursor = .at(cursor.archive, position);
        return if (cursor.token.is_word and coded.token.is_word) coded.spaceBefore() else coded;
    }

    pub inline fn previous(cursor: Cursor) ?Cursor {
        if (cursor.position == Codes.first) return null;
        const coded: Cursor = .at(cursor.archive, cursor.archive.codes.before(cursor.position));
        return if (cursor.token.is_word and coded.token.is_word) cursor.spaceBefore() else coded;
    }

    pub fn offset(cursor: Cursor) usize {
        return cursor.archive.offsetOf(cursor.position) - @intFromBool(cursor.is_on_space);
    }
};

/// The last limb whose first code is at or before `offset`, which must be within the text.
fn limbOf(archive: *const Archive, offset: usize) usize {
    return std.sort.partitionPoint(u32, archive.offsets, offset, isReached) - 1;
}

fn isReached(offset: usize, sample: u32) bool {
    return sample <= offset;
}

pub fn extract(archive: *const Archive, start: usize, out: []u8) void {
    std.debug.assert(start + out.len <= archive.header.length);
    if (out.len == 0) return;
    const limb = archive.limbOf(start);
    var skipped = start - archive.offsets[limb];
    var cursor: Cursor = .at(archive, archive.firstCodeOf(limb));
    while (skipped >= cursor.token.bytes.len) : (cursor = cursor.next().?) skipped -= cursor.token.bytes.len;
    cursor.token.bytes = cursor.token.bytes[skipped..];
    // A short token is copied as one vector, unless that would read past the vocabulary's end.
    const last_wide = @intFromPtr(archive.vocabulary.text.ptr) + archive.vocabulary.text.len -| 16;
    var rest = out;
    while (cursor.token.bytes.len < rest.len) : (cursor = cursor.next().?) {
        const bytes = cursor.token.bytes;
        if (cursor.is_on_space) {
            rest[0] = ' ';
        } else if (bytes.len <= 16 and rest.len >= 16 and @intFromPtr(bytes.ptr) < last_wide) {
            rest[0..16].* = bytes.ptr[0..16].*;
        } else @memcpy(rest[0..bytes.len], bytes);
        rest = rest[bytes.len..];
    }
    @memcpy(rest, cursor.token.bytes[0..rest.len]);
}

pub fn newlinesBefore(archive: *const Archive, offset: usize) usize {
    if (offset == 0) return 0;
    const limb = archive.limbOf(offset - 1) / limbs_per_newline_count * limbs_per_newline_count;
    var count: usize = archive.newlines[limb / limbs_per_newline_count];
    var left = offset - archive.offsets[limb];
    var cursor: Cursor = .at(archive, archive.firstCodeOf(limb));
    while (true) : (cursor = cursor.next().?) {
        const bytes = cursor.token.bytes;
        if (left <= bytes.len) return count + std.mem.countScalar(u8, bytes[0..left], '\n');
        // A token may be long, so its newlines are not counted again.
        if (!cursor.is_on_space) count += archive.vocabulary.entries[archive.slotAt(cursor.position)].newlines;
        left -= bytes.len;
    }
}
