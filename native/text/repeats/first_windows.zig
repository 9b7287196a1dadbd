//! A hash table that holds the first position of each distinct window of a text, and that several
//! threads may fill at once. Every match is confirmed in the text, so the hash decides only the speed.

const std = @import("std");
const Allocator = std.mem.Allocator;
const fingerprint = @import("base").fingerprint;
const parallel = @import("base").parallel;
const simd = @import("base").simd;

const Table = @This();

text: []const u8,
window_bytes: usize,
/// Linear probing. A slot is 0 if vacant, or else a position plus 1, below a tag of the hash in the spare bits.
slots: []u32,
position_mask: u32,

/// A window's place in the table.
pub const Key = struct { home: u32, tag: u32 };

/// If no window repeats, the table ends up 5/6 full: 4.8 bytes a window, and 3.5 probes on average.
const windows_per_spare_slot = 5;

pub fn init(allocator: Allocator, text: []const u8, window_bytes: usize, threads: usize) Allocator.Error!Table {
    const windows = text.len - window_bytes + 1;
    const slots = try allocator.alloc(u32, windows + windows / windows_per_spare_slot + 1);
    parallel.forRanges(threads, slots.len, slots, clear);
    const position_mask = @as(u32, std.math.maxInt(u32)) >> @intCast(@clz(@as(u32, @intCast(windows))));
    return .{ .text = text, .window_bytes = window_bytes, .slots = slots, .position_mask = position_mask };
}

fn clear(slots: []u32, range: parallel.Range) void {
    @memset(range.of(slots), 0);
}

pub fn deinit(table: Table, allocator: Allocator) void {
    allocator.free(table.slots);
}

/// Also starts to fetch the key's slot.
pub inline fn prefetchedKey(table: Table, hash: u64) Key {
    const scrambled = fingerprint.scramble(hash);
    const home = fingerprint.slotOf(scrambled, table.slots.len);
    simd.prefetch(table.slots.ptr, home);
    return .{ .home = @intCast(home), .tag = @as(u32, @truncate(scrambled)) & ~table.position_mask };
}

/// Enters the window at `position`, and returns the position of an equal one that was there, if any. Of those two,
/// the table keeps the earlier.
pub inline fn enter(table: Table, comptime is_shared: bool, key: Key, position: usize) ?u32 {
    const own = key.tag | @as(u32, @intCast(position + 1));
    var index: usize = key.home;
    while (true) {
        const slot = &table.slots[index];
        const entry = @atomicLoad(u32, slot, .unordered);
        // If another thread changes the slot first, it is read again.
        if (entry == 0) {
            if (replace(is_shared, slot, entry, own)) return null;
        } else if (table.holds(entry, key, position)) {
            if (entry <= own or replace(is_shared, slot, entry, own)) return (entry & table.position_mask) - 1;
        } else index = if (index + 1 == table.slots.len) 0 else index + 1;
    }
}

inline fn replace(comptime is_shared: bool, slot: *u32, expected: u32, new: u32) bool {
    if (is_shared) return @cmpxchgWeak(u32, slot, expected, new, .monotonic, .monotonic) == null;
    slot.* = new;
    return true;
}

inline fn holds(table: Table, entry: u32, key: Key, position: usize) bool {
    if (entry & ~table.position_mask != key.tag) return false;
    const other = table.text.ptr + (entry & table.position_mask) - 1;
    return simd.commonPrefix(table.text.ptr + position, other, table.window_bytes) == table.window_bytes;
}
