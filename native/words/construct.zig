//! Makes an `.sfw` file: counts the tokens of a text, ranks them, and writes their codes.
//!
//! A single space between two words gets no code (the spaceless words of Moura, Navarro, Ziviani and
//! Baeza-Yates, 2000).

const std = @import("std");
const Allocator = std.mem.Allocator;
const Encoder = @import("stream").Encoder;
const radix = @import("base").radix;
const simd = @import("base").simd;
const varint = @import("base").varint;
const Census = @import("census.zig");
const characters = @import("characters.zig");
const Codes = @import("codes.zig");
const Header = @import("file.zig").Header;

/// The caller owns the result.
pub fn makeFile(allocator: Allocator, text: []const u8) Allocator.Error![]u8 {
    var census: Census = .{ .text = text };
    defer census.deinit(allocator);
    try census.take(allocator);
    const entries = census.entries.items;

    const ranking = try allocator.alloc(Ranked, entries.len);
    defer allocator.free(ranking);
    for (ranking, entries, 0..) |*ranked, entry, id| ranked.* = .{ .key = @as(u64, ~entry.count) << 32 | id };
    var scratch: [4096]Ranked = undefined;
    radix.sort(Ranked, ranking, &scratch);

    var header: Header = .{
        .length = @intCast(text.len),
        .pairs = 0,
        .entries = @intCast(entries.len),
        .vocabulary_bytes = 0,
        .deflated_bytes = 0,
    };
    const codes = try allocator.alloc(u64, entries.len);
    defer allocator.free(codes);
    for (ranking, 0..) |ranked, rank| {
        const slot = Codes.slotOf(@intCast(rank));
        codes[ranked.id()] = Codes.bitsOf(slot) | @as(u64, 1) << 2 * @as(u6, Codes.pairsOf(slot));
        header.pairs += @as(u64, entries[ranked.id()].count) * Codes.pairsOf(slot);
    }

    const deflated = try deflateVocabulary(allocator, &census, ranking, &header);
    defer allocator.free(deflated);
    const file = try allocator.alloc(u8, std.math.cast(usize, header.fileBytes()) orelse return error.OutOfMemory);
    @memcpy(file[@sizeOf(Header)..][0..header.deflated_bytes], deflated.ptr);
    writeCodes(census.ids.items, codes, file[@intCast(header.headBytes())..]);
    header.write(file);
    return file;
}

/// The commonest first, and then in the order in which they first occur.
const Ranked = struct {
    key: u64,

    fn id(ranked: Ranked) u32 {
        return @truncate(ranked.key);
    }
};

/// Lists the sizes of the entries by rank, then their bytes, and deflates that. Sets the header's two sizes.
fn deflateVocabulary(allocator: Allocator, census: *const Census, ranking: []const Ranked, header: *Header) ![]u8 {
    const max_listing_bytes = census.entry_bytes + varint.max_bytes * ranking.len;
    var listing: std.ArrayList(u8) = try .initCapacity(allocator, max_listing_bytes);
    defer listing.deinit(allocator);
    for (ranking) |ranked| {
        const entry = census.entries.items[ranked.id()];
        const is_word = characters.isWord(characters.at(census.text, entry.start).value);
        listing.items.len += varint.write(listing.unusedCapacitySlice(), 2 * entry.length + @intFromBool(is_word));
    }
    for (ranking) |ranked| listing.appendSliceAssumeCapacity(census.entries.items[ranked.id()].of(census.text));

    var encoder = Encoder.init(.{ .format = .deflate_raw, .level = 2 }, &.{}) catch unreachable;
    const deflated = try allocator.alloc(u8, encoder.bound(listing.items.len));
    errdefer allocator.free(deflated);
    header.vocabulary_bytes = listing.items.len;
    const written = encoder.encode(allocator, listing.items, 0, true, deflated) catch return error.OutOfMemory;
    header.deflated_bytes = @intCast(written);
    return deflated;
}

/// Each of `codes` has a 1 above its last bit.
noinline fn writeCodes(ids: []const u32, codes: []const u64, stream: []u8) void {
    var next = stream.ptr;
    var pending: u64 = 0;
    var filled: u32 = 0;
    for (ids) |id| {
        const count = std.math.log2_int(u64, codes[id]);
        const bits = codes[id] ^ @as(u64, 1) << count;
        pending |= bits << @intCast(filled);
        simd.store(u64, next, pending);
        filled += count;
        const is_full = filled >= 64;
        filled %= 64;
        next += 8 * @as(usize, @intFromBool(is_full));
        pending = simd.select(is_full, bits >> @truncate(count -% filled), pending);
    }
    if (filled > 0) simd.store(u64, next, pending);
}
