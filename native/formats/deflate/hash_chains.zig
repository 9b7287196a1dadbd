//! Levels 1 to 3: a single pass that looks for matches in a hash table of 4-byte prefixes, and
//! follows only the first few links of each chain.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;
const format = @import("format.zig");
const Token = format.Token;

pub const Effort = struct {
    /// Candidates compared at a position. At 1 there are no chains.
    depth: u16,
    /// A match shorter than this is put off if the next position has a better one.
    lazy_below: u16 = 0,
    /// Whether a sample of each span decides how short a match may be.
    adapts: bool = false,
};

const hash_bits = 16;
const hashed_bytes = 4;
const multiplier = 0x9e37_79b1;
/// A match this long ends the search.
const good_length = 96;
/// All of a dictionary is in reach of every position, so its chains are long. More steps gain little.
const max_dictionary_depth = 16;
/// Bytes at the end of the text that start no search, so that loads need no bounds.
const margin = 8;
/// A match of 3 bytes pays only if it is near, so a small table without chains finds those.
const triple_bits = 12;
const max_triple_distance = 4096;
/// The input is sampled at the start of each span, which takes 1% of the time.
const span_bytes = 32 << 10;
const sample_bytes = 2 << 10;

/// Positions are kept modulo 2^16. A stale one is just a candidate that fails to match.
pub const Tables = struct {
    heads: [1 << hash_bits]u16,
    links: [format.max_distance]u16,
    triples: [1 << triple_bits]u16,
};

/// The chains of a dictionary, which many calls share. A search goes on in them where the stream's own end.
pub const DictionaryChains = struct {
    /// The heads, and then the links.
    cells: *[head_count + format.max_distance]u16,
    length: usize,

    const head_bits = 15;
    const head_count = 1 << head_bits;
    const none = std.math.maxInt(u16);

    pub fn init(allocator: Allocator, bytes: []const u8) Allocator.Error!DictionaryChains {
        std.debug.assert(bytes.len <= format.max_distance);
        const cells = try allocator.create([head_count + format.max_distance]u16);
        @memset(cells[0..head_count], none);
        const chains: DictionaryChains = .{ .cells = cells, .length = bytes.len };
        for (0..bytes.len + 1 -| hashed_bytes) |position| {
            const head = chains.headOf(bytes.ptr + position);
            cells[head_count + position] = head.*;
            head.* = @intCast(position);
        }
        return chains;
    }

    pub fn deinit(chains: DictionaryChains, allocator: Allocator) void {
        allocator.destroy(chains.cells);
    }

    inline fn headOf(chains: DictionaryChains, bytes: [*]const u8) *u16 {
        return &chains.cells[simd.load(u32, bytes) *% multiplier >> 32 - head_bits];
    }
};

/// The history, and then what is to be parsed.
pub const Source = struct {
    text: []const u8,
    start: usize,
    window: u32,
    /// Of the start of the history.
    dictionary: ?*const DictionaryChains,
};

const Method = enum { one_candidate, chains, chains_and_triples };

/// Returns the tokens, which are at the front of `out`.
pub fn parse(tables: *Tables, source: Source, effort: Effort, out: []Token) []Token {
    const text, const start = .{ source.text, source.start };
    const first = if (source.dictionary) |chains| chains.length else 0;
    // A short text uses part of the table, and clears no more.
    const bits = std.math.clamp(std.math.log2_int_ceil(usize, text.len - first + 1) + 1, 8, hash_bits);
    @memset(tables.heads[0 .. @as(usize, 1) << @intCast(bits)], 0);
    if (effort.adapts) tables.triples = @splat(0);
    const index: Index = .{
        .tables = tables,
        .text = text,
        .window = source.window,
        .first = first,
        .dictionary = source.dictionary,
        .shift = @intCast(32 - @as(u32, bits)),
    };
    const end = text.len -| margin;
    for (first..@max(first, @min(start, end))) |position| _ = index.insert(.chains, position);

    var cursor: Cursor = .{ .position = start, .out = out.ptr };
    while (cursor.position < end) {
        const span = text[cursor.position..@min(end, cursor.position + span_bytes)];
        const shortest = if (effort.adapts) shortestUseful(span[0..@min(span.len, sample_bytes)]) else hashed_bytes;
        const chained: Method = if (shortest < hashed_bytes) .chains_and_triples else .chains;
        cursor = switch (if (effort.depth > 1) chained else .one_candidate) {
            inline else => |method| run(method, index, cursor, cursor.position + span.len, shortest, effort),
        };
    }
    const tail = text[cursor.position..];
    for (tail, cursor.out) |byte, *token| token.* = .literal(byte);
    return out[0 .. cursor.out + tail.len - out.ptr];
}

/// A typical match takes about 20 bits, so the fewer values its bytes have, the longer it must be to beat
/// literals. libdeflate goes by the number of values too.
fn shortestUseful(sample: []const u8) usize {
    // A short sample has few values whatever the data.
    if (sample.len < sample_bytes) return hashed_bytes;
    var is_used: [256]u8 = @splat(0);
    for (sample) |byte| is_used[byte] = 1;
    const values = std.mem.countScalar(u8, &is_used, 1);
    return if (values > 80) 3 else if (values > 40) 4 else if (values > 20) 5 else if (values > 6) 6 else 8;
}

