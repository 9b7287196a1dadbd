//! Inverts a BWT by following its rows, each of which names the row of the next suffix.
//!
//! Following them from the start would wait for a cache miss at every step. Instead, every 1021st row
//! starts a chain that ends at the next such row, and each thread advances many chains in step, one in
//! each of its lanes. A chain's position in the text is known only at the end, so its bytes go to a pool
//! of slabs and are then put in order. Most of the pool is the result's own memory, which may also be
//! the memory of the transform.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const parallel = @import("base").parallel;
const simd = @import("base").simd;

pub const Error = Allocator.Error || error{NotABwt};

/// Rows are numbered in 32 bits, and the sentinel has one too.
pub const max_length = std.math.maxInt(u32) - 1;

pub fn withSentinel(allocator: Allocator, bytes: []const u8, sentinel: usize, text: []u8, threads: usize) Error!void {
    // The cycle ends with the sentinel, for which `text` has no room.
    if (try spellCycle(allocator, bytes, sentinel, sentinel, text, threads) != bytes.len + 1) return error.NotABwt;
}

pub fn cyclic(allocator: Allocator, bytes: []const u8, row: usize, text: []u8, threads: usize) Error!void {
    if (bytes.len == 0) return;
    var filled = try cyclicPeriod(allocator, bytes, row, text, threads);
    while (filled < text.len) : (filled *|= 2) {
        const count = @min(filled, text.len - filled);
        @memcpy(text[filled..][0..count], text[0..count]);
    }
}

/// Whether `word` is the cyclic BWT of some text.
pub fn isImage(allocator: Allocator, word: []const u8, threads: usize) Allocator.Error!bool {
    if (word.len == 0) return true;
    _ = cyclicPeriod(allocator, word, 0, &.{}, threads) catch |fault| switch (fault) {
        error.NotABwt => return false,
        error.OutOfMemory => |other| return other,
    };
    return true;
}

/// Spells one period of the text, and returns its length. The BWT of a word repeated `k` times has each byte of the
/// word's BWT `k` times in a row, and `k` equal cycles.
fn cyclicPeriod(allocator: Allocator, bytes: []const u8, row: usize, text: []u8, threads: usize) Error!usize {
    const period = try spellCycle(allocator, bytes, null, row, text, threads);
    if (bytes.len % period != 0) return error.NotABwt;
    const copies = bytes.len / period;
    if (copies > 1) for (0..period) |i| {
        if (!std.mem.allEqual(u8, bytes[i * copies ..][0..copies], bytes[i * copies])) return error.NotABwt;
    };
    return period;
}

/// The first column of the sorted rows, which needs no more than the counts.
const FirstColumn = struct {
    /// `at` starts from the sample before a row. With 8 KiB of them it rarely steps on, and they stay in cache.
    const sample_count = 1 << 13;

    /// Where each byte's rows end. The sentinel's row counts as byte 0's.
    ends: [256]u32,
    samples: [sample_count]u8 = undefined,
    shift: u5,

    fn init(ends: [256]u32) FirstColumn {
        const row_bits = std.math.log2_int_ceil(u32, ends[255]);
        var column: FirstColumn = .{ .ends = ends, .shift = @intCast(row_bits -| std.math.log2(sample_count)) };
        var byte: u8 = 0;
        for (column.samples[0 .. ((ends[255] - 1) >> column.shift) + 1], 0..) |*sample, i| {
            while (ends[byte] <= i << column.shift) byte += 1;
            sample.* = byte;
        }
        return column;
    }

    inline fn at(column: *const FirstColumn, row: u32) u8 {
        var byte = column.samples[row >> column.shift];
        while (column.ends[byte] <= row) byte += 1;
        return byte;
    }
};

