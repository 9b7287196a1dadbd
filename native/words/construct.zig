//! Makes an `.sfw` file: counts the tokens of a text, ranks them, and writes their codes.
//!
//! A single space between two words gets no code (the spaceless words of Moura, Navarro, Ziviani and
//! Baeza-Yates, 2000).

const std = @import("std");
const Allocator = std.mem.Allocator;
const Encoder = @import("../codec/encoder.zig");
const fingerprint = @import("../support/fingerprint.zig");
const radix = @import("../support/radix.zig");
const simd = @import("../support/simd.zig");
const varint = @import("../support/varint.zig");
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
    const written = encoder.encode(allocator, listing.items, 0, true, deflated, &.{}) catch return error.OutOfMemory;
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

/// The distinct tokens of a text, and the text as their numbers.
const Census = struct {
    text: []const u8,
    entries: std.ArrayList(Entry) = .empty,
    entry_bytes: usize = 0,
    ids: std.ArrayList(u32) = .empty,
    /// Open addressing; at most half full.
    cells: []Cell = &.{},

    const Entry = struct {
        start: u32,
        length: u32,
        count: u32 = 0,

        fn of(entry: Entry, text: []const u8) []const u8 {
            return text[entry.start..][0..entry.length];
        }
    };
    const Cell = struct { fingerprint: u64 = 0, id: u32 = 0, count: u32 = 0 };
    /// Text whose tokens are looked up together, so that their cache misses in the table overlap.
    const batch_bytes = 2048;

    fn deinit(census: *Census, allocator: Allocator) void {
        census.entries.deinit(allocator);
        census.ids.deinit(allocator);
        allocator.free(census.cells);
    }

    fn take(census: *Census, allocator: Allocator) Allocator.Error!void {
        const text = census.text;
        try census.ids.ensureTotalCapacity(allocator, text.len / 4);
        var tokens: [batch_bytes + 1]Entry = undefined;
        var start: u32 = 0;
        var last_bit = if (text.len > 0) characters.wordMask(text, 0) & 1 else 0;
        var position: usize = 0;
        while (position < text.len) {
            var count: usize = 0;
            const end = @min(text.len, position + batch_bytes);
            while (position < end) : (position += 64) {
                const words = characters.wordMask(text, position);
                const in_text = ~std.math.shl(u64, std.math.maxInt(u64), text.len - position);
                var edges = (words ^ (words << 1 | last_bit)) & in_text;
                last_bit = words >> 63;
                while (edges != 0) : (edges &= edges - 1) {
                    const edge: u32 = @intCast(position + @ctz(edges));
                    tokens[count] = .{ .start = start, .length = edge - start };
                    // A single space between two words is overwritten by the next token, without a branch.
                    const is_space = @intFromBool(edge - start == 1) & @intFromBool(text[start] == ' ');
                    count += ~is_space | @intFromBool(start == 0);
                    start = edge;
                }
            }
            tokens[count] = .{ .start = start, .length = @intCast(text.len - start) };
            try census.add(allocator, tokens[0 .. count + @intFromBool(end == text.len)]);
        }
        for (census.cells) |cell| {
            if (cell.count > 0) census.entries.items[cell.id].count = cell.count;
        }
    }

    noinline fn add(census: *Census, allocator: Allocator, tokens: []const Entry) Allocator.Error!void {
        const text = census.text;
        try census.entries.ensureUnusedCapacity(allocator, tokens.len);
        if (2 * (census.entries.items.len + tokens.len) >= census.cells.len) try census.grow(allocator);
        const cells = census.cells;
        var fingerprints: [batch_bytes + 1]u64 = undefined;
        for (tokens, fingerprints[0..tokens.len]) |token, *each| {
            each.* = fingerprint.of(text, token.start, token.length);
            simd.prefetch(cells.ptr, homeOf(each.*, cells));
        }
        const ids = try census.ids.addManyAsSlice(allocator, tokens.len);
        for (tokens, fingerprints[0..tokens.len], ids) |token, each, *id| {
            var index = homeOf(each, cells);
            while (!census.holds(cells[index], each, token)) : (index = index + 1 & cells.len - 1) {
                if (cells[index].count > 0) continue;
                cells[index] = .{ .fingerprint = each, .id = @intCast(census.entries.items.len) };
                census.entries.appendAssumeCapacity(token);
                census.entry_bytes += token.length;
                break;
            }
            cells[index].count += 1;
            id.* = cells[index].id;
        }
    }

    inline fn holds(census: *const Census, cell: Cell, wanted: u64, token: Entry) bool {
        if (cell.fingerprint != wanted) return false;
        if (!fingerprint.isHash(wanted)) return true;
        const entry = census.entries.items[cell.id];
        if (entry.length != token.length) return false;
        return fingerprint.sameBytes(census.text.ptr + entry.start, census.text.ptr + token.start, token.length);
    }

    inline fn homeOf(wanted: u64, cells: []const Cell) usize {
        return fingerprint.slotOf(fingerprint.scramble(wanted), cells.len);
    }

    fn grow(census: *Census, allocator: Allocator) Allocator.Error!void {
        const cells = try allocator.alloc(Cell, @max(2 * census.cells.len, 4 * batch_bytes));
        @memset(cells, .{});
        for (census.cells) |cell| {
            if (cell.count == 0) continue;
            var index = homeOf(cell.fingerprint, cells);
            while (cells[index].count > 0) index = index + 1 & cells.len - 1;
            cells[index] = cell;
        }
        allocator.free(census.cells);
        census.cells = cells;
    }
};
