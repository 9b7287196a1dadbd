//! The grams of a set of samples: their substrings of a few fixed lengths, and how many samples hold each.
//!
//! The suffixes that start with one gram are neighbours in the suffix array, and a common prefix below the gram's
//! length parts them from the next gram's. So one pass numbers the grams of all lengths exactly, with no hashing.
//! A gram is found from a position by its row, and a rank query over the rows at which a gram starts.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const neighbours = @import("text").suffix.neighbours;
const sort = @import("text").suffix.sort;
const pages = @import("base").pages;
const parallel = @import("base").parallel;
const simd = @import("base").simd;

const Grams = @This();

/// The inverse suffix array.
rows: []u32,
ranks: []Ranks,
/// For each length. Neighbours that only one sample holds are a single entry, as none is worth anything.
entries: [kinds][]Entry,

/// The shortest is about the shortest match that pays. The others make a piece that serves as one match worth
/// more than its parts.
pub const lengths = [_]u32{ 5, 8, 14, neighbours.step_bytes };
pub const kinds = lengths.len;
pub const max_samples = 1 << @bitSizeOf(@FieldType(Row, "sample"));

pub const Entry = struct {
    /// How many samples hold the gram, or 0 if only one does.
    samples: u16,
    /// For the caller: how often the dictionary holds it, and where it was last met.
    copies: u16 = 0,
    last_seen: u32 = std.math.maxInt(u32),
};

/// Bit i of `starts` is set if an entry starts at the i-th of 32 rows.
const Ranks = struct { starts: [kinds]u32 align(32), before: [kinds]u32 };

/// What takes the place of a position in the suffix array.
const Row = packed struct(u32) {
    /// How many of `lengths` it shares with the row above, and how many end within its sample.
    shared: u3,
    whole: u3,
    sample: u26,
};

/// The samples lie end to end in `text`. `starts` has where each starts, and then where the last ends.
pub fn init(allocator: Allocator, text: []const u8, starts: []const u32, threads: usize) watch.Error!Grams {
    std.debug.assert(text.len > 0 and starts[starts.len - 1] == text.len and starts.len - 1 <= max_samples);
    var grams: Grams = .{ .rows = &.{}, .ranks = &.{}, .entries = @splat(&.{}) };
    errdefer grams.deinit(allocator);
    var counts: [kinds]std.ArrayList(u16) = @splat(.empty);
    defer for (&counts) |*list| list.deinit(allocator);
    {
        const sa = try allocateLarge(allocator, u32, text.len);
        defer allocator.free(sa);
        try sort.sortBytes(allocator, text, sa, threads);
        grams.rows = try allocateLarge(allocator, u32, text.len);
        const job: Inversion = .{ .text = text, .starts = starts, .sa = sa, .rows = grams.rows };
        parallel.run(parallel.worthwhile(threads, text.len, Inversion.min_share), &job, Inversion.run);
        grams.ranks = try allocateLarge(allocator, Ranks, text.len / 32 + 1);
        try grams.count(allocator, @ptrCast(sa), starts.len - 1, &counts);
    }
    for (&grams.entries, counts) |*entries, list| {
        entries.* = try allocateLarge(allocator, Entry, list.items.len);
        for (entries.*, list.items) |*entry, samples| entry.* = .{ .samples = samples };
    }
    return grams;
}

/// All these arrays are read at random.
fn allocateLarge(allocator: Allocator, comptime Item: type, length: usize) watch.Error![]Item {
    const items = try allocator.alloc(Item, length);
    pages.preferHuge(items);
    return items;
}

pub fn deinit(grams: *Grams, allocator: Allocator) void {
    allocator.free(grams.rows);
    allocator.free(grams.ranks);
    for (grams.entries) |entries| allocator.free(entries);
}

