//! Finds every passage of a collection that occurred earlier: the union of all windows of `min_length`
//! bytes that also start at an earlier position. No window spans two texts.
//!
//! The usual way (Lee and others, "Deduplicating Training Data Makes Language Models Better", 2022) is to
//! sort all suffixes and compare neighbours. But with one fixed length the order is not needed, only the
//! equality, so here the windows go into a hash table. Once a window is found there, the match is
//! extended, and the windows that it covers need no look-up. So repeats cost almost nothing.
//!
//! Threads take chunks of positions in order. If one enters a window before another enters an earlier
//! copy of it, the latter takes over the slot and marks the former's position. So the result is exact,
//! and depends neither on the threads nor on the hash.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Collection = @import("../suffix/collection.zig");
const parallel = @import("base").parallel;
const simd = @import("base").simd;
const Table = @import("first_windows.zig");
const RollingHash = @import("rolling_hash.zig");

/// A maximal passage, and the first occurrence of its first `min_length` bytes.
pub const Repeat = struct { text: u32, offset: u32, length: u32, source_text: u32, source_offset: u32 };
pub const Repeats = std.ArrayList(Repeat);

pub const Options = struct {
    min_length: usize,
    threads: usize = 1,
    /// Should be random, so that no text can be crafted to collide.
    seed: u32,
    /// Positions that a thread takes at a time. With more, threads overtake each other's windows more often.
    chunk_positions: usize = 1 << 16,
};

/// A window's slot is prefetched this many windows before its look-up. A match that reaches beyond them wastes that.
const lookahead = 32;

/// Text `i` is `bytes[starts[i]..starts[i + 1]]`. The repeats come in order.
pub fn find(allocator: Allocator, bytes: []const u8, starts: []const u32, options: Options) Allocator.Error!Repeats {
    std.debug.assert(options.min_length > 0 and starts[starts.len - 1] == bytes.len);
    if (bytes.len <= options.min_length) return .empty;
    const collection: Collection = try .init(allocator, starts);
    defer collection.deinit(allocator);
    const table: Table = try .init(allocator, bytes, options.min_length, options.threads);
    defer table.deinit(allocator);
    const marks = try allocator.alloc(u32, bytes.len / 32 + 1);
    defer allocator.free(marks);
    @memset(marks, 0);

    const search: Search = .{
        .collection = collection,
        .table = table,
        .hash = .init(options.seed, options.min_length),
        .marks = marks,
        // A chunk starts by hashing a whole window.
        .chunk_positions = @max(options.chunk_positions, options.min_length),
    };
    const chunks = (bytes.len - 1) / search.chunk_positions + 1;
    if (parallel.max_threads > 1 and options.threads > 1 and chunks > 1) {
        parallel.forEach(options.threads, chunks, &search, Search.scanChunk);
    } else search.scan(false, 0, bytes.len);
    return search.list(allocator);
}

