//! The distinct LMS substrings of one level's text, spelled out back to back.
//!
//! A symbol takes as few whole bytes as its alphabet allows, most significant first, so phrases
//! hash and sort as strings of bytes. Each ends with the first symbol of the next in the text.
//! Phrase 0 is the head, which comes before the first LMS position and has no name. The last one
//! ends the text, with a placeholder for the sentinel. Those two occur once, and are not hashed.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const substrings = @import("../suffix/substrings.zig");
const fingerprint = @import("base").fingerprint;
const Overflow = @import("base").Overflow;
const simd = @import("base").simd;
const Substring = substrings.Substring;

const Phrases = @This();

alphabet: usize,
symbol_bytes: u32,
/// The first `starts[count]` bytes are in use. Padding follows, so that 8 bytes can be loaded from any of them.
bytes: []u8 = &.{},
/// Where each phrase starts in `bytes`, and where the next will.
starts: []u32 = &.{},
count: usize = 0,
/// A hash table with linear probing. A slot holds an id in its low bits and a tag from the hash above; 0 if vacant.
slots: []u32 = &.{},
/// The phrases that found no slot.
overflow: Overflow = .{},
/// By id: the phrase's rank among those after the head. Set by `assignNames`.
names: []u32 = &.{},

pub const Error = watch.Error || error{LimitExceeded};
pub const max_batch = 256;

pub fn init(alphabet: usize) Phrases {
    return .{ .alphabet = alphabet, .symbol_bytes = std.math.log2_int(usize, alphabet - 1 | 1) / 8 + 1 };
}

pub fn deinit(phrases: *Phrases, allocator: Allocator) void {
    inline for (.{ "bytes", "starts", "names" }) |field| phrases.drop(allocator, field);
    phrases.dropTable(allocator);
}

/// Frees the hash table. The next `intern` would build it again.
pub fn dropTable(phrases: *Phrases, allocator: Allocator) void {
    phrases.drop(allocator, "slots");
    phrases.overflow.deinit(allocator);
}

fn drop(phrases: *Phrases, allocator: Allocator, comptime field: []const u8) void {
    allocator.free(@field(phrases, field));
    @field(phrases, field) = &.{};
}

pub fn heldBytes(phrases: *const Phrases) usize {
    return phrases.bytes.len + 4 * phrases.starts.len;
}

/// Adds a phrase without looking it up, and returns its id.
pub fn append(phrases: *Phrases, allocator: Allocator, spelling: []const u8, ends_text: bool) Error!u32 {
    const start = if (phrases.count == 0) 0 else phrases.starts[phrases.count];
    const end = @as(u64, start) + spelling.len + if (ends_text) phrases.symbol_bytes else 0;
    if (end > @min(std.math.maxInt(u32), std.math.maxInt(usize) / 2)) return error.LimitExceeded;
    try reserve(allocator, &phrases.bytes, @intCast(end + 8));
    try reserve(allocator, &phrases.starts, phrases.count + 2);
    @memcpy(phrases.bytes[start..][0..spelling.len], spelling);
    phrases.starts[phrases.count..][0..2].* = .{ start, @intCast(end) };
    phrases.count += 1;
    return @intCast(phrases.count - 1);
}

/// Grows in small steps, which cost no copy where the allocator can remap.
inline fn reserve(allocator: Allocator, items: anytype, needed: usize) Allocator.Error!void {
    if (items.len < needed) items.* = try allocator.realloc(items.*, needed + @min(needed / 8, 1 << 26) + 64);
}

/// Sets `ids[i]` to the phrase from symbol `bounds[i]` to `bounds[i + 1]` of `text`, adding those
/// that are new. A look-up misses the cache three times: in the slots, the starts and the bytes. Each of those has a
/// loop of its own over the batch, so that the misses overlap.
pub fn intern(phrases: *Phrases, allocator: Allocator, text: []const u8, bounds: []const u32, ids: []u32) Error!void {
    std.debug.assert(ids.len <= max_batch and bounds.len == ids.len + 1);
    if (4 * (phrases.count + max_batch) > 3 * phrases.slots.len) try phrases.rehash(allocator);
    const width: usize = phrases.symbol_bytes;
    var hashes: [max_batch]u64 = undefined;
    for (hashes[0..ids.len], bounds[0..ids.len], bounds[1..]) |*hash, first, last| {
        hash.* = fingerprint.scramble(fingerprint.of(text, first * width, (last - first + 1) * width));
        simd.prefetch(phrases.slots.ptr, fingerprint.slotOf(hash.*, phrases.slots.len));
    }
    for (hashes[0..ids.len], ids) |hash, *id| {
        id.* = phrases.firstTagged(hash);
        simd.prefetch(phrases.starts.ptr, id.*);
    }
    for (ids) |id| simd.preload(phrases.bytes, phrases.starts[id]);
    for (hashes[0..ids.len], ids, bounds[0..ids.len], bounds[1..]) |hash, *id, first, last| {
        const start = first * width;
        const length = (last - first + 1) * width;
        const is_found = id.* != 0 and phrases.spells(id.*, text, start, length);
        if (!is_found) id.* = try phrases.findOrAdd(allocator, hash, text, start, length);
    }
}

