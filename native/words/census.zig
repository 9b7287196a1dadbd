//! The distinct tokens of a text with their counts, and the text as a list of their ids. Ids are given in
//! order of first occurrence.

const std = @import("std");
const Allocator = std.mem.Allocator;
const fingerprint = @import("base").fingerprint;
const Overflow = @import("base").Overflow;
const simd = @import("base").simd;
const characters = @import("characters.zig");

const Census = @This();

text: []const u8,
entries: std.ArrayList(Entry) = .empty,
entry_bytes: usize = 0,
ids: std.ArrayList(u32) = .empty,
/// A hash table with linear probing, at most half full. A cell is vacant if its count is 0.
cells: []Cell = &.{},
/// The tokens that found no cell. Those are counted in `entries`.
overflow: Overflow = .{},

pub const Entry = struct {
    start: u32,
    length: u32,
    count: u32 = 0,

    pub fn of(entry: Entry, text: []const u8) []const u8 {
        return text[entry.start..][0..entry.length];
    }
};
const Cell = struct { fingerprint: u64 = 0, id: u32 = 0, count: u32 = 0 };
/// Text whose tokens are looked up together, so that their cache misses in the table overlap.
const batch_bytes = 2048;

pub fn deinit(census: *Census, allocator: Allocator) void {
    census.entries.deinit(allocator);
    census.ids.deinit(allocator);
    census.overflow.deinit(allocator);
    allocator.free(census.cells);
}

pub fn take(census: *Census, allocator: Allocator) Allocator.Error!void {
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
        const home = &cells[homeOf(each, cells)];
        if (census.holds(home.*, each, token)) {
            home.count += 1;
            id.* = home.id;
        } else id.* = try census.countElsewhere(allocator, token, each);
    }
}

/// Counts a token that is new, or not in its first cell, and returns its id.
inline fn countElsewhere(census: *Census, allocator: Allocator, token: Entry, wanted: u64) Allocator.Error!u32 {
    const cells = census.cells;
    var index = homeOf(wanted, cells);
    const vacant: ?*Cell = for (0..Overflow.max_probes) |_| {
        const cell = &cells[index];
        if (cell.count == 0) break cell;
        if (census.holds(cell.*, wanted, token)) {
            cell.count += 1;
            return cell.id;
        }
        index = index + 1 & cells.len - 1;
    } else null;

    // A token stays in the overflow when the table grows, so a vacant cell does not prove that it is new.
    if (census.overflow.find(census, token.of(census.text))) |id| {
        census.entries.items[id].count += 1;
        return id;
    }
    const id: u32 = @intCast(census.entries.items.len);
    census.entries.appendAssumeCapacity(token);
    census.entry_bytes += token.length;
    try census.place(allocator, .{ .fingerprint = wanted, .id = id, .count = 1 }, vacant);
    return id;
}

inline fn place(census: *Census, allocator: Allocator, cell: Cell, vacant: ?*Cell) Allocator.Error!void {
    if (vacant) |target| {
        target.* = cell;
    } else {
        census.entries.items[cell.id].count = cell.count;
        try census.overflow.add(allocator, census, cell.id);
    }
}

pub fn stringOf(census: *const Census, id: u32) []const u8 {
    return census.entries.items[id].of(census.text);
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
    errdefer allocator.free(cells);
    @memset(cells, .{});
    for (census.cells) |cell| {
        if (cell.count == 0) continue;
        var index = homeOf(cell.fingerprint, cells);
        const vacant: ?*Cell = for (0..Overflow.max_probes) |_| {
            if (cells[index].count == 0) break &cells[index];
            index = index + 1 & cells.len - 1;
        } else null;
        try census.place(allocator, cell, vacant);
    }
    allocator.free(census.cells);
    census.cells = cells;
}
