//! The LCP array and its permuted form, from irreducible values (Kärkkäinen, Manzini and Puglisi, 2009).
//!
//! If two neighbours in suffix order follow the same byte, their common prefix is that of the pair
//! one byte earlier, less one: it ends at the same place in the text. Only the other values, the
//! irreducible ones, need comparing, and they sum to at most 2 n log n.

const std = @import("std");
const Allocator = std.mem.Allocator;
const parallel = @import("base").parallel;
const simd = @import("base").simd;
const neighbours = @import("neighbours.zig");
const verify = @import("verify.zig");

pub const Error = Allocator.Error || verify.Error;

/// `lcp[i]` becomes the common prefix of the suffixes `sa[i - 1]` and `sa[i]`.
///
/// One pass compares all neighbours for a step, which settles most of them in most texts. The long
/// irreducible values are then listed in text order, and each long reducible one finds its own by
/// a rank query. That takes about 1.25 bytes a byte in place of a whole permuted array.
pub fn lcpArray(allocator: Allocator, text: []const u8, sa: []const u32, lcp: []u32, threads: usize) Error!void {
    if (text.len == 0) return;
    var job: Sorted = .{ .rows = try .init(allocator, text, sa), .lcp = lcp };
    defer allocator.free(job.rows.preceding);
    job.words = try allocator.alloc(Sorted.Word, text.len / 32 + 1);
    defer allocator.free(job.words);
    @memset(job.words, .{});
    parallel.forRanges(threads, sa.len, &job, Sorted.compareAll);
    try job.rows.check(threads);

    var total: u32 = 0;
    for (job.words) |*word| {
        word.before = total;
        total += @popCount(word.marks);
    }
    job.ends = try allocator.alloc(u32, total);
    defer allocator.free(job.ends);
    parallel.forRanges(threads, sa.len, &job, Sorted.measureLong);
    parallel.forRanges(threads, sa.len, &job, Sorted.deriveLong);
}

/// `plcp[sa[i]]` becomes what `lcp[i]` would be.
pub fn permutedLcpArray(
    allocator: Allocator,
    text: []const u8,
    sa: []const u32,
    plcp: []u32,
    threads: usize,
) Error!void {
    if (text.len == 0) return;
    var job: Permuted = .{ .rows = try .init(allocator, text, sa), .ends = plcp };
    defer allocator.free(job.rows.preceding);
    parallel.forRanges(threads, sa.len, &job, Permuted.prepare);
    try job.rows.check(threads);
    parallel.forRanges(threads, sa.len, &job, Permuted.measure);
    var end: u32 = 0;
    for (plcp, 0..) |*value, position| {
        end = @max(end, value.*, @as(u32, @intCast(position)));
        value.* = end - @as(u32, @intCast(position));
    }
}

/// Few enough that what is prefetched for them stays in the first-level cache.
const batch_rows = 256;
/// A common prefix of this length is not settled by the first pass.
const long = neighbours.step_bytes;

/// A row is irreducible if this differs from that of the row above. Its low byte is `byteBefore`.
inline fn contextOf(text: []const u8, position: u32) u32 {
    return verify.byteBefore(text, position) | @as(u32, @intFromBool(position == 0)) << 8;
}

/// A suffix array that is not to be trusted until `check` has passed.
const Rows = struct {
    text: []const u8,
    sa: []const u32,
    /// The byte before each row's suffix, for the first pass to fill in.
    preceding: []u8,

    fn init(allocator: Allocator, text: []const u8, sa: []const u32) Error!Rows {
        try verify.inRange(sa, text.len);
        const preceding = try allocator.alloc(u8, text.len);
        preceding[0] = verify.byteBefore(text, sa[0]);
        return .{ .text = text, .sa = sa, .preceding = preceding };
    }

    fn check(rows: Rows, threads: usize) Error!void {
        try verify.order(rows.text, rows.sa, rows.preceding, threads);
    }

    /// Where in the text the common prefix of a row and the one above ends.
    inline fn measure(rows: Rows, row: usize, known: usize) u32 {
        return rows.sa[row] + neighbours.compare(rows.text, rows.sa[row - 1], rows.sa[row], known, rows.text.len);
    }

    inline fn prefetchPair(rows: Rows, row: usize, known: usize) void {
        for (rows.sa[row - 1 ..][0..2]) |position| {
            simd.prefetch(rows.text.ptr, position + known);
            simd.prefetch(rows.text.ptr, position + known + 63);
        }
    }
};