fn findOrAdd(phrases: *Phrases, allocator: Allocator, hash: u64, text: []const u8, start: usize, length: usize) !u32 {
    var slot = fingerprint.slotOf(hash, phrases.slots.len);
    const vacant: ?usize = for (0..Overflow.max_probes) |_| {
        const entry = phrases.slots[slot];
        if (entry == 0) break slot;
        const id = entry & phrases.idMask();
        if (entry == phrases.tagOf(hash) | id and phrases.spells(id, text, start, length)) return id;
        slot = phrases.after(slot);
    } else null;
    // Slots only fill up between two rehashes, so a phrase that overflowed still finds none vacant.
    if (vacant == null) if (phrases.overflow.find(phrases, text[start..][0..length])) |id| return id;
    const id = try phrases.append(allocator, text[start..][0..length], false);
    try phrases.place(allocator, id, hash, vacant);
    return id;
}

inline fn place(phrases: *Phrases, allocator: Allocator, id: u32, hash: u64, vacant: ?usize) Allocator.Error!void {
    phrases.slots[vacant orelse return phrases.overflow.add(allocator, phrases, id)] = phrases.tagOf(hash) | id;
}

pub fn stringOf(phrases: *const Phrases, id: u32) []const u8 {
    return phrases.bytes[phrases.starts[id]..phrases.starts[id + 1]];
}

inline fn spells(phrases: *const Phrases, id: u32, text: []const u8, start: usize, length: usize) bool {
    const own = phrases.starts[id];
    if (phrases.starts[id + 1] - own != length) return false;
    const is_long = length > fingerprint.max_exact_length;
    if (is_long) return fingerprint.sameBytes(phrases.bytes.ptr + own, text.ptr + start, length);
    return fingerprint.exact(phrases.bytes, own, length) == fingerprint.exact(text, start, length);
}

/// A guess that is nearly always right: the id in the first slot that has the hash's tag, or 0.
inline fn firstTagged(phrases: *const Phrases, hash: u64) u32 {
    var slot = fingerprint.slotOf(hash, phrases.slots.len);
    for (0..Overflow.max_probes) |_| {
        const entry = phrases.slots[slot];
        const tag_difference = entry & ~phrases.idMask() ^ phrases.tagOf(hash);
        // One branch tests for both a vacant slot and an equal tag.
        if (@min(entry, tag_difference) == 0) return entry & phrases.idMask();
        slot = phrases.after(slot);
    }
    return 0;
}

inline fn after(phrases: *const Phrases, slot: usize) usize {
    return if (slot + 1 == phrases.slots.len) 0 else slot + 1;
}

inline fn idMask(phrases: *const Phrases) u32 {
    return @as(u32, std.math.maxInt(u32)) >> @intCast(@clz(@as(u32, @intCast(phrases.slots.len))));
}

inline fn tagOf(phrases: *const Phrases, hash: u64) u32 {
    return @as(u32, @truncate(hash)) & ~phrases.idMask();
}

/// The old table is freed first, so that the two are never held at once. The new one is half full, or down to a
/// sixth while that costs at most 2 MiB more, which shortens the probes.
fn rehash(phrases: *Phrases, allocator: Allocator) Allocator.Error!void {
    phrases.dropTable(allocator);
    phrases.slots = try allocator.alloc(u32, 2 * (phrases.count + max_batch) + @min(4 * phrases.count, 1 << 19));
    @memset(phrases.slots, 0);
    // The phrase that ends the text is not hashed. It is the last one, but only exists once the phrases are named.
    const end = phrases.count - @intFromBool(phrases.names.len > 0);
    var hashes: [max_batch]u64 = undefined;
    var first: usize = 1;
    while (first < end) : (first += max_batch) {
        const batch = hashes[0..@min(max_batch, end - first)];
        for (batch, first..) |*hash, id| {
            const length = phrases.starts[id + 1] - phrases.starts[id];
            hash.* = fingerprint.scramble(fingerprint.of(phrases.bytes, phrases.starts[id], length));
            simd.prefetch(phrases.slots.ptr, fingerprint.slotOf(hash.*, phrases.slots.len));
        }
        for (batch, first..) |hash, id| {
            var slot = fingerprint.slotOf(hash, phrases.slots.len);
            const vacant: ?usize = for (0..Overflow.max_probes) |_| {
                if (phrases.slots[slot] == 0) break slot;
                slot = phrases.after(slot);
            } else null;
            try phrases.place(allocator, @intCast(id), hash, vacant);
        }
    }
}

