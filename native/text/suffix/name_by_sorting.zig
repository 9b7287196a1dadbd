//! Groups the LMS substrings of a text of wide symbols by sorting them all.
//!
//! Below the first level of the recursion, half the substrings are distinct and hashing does not
//! pay. But the first symbol alone nearly sorts them, and one key holds the rest of most.

const histogram = @import("base").histogram;
const parallel = @import("base").parallel;
const simd = @import("base").simd;
const lms = @import("lms.zig");
const substrings = @import("substrings.zig");
const Substring = substrings.Substring;

/// Substrings between the prefetch of a cursor, the prefetch of its target, and the write.
const lookahead = 80;
/// Buckets differ much in size, so threads take small tasks as they become free.
const tasks_per_thread = 16;
/// Fewer are sorted in about the time that it takes to start a thread.
const min_substrings_per_thread = 1 << 15;

pub fn wantedWords(census: *const lms.Census, alphabet: usize) usize {
    return census.total() * Substring.words + alphabet;
}

/// Leaves the substrings' ordinals at the front of `space`, grouped as in groups.zig, and returns
/// the number of groups. `positions` is scratch, a word for each substring.
pub fn group(
    text: []const u32,
    alphabet: usize,
    census: *const lms.Census,
    positions: []u32,
    space: []u32,
    threads: usize,
) usize {
    const items = Substring.over(space, positions.len);
    const job: Job = .{
        .sorter = .init(text, alphabet),
        .items = items,
        .ends = space[items.len * Substring.words ..][0..alphabet],
        .tasks = parallel.worthwhile(threads, items.len, min_substrings_per_thread) * tasks_per_thread,
    };
    census.list(u32, text, positions);
    job.distribute(positions);
    parallel.forEach(job.tasks / tasks_per_thread, job.tasks, job, Job.sortBuckets);

    var count: usize = 0;
    for (0..items.len) |i| {
        space[i] = items[i].id;
        count += space[i] >> 31;
    }
    return count;
}

const Job = struct {
    sorter: substrings.Sorter(u32),
    items: []Substring,
    /// Where the substrings of each first symbol end in `items`.
    ends: []u32,
    tasks: usize,

    /// A counting sort by first symbol, with keys that start at the second.
    fn distribute(job: Job, positions: []const u32) void {
        const text = job.sorter.text;
        const cursors = job.ends;
        @memset(cursors, 0);
        for (positions) |position| cursors[text[position]] += 1;
        histogram.toStarts(cursors);
        for (positions, 0..) |position, i| {
            if (i + 2 * lookahead < positions.len) {
                simd.prefetch(cursors.ptr, text[positions[i + 2 * lookahead]]);
                const upcoming = cursors[text[positions[i + lookahead]]];
                simd.prefetch(job.items.ptr, upcoming);
                simd.prefetch(job.items.ptr, upcoming + 1);
            }
            const length = if (i + 1 < positions.len) positions[i + 1] - position else Substring.endless;
            const cursor = &cursors[text[position]];
            job.items[cursor.*] = job.sorter.keyed(position + 1, length, @intCast(i));
            cursor.* += 1;
        }
    }

    fn sortBuckets(job: Job, task: usize, _: usize) void {
        const symbols = parallel.part(job.ends.len, task, job.tasks);
        const first = if (symbols.start == 0) 0 else job.ends[symbols.start - 1];
        job.sorter.sortBuckets(job.items, first, symbols.of(job.ends));
    }
};
