//! Cuts a text into LMS phrases, the text of their names into phrases again, and so on.
//!
//! A level can be parsed only after all phrases of the level below are known and sorted, so each level
//! takes one pass. On repetitive input the first texts of names are far larger than all the phrases
//! together. Such a text is not stored: the next pass recomputes it from the original text, a batch
//! at a time, through the levels below.

const std = @import("std");
const builtin = @import("builtin");
const Allocator = std.mem.Allocator;
const lms = @import("../suffix/lms.zig");
const Phrases = @import("phrases.zig");
const runs = @import("runs.zig");

const Cascade = @This();

allocator: Allocator,
pool: *runs.Pool,
text: []const u8,
direction: Direction,
levels: [max_levels]Level = undefined,
count: usize = 0,
/// The ids of the top level's phrases in text order, if they were few enough to keep.
ids: ?runs.Queue = null,
/// The number of phrases in the top level's text, whether or not their ids were kept.
length: usize = 0,
/// False once a level has been parsed from stored ids: the hash tables that a recomputation needs are then freed.
may_drop_ids: bool = true,

pub const Direction = enum { forwards, reversed };

/// Each level's text is at most half as long as the one below.
pub const max_levels = 33;
/// How many symbols a level gathers before it cuts them into phrases. A batch stays in the second-level cache.
const batch_symbols = if (builtin.is_test) 50 else 1 << 13;
/// This many ids take too little memory to be worth another pass over the text, so they are always kept.
const few_ids = if (builtin.is_test) 0 else 1 << 16;
/// Ids are also kept while they take at most 1/16 of the text's size, or twice the size of the phrases.
const text_bytes_per_id_byte = 16;

const Level = struct {
    phrases: Phrases,
    /// During a pass: the symbols from the last LMS position on, as numbers and as the bytes that `Phrases` hashes.
    symbols: std.ArrayList(u32) = .empty,
    spelled: std.ArrayList(u8) = .empty,
    /// The number of gathered symbols at which they are next cut.
    cut_at: usize = batch_symbols,
    is_past_head: bool = false,
};

pub fn deinit(cascade: *Cascade) void {
    for (cascade.levels[0..cascade.count]) |*level| {
        level.phrases.deinit(cascade.allocator);
        level.symbols.deinit(cascade.allocator);
        level.spelled.deinit(cascade.allocator);
    }
}

pub fn top(cascade: *Cascade) *Phrases {
    return &cascade.levels[cascade.count - 1].phrases;
}

pub fn phraseBytes(cascade: *const Cascade) usize {
    var bytes: usize = 0;
    for (cascade.levels[0..cascade.count]) |*level| bytes += level.phrases.heldBytes();
    return bytes;
}

/// Parses and names one more level.
pub fn addLevel(cascade: *Cascade) Phrases.Error!void {
    std.debug.assert(cascade.count < cascade.levels.len);
    var source = cascade.ids;
    cascade.levels[cascade.count] = .{ .phrases = .init(if (cascade.count == 0) 256 else cascade.top().count - 1) };
    cascade.count += 1;
    cascade.ids = .{ .pool = cascade.pool, .packing = .upTo(0) };
    cascade.length = 0;
    cascade.may_drop_ids = source == null;

    if (source) |*ids| {
        while (ids.pop()) |run| {
            for (0..run.count) |_| try cascade.feed(cascade.count - 1, &.{run.value});
        }
        try cascade.cutGathered(cascade.count - 1, true);
    } else {
        switch (cascade.direction) {
            .forwards => _ = try cascade.cut(0, u8, cascade.text, cascade.text, true),
            .reversed => try cascade.cutReversed(),
        }
        for (1..cascade.count) |index| try cascade.cutGathered(index, true);
    }

    // With the ids stored, no phrase is looked up again.
    if (cascade.ids != null) {
        for (cascade.levels[0..cascade.count]) |*level| level.phrases.dropTable(cascade.allocator);
    }
    cascade.pool.trim();
    try cascade.top().assignNames(cascade.allocator);
}