/// Writes as much as fits of the cycle through row `start`, and returns its whole length.
fn spellCycle(
    allocator: Allocator,
    bytes: []const u8,
    sentinel: ?usize,
    start: usize,
    text: []u8,
    threads: usize,
) Allocator.Error!usize {
    const next_rows = try allocator.alloc(u32, bytes.len + @intFromBool(sentinel != null));
    defer allocator.free(next_rows);
    const chains = try allocator.alloc(Chain, (next_rows.len - 1 - start % chain_spacing) / chain_spacing + 1);
    defer allocator.free(chains);
    const crew = parallel.worthwhile(threads, next_rows.len, min_rows_per_thread);
    // Only the last slab of a lane can be partly empty.
    const slab_links = try allocator.alloc(u32, next_rows.len / slab_bytes + @min(chains.len, crew * lanes) + 1);
    defer allocator.free(slab_links);
    const lent = text[0 .. text.len / slab_bytes * slab_bytes];
    const spill = try allocator.alloc(u8, slab_links.len * slab_bytes - lent.len);
    defer allocator.free(spill);

    var walk: Walk = .{
        .next_rows = next_rows,
        .first_column = .init(linkRows(bytes, sentinel, next_rows, crew)),
        .phase = @intCast(start % chain_spacing),
        .chains = chains,
        .pool = .{ lent, spill },
        .slab_links = slab_links,
    };
    parallel.run(crew, &walk, Walk.run);

    // The links are no longer needed, so their memory takes the text in order, while the pool is still read.
    const ordered = std.mem.sliceAsBytes(next_rows)[0..text.len];
    defer @memcpy(text, ordered);
    var length: usize = 0;
    var index = start / chain_spacing;
    while (true) {
        const chain = chains[index];
        walk.copy(chain, ordered[@min(length, text.len)..@min(length + chain.length, text.len)]);
        length += chain.length;
        index = chain.next;
        if (index == start / chain_spacing) return length;
    }
}

/// A stable sort of the rows by their last byte gives each one's successor. Returns where each
/// byte's rows end.
fn linkRows(bytes: []const u8, sentinel: ?usize, next_rows: []u32, threads: usize) [256]u32 {
    const Job = struct {
        bytes: []const u8,
        sentinel: usize,
        next_rows: []u32,
        parts: usize,
        cursors: [histogram.max_parts][256]u32 = undefined,

        fn count(job: *@This(), part: usize, _: usize) void {
            job.cursors[part] = histogram.ofBytes(parallel.part(job.bytes.len, part, job.parts).of(job.bytes));
        }

        fn scatter(job: *@This(), part: usize, _: usize) void {
            const range = parallel.part(job.bytes.len, part, job.parts);
            const rows = job.next_rows.ptr;
            const gap = job.sentinel;
            var cursors = job.cursors[part];
            for (range.of(job.bytes), range.start..) |byte, index| {
                const row = cursors[byte];
                cursors[byte] = row + 1;
                simd.prefetch(rows, @as(usize, row) + 32);
                rows[row] = @intCast(index + @intFromBool(index >= gap));
            }
        }
    };
    var job: Job = .{
        .bytes = bytes,
        .sentinel = sentinel orelse bytes.len,
        .next_rows = next_rows,
        .parts = @min(threads, histogram.max_parts),
    };
    parallel.forEach(job.parts, job.parts, &job, Job.count);
    var total: u32 = @intFromBool(sentinel != null);
    var ends: [256]u32 = undefined;
    for (&ends, 0..) |*end, byte| {
        total = histogram.shareBucket(job.cursors[0..job.parts], byte, total);
        end.* = total;
    }
    if (sentinel) |row| next_rows[0] = @intCast(row);
    parallel.forEach(job.parts, job.parts, &job, Job.scatter);
    return ends;
}

/// A prime. The rows of a text's `k` copies alternate, and a multiple of `k` would leave all but one
/// of the copies to a single chain.
const chain_spacing = 1021;
/// Chains that a thread advances in step: enough that a row has arrived from memory when its lane's turn comes again.
const lanes = 64;
/// A lane writes its chains one after another into slabs. The odd size spreads them over the cache.
const slab_bytes = 4096 + 64;
/// Fewer rows than this fit the cache, and are walked before another thread has started.
const min_rows_per_thread = 1 << 17;

