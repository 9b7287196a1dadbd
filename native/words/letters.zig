//! Finds patterns inside words, up to a one-to-one renaming of their characters (Baker, 1993).
//!
//! Prasad and Garg's baseline is Horspool on the prev-encodings of q-grams. But most q-grams of real text
//! have no repeated character and so look alike, which makes its shifts short. Here each position gets a
//! shape, a vector of positions at a time: the distance to the last equal character, in four bits. Then one
//! table lookup for each place in a window tests a vector of windows against eight patterns at once.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;
const characters = @import("characters.zig");
const queries = @import("query.zig");

/// In a prev-encoding, marks a character that stands for itself.
pub const is_fixed: u32 = 1 << 31;

/// The tables cover this many characters of a pattern, since a shape has four bits. `verify` checks the rest.
const max_places = 15;
/// The shape of a character outside words.
const outside = 15;
/// A chunk's shapes stay in the first-level cache while each group of patterns reads them.
const chunk_characters = 4096;
const lanes = simd.vector_bytes;

const Characters = std.AutoHashMapUnmanaged(u32, u32);

fn characterSet(allocator: Allocator, text: []const u8) Allocator.Error!Characters {
    var set: Characters = .empty;
    errdefer set.deinit(allocator);
    var position: usize = 0;
    while (position < text.len) {
        const character = characters.at(text, position);
        try set.put(allocator, character.value, 0);
        position += character.bytes;
    }
    return set;
}

/// Each character becomes the distance to its last occurrence, or 0. Returns how many there are.
pub fn prevEncode(allocator: Allocator, text: []const u8, fixed_text: []const u8, out: []u32) Allocator.Error!usize {
    var fixed = try characterSet(allocator, fixed_text);
    defer fixed.deinit(allocator);
    return encode(allocator, text, &fixed, out);
}

fn encode(allocator: Allocator, text: []const u8, fixed: *const Characters, out: []u32) Allocator.Error!usize {
    var last_seen: Characters = .empty;
    defer last_seen.deinit(allocator);
    var count: u32 = 0;
    var position: usize = 0;
    while (position < text.len) : (count += 1) {
        const character = characters.at(text, position);
        position += character.bytes;
        const last = try last_seen.getOrPutValue(allocator, character.value, count);
        out[count] = if (fixed.contains(character.value)) is_fixed | character.value else count - last.value_ptr.*;
        last.value_ptr.* = count;
    }
    return count;
}

/// Up to eight patterns, a bit each.
const Group = struct {
    /// For each place and shape, the patterns that allow it there.
    allowed: [max_places][16]u8 = @splat(@splat(0)),
    places: usize = 0,

    /// `distances` is a prev-encoding with nothing fixed.
    fn add(group: *Group, bit: u3, distances: []const u32) void {
        group.places = @max(group.places, @min(distances.len, max_places));
        for (&group.allowed, 0..) |*table, place| {
            for (table, 0..) |*patterns, shape| {
                // An equal character before the window's start does not count.
                const distance = if (shape > place) 0 else shape;
                const fits = place >= distances.len or (shape != outside and distances[place] == distance);
                patterns.* |= @as(u8, @intFromBool(fits)) << bit;
            }
        }
    }
};

