//! A dictionary that sessions on any threads share. It lives until its maker and all of them have let it go.

const std = @import("std");
const Allocator = std.mem.Allocator;
const adler32 = @import("base").adler32;
const Indexes = @import("indexes.zig");

const Prepared = @This();

bytes: []const u8,
/// The Adler-32 of `bytes`.
checksum: u32,
indexes: Indexes = .{},
users: std.atomic.Value(usize) = .init(1),
/// Parsers want the dictionary right before the input. So the buffer of a compressor that has ended waits here for
/// the next, and still holds some of the end of `bytes`. Whoever finds it in use makes another.
spare: std.ArrayList(u8) = .empty,
is_spare_in_use: std.atomic.Value(bool) = .init(false),

/// A buffer with more room than this is not kept. Beside a longer input, copying the dictionary is nothing.
const max_spare_room = 256 << 10;

/// How a session is given its dictionary.
pub const Given = union(enum) {
    /// They are the caller's again once the session is open.
    bytes: []const u8,
    prepared: *Prepared,
};

pub fn create(allocator: Allocator, bytes: []const u8) Allocator.Error!*Prepared {
    const prepared = try allocator.create(Prepared);
    errdefer allocator.destroy(prepared);
    prepared.* = .{ .bytes = try allocator.dupe(u8, bytes), .checksum = adler32.update(adler32.of_nothing, bytes) };
    return prepared;
}

pub fn retain(prepared: *Prepared) *Prepared {
    _ = prepared.users.fetchAdd(1, .monotonic);
    return prepared;
}

pub fn release(prepared: *Prepared, allocator: Allocator) void {
    if (prepared.users.fetchSub(1, .acq_rel) > 1) return;
    prepared.indexes.deinit(allocator);
    prepared.spare.deinit(allocator);
    allocator.free(prepared.bytes);
    allocator.destroy(prepared);
}

/// A buffer that holds the last `length` bytes of the dictionary, if one is waiting.
pub fn takeBuffer(prepared: *Prepared, length: usize) ?std.ArrayList(u8) {
    if (prepared.is_spare_in_use.swap(true, .acquire)) return null;
    defer prepared.is_spare_in_use.store(false, .release);
    if (prepared.spare.items.len != length) return null;
    defer prepared.spare = .empty;
    return prepared.spare;
}

/// Keeps `buffer`, whose items are the end of the dictionary. What is left in `buffer` is the caller's to free.
pub fn offerBuffer(prepared: *Prepared, buffer: *std.ArrayList(u8)) void {
    if (buffer.items.len == 0 or buffer.unusedCapacitySlice().len > max_spare_room) return;
    if (prepared.is_spare_in_use.swap(true, .acquire)) return;
    defer prepared.is_spare_in_use.store(false, .release);
    std.mem.swap(std.ArrayList(u8), &prepared.spare, buffer);
}