/// Ranks the phrases. Sorting takes 20 bytes for each, so it is done a range of prefixes at a time.
pub fn assignNames(phrases: *Phrases, allocator: Allocator) Allocator.Error!void {
    phrases.names = try allocator.alloc(u32, phrases.count);
    const without_sentinel = phrases.bytes[0 .. phrases.starts[phrases.count] - phrases.symbol_bytes];
    const sorter: substrings.Sorter(u8) = .init(without_sentinel, 256);
    const prefix_bits: u5 = @intCast(@min(16, std.math.log2_int(usize, phrases.count)));
    const sizes = try allocator.alloc(u32, @as(usize, 1) << prefix_bits);
    defer allocator.free(sizes);
    @memset(sizes, 0);
    for (1..phrases.count) |id| sizes[phrases.prefixOf(sorter, id, prefix_bits)] += 1;
    // An eighth of the phrases at a time costs 2.5 bytes a phrase, and about eight scans of their prefixes.
    const batch = try allocator.alloc(Substring, @max(std.mem.max(u32, sizes), phrases.count / 8));
    defer allocator.free(batch);

    var name: u32 = 0;
    var end: usize = 0;
    while (end < sizes.len) {
        const first = end;
        var size: u32 = 0;
        while (end < sizes.len and size + sizes[end] <= batch.len) : (end += 1) size += sizes[end];
        var filled: usize = 0;
        for (1..phrases.count) |id| {
            if (phrases.prefixOf(sorter, id, prefix_bits) -% first >= end - first) continue;
            batch[filled] = phrases.keyed(sorter, id);
            filled += 1;
        }
        sorter.sortBuckets(batch, 0, &.{size});
        for (batch[0..size]) |sorted| {
            phrases.names[sorted.id & ~Substring.opens_group] = name;
            name += 1;
        }
    }
}

inline fn keyed(phrases: *const Phrases, sorter: substrings.Sorter(u8), id: usize) Substring {
    const length = if (id + 1 == phrases.count) Substring.endless else phrases.starts[id + 1] - phrases.starts[id];
    return sorter.keyed(phrases.starts[id], length, @intCast(id));
}

inline fn prefixOf(phrases: *const Phrases, sorter: substrings.Sorter(u8), id: usize, bits: u5) usize {
    return @intCast(phrases.keyed(sorter, id).key >> 32 >> 32 - @as(u6, bits));
}

/// All that induction needs of the phrases.
pub const Spellings = struct {
    alphabet: usize,
    symbol_bytes: u32,
    bytes: []u8,
    /// The index of each phrase's last symbol: by name, and then the head's.
    ends: []u32,

    pub fn deinit(spellings: Spellings, allocator: Allocator) void {
        allocator.free(spellings.bytes);
        allocator.free(spellings.ends);
    }

    pub inline fn at(spellings: Spellings, index: usize) u32 {
        const word = std.mem.readInt(u32, spellings.bytes[index * spellings.symbol_bytes ..][0..4], .big);
        return word >> @intCast(32 - 8 * spellings.symbol_bytes);
    }

    pub inline fn preload(spellings: Spellings, index: usize) void {
        simd.preload(spellings.bytes, index * spellings.symbol_bytes);
    }
};

/// Leaves `phrases` empty.
pub fn toSpellings(phrases: *Phrases, allocator: Allocator) Allocator.Error!Spellings {
    const ends = try allocator.alloc(u32, phrases.count);
    phrases.names[0] = @intCast(phrases.count - 1);
    const next_starts = phrases.starts[1..][0..phrases.count];
    for (phrases.names, next_starts) |name, next| ends[name] = next / phrases.symbol_bytes - 1;
    const spellings: Spellings = .{
        .alphabet = phrases.alphabet,
        .symbol_bytes = phrases.symbol_bytes,
        .bytes = phrases.bytes,
        .ends = ends,
    };
    phrases.bytes = &.{};
    phrases.deinit(allocator);
    return spellings;
}
