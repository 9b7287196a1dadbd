//! Where a hash table of strings keeps those that find no slot within `max_probes`.
//!
//! Our hash is fixed, so a text can be crafted whose strings all collide, and unbounded probing would
//! then take quadratic time. This is a crit-bit tree (Morrison's PATRICIA, 1968), which no choice of
//! keys can slow down: a look-up takes at most one step for each bit of the key. The table's ids do not
//! depend on where a string is kept, so no output does either.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("vectors/simd.zig");

const Overflow = @This();

/// The tree of `n` ids has `n - 1` nodes.
nodes: std.ArrayList(Node) = .empty,
root: ?Link = null,

/// In a table that is three quarters full, about one ordinary string in 10,000 needs more.
pub const max_probes = 128;

/// A key is read as its length in this many bytes, and then its own bytes. So none is a prefix of another.
const length_bytes = 4;

const Link = packed struct(u32) { index: u31, is_id: bool };

const Node = struct {
    /// The first bit in which the keys below differ. It grows along every path from the root.
    bit: u64,
    children: [2]Link,
    /// Any of the ids below.
    id: u31,
};

pub fn deinit(overflow: *Overflow, allocator: Allocator) void {
    overflow.nodes.deinit(allocator);
    overflow.* = .{};
}

/// The id whose string is `key`. The tree stores no strings: `table.stringOf(id)` gives them.
pub inline fn find(overflow: *const Overflow, table: anytype, key: []const u8) ?u32 {
    if (overflow.root == null) return null;
    const id = overflow.nearest(key);
    return if (std.mem.eql(u8, table.stringOf(id), key)) id else null;
}

/// Does nothing if the id's string is there already.
pub noinline fn add(overflow: *Overflow, allocator: Allocator, table: anytype, id: u32) Allocator.Error!void {
    const leaf: Link = .{ .index = @intCast(id), .is_id = true };
    if (overflow.root == null) {
        overflow.root = leaf;
        return;
    }
    const key = table.stringOf(id);
    const bit = firstDifference(key, table.stringOf(overflow.nearest(key))) orelse return;
    try overflow.nodes.ensureUnusedCapacity(allocator, 1);
    var link = &overflow.root.?;
    while (!link.is_id and overflow.nodes.items[link.index].bit < bit) {
        const node = &overflow.nodes.items[link.index];
        link = &node.children[bitOf(key, node.bit)];
    }
    const children: [2]Link = if (bitOf(key, bit) == 0) .{ leaf, link.* } else .{ link.*, leaf };
    link.* = .{ .index = @intCast(overflow.nodes.items.len), .is_id = false };
    overflow.nodes.appendAssumeCapacity(.{ .bit = bit, .children = children, .id = leaf.index });
}

/// An id whose string shares the longest prefix with `key`.
fn nearest(overflow: *const Overflow, key: []const u8) u32 {
    var link = overflow.root.?;
    while (!link.is_id) {
        const node = &overflow.nodes.items[link.index];
        // All keys below have one length, and it is another, so any of them will do.
        if (node.bit / 8 >= length_bytes + key.len) return node.id;
        link = node.children[bitOf(key, node.bit)];
    }
    return link.index;
}

inline fn bitOf(key: []const u8, bit: u64) u1 {
    if (bit < 8 * length_bytes) return @truncate(key.len >> @intCast(bit));
    return @truncate(key[@intCast(bit / 8 - length_bytes)] >> @intCast(bit % 8));
}

fn firstDifference(a: []const u8, b: []const u8) ?u64 {
    if (a.len != b.len) return @ctz(a.len ^ b.len);
    const same = simd.commonPrefix(a.ptr, b.ptr, a.len);
    return if (same == a.len) null else 8 * (length_bytes + @as(u64, same)) + @ctz(a[same] ^ b[same]);
}

test "finds exactly the strings that were added" {
    const Table = struct {
        strings: [3000][]const u8 = undefined,

        fn stringOf(table: *const @This(), id: u32) []const u8 {
            return table.strings[id];
        }
    };
    var generator: std.Random.DefaultPrng = .init(8);
    const random = generator.random();
    var text: [500]u8 = undefined;
    for (&text) |*byte| byte.* = "\x00\x00\x01\x80"[random.int(u2)];
    var table: Table = .{};
    var expected: std.StringHashMapUnmanaged(u32) = .empty;
    defer expected.deinit(std.testing.allocator);
    var overflow: Overflow = .{};
    defer overflow.deinit(std.testing.allocator);
    for (&table.strings, 0..) |*string, id| {
        string.* = text[random.uintLessThan(usize, 480)..][0..random.uintAtMost(usize, 12)];
        try std.testing.expectEqual(expected.get(string.*), overflow.find(&table, string.*));
        try overflow.add(std.testing.allocator, &table, @intCast(id));
        _ = try expected.getOrPutValue(std.testing.allocator, string.*, @intCast(id));
    }
    try std.testing.expectEqual(expected.count() - 1, overflow.nodes.items.len);
}