const Matcher = struct {
    fixed: Characters,
    patterns: []Pattern,
    groups: []Group,
    /// The greatest distance that matters to any table. Shapes need look no further back.
    reach: usize = 0,
    /// Scratch for `verify`: the characters of a window, and the distinct ones.
    window: []u32,
    distinct: []u32,

    const Pattern = struct { index: usize, encoding: []u32 };

    /// Patterns of similar length share a group, so that the short ones' group tests fewer places.
    fn isShorter(query: queries.Query, a: Pattern, b: Pattern) bool {
        return query.pattern(a.index).len < query.pattern(b.index).len;
    }

    fn init(arena: Allocator, query: queries.Query) Allocator.Error!Matcher {
        var matcher: Matcher = .{
            .fixed = try characterSet(arena, query.fixed),
            .patterns = try arena.alloc(Pattern, query.ends.len),
            .groups = try arena.alloc(Group, (query.ends.len + 7) / 8),
            .window = try arena.alloc(u32, query.bytes.len),
            .distinct = try arena.alloc(u32, query.bytes.len),
        };
        @memset(matcher.groups, .{});
        for (matcher.patterns, 0..) |*pattern, index| pattern.index = index;
        std.sort.heap(Pattern, matcher.patterns, query, isShorter);
        for (matcher.patterns, 0..) |*pattern, number| {
            const bytes = query.pattern(pattern.index);
            pattern.encoding = try arena.alloc(u32, try encode(arena, bytes, &.empty, matcher.window));
            matcher.groups[number / 8].add(@intCast(number % 8), matcher.window[0..pattern.encoding.len]);
            matcher.reach = @max(matcher.reach, matcher.groups[number / 8].places - 1);
            _ = try encode(arena, bytes, &matcher.fixed, pattern.encoding);
        }
        return matcher;
    }

    /// The length in bytes of the match at `start`, if there is one.
    fn verify(matcher: *const Matcher, encoding: []const u32, text: []const u8, start: usize) ?usize {
        var end = start;
        var distinct: usize = 0;
        for (encoding, 0..) |wanted, place| {
            if (end == text.len) return null;
            const character = characters.at(text, end);
            const value = character.value;
            end += character.bytes;
            matcher.window[place] = value;
            if (!characters.isWord(value)) return null;
            if (wanted != 0) {
                const expected = if (wanted & is_fixed != 0) wanted ^ is_fixed else matcher.window[place - wanted];
                if (value != expected) return null;
                continue;
            }
            if (matcher.fixed.contains(value)) return null;
            if (std.mem.findScalar(u32, matcher.distinct[0..distinct], value) != null) return null;
            matcher.distinct[distinct] = value;
            distinct += 1;
        }
        return end - start;
    }
};

