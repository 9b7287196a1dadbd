//! The two induction passes of SA-IS, for any alphabet.
//!
//! With the LMS suffixes at the ends of their buckets, a pass from the left puts each L-type suffix
//! at the front of its bucket when it meets the next suffix of the text, and a pass from the right
//! does the same for S-type suffixes at the back. No array of types is kept. Whoever writes an entry
//! has just read its first symbol, and so has the one before in cache: it records in the top bit
//! which pass the entry will serve, and the other pass skips it without touching the text.

const std = @import("std");
const simd = @import("base").simd;
const watch = @import("base").watch;

/// The suffix before this entry's is of type S. An entry of 0 is vacant or has no suffix before it.
pub const follows_s: u32 = 1 << 31;

pub const Pass = enum {
    /// Left to right, placing L-type suffixes. A bucket's cursor is its first free entry.
    l,
    /// Right to left, placing S-type suffixes. A bucket's cursor is just after its last free entry.
    s,

    pub inline fn serves(comptime pass: Pass, entry: u32) bool {
        return if (pass == .l) @as(i32, @bitCast(entry)) > 0 else entry & follows_s != 0;
    }

    /// The entry for the suffix at `position`, whose type is the pass's.
    pub inline fn entryFor(comptime pass: Pass, text: anytype, position: u32) u32 {
        if (position == 0) return 0;
        const is_s = if (pass == .l) text[position - 1] < text[position] else text[position - 1] <= text[position];
        return position | @as(u32, @intFromBool(is_s)) << 31;
    }

    /// Takes the next free entry of a bucket.
    pub inline fn claim(comptime pass: Pass, cursor: *u32) u32 {
        const before = cursor.*;
        cursor.* = if (pass == .l) before + 1 else before - 1;
        return if (pass == .l) before else before - 1;
    }

    /// The index `steps` further along the pass.
    pub inline fn ahead(comptime pass: Pass, index: usize, steps: usize) usize {
        return if (pass == .l) index + steps else index - steps;
    }
};

pub const Keep = enum {
    /// Leave every suffix in the array.
    all,
    /// Clear entries once they have served, which leaves only the LMS suffixes.
    lms,
};

/// Sets the cursors for a pass. The L pass starts from the sentinel, which places the last suffix.
pub fn begin(comptime pass: Pass, text: anytype, sa: []u32, starts: []const u32, cursors: []u32) void {
    @memcpy(cursors, if (pass == .l) starts[0..cursors.len] else starts[1..]);
    if (pass == .l) sa[pass.claim(&cursors[text[text.len - 1]])] = pass.entryFor(text, @intCast(text.len - 1));
}

/// Places the suffix before that of `sa[index]`, if this is its pass.
inline fn step(
    comptime pass: Pass,
    comptime keep: Keep,
    text: anytype,
    sa: []u32,
    cursors: []u32,
    index: usize,
) void {
    const entry = sa[index];
    if (!pass.serves(entry)) return;
    const suffix = entry & ~follows_s;
    retire(pass, keep, &sa[index]);
    sa[pass.claim(&cursors[text[suffix - 1]])] = pass.entryFor(text, suffix - 1);
}

/// Brings in both symbols that `entryFor` reads, which may lie in different cache lines.
pub inline fn preloadText(text: anytype, position: u32) void {
    simd.preload(text, position -| 1);
    if (!simd.is_wasm) simd.preload(text, position);
}

/// The lanes of four entries that serve the pass.
pub inline fn serving(comptime pass: Pass, entries: simd.Quad) u4 {
    const signed: @Vector(4, i32) = @bitCast(entries);
    const zero: @Vector(4, i32) = @splat(0);
    return @bitCast(if (pass == .l) signed > zero else signed < zero);
}

/// Four entries from `index` on, in the order of the pass.
pub inline fn fourAt(comptime pass: Pass, sa: []const u32, index: usize) simd.Quad {
    return if (pass == .l) sa[index..][0..4].* else std.simd.reverseOrder(@as(simd.Quad, sa[index - 3 ..][0..4].*));
}

/// The positions of the suffixes before those of four entries.
pub inline fn positionsBefore(entries: simd.Quad) simd.Quad {
    return (entries & simd.quad(~follows_s)) -% simd.quad(1);
}

/// Enough to keep memory busy, and few enough that the pass seldom writes into the block it is in.
const block_entries = 256;
/// About a millisecond of work.
const watched_entries = 256 * block_entries;
/// A shorter array (1 MiB) stays near enough in cache that prefetching the targets costs more than it saves.
const min_prefetched_entries = 1 << 18;

/// Runs a whole pass. A step can miss the cache three times (in the text, in the cursors and at the
/// entry it writes) and mispredict whether the entry serves. So it goes a block at a time, with a
/// tight loop for each of those. A pass that keeps all may be stopped by the watch.
pub fn run(
    comptime pass: Pass,
    comptime keep: Keep,
    comptime Symbol: type,
    text: []const Symbol,
    sa: []u32,
    starts: []const u32,
    cursors: []u32,
) void {
    begin(pass, text, sa, starts, cursors);
    const first = if (pass == .l) 0 else sa.len - 1;
    var done: usize = 0;
    while (done < sa.len) {
        if (done % watched_entries == 0 and watch.stopsAfter(watched_entries) and keep == .all) return;
        const end = @min(done + block_entries, sa.len);
        if (end - done == block_entries) done += runBlock(pass, keep, text, sa, cursors, pass.ahead(first, done));
        for (done..end) |steps| step(pass, keep, text, sa, cursors, pass.ahead(first, steps));
        done = end;
    }
}

/// Scans the block from `first` on, and returns how many entries it did: all, unless it wrote into
/// the block itself.
noinline fn runBlock(
    comptime pass: Pass,
    comptime keep: Keep,
    text: anytype,
    sa: []u32,
    cursors: []u32,
    first: usize,
) usize {
    var offsets: [block_entries]u32 = undefined;
    var entries: [block_entries]u32 = undefined;
    var count: usize = 0;
    var offset_quad = std.simd.iota(u32, 4);
    for (0..block_entries / 4) |i| {
        const four = fourAt(pass, sa, pass.ahead(first, 4 * i));
        const kept = serving(pass, four);
        offsets[count..][0..4].* = simd.compress(offset_quad, kept);
        entries[count..][0..4].* = simd.compress(positionsBefore(four), kept);
        count += @popCount(kept);
        offset_quad += simd.quad(4);
    }
    for (entries[0..count]) |position| preloadText(text, position);

    var symbols: [block_entries]u32 = undefined;
    for (symbols[0..count], entries[0..count]) |*symbol, *entry| {
        symbol.* = text[entry.*];
        entry.* = pass.entryFor(text, entry.*);
        simd.prefetch(cursors.ptr, symbol.*);
    }
    if (sa.len > min_prefetched_entries) {
        for (symbols[0..count]) |symbol| simd.preload(sa, cursors[symbol] - @intFromBool(pass == .s));
    }

    const last = pass.ahead(first, block_entries - 1);
    for (offsets[0..count], symbols[0..count], entries[0..count]) |offset, symbol, entry| {
        retire(pass, keep, &sa[pass.ahead(first, offset)]);
        const slot = pass.claim(&cursors[symbol]);
        sa[slot] = entry;
        if ((if (pass == .l) slot <= last else slot >= last) and pass.serves(entry)) return @as(usize, offset) + 1;
    }
    return block_entries;
}

inline fn retire(comptime pass: Pass, comptime keep: Keep, entry: *u32) void {
    if (keep == .lms) entry.* = 0 else if (pass == .s) entry.* &= ~follows_s;
}
