//! Names the LMS substrings of a text of bytes by hashing them and sorting only the distinct ones.
//!
//! SA-IS ranks them with two induction passes over the whole suffix array and a third that compares
//! neighbours, each a cache miss per step. But real text has few distinct ones (3% in English
//! prose), and one sequential scan finds those.

const parallel = @import("base").parallel;
const radix = @import("base").radix;
const Dictionary = @import("dictionary.zig");
const lms = @import("lms.zig");
const substrings = @import("substrings.zig");
const Substring = substrings.Substring;

/// The most room that `name` can use.
pub fn wantedWords(census: *const lms.Census) usize {
    return (census.total() + 2 * Dictionary.max_batch) * Dictionary.words_per_entry;
}

/// Writes the rank of each LMS substring among the distinct ones to `names`, in text order, and
/// returns how many those are; or null if they do not fit in `space`.
pub fn name(text: []const u8, census: *const lms.Census, names: []u32, space: []u32) ?usize {
    const share = space.len / Dictionary.words_per_entry / census.parts;
    const entries = Substring.over(space, share * census.parts);
    var job: Job = .{
        .sorter = .init(text, 256),
        .census = census,
        .names = names,
        .entries = entries,
        .slots = space[entries.len * Substring.words ..],
        .share = share,
    };
    parallel.forEach(census.parts, census.parts, &job, Job.internPart);
    job.merge() catch return null;
    parallel.forEach(census.parts, job.buckets.count, &job, Job.sortBucket);
    const distinct = job.assignNames();
    parallel.forEach(census.parts, census.parts, &job, Job.renamePart);
    return distinct;
}

const Job = struct {
    sorter: substrings.Sorter(u8),
    census: *const lms.Census,
    names: []u32,
    /// `share` for the dictionary of each part of the text; then all of them, merged.
    entries: []Substring,
    /// The dictionaries' slots; then the name of each merged entry.
    slots: []u32,
    share: usize,
    counts: [lms.Census.max_parts]error{Full}!usize = undefined,
    first_ids: [lms.Census.max_parts]usize = undefined,
    buckets: radix.Buckets = undefined,

    fn internPart(job: *Job, part: usize, _: usize) void {
        job.counts[part] = job.intern(part);
    }

    /// Leaves the ids of a part's substrings in `names`.
    fn intern(job: *Job, part: usize) error{Full}!usize {
        const text = job.sorter.text;
        const range = job.census.positions(part);
        const slots = parallel.part(job.slots.len, part, job.census.parts).of(job.slots);
        var table: Dictionary = try .init(text, job.entries[part * job.share ..][0..job.share], slots);
        var scanner: lms.Scanner(u8) = .init(text, range);
        var ids = job.census.ordinals(part).of(job.names);
        if (ids.len == 0) return table.count;

        var bounds: [Dictionary.max_batch]u32 = undefined;
        var held: usize = 0;
        while (scanner.nextSome(bounds[held..])) |more| {
            const whole = held + more.len - 1;
            try table.intern(bounds[0 .. whole + 1], ids[0..whole]);
            ids = ids[whole..];
            bounds[0] = bounds[whole];
            held = 1;
        }
        if (lms.Scanner(u8).first(text, range.end)) |next| {
            try table.intern(&.{ bounds[0], next }, ids);
        } else ids[0] = try table.append(0, bounds[0], Substring.endless);
        return table.count;
    }

    /// Joins the dictionaries and buckets their entries. What several hold will tie in the sort.
    fn merge(job: *Job) error{Full}!void {
        var total: u32 = 0;
        for (job.counts[0..job.census.parts], 0..) |count, part| {
            job.first_ids[part] = total;
            const used = try count;
            for (job.entries[part * job.share ..][1..used]) |entry| {
                job.entries[total] = job.sorter.keyed(entry.start, entry.length, total);
                total += 1;
            }
        }
        const scratch = job.entries[total..@min(job.entries.len, total + (1 << 16))];
        job.entries.len = total;
        if (radix.partition(Substring, job.entries, scratch, &job.buckets)) return;
        job.buckets.count = 1;
        job.buckets.ends[0] = total;
    }

    fn sortBucket(job: *Job, bucket: usize, _: usize) void {
        const ends = &job.buckets.ends;
        job.sorter.sortBuckets(job.entries, if (bucket == 0) 0 else ends[bucket - 1], ends[bucket..][0..1]);
    }

    fn assignNames(job: *Job) usize {
        var distinct: u32 = 0;
        for (job.entries) |entry| {
            distinct += entry.id >> 31;
            job.slots[entry.id & ~Substring.opens_group] = distinct - 1;
        }
        return distinct;
    }

    fn renamePart(job: *Job, part: usize, _: usize) void {
        const name_of = job.slots[job.first_ids[part]..];
        for (job.census.ordinals(part).of(job.names)) |*id| id.* = name_of[id.* - 1];
    }
};
