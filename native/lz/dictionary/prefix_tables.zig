//! An index of a dictionary for the fast levels of zstd and brotli: for two prefix lengths, a hash table of the last
//! position that has each prefix. The short prefix finds a near match. The long one finds, among the many places where
//! a template repeats, one that goes on as the input does. A third would save under 1% more.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;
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
const Prefix = enum { short, long };
const short_bytes = 5;
const long_bytes = 16;
const prefetch_positions = 2;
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
    const cells = try allocator.alloc(u32, @as(usize, 2) << @intCast(bits));
    @memset(cells, 0);
    const tables: PrefixTables = .{ .cells = cells.ptr, .bits = bits };
    inline for (.{ .short, .long }, .{ read_bytes, long_bytes }) |prefix, needed_bytes| {
        for (0..dictionary.len + 1 -| needed_bytes) |position| {
            const key = tables.keyOf(prefix, dictionary.ptr + position);
            key.cell.* = key.tag | @as(u32, @intCast(position));
        }
    }
    return tables;
}

pub fn deinit(tables: PrefixTables, allocator: Allocator) void {
    allocator.free(tables.cells[0 .. @as(usize, 2) << @intCast(tables.bits)]);
}

const Key = struct {
    cell: *u32,
    tag: u32,

    /// The cell's position, or more than `position_mask` if it has another tag.
    inline fn held(key: Key) u32 {
        return key.cell.* ^ key.tag;
    }
};

inline fn keyOf(tables: PrefixTables, comptime prefix: Prefix, bytes: [*]const u8) Key {
    const odd: u64 = 0x9e37_79b9_7f4a_7c15;
    const hash = switch (prefix) {
        .short => simd.load(u64, bytes) *% (odd << 8 * (read_bytes - short_bytes)),
        .long => (simd.load(u64, bytes) *% odd +% simd.load(u64, bytes + long_bytes - read_bytes)) *% odd,
    };
    const first = @as(usize, @intFromEnum(prefix)) << @intCast(tables.bits);
    const index = first + @as(usize, @intCast(hash >> 0 -% tables.bits));
    const tag: u32 = @truncate(hash >> 32 - max_bits);
    return .{ .cell = &tables.cells[index], .tag = tag & ~@as(u32, position_mask) };
}

/// For where a match ends, since no search before it has fetched those cells.
pub inline fn prefetch(tables: PrefixTables, text: [*]const u8, position: usize, end: usize) void {
    if (position + long_bytes > end) return;
    inline for (.{ .short, .long }) |prefix| simd.prefetch(tables.keyOf(prefix, text + position).cell[0..1], 0);
    simd.prefetch(tables.keyOf(.short, text + position + 1).cell[0..1], 0);
}

pub const Match = struct { length: u32, distance: u32 };

/// The longest of the candidates for `text[position..end]`, in a text that starts with the dictionary. It may be of any
/// length, and may run on into the input. There must be `read_bytes` at `position`.
pub inline fn find(tables: PrefixTables, text: [*]const u8, position: usize, end: usize) ?Match {
    const here = text + position;
    // The tables do not fit the nearer caches, so the cells that may come next are fetched alongside this one.
    const has_long = position + long_bytes <= end;
    const long = if (has_long) tables.keyOf(.long, here) else tables.keyOf(.short, here);
    simd.prefetch(long.cell[0..1], 0);
    if (has_long) simd.prefetch(tables.keyOf(.short, here + prefetch_positions).cell[0..1], 0);
    const near = tables.keyOf(.short, here).held();
    if (near > position_mask) return null;
    const far = simd.select(long.held() > position_mask, near, long.held());
    const near_length = simd.commonPrefix(text + near, here, end - position);
    const far_length = simd.commonPrefix(text + far, here, end - position);
    const best = simd.select(far_length > near_length, far, near);
    return .{ .length = @intCast(@max(near_length, far_length)), .distance = @intCast(position - best) };
}
