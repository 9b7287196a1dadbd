//! A hash table of the distinct substrings seen in a text of bytes, in memory lent by the caller.
//!
//! A substring of up to 7 bytes is its own fingerprint, and most are found in their first slot. A
//! batch of look-ups settles those in loops without a branch, and lists the rest for a slower path.

const std = @import("std");
const fingerprint = @import("base").fingerprint;
const simd = @import("base").simd;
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

/// A longer probe means that the text was made to collide. Giving up keeps the time linear.
const max_probes = 200;
/// The first table, of 64 KiB. Each later one is four times as large, so that entries are seldom moved.
const min_slots = 1 << 14;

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
    for (keys[0..ids.len], bounds[0..ids.len], bounds[1..], 0..) |*key, start, last, i| {
        const length = last - start + 1;
        key.* = fingerprint.exact(table.text, start, length);
        listed[count] = @intCast(i);
        count += @intFromBool(length > fingerprint.max_exact_length);
    }
    for (listed[0..count]) |i| keys[i] = fingerprint.hash(table.text[bounds[i] .. bounds[i + 1] + 1]);

    for (keys[0..ids.len], ids) |key, *slot| {
        slot.* = @intCast(table.home(key));
        simd.prefetch(table.slots.ptr, slot.*);
    }
    for (ids) |*id| id.* = table.slots[id.*];
    for (ids) |id| simd.preload(table.entries, id);
    count = 0;
    for (keys[0..ids.len], ids, 0..) |key, id, i| {
        listed[count] = @intCast(i);
        count += @intFromBool(table.entries[id].key != key) | @intFromBool(fingerprint.isHash(key));
    }

    for (listed[0..count]) |i| {
        simd.preload(table.entries, table.slots[table.after(table.home(keys[i]))]);
        simd.preload(table.text, if (fingerprint.isHash(keys[i])) table.entries[ids[i]].start else 0);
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
        if (entry.key == key) {
            if (!fingerprint.isHash(key)) return id;
            const text = self.text.ptr;
            if (entry.length == length and fingerprint.sameBytes(text + entry.start, text + start, length)) return id;
        }
        slot = self.after(slot);
    }
    return error.Full;
}

fn grow(self: *Dictionary) void {
    self.slots = self.slot_space[0..@min(self.slot_space.len, @max(min_slots, 4 * self.slots.len))];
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
    return fingerprint.slotOf(fingerprint.scramble(key), self.slots.len);
}

inline fn after(self: *const Dictionary, slot: usize) usize {
    return if (slot + 1 == self.slots.len) 0 else slot + 1;
}