/// Gives the entries of the grams that start at each position of `start..end`, in batches that are prefetched.
pub const Scan = struct {
    grams: *const Grams,
    start: usize,
    end: usize,
    buffer: [64][kinds]*Entry = undefined,

    pub fn next(scan: *Scan) ?[]const [kinds]*Entry {
        if (scan.start == scan.end) return null;
        const grams = scan.grams.*;
        const batch = scan.buffer[0..@min(scan.buffer.len, scan.end - scan.start)];
        for (batch, scan.start..) |*entries, position| {
            simd.prefetch(grams.ranks.ptr, grams.rows[@min(position + scan.buffer.len, scan.end - 1)] / 32);
            const row = grams.rows[position];
            const ranks = &grams.ranks[row / 32];
            inline for (entries, 0..) |*entry, kind| {
                const index = ranks.before[kind] + @popCount(ranks.starts[kind] << ~@as(u5, @truncate(row))) - 1;
                simd.prefetch(grams.entries[kind].ptr, index);
                entry.* = &grams.entries[kind][index];
            }
        }
        scan.start += batch.len;
        return batch;
    }
};

/// Fills `rows`, and turns each entry of `sa` into a `Row`. Until then, `rows` holds the `Row` of each position,
/// so that one cache miss serves both.
const Inversion = struct {
    text: []const u8,
    starts: []const u32,
    sa: []u32,
    rows: []u32,

    const batch_rows = 256;
    /// Fewer rows do not earn a thread's start back.
    const min_share = 1 << 16;

    fn run(job: *const Inversion, member: parallel.Member) void {
        const samples = member.share(job.starts.len - 1);
        for (samples.start..samples.end) |sample| job.label(sample);
        const range = member.share(job.sa.len);
        // The row above the batch, then the batch. Row 0 is compared with itself, and nothing reads the result.
        var positions: [1 + batch_rows]u32 = undefined;
        positions[0] = job.sa[range.start -| 1];
        member.sync();

        var start = range.start;
        while (start < range.end) : (start += batch_rows) {
            const batch = job.sa[start..@min(range.end, start + batch_rows)];
            @memcpy(positions[1..][0..batch.len], batch);
            for (batch) |position| simd.prefetch(job.rows.ptr, position);
            var common: [batch_rows]u32 = undefined;
            neighbours.compareFirstStep(job.text, &positions, common[0..batch.len], false);
            for (batch, common[0..batch.len], start..) |*cell, length, index| {
                var row: Row = @bitCast(job.rows[cell.*]);
                row.shared = kindsUpTo(length);
                job.rows[cell.*] = @intCast(index);
                cell.* = @bitCast(row);
            }
            positions[0] = positions[batch.len];
        }
    }

    fn label(job: *const Inversion, sample: usize) void {
        const cells = job.rows[job.starts[sample]..job.starts[sample + 1]];
        @memset(cells, @bitCast(Row{ .shared = 0, .whole = kinds, .sample = @intCast(sample) }));
        for (cells.len -| lengths[kinds - 1]..cells.len) |i| {
            cells[i] = @bitCast(Row{ .shared = 0, .whole = kindsUpTo(cells.len - i), .sample = @intCast(sample) });
        }
    }
};

inline fn kindsUpTo(length: usize) u3 {
    var total: u3 = 0;
    inline for (lengths) |each| total += @intFromBool(each <= length);
    return total;
}

/// A sample is new to a gram if its last row lies before the gram's first (Hui, 1992).
fn count(
    grams: *Grams,
    allocator: Allocator,
    rows: []const Row,
    samples: usize,
    counts: *[kinds]std.ArrayList(u16),
) watch.Error!void {
    // One more than the last row, so that 0 is none.
    const after_last = try allocator.alloc(u32, samples);
    defer allocator.free(after_last);
    @memset(grams.ranks, std.mem.zeroes(Ranks));
    for (counts, 0..) |*list, kind| {
        @memset(after_last, 0);
        var first: usize = 0;
        var holders: u32 = 0;
        var follows_worthless = false;
        for (rows, 1..) |row, next| {
            if (row.whole > kind) {
                holders += @intFromBool(after_last[row.sample] <= first);
                after_last[row.sample] = @intCast(next);
            }
            if (next < rows.len and rows[next].shared > kind) continue;
            if (holders > 1 or !follows_worthless) {
                try list.append(allocator, std.math.lossyCast(u16, if (holders > 1) holders else 0));
                grams.ranks[first / 32].starts[kind] |= @as(u32, 1) << @truncate(first);
            }
            follows_worthless = holders <= 1;
            first = next;
            holders = 0;
        }
        var total: u32 = 0;
        for (grams.ranks) |*ranks| {
            ranks.before[kind] = total;
            total += @popCount(ranks.starts[kind]);
        }
    }
}