/// Cuts `symbols` into phrases, and feeds the ids of the complete ones to the next level. Returns where the
/// incomplete last one starts.
fn cut(
    cascade: *Cascade,
    index: usize,
    comptime Symbol: type,
    symbols: []const Symbol,
    spelled: []const u8,
    is_end: bool,
) Phrases.Error!usize {
    const level = &cascade.levels[index];
    const phrases = &level.phrases;
    const is_new = index + 1 == cascade.count;
    const width: usize = phrases.symbol_bytes;
    var scanner: lms.Scanner(Symbol) = .whole(symbols);
    var buffer: [Phrases.max_batch + 1]u32 = undefined;
    var ids: [Phrases.max_batch]u32 = undefined;
    buffer[0] = 0;
    while (scanner.nextSome(buffer[1..])) |found| {
        var bounds = buffer[0 .. found.len + 1];
        if (!level.is_past_head) {
            if (is_new) _ = try phrases.append(cascade.allocator, spelled[0 .. (bounds[1] + 1) * width], false);
            level.is_past_head = true;
            bounds = bounds[1..];
        }
        try phrases.intern(cascade.allocator, spelled, bounds, ids[0 .. bounds.len - 1]);
        try cascade.feed(index + 1, ids[0 .. bounds.len - 1]);
        buffer[0] = found[found.len - 1];
    }
    if (!is_end) return buffer[0];

    if (is_new) _ = try phrases.append(cascade.allocator, spelled[buffer[0] * width ..], true);
    if (level.is_past_head) try cascade.feed(index + 1, &.{@intCast(phrases.count - 1)});
    level.is_past_head = false;
    return symbols.len;
}

/// Cuts the reversed text without storing it: one piece is reversed at a time, after the last incomplete phrase.
fn cutReversed(cascade: *Cascade) Phrases.Error!void {
    const piece = &cascade.levels[0].spelled;
    var rest = cascade.text;
    while (rest.len > 0) {
        const count = @min(rest.len, @max(batch_symbols, piece.items.len));
        try piece.appendSlice(cascade.allocator, rest[rest.len - count ..]);
        std.mem.reverse(u8, piece.items[piece.items.len - count ..]);
        rest.len -= count;
        piece.replaceRangeAssumeCapacity(0, try cascade.cut(0, u8, piece.items, piece.items, rest.len == 0), &.{});
    }
}

/// Appends phrase ids of the level below to the text of level `index`, as their names.
fn feed(cascade: *Cascade, index: usize, ids: []const u32) Phrases.Error!void {
    if (index == cascade.count) return cascade.keep(ids);
    const level = &cascade.levels[index];
    const names = cascade.levels[index - 1].phrases.names;
    const width = level.phrases.symbol_bytes;
    try level.spelled.ensureUnusedCapacity(cascade.allocator, ids.len * width + 4);
    const spelled = level.spelled.unusedCapacitySlice();
    for (try level.symbols.addManyAsSlice(cascade.allocator, ids.len), ids, 0..) |*symbol, id, i| {
        symbol.* = names[id];
        std.mem.writeInt(u32, spelled[i * width ..][0..4], symbol.* << @intCast(32 - 8 * width), .big);
    }
    level.spelled.items.len += ids.len * width;
    if (level.symbols.items.len >= level.cut_at) try cascade.cutGathered(index, false);
}

fn cutGathered(cascade: *Cascade, index: usize, is_end: bool) Phrases.Error!void {
    const level = &cascade.levels[index];
    const done = try cascade.cut(index, u32, level.symbols.items, level.spelled.items, is_end);
    level.symbols.replaceRangeAssumeCapacity(0, done, &.{});
    level.spelled.replaceRangeAssumeCapacity(0, done * level.phrases.symbol_bytes, &.{});
    // A phrase longer than a batch is scanned again only once it has doubled.
    level.cut_at = @max(batch_symbols, 2 * level.symbols.items.len);
}

/// Stores the next ids of the top level, or gives up storing them once they take too much memory.
fn keep(cascade: *Cascade, ids: []const u32) Allocator.Error!void {
    cascade.length += ids.len;
    const queue = if (cascade.ids) |*kept| kept else return;
    try queue.widen(cascade.top().count);
    for (ids) |id| try queue.push(.{ .value = id, .count = 1 });
    const allowed_bytes = @max(cascade.text.len / text_bytes_per_id_byte, 2 * cascade.phraseBytes());
    if (!cascade.may_drop_ids or queue.written <= @max(few_ids, allowed_bytes / queue.packing.bytes)) return;
    while (queue.pop()) |_| {}
    cascade.ids = null;
}