/// `length` bytes of text that start at `offset` in `slab`. Chain number `next` continues them.
const Chain = struct { slab: u32, offset: u32, length: u32, next: u32 };

const Walk = struct {
    next_rows: []const u32,
    first_column: FirstColumn,
    /// Chains start at the rows with this remainder.
    phase: u32,
    chains: []Chain,
    pool: [2][]u8,
    /// For each full slab, the one that its lane took next.
    slab_links: []u32,
    chains_taken: std.atomic.Value(u32) = .init(0),
    slabs_taken: std.atomic.Value(u32) = .init(0),

    const Lane = struct { row: u32, slab: u32, bytes: [*]u8, chain: *Chain, started_at: usize };

    fn run(walk: *Walk, _: parallel.Member) void {
        var buffer: [lanes]Lane = undefined;
        var count: usize = 0;
        while (count < lanes and walk.startChain(&buffer[count], 0)) : (count += 1) {
            walk.takeSlab(&buffer[count]);
            buffer[count].chain.slab = buffer[count].slab;
        }
        var time: usize = 0;
        while (count > 0) : (time += 1) {
            if (time > 0 and time % slab_bytes == 0) for (buffer[0..count]) |*lane| {
                const full = lane.slab;
                walk.takeSlab(lane);
                walk.slab_links[full] = lane.slab;
            };
            count = walk.step(buffer[0..count], time);
        }
    }

    fn takeSlab(walk: *Walk, lane: *Lane) void {
        lane.slab = walk.slabs_taken.fetchAdd(1, .monotonic);
        lane.bytes = walk.bytesOf(lane.slab);
    }

    fn bytesOf(walk: *const Walk, slab: usize) [*]u8 {
        const lent, const spill = walk.pool;
        const offset = slab * slab_bytes;
        return if (offset < lent.len) lent.ptr + offset else spill.ptr + (offset - lent.len);
    }

    /// Moves every lane on by a byte, and returns how many are left.
    noinline fn step(walk: *Walk, active: []Lane, time: usize) usize {
        const next_rows = walk.next_rows;
        const phase = walk.phase;
        const column = time % slab_bytes;
        if (simd.is_wasm) for (active) |lane| simd.preload(next_rows, lane.row);
        var count = active.len;
        var index = active.len;
        while (index > 0) {
            index -= 1;
            const lane = &active[index];
            lane.bytes[column] = walk.first_column.at(lane.row);
            lane.row = next_rows[lane.row];
            simd.prefetch(next_rows.ptr, lane.row);
            if (lane.row % chain_spacing != phase) continue;

            lane.chain.length = @intCast(time + 1 - lane.started_at);
            lane.chain.next = lane.row / chain_spacing;
            if (walk.startChain(lane, time + 1)) {
                lane.chain.slab = lane.slab;
            } else {
                count -= 1;
                lane.* = active[count];
            }
        }
        return count;
    }

    /// Returns false if no chain is left. One that starts as a slab ends has the offset `slab_bytes`.
    fn startChain(walk: *Walk, lane: *Lane, time: usize) bool {
        const index = walk.chains_taken.fetchAdd(1, .monotonic);
        if (index >= walk.chains.len) return false;
        lane.row = index * chain_spacing + walk.phase;
        lane.chain = &walk.chains[index];
        lane.chain.offset = if (time == 0) 0 else @intCast((time - 1) % slab_bytes + 1);
        lane.started_at = time;
        return true;
    }

    fn copy(walk: *const Walk, chain: Chain, out: []u8) void {
        var slab: usize = chain.slab;
        var offset: usize = chain.offset;
        var rest = out;
        while (true) : (offset = 0) {
            const count = @min(rest.len, slab_bytes - offset);
            @memcpy(rest[0..count], walk.bytesOf(slab) + offset);
            rest = rest[count..];
            if (rest.len == 0) return;
            slab = walk.slab_links[slab];
        }
    }
};
