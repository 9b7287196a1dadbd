//! An index of a dictionary for the fast levels of zstd and brotli: for a few prefix lengths, a hash table of the last
//! position that has each prefix. The short prefix finds a near match. The longer ones find, among the many places
//! where a template repeats, one that goes on as the input does.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("../support/simd.zig");
const Preset = @import("indexes.zig").Preset;

const PrefixTables = @This();

/// The tables, one after the other. A cell is a tag of more hash bits above a position, so that most positions of the
/// input that have no match never touch the dictionary.
cells: [*]u32,
bits: u6,

/// A longer dictionary would crowd the tables. The parsers' own search for long repeats serves it better.
const position_bits = 20;
const position_mask = (1 << position_bits) - 1;
/// What is read at a position, even where the prefix is shorter.
pub const read_bytes = 8;
const prefix_lengths = [_]usize{ 5, 12 };
const longest_prefix = prefix_lengths[prefix_lengths.len - 1];
/// Larger tables would forget less, but leave the cache.
const max_bits = 18;

/// The tables of a segment's dictionary, if it is to be searched by them. All of it must be within `window`.
pub fn of(allocator: Allocator, preset: ?Preset, text_bytes: usize, window: usize) !?*const PrefixTables {
    const present = preset orelse return null;
    if (present.bytes.len > position_mask or text_bytes > window) return null;
    return try present.indexed(PrefixTables, allocator);
}

pub fn init(allocator: Allocator, dictionary: []const u8) Allocator.Error!PrefixTables {
    const bits: u6 = @intCast(@min(max_bits, std.math.log2_int_ceil(usize, dictionary.len + 1)));
    const cells = try allocator.alloc(u32, prefix_lengths.len << @intCast(bits));
    @memset(cells, 0);
    const tables: PrefixTables = .{ .cells = cells.ptr, .bits = bits };
    inline for (prefix_lengths, 0..) |length, table| {
        for (0..dictionary.len + 1 -| @max(read_bytes, length)) |position| {
            const key = tables.keyOf(table, dictionary.ptr + position);
            key.cell.* = key.tag | @as(u32, @intCast(position));
        }
    }
    return tables;
}

pub fn deinit(tables: PrefixTables, allocator: Allocator) void {
    allocator.free(tables.cells[0 .. prefix_lengths.len << @intCast(tables.bits)]);
}

const Key = struct { cell: *u32, tag: u32 };

inline fn keyOf(tables: PrefixTables, comptime table: usize, bytes: [*]const u8) Key {
    const length = prefix_lengths[table];
    const odd: u64 = 0x9e37_79b9_7f4a_7c15;
    var hash = simd.load(u64, bytes) *% (odd << 8 * (8 -| length));
    inline for (1..(length + 7) / 8) |word| hash = (hash +% simd.load(u64, bytes + @min(8 * word, length - 8))) *% odd;
    const index = (table << @intCast(tables.bits)) + @as(usize, @intCast(hash >> 0 -% tables.bits));
    const tag: u32 = @truncate(hash >> 32 - max_bits);
    return .{ .cell = &tables.cells[index], .tag = tag & ~@as(u32, position_mask) };
}

pub const Match = struct { length: u32, distance: u32 };

/// The longest of the candidates for `text[position..end]`, in a text that starts with the dictionary. It may be of any
/// length, and may run on into the input. There must be `read_bytes` at `position`.
pub inline fn find(tables: PrefixTables, text: [*]const u8, position: usize, end: usize) ?Match {
    const here = text + position;
    const key = tables.keyOf(0, here);
    var best = key.cell.* ^ key.tag;
    if (best > position_mask) return null;
    var longest = simd.commonPrefix(text + best, here, end - position);
    if (position + longest_prefix <= end) inline for (1..prefix_lengths.len) |table| {
        const longer = tables.keyOf(table, here);
        const held = longer.cell.* ^ longer.tag;
        const candidate = simd.select(held > position_mask, best, held);
        const length = simd.commonPrefix(text + candidate, here, end - position);
        best = simd.select(length > longest, candidate, best);
        longest = @max(length, longest);
    };
    return .{ .length = @intCast(longest), .distance = @intCast(position - best) };
}
