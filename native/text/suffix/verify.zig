//! Checks in linear time that an array from the caller is the suffix array of a text.
//!
//! It replays the induction (Burkhardt and Kärkkäinen's condition): going through the array in
//! order, the suffixes one byte longer must turn up in order in their own buckets.

const std = @import("std");
const histogram = @import("base").histogram;
const parallel = @import("base").parallel;
const simd = @import("base").simd;

pub const Error = error{NotASuffixArray};
const max_parts = histogram.max_parts;
/// Fewer rows are checked in about the time that it takes to start a thread twice.
const min_rows_per_thread = 1 << 18;

/// Every entry must pass this before it is used as a position.
pub fn inRange(entries: []const u32, text_length: usize) Error!void {
    var lanes: @Vector(8, u32) = @splat(0);
    for (0..entries.len / 8) |i| lanes = @max(lanes, @as(@Vector(8, u32), entries[8 * i ..][0..8].*));
    var largest = @reduce(.Max, lanes);
    for (entries[entries.len / 8 * 8 ..]) |entry| largest = @max(largest, entry);
    if (entries.len > 0 and largest >= text_length) return error.NotASuffixArray;
}

/// The byte before a suffix. Position 0 has none, and gets an arbitrary one.
pub inline fn byteBefore(text: []const u8, position: u32) u8 {
    return text[position -| 1];
}

/// `preceding[i]` is `byteBefore(text, sa[i])`. Entries are in range, and there is at least one.
pub fn order(text: []const u8, sa: []const u32, preceding: []const u8, threads: usize) Error!void {
    var job: Job = .{
        .sa = sa,
        .preceding = preceding,
        .whole_row = std.mem.findScalar(u32, sa, 0) orelse return error.NotASuffixArray,
        .parts = parallel.worthwhile(@min(threads, max_parts), sa.len, min_rows_per_thread),
    };
    parallel.forEach(job.parts, job.parts, &job, Job.countPart);
    var row: u32 = 0;
    for (0..256) |byte| {
        // The last suffix follows from no other, and opens its bucket.
        if (byte == text[text.len - 1]) {
            if (sa[row] != text.len - 1) return error.NotASuffixArray;
            row += 1;
        }
        row = histogram.shareBucket(job.cursors[0..job.parts], byte, row);
    }
    parallel.forEach(job.parts, job.parts, &job, Job.checkPart);
    for (job.faults[0..job.parts]) |fault| if (fault != 0) return error.NotASuffixArray;
}

const Job = struct {
    sa: []const u32,
    preceding: []const u8,
    /// The row of the suffix that is the whole text.
    whole_row: usize,
    parts: usize,
    cursors: [max_parts][256]u32 = undefined,
    faults: [max_parts]u32 = undefined,

    fn countPart(job: *Job, part: usize, _: usize) void {
        const rows = parallel.part(job.sa.len, part, job.parts);
        job.cursors[part] = histogram.ofBytes(rows.of(job.preceding));
        const has_whole_row = rows.start <= job.whole_row and job.whole_row < rows.end;
        if (has_whole_row) job.cursors[part][job.preceding[job.whole_row]] -= 1;
    }

    fn checkPart(job: *Job, part: usize, _: usize) void {
        const rows = parallel.part(job.sa.len, part, job.parts);
        const sa = job.sa;
        const whole_row = job.whole_row;
        var cursors = job.cursors[part];
        var fault: u32 = 0;
        for (rows.of(sa), rows.of(job.preceding), rows.start..) |position, byte, row| {
            if (row == whole_row) continue;
            const longer = cursors[byte];
            cursors[byte] = longer + 1;
            simd.prefetch(sa.ptr, longer + 32);
            fault |= (sa[longer] + 1) ^ position;
        }
        job.faults[part] = fault;
    }
};