/// The shapes of a chunk of text, and of enough after it to complete its windows.
const Chunk = struct {
    const room = chunk_characters + lanes;

    shapes: [room]u8 align(lanes) = undefined,
    start: usize = 0,
    end: usize = 0,
    /// Unless each character is a byte, `offsets` says where they are.
    is_ascii: bool = true,
    offsets: [room]u32 = undefined,
    count: usize = 0,

    fn advance(chunk: *Chunk, text: []const u8, reach: usize) void {
        chunk.start = chunk.end;
        const has_margins = chunk.start >= max_places and text.len - chunk.start >= room;
        chunk.is_ascii = has_margins and chunk.shapeBytes(text[chunk.start..].ptr, reach);
        if (!chunk.is_ascii) return chunk.shapeCharacters(text, reach);
        chunk.count = chunk_characters;
        chunk.end += chunk_characters;
    }

    /// Returns false if they are not all ASCII.
    noinline fn shapeBytes(chunk: *Chunk, bytes: [*]const u8, reach: usize) bool {
        var seen = simd.bytes(0);
        switch ((reach + 3) / 4) {
            inline 0...4 => |fours| for (0..room / lanes) |i| {
                const here: simd.Bytes = bytes[i * lanes ..][0..lanes].*;
                seen |= here;
                const distances = distancesAt(u8, lanes, bytes + i * lanes, @min(4 * fours, max_places - 1));
                const non_words = ~characters.asciiWords(here) & simd.bytes(outside);
                chunk.shapes[i * lanes ..][0..lanes].* = distances | non_words;
            },
            else => unreachable,
        }
        return simd.topBits(seen) == 0;
    }

    noinline fn shapeCharacters(chunk: *Chunk, text: []const u8, reach: usize) void {
        var padded: [max_places + room]u32 = undefined;
        @memset(padded[0..max_places], 0);
        const values = padded[max_places..];
        var position = chunk.start;
        var count: usize = 0;
        while (count < room and position < text.len) : (count += 1) {
            const character = characters.at(text, position);
            values[count] = character.value;
            chunk.offsets[count] = @intCast(position);
            chunk.shapes[count] = if (characters.isWord(character.value)) 0 else outside;
            position += character.bytes;
        }
        chunk.count = @min(count, chunk_characters);
        chunk.end = if (count > chunk.count) chunk.offsets[chunk.count] else text.len;
        @memset(values[count..@min(room, count + 8)], 0);
        @memset(chunk.shapes[count..], outside);
        if (reach > 0) for (0..(count + 7) / 8) |i| {
            const distances: @Vector(8, u8) = @truncate(distancesAt(u32, 8, values[8 * i ..].ptr, max_places - 1));
            chunk.shapes[8 * i ..][0..8].* = distances | chunk.shapes[8 * i ..][0..8].*;
        };
    }

    /// For each of `count` symbols, the distance to the last equal one within `reach`, or 0.
    inline fn distancesAt(
        comptime Symbol: type,
        comptime count: usize,
        symbols: [*]const Symbol,
        comptime reach: usize,
    ) @Vector(count, Symbol) {
        const Vector = @Vector(count, Symbol);
        var distances: Vector = @splat(0);
        inline for (0..reach) |nearer| {
            const earlier: Vector = (symbols - (reach - nearer))[0..count].*;
            const is_equal = @as(Vector, symbols[0..count].*) == earlier;
            distances = @select(Symbol, is_equal, @as(Vector, @splat(reach - nearer)), distances);
        }
        return distances;
    }

    const Passed = struct { index: u16, patterns: u8 };

    /// Lists the windows that the tables allow.
    noinline fn sieve(chunk: *const Chunk, group: *const Group, out: *[chunk_characters]Passed) []Passed {
        // Four vectors share each load of a table, and one test for whether any window passed.
        const together = 4;
        var count: usize = 0;
        var first: usize = 0;
        while (first < chunk.count) : (first += together * lanes) {
            var alive: [together]simd.Bytes = @splat(simd.bytes(0xff));
            for (group.allowed[0..group.places], first..) |table, start| {
                inline for (&alive, 0..) |*patterns, i| {
                    patterns.* &= simd.lookUp(table, chunk.shapes[start + i * lanes ..][0..lanes].*);
                }
            }
            if (@reduce(.And, alive[0] | alive[1] | alive[2] | alive[3] == simd.bytes(0))) continue;
            for (alive, 0..) |patterns, i| {
                const each: [lanes]u8 = patterns;
                var rest = simd.topBits(simd.ones(patterns != simd.bytes(0)));
                while (rest != 0) : (rest &= rest - 1) {
                    out[count] = .{ .index = @intCast(first + i * lanes + @ctz(rest)), .patterns = each[@ctz(rest)] };
                    count += 1;
                }
            }
        }
        return out[0..count];
    }
};

/// Appends the hits in `text`, in order.
pub noinline fn find(allocator: Allocator, text: []const u8, query: queries.Query, hits: *queries.Hits) !void {
    var arena: std.heap.ArenaAllocator = .init(allocator);
    defer arena.deinit();
    const matcher: Matcher = try .init(arena.allocator(), query);
    var chunk: Chunk = .{};
    var passed: [chunk_characters]Chunk.Passed = undefined;
    while (chunk.end < text.len) {
        chunk.advance(text, matcher.reach);
        const earlier = hits.items.len;
        for (matcher.groups, 0..) |*group, number| {
            for (chunk.sieve(group, &passed)) |window| {
                const start = if (chunk.is_ascii) chunk.start + window.index else chunk.offsets[window.index];
                var rest = window.patterns;
                while (rest != 0) : (rest &= rest - 1) {
                    const pattern = matcher.patterns[8 * number + @ctz(rest)];
                    const length = matcher.verify(pattern.encoding, text, start) orelse continue;
                    try hits.append(allocator, .init(pattern.index, start, length));
                }
            }
        }
        queries.sort(hits.items[earlier..]);
    }
}
