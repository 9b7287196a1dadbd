//! LZ77 in little memory: Ohlebusch and Gog's LZ_bwd (2011).
//!
//! In an index of the reversed text, a row is a prefix of the text, and backward search extends a
//! factor to the right. The factor goes on while its range of rows holds a prefix that is shorter
//! than the one just read. The paper decides that with a structure built from the whole suffix
//! array. Here the rows of the prefixes are simply marked as they are read.

const std = @import("std");
const Allocator = std.mem.Allocator;
const construct = @import("../index/construct.zig");
const Index = @import("../index/index.zig");
const Factors = @import("factors.zig");

pub const Error = construct.Error || Index.Error;

/// Prefixes whose rows are found at a time, side by side. That also brings into cache most of what
/// the search will read, since a narrow range lies around the prefix's own row.
const window_positions = 4096;

pub fn factorize(allocator: Allocator, text: []const u8, sample_rate: u32) Error!Factors {
    var index = try construct.inLittleMemory(allocator, text, .reversed, sample_rate);
    defer index.deinit(allocator);
    var seen: Marks = try .init(allocator, text.len + 1);
    defer allocator.free(seen.words);
    var factors: Factors = try .init(allocator, &.{}, text.len);
    errdefer factors.deinit(allocator);

    var search: Search = .{ .index = &index, .seen = &seen, .factors = &factors, .range = index.allRows() };
    const window = std.mem.alignForwardAnyAlign(usize, window_positions, index.layout.rowSpacing());
    const rows = try allocator.alloc(u32, window);
    defer allocator.free(rows);
    var end = text.len;
    while (end > 0) {
        const start = (end - 1) / window * window;
        try index.walkBack(start, end, .{ .rows = rows });
        // A byte can end one factor and be another, and the last factor is still open.
        const room = factors.count + end - start + 2;
        if (factors.sources.len < room) factors.sources = try allocator.realloc(factors.sources, room + room / 8);
        while (end > start) : (end -= 1) search.read(text[text.len - end], text.len - end, rows[end - 1 - start]);
    }
    if (search.length > 0) search.endFactor(text.len);
    try locateSources(&index, &factors);
    return factors;
}

const Search = struct {
    index: *const Index,
    seen: *Marks,
    factors: *Factors,
    /// The prefixes that end with the open factor, and one of them that is an earlier occurrence.
    range: Index.Rows,
    earlier_row: u32 = 0,
    length: usize = 0,

    /// `row` is that of the prefix that ends with `byte`.
    inline fn read(search: *Search, byte: u8, position: usize, row: u32) void {
        while (true) {
            const narrower = search.index.narrow(search.range, byte);
            if (search.seen.firstIn(narrower)) |earlier| {
                search.range = narrower;
                search.earlier_row = earlier;
                search.length += 1;
                break;
            }
            if (search.length == 0) break search.factors.append(Factors.new_byte | byte, position + 1);
            search.endFactor(position);
        }
        search.seen.set(row);
    }

    fn endFactor(search: *Search, end: usize) void {
        search.factors.append(search.earlier_row, end);
        search.range = search.index.allRows();
        search.length = 0;
    }
};

/// Turns the rows that stand as sources into positions.
fn locateSources(index: *const Index, factors: *Factors) Index.Error!void {
    var last_bytes = factors.last_bytes.iterator(.{});
    var start: usize = 0;
    var rest = factors.sources[0..factors.count];
    while (rest.len > 0) {
        var buffer: [1024]u32 = undefined;
        const places = buffer[0..@min(buffer.len, rest.len)];
        for (places, rest[0..places.len]) |*row, source| row.* = if (source & Factors.new_byte == 0) source else 0;
        try index.locateRows(places);
        for (places, rest[0..places.len]) |from_end, *source| {
            const end = last_bytes.next().? + 1;
            if (source.* & Factors.new_byte == 0) source.* = @intCast(index.layout.length - from_end - (end - start));
            start = end;
        }
        rest = rest[places.len..];
    }
}

/// A set of rows, in which each level has a bit for each word of the one below that is not 0.
const Marks = struct {
    words: []u64,
    starts: [levels]usize,

    /// Enough for 64^6 rows, which is more than 2^32.
    const levels = 6;

    fn init(allocator: Allocator, rows: usize) Allocator.Error!Marks {
        var starts: [levels]usize = undefined;
        var total: usize = 0;
        var size = rows;
        for (&starts) |*start| {
            start.* = total;
            size = size / 64 + 1;
            total += size;
        }
        const words = try allocator.alloc(u64, total);
        @memset(words, 0);
        return .{ .words = words, .starts = starts };
    }

    inline fn set(marks: *Marks, row: u32) void {
        var bit: usize = row;
        for (marks.starts) |start| {
            const before = marks.words[start + bit / 64];
            marks.words[start + bit / 64] = before | @as(u64, 1) << @truncate(bit);
            if (before != 0) return;
            bit /= 64;
        }
    }

    inline fn word(marks: *const Marks, level: usize, index: u64) u64 {
        return marks.words[marks.starts[level] + @as(usize, @intCast(index))];
    }

    inline fn firstIn(marks: *const Marks, range: Index.Rows) ?u32 {
        var bit: u64 = range.start;
        var level: usize = 0;
        while (true) : (level += 1) {
            if (level == levels or bit << @intCast(6 * level) >= range.end) return null;
            const rest = marks.word(level, bit / 64) >> @truncate(bit);
            if (rest != 0) {
                bit += @ctz(rest);
                break;
            }
            bit = bit / 64 + 1;
        }
        while (level > 0) : (level -= 1) bit = 64 * bit + @ctz(marks.word(level - 1, bit));
        return if (bit < range.end) @intCast(bit) else null;
    }
};
