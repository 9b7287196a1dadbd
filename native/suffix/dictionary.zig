//! A hash table of the distinct substrings seen in a text of bytes, in memory lent by the caller.
//!
//! A substring of up to 7 bytes is its own fingerprint, and most are found in their first slot. A
//! batch of look-ups settles those in loops without a branch, and lists the rest for a slower path.

const std = @import("std");
const simd = @import("../support/simd.zig");
const Substring = @import("substrings.zig").Substring;

const Dictionary = @This();

text: []const u8,
/// The first `count` are in use, in order of appearance, with fingerprints as keys. Entry 0 is a
/// placeholder that matches nothing, so that a vacant slot needs no test of its own.
entries: []Substring,
count: usize = 1,
/// Indexes of entries. It grows within `slot_space`, so that a small table stays in cache.
slots: []u32,
slot_space: []u32,

/// An entry and the two slots that keep the table at most half full.
pub const words_per_entry = Substring.words + 2;
pub const max_batch = 512;

const max_exact_length = 7;
/// A longer probe means that the text was made to collide. Giving up keeps the time linear.
const max_probes = 200;
const multiplier = 0x9e37_79b9_7f4a_7c15;

pub fn init(text: []const u8, entries: []Substring, slot_space: []u32) error{Full}!Dictionary {
    std.debug.assert(slot_space.len >= 2 * entries.len);
    if (entries.len == 0) return error.Full;
    entries[0] = .{ .key = 0, .start = 0, .length = 0, .id = 0 };
    return .{ .text = text, .entries = entries, .slots = slot_space[0..0], .slot_space = slot_space };
}

/// Sets `ids[i]` to the entry of the substring from `bounds[i]` to `bounds[i + 1]`, both included,
/// adding those that are new.
pub fn intern(self: *Dictionary, bounds: []const u32, ids: []u32) error{Full}!void {
    if (self.count + ids.len > self.entries.len) return error.Full;
    if (3 * self.count + 2 * ids.len > self.slots.len and self.slots.len < self.slot_space.len) self.grow();
    const table = self.*;

    var keys: [max_batch]u64 = undefined;
    var listed: [max_batch]u16 = undefined;
    var count: usize = 0;
    const near_end = bounds[ids.len] + 8 > table.text.len;
    for (keys[0..ids.len], bounds[0..ids.len], bounds[1..], 0..) |*key, start, last, i| {
        const length = last - start + 1;
        const word = if (near_end) std.mem.readVarInt(u64, table.text[start..][0..@min(length, 8)], .little) else simd.load(u64, table.text.ptr + start);
        key.* = word << @truncate(0 -% 8 *% length) | length;
        listed[count] = @intCast(i);
        count += @intFromBool(length > max_exact_length);
    }
    for (listed[0..count]) |i| keys[i] = hash(table.text[bounds[i] .. bounds[i + 1] + 1]);

    for (keys[0..ids.len], ids) |key, *slot| {
        slot.* = @intCast(table.home(key));
        simd.prefetch(table.slots.ptr, slot.*);
    }
    for (ids) |*id| {
        id.* = table.slots[id.*];
        simd.prefetch(table.entries.ptr, id.*);
    }
    count = 0;
    for (keys[0..ids.len], ids, 0..) |key, id, i| {
        listed[count] = @intCast(i);
        count += @intFromBool(table.entries[id].key != key) | @intFromBool(isHash(key));
    }

    for (listed[0..count]) |i| {
        simd.prefetch(table.entries.ptr, table.slots[table.after(table.home(keys[i]))]);
        simd.prefetch(table.text.ptr, if (isHash(keys[i])) table.entries[ids[i]].start else 0);
    }
    for (listed[0..count]) |i| ids[i] = try self.findOrAdd(keys[i], bounds[i], bounds[i + 1] - bounds[i] + 1);
}

/// Adds an entry that is never looked up, and returns its id.
pub fn append(self: *Dictionary, key: u64, start: u32, length: u32) error{Full}!u32 {
    if (self.count == self.entries.len) return error.Full;
    const id: u32 = @intCast(self.count);
    self.entries[id] = .{ .key = key, .start = start, .length = length, .id = id };
    self.count += 1;
    return id;
}

inline fn findOrAdd(self: *Dictionary, key: u64, start: u32, length: u32) error{Full}!u32 {
    var slot = self.home(key);
    for (0..max_probes) |_| {
        const id = self.slots[slot];
        if (id == 0) {
            self.slots[slot] = try self.append(key, start, length);
            return self.slots[slot];
        }
        const entry = &self.entries[id];
        if (entry.key == key and (!isHash(key) or (entry.length == length and sameBytes(self.text.ptr + entry.start, self.text.ptr + start, length)))) return id;
        slot = self.after(slot);
    }
    return error.Full;
}

fn grow(self: *Dictionary) void {
    self.slots = self.slot_space[0..@min(self.slot_space.len, @max(1 << 14, 4 * self.slots.len))];
    @memset(self.slots, 0);
    const entries = self.entries[1..self.count];
    for (entries, 0..) |entry, i| {
        simd.prefetch(self.slots.ptr, self.home(entries[@min(i + 32, entries.len - 1)].key));
        var slot = self.home(entry.key);
        while (self.slots[slot] != 0) slot = self.after(slot);
        self.slots[slot] = entry.id;
    }
}

inline fn home(self: *const Dictionary, key: u64) usize {
    return @intCast((((key ^ key >> 29) *% multiplier) >> 32) * self.slots.len >> 32);
}

inline fn after(self: *const Dictionary, slot: usize) usize {
    return if (slot + 1 == self.slots.len) 0 else slot + 1;
}

/// The low byte of an exact fingerprint is a length; that of a hash has this bit set.
const hash_tag = 0x80;

inline fn isHash(key: u64) bool {
    return key & hash_tag != 0;
}

// Both of these cover 8 to 24 bytes with three overlapping words, so as not to branch on the size.

inline fn hash(bytes: []const u8) u64 {
    var sum: u64 = bytes.len;
    var offset: usize = 0;
    while (offset < bytes.len) : (offset += 24) {
        inline for (0..3) |word| {
            sum = (simd.load(u64, bytes.ptr + @min(offset + 8 * word, bytes.len - 8)) ^ std.math.rotl(u64, sum, 27)) *% multiplier;
        }
    }
    return sum | hash_tag;
}

inline fn sameBytes(a: [*]const u8, b: [*]const u8, size: usize) bool {
    var differing: u64 = 0;
    var offset: usize = 0;
    while (offset < size) : (offset += 24) {
        inline for (0..3) |word| {
            const at = @min(offset + 8 * word, size - 8);
            differing |= simd.load(u64, a + at) ^ simd.load(u64, b + at);
        }
    }
    return differing == 0;
}