const Cursor = struct { position: usize, out: [*]Token };

const Match = struct {
    length: usize = 0,
    distance: usize = 0,

    /// Roughly the bits it saves: about 4 for a byte, less the bits of the distance.
    inline fn worth(match: Match) isize {
        return 4 * @as(isize, @intCast(match.length)) + @clz(@as(u32, @intCast(match.distance)));
    }
};

/// Parses until the position is at or past `stop`.
noinline fn run(
    comptime method: Method,
    index: Index,
    from: Cursor,
    stop: usize,
    shortest: usize,
    effort: Effort,
) Cursor {
    const text = index.text;
    const end = text.len - margin;
    const chained = method != .one_candidate;
    var out = from.out;
    var position = from.position;
    while (position < stop) : (out += 1) {
        var match = index.find(method, position, shortest - 1, effort.depth);
        var inserted = position + 1;
        while (chained and match.length != 0 and match.length < effort.lazy_below and position + 1 < end) {
            const later = index.find(method, position + 1, match.length - 1, effort.depth / 2);
            inserted += 1;
            if (later.length == 0 or later.worth() <= match.worth() + 2) break;
            out[0] = .literal(text[position]);
            out += 1;
            position += 1;
            match = later;
        }
        if (match.length == 0) {
            out[0] = .literal(text[position]);
            position += 1;
            continue;
        }
        out[0] = .match(match.length, @intCast(match.distance));
        position += match.length;
        if (chained) {
            while (inserted < @min(position, end)) : (inserted += 1) _ = index.insert(method, inserted);
        } else if (position < end) {
            inline for (.{ inserted, position - 2, position - 1 }) |inside| _ = index.insert(method, inside);
        }
    }
    return .{ .position = position, .out = out };
}

const Index = struct {
    tables: *Tables,
    text: []const u8,
    window: usize,
    /// The tables hold no position before this.
    first: usize,
    dictionary: ?*const DictionaryChains,
    shift: u5,

    inline fn headOf(index: Index, position: usize) *u16 {
        return &index.tables.heads[simd.load(u32, index.text.ptr + position) *% multiplier >> index.shift];
    }

    inline fn tripleOf(index: Index, position: usize) *u16 {
        const three_bytes = simd.load(u32, index.text.ptr + position) << 8;
        return &index.tables.triples[three_bytes *% multiplier >> 32 - triple_bits];
    }

    /// Returns the last position with the same hash.
    inline fn insert(index: Index, comptime method: Method, position: usize) u16 {
        const head = index.headOf(position);
        const previous = head.*;
        head.* = @truncate(position);
        if (method != .one_candidate) index.tables.links[position % format.max_distance] = previous;
        if (method == .chains_and_triples) index.tripleOf(position).* = @truncate(position);
        return previous;
    }

    /// Inserts `position`, and finds its longest match that is longer than `to_beat`.
    inline fn find(index: Index, comptime method: Method, position: usize, to_beat: usize, depth: usize) Match {
        const here = index.text.ptr + position;
        const limit = @min(format.max_length, index.text.len - position);
        const reach = @min(index.window, position - index.first);
        var best: Match = .{};
        if (method == .chains_and_triples and to_beat < 3) {
            const distance: usize = @as(u16, @truncate(position)) -% index.tripleOf(position).*;
            const is_near = distance -% 1 < @min(reach, max_triple_distance);
            if (is_near and (simd.load(u32, here - distance) ^ simd.load(u32, here)) << 8 == 0) {
                best = .{ .length = 3, .distance = distance };
            }
        }
        var candidate = index.insert(method, position);
        simd.prefetch(@as([*]u16, @ptrCast(index.headOf(position + 1))), 0);
        if (to_beat >= limit) return best;
        var search: Search = .{ .here = here, .limit = limit, .best = best, .probe = to_beat -| 3 };
        const steps = if (method == .one_candidate) 1 else depth;
        var nearer: usize = 0;
        for (0..steps) |_| {
            const distance: usize = @as(u16, @truncate(position)) -% candidate;
            if (distance <= nearer or distance > reach) break;
            if (search.isSatisfiedBy(distance)) return search.best;
            nearer = distance;
            candidate = index.tables.links[candidate % format.max_distance];
        }
        const chains = index.dictionary orelse return search.best;
        candidate = chains.headOf(here).*;
        for (0..@min(steps, max_dictionary_depth)) |_| {
            if (candidate == DictionaryChains.none or position - candidate > index.window) break;
            if (search.isSatisfiedBy(position - candidate)) break;
            candidate = chains.cells[DictionaryChains.head_count + @as(usize, candidate)];
        }
        return search.best;
    }
};

const Search = struct {
    here: [*]const u8,
    limit: usize,
    best: Match,
    /// A longer match agrees in the four bytes from here, which end just past the best so far.
    probe: usize,

    /// Keeps the match at `distance` if it is longer, and returns whether it ends the search.
    inline fn isSatisfiedBy(search: *Search, distance: usize) bool {
        const there = search.here - distance;
        if (simd.load(u32, there + search.probe) != simd.load(u32, search.here + search.probe)) return false;
        const length = simd.commonPrefix(there, search.here, search.limit);
        if (length <= search.probe + 3) return false;
        search.best = .{ .length = length, .distance = distance };
        search.probe = length - 3;
        return length >= @min(good_length, search.limit);
    }
};