const Search = struct {
    collection: Collection,
    table: Table,
    hash: RollingHash,
    /// A bit for each position, set if its window also starts earlier.
    marks: []u32,
    chunk_positions: usize,

    fn scanChunk(search: *const Search, chunk: usize, _: usize) void {
        const start = chunk * search.chunk_positions;
        search.scan(true, start, start + @min(search.chunk_positions, search.table.text.len - start));
    }

    /// Goes through the windows that start in `start..end`.
    fn scan(search: *const Search, comptime is_shared: bool, start: usize, end: usize) void {
        var position = start;
        while (position < end) {
            const text_end = search.collection.endAt(position);
            const windows_end = @min(end, text_end + 1 -| search.table.window_bytes);
            if (position < windows_end) search.scanWindows(is_shared, position, windows_end);
            position = text_end;
        }
    }

    /// The same for windows that all lie in one text.
    fn scanWindows(search: *const Search, comptime is_shared: bool, start: usize, end: usize) void {
        const table = search.table;
        const text, const window_bytes = .{ table.text, table.window_bytes };
        var keys: [lookahead]Table.Key = undefined;
        // `state` is the hash of the window at `hashed`, and `keys` has those from `position` up to that one.
        var hashed = start;
        var state: RollingHash.State = undefined;
        var position = start;
        while (position < end) {
            // After a long match, it is quicker to hash a window afresh than to roll up to it.
            if (position == start or position > hashed + window_bytes) {
                state = search.hash.of(text[position..][0..window_bytes]);
                hashed = position;
                keys[hashed % lookahead] = table.prefetchedKey(RollingHash.value(state));
            }
            while (hashed + 1 < @min(end, position + lookahead)) {
                state = search.hash.roll(state, text[hashed], text[hashed + window_bytes]);
                hashed += 1;
                if (hashed >= position) keys[hashed % lookahead] = table.prefetchedKey(RollingHash.value(state));
            }
            const other = table.enter(is_shared, keys[position % lookahead], position);
            position += if (other) |equal| search.markMatch(is_shared, position, equal, end) else 1;
        }
    }

    /// Marks the later of two equal windows. Returns how many windows from `position` on, up to `end`, that settles.
    fn markMatch(search: *const Search, comptime is_shared: bool, position: usize, other: u32, end: usize) usize {
        if (is_shared and other > position) {
            search.mark(is_shared, other, 1);
            return 1;
        }
        const text, const window_bytes = .{ search.table.text, search.table.window_bytes };
        const limit = @min(end - position - 1, search.collection.endAt(other) - other - window_bytes);
        const more = simd.commonPrefix(text.ptr + position + window_bytes, text.ptr + other + window_bytes, limit);
        search.mark(is_shared, position, 1 + more);
        return 1 + more;
    }

    fn mark(search: *const Search, comptime is_shared: bool, start: usize, count: usize) void {
        const last = start + count - 1;
        for (start / 32..last / 32 + 1) |index| {
            var bits: u32 = std.math.maxInt(u32);
            if (index == start / 32) bits <<= @truncate(start);
            if (index == last / 32) bits &= @as(u32, std.math.maxInt(u32)) >> @truncate(~last);
            const word = &search.marks[index];
            if (is_shared) _ = @atomicRmw(u32, word, .Or, bits, .monotonic) else word.* |= bits;
        }
    }

    /// The first position of `start..end` whose mark is `wanted`, or else `end`.
    fn next(search: *const Search, wanted: bool, start: usize, end: usize) usize {
        const flip: u32 = if (wanted) 0 else std.math.maxInt(u32);
        var position = start;
        while (position < end) : (position += 32 - position % 32) {
            const rest = (search.marks[position / 32] ^ flip) >> @truncate(position);
            if (rest != 0) return @min(end, position + @ctz(rest));
        }
        return end;
    }

    /// Joins the marked windows of a text that overlap or touch.
    fn list(search: *const Search, allocator: Allocator) Allocator.Error!Repeats {
        const collection, const window_bytes = .{ search.collection, search.table.window_bytes };
        var repeats: Repeats = .empty;
        errdefer repeats.deinit(allocator);
        const length = search.table.text.len;
        var position = search.next(true, 0, length);
        while (position < length) {
            const start = position;
            const text = collection.textAt(start);
            const text_end = collection.starts[text + 1];
            var end = start;
            while (position <= end and position < text_end) {
                // With windows of one byte, a run of marks can go on into the next text.
                const run_end = search.next(false, position, text_end);
                end = run_end - 1 + window_bytes;
                position = search.next(true, run_end, length);
            }
            const source = search.firstOccurrence(start);
            const source_text = collection.textAt(source);
            try repeats.append(allocator, .{
                .text = text,
                .offset = @intCast(start - collection.starts[text]),
                .length = @intCast(end - start),
                .source_text = source_text,
                .source_offset = source - collection.starts[source_text],
            });
        }
        return repeats;
    }

    /// Of a marked window. The table holds that already, so entering it changes nothing.
    fn firstOccurrence(search: *const Search, position: usize) u32 {
        const state = search.hash.of(search.table.text[position..][0..search.table.window_bytes]);
        const key = search.table.prefetchedKey(RollingHash.value(state));
        return search.table.enter(false, key, position).?;
    }
};
