//! The distinct tokens of an archive, by the slots of their codes.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Inflater = @import("formats").deflate.Decoder;
const Transfer = @import("formats").decoding.Transfer;
const radix = @import("base").radix;
const varint = @import("base").varint;
const characters = @import("characters.zig");
const Codes = @import("codes.zig");
const Header = @import("file.zig").Header;

const Vocabulary = @This();

/// A slot that no code has holds an entry of length 0.
entries: []Entry = &.{},
/// A copy of each entry's size in one byte, so that the table stays in cache; 0xff if the size does not fit.
short_sizes: []u8 = &.{},
/// Each entry's `classOf`, which rules out most places for a phrase without a look at the text.
classes: []u8 = &.{},
/// Every entry in order, each followed by a 0, so that they can be searched as one text.
text: []u8 = &.{},
/// The slot of every `sample_bytes`-th byte of that text, which narrows the search in `slotAt`.
sampled_slots: []Codes.Slot = &.{},
/// The slots, sorted by the hashes of their entries.
by_hash: []Hashed = &.{},

pub const Error = Allocator.Error || error{CorruptData};

const sample_bytes = 64;

pub const Size = packed struct(u32) { is_word: bool, length: u31 };

pub const Entry = struct {
    start: u32 = 0,
    size: Size = .{ .is_word = false, .length = 0 },
    newlines: u32 = 0,
    /// Its occurrences, which the archive counts.
    count: u32 = 0,
};

pub const Hashed = struct { key: u32, slot: Codes.Slot };

pub fn read(allocator: Allocator, header: Header, deflated: []const u8) Error!Vocabulary {
    const listing_bytes = std.math.cast(usize, header.vocabulary_bytes) orelse return error.OutOfMemory;
    const listing = try allocator.alloc(u8, listing_bytes);
    defer allocator.free(listing);
    var inflater: Inflater = .init(.none, &.{});
    var transfer: Transfer = .{ .input = deflated, .is_last = true, .output = listing };
    const pause = inflater.run(&transfer) catch return error.CorruptData;
    if (pause != .finished or transfer.written != listing.len) return error.CorruptData;

    var vocabulary: Vocabulary = .{};
    errdefer vocabulary.deinit(allocator);
    vocabulary.entries = try allocator.alloc(Entry, Codes.slotCount(header.entries));
    @memset(vocabulary.entries, .{});
    var rest: []const u8 = listing;
    var total: u64 = 0;
    for (0..header.entries) |rank| {
        const entry = &vocabulary.entries[Codes.slotOf(@intCast(rank))];
        entry.size = @bitCast(try varint.take(&rest));
        if (entry.size.length == 0) return error.CorruptData;
        total += entry.size.length;
    }
    if (total != rest.len or total > header.length) return error.CorruptData;
    try vocabulary.place(allocator, rest, header.entries);
    return vocabulary;
}

/// Builds every table but the entries' sizes, from the entries' bytes in order of rank.
fn place(vocabulary: *Vocabulary, allocator: Allocator, spellings: []const u8, count: u32) Allocator.Error!void {
    vocabulary.text = try allocator.alloc(u8, spellings.len + count);
    vocabulary.by_hash = try allocator.alloc(Hashed, count);
    vocabulary.short_sizes = try allocator.alloc(u8, vocabulary.entries.len);
    vocabulary.classes = try allocator.alloc(u8, vocabulary.entries.len);
    vocabulary.sampled_slots = try allocator.alloc(Codes.Slot, vocabulary.text.len / sample_bytes + 1);
    var start: u32 = 0;
    var sample: usize = 0;
    for (vocabulary.entries, vocabulary.short_sizes, 0..) |*entry, *short, slot| {
        short.* = @min(@as(u32, @bitCast(entry.size)), 0xff);
        entry.start = start;
        start += @as(u32, entry.size.length) + @intFromBool(entry.size.length > 0);
        while (sample * sample_bytes < start) : (sample += 1) vocabulary.sampled_slots[sample] = @intCast(slot);
    }
    var rest = spellings;
    for (vocabulary.by_hash, 0..) |*hashed, rank| {
        const slot = Codes.slotOf(@intCast(rank));
        const entry = &vocabulary.entries[slot];
        const spelling = rest[0..entry.size.length];
        rest = rest[spelling.len..];
        @memcpy(vocabulary.text[entry.start..][0..spelling.len], spelling);
        vocabulary.text[entry.start + spelling.len] = 0;
        for (spelling) |byte| entry.newlines += @intFromBool(byte == '\n');
        hashed.* = .{ .key = hashOf(spelling), .slot = slot };
        vocabulary.classes[slot] = classOf(.{ .bytes = spelling, .is_word = entry.size.is_word });
    }
    var scratch: [4096]Hashed = undefined;
    radix.sort(Hashed, vocabulary.by_hash, &scratch);
}

pub fn deinit(vocabulary: Vocabulary, allocator: Allocator) void {
    allocator.free(vocabulary.entries);
    allocator.free(vocabulary.short_sizes);
    allocator.free(vocabulary.classes);
    allocator.free(vocabulary.text);
    allocator.free(vocabulary.sampled_slots);
    allocator.free(vocabulary.by_hash);
}

pub inline fn size(vocabulary: *const Vocabulary, slot: usize) Size {
    const short = vocabulary.short_sizes[slot];
    return if (short < 0xff) @bitCast(@as(u32, short)) else vocabulary.entries[slot].size;
}

pub inline fn token(vocabulary: *const Vocabulary, slot: usize) characters.Token {
    const entry = vocabulary.entries[slot];
    return .{ .bytes = vocabulary.text[entry.start..][0..entry.size.length], .is_word = entry.size.is_word };
}

/// The entry that holds `text[position]`.
pub fn slotAt(vocabulary: *const Vocabulary, position: usize) Codes.Slot {
    const sample = position / sample_bytes;
    const first = vocabulary.sampled_slots[sample];
    const is_last = (sample + 1) * sample_bytes >= vocabulary.text.len;
    const end = if (is_last) vocabulary.entries.len else vocabulary.sampled_slots[sample + 1] + 1;
    const near = vocabulary.entries[first..end];
    return @intCast(first + std.sort.partitionPoint(Entry, near, position, startsBy) - 1);
}

fn startsBy(position: usize, entry: Entry) bool {
    return entry.start <= position;
}

/// Every entry that equals `bytes` when white space is ignored, and rarely another with the same hash.
pub fn resembling(vocabulary: *const Vocabulary, bytes: []const u8) []const Hashed {
    const start, const end = std.sort.equalRange(Hashed, vocabulary.by_hash, hashOf(bytes), compareHash);
    return vocabulary.by_hash[start..end];
}

fn compareHash(key: u32, hashed: Hashed) std.math.Order {
    return std.math.order(key, hashed.key);
}

pub const word_class = 0;
pub const blank_class = 1;

/// Separators that differ only in white space are of one class.
pub fn classOf(each: characters.Token) u8 {
    if (each.is_word) return word_class;
    if (characters.isBlank(each.bytes)) return blank_class;
    return @max(blank_class + 1, @as(u8, @intCast(hashOf(each.bytes) >> 24)));
}

fn hashOf(bytes: []const u8) u32 {
    var hash: u32 = 1;
    var position: usize = 0;
    while (position < bytes.len) {
        const character = characters.at(bytes, position);
        if (!characters.isSpace(character.value)) hash = (std.math.rotl(u32, hash, 5) ^ character.value) *% 0x9e37_79b1;
        position += character.bytes;
    }
    return hash;
}