/// Goes through a range of rows a batch at a time, leaving out row 0, which has none above it.
const Batches = struct {
    next_row: usize,
    end: usize,
    buffer: [batch_rows]u32 = undefined,

    fn of(range: parallel.Range) Batches {
        return .{ .next_row = @max(range.start, 1), .end = range.end };
    }

    fn next(batches: *Batches) ?parallel.Range {
        if (batches.next_row >= batches.end) return null;
        const start = batches.next_row;
        batches.next_row = @min(batches.end, start + batch_rows);
        return .{ .start = start, .end = batches.next_row };
    }

    /// The rows of the next batch whose values are at least `least`.
    fn nextAtLeast(batches: *Batches, values: []const u32, least: u32) ?[]u32 {
        const range = batches.next() orelse return null;
        const count = neighbours.listAtLeast(range.of(values), least, @intCast(range.start), &batches.buffer);
        return batches.buffer[0..count];
    }
};

const Sorted = struct {
    rows: Rows,
    lcp: []u32,
    /// Marks the positions of the long irreducible values.
    words: []Word = &.{},
    /// For each of those, where its common prefix ends in the text.
    ends: []u32 = &.{},

    const Word = struct { marks: u32 = 0, before: u32 = 0 };
    /// Stands in `lcp` for a long irreducible value until it is measured.
    const pending = std.math.maxInt(u32);

    fn compareAll(job: *const Sorted, range: parallel.Range) void {
        const text = job.rows.text;
        const sa = job.rows.sa;
        if (range.start == 0) job.lcp[0] = 0;
        var batches: Batches = .of(range);
        while (batches.next()) |batch| {
            const lengths = batch.of(job.lcp);
            neighbours.compareFirstStep(text, sa[batch.start - 1 ..], lengths, true);
            var above = contextOf(text, sa[batch.start - 1]);
            var count: usize = 0;
            for (batch.of(job.rows.preceding), batch.of(sa), lengths, batch.start..) |*byte, position, length, row| {
                const context = contextOf(text, position);
                byte.* = @truncate(context);
                batches.buffer[count] = @intCast(row);
                count += @intFromBool(context != above) & @intFromBool(length == long);
                above = context;
            }
            for (batches.buffer[0..count]) |row| simd.prefetch(job.words.ptr, sa[row] / 32);
            for (batches.buffer[0..count]) |row| {
                job.lcp[row] = pending;
                _ = @atomicRmw(u32, &job.words[sa[row] / 32].marks, .Or, @as(u32, 1) << @truncate(sa[row]), .monotonic);
            }
        }
    }

    /// The index in `ends` of the last mark at or before `position`.
    inline fn markAt(job: *const Sorted, position: u32) u32 {
        const word = job.words[position / 32];
        return word.before + @popCount(word.marks << ~@as(u5, @truncate(position))) - 1;
    }

    fn measureLong(job: *const Sorted, range: parallel.Range) void {
        const sa = job.rows.sa;
        var batches: Batches = .of(range);
        while (batches.nextAtLeast(job.lcp, pending)) |rows| {
            for (rows) |row| {
                job.rows.prefetchPair(row, long);
                simd.prefetch(job.words.ptr, sa[row] / 32);
            }
            for (rows) |row| job.ends[job.markAt(sa[row])] = job.rows.measure(row, long);
        }
    }

    fn deriveLong(shared: *const Sorted, range: parallel.Range) void {
        const job = shared.*;
        const sa = job.rows.sa;
        var batches: Batches = .of(range);
        while (batches.nextAtLeast(job.lcp, long)) |rows| {
            for (rows) |row| simd.prefetch(job.words.ptr, sa[row] / 32);
            for (rows) |row| {
                job.lcp[row] = job.markAt(sa[row]);
                simd.prefetch(job.ends.ptr, job.lcp[row]);
            }
            for (rows) |row| job.lcp[row] = job.ends[job.lcp[row]] - sa[row];
        }
    }
};

const Permuted = struct {
    rows: Rows,
    /// By position: where an irreducible common prefix ends in the text, and 0 for the others.
    ends: []u32,

    fn prepare(job: *const Permuted, range: parallel.Range) void {
        const rows = job.rows;
        @memset(range.of(job.ends), 0);
        for (@max(range.start, 1)..range.end) |row| {
            simd.prefetch(rows.text.ptr, rows.sa[@min(row + 64, rows.sa.len - 1)] -| 1);
            rows.preceding[row] = verify.byteBefore(rows.text, rows.sa[row]);
        }
    }

    fn measure(job: *const Permuted, range: parallel.Range) void {
        const rows = job.rows;
        var batches: Batches = .of(range);
        while (batches.next()) |batch| {
            var count: usize = 0;
            for (batch.start..batch.end) |row| {
                batches.buffer[count] = @intCast(row);
                const bytes_differ = rows.preceding[row] != rows.preceding[row - 1];
                const one_has_no_byte = @min(rows.sa[row], rows.sa[row - 1]) == 0;
                count += @intFromBool(bytes_differ) | @intFromBool(one_has_no_byte);
            }
            for (batches.buffer[0..count]) |row| {
                rows.prefetchPair(row, 0);
                simd.prefetch(job.ends.ptr, rows.sa[row]);
            }
            for (batches.buffer[0..count]) |row| job.ends[rows.sa[row]] = rows.measure(row, 0);
        }
    }
};
