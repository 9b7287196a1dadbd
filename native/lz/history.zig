//! How far back an encoder looks from a segment, and when it also looks for long repeats beyond its own search.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const long_repeats = @import("match/long_repeats.zig");
const Segment = @import("segment.zig").Segment;
const Task = @import("segment.zig").Task;

/// After a flush there may be little to compress, which is not worth going over the whole window. So a later
/// segment looks back in proportion to its length: for long repeats, and for the parser's own search, unless the
/// stream carries its tables.
const history_per_byte = 1024;
const reach_per_byte = 32;
const min_reach_bytes = 32 << 10;
/// Of a longer dictionary, the fast parser's tables forget too much.
pub const long_dictionary_bytes = 128 << 10;

/// For `isAllRepeats`. A fast level loses some hundred bytes on so many that no long repeat covers.
pub const min_repeats_bytes = 512 << 10;
const max_uncovered_bytes = 8 << 10;

pub const never = std.math.maxInt(usize);

pub const Policy = struct {
    /// The longest distance.
    window: u32,
    /// How much history the parser's own search can cover.
    reach: usize,
    /// That search is the exact finder, which misses no short match within its reach.
    is_exact: bool,
    /// The parser asks an index about the dictionary, so the text must keep all of it.
    is_indexed: bool,
    /// The least that is kept for long repeats after a flush.
    min_history_bytes: usize = min_reach_bytes,
    /// Long repeats take 5 ns a byte. They are looked for if the text, or its history, is longer than these.
    repeats_from_text: usize = 0,
    repeats_from_history: usize = never,
    /// The length of a dictionary that may be an old version of the input, or 0.
    version_bytes: usize = 0,
};

/// What the parser is to work on. `deinit` frees its long repeats.
pub const View = struct {
    task: Task,
    repeats: std.ArrayList(long_repeats.Repeat) = .empty,

    pub fn init(allocator: Allocator, segment: Segment, chunk_bytes: usize, policy: Policy) watch.Error!View {
        const length = segment.text.len - segment.start;
        const is_long = segment.text.len > policy.repeats_from_text or segment.start > policy.repeats_from_history;
        const is_version = isOldVersion(policy.version_bytes, length);
        const is_carried = segment.carry != null and !policy.is_exact;
        const is_trickle = is_carried and length < min_reach_bytes;
        const has_repeats = !policy.is_indexed and (is_version or (is_long and !is_trickle));
        var history = segment.start;
        var reach = policy.reach;
        if (policy.is_indexed and !policy.is_exact) {
            reach = @intCast(segment.offset);
        } else if (segment.offset > 0) {
            if (has_repeats) history = @min(history, @max(policy.min_history_bytes, length *| history_per_byte));
            if (!is_carried) reach = @min(reach, @max(min_reach_bytes, length *| reach_per_byte));
        }
        var view: View = .{ .task = .{
            .text = segment.text[segment.start - history ..],
            .first = history -| reach,
            .start = history,
            .window = policy.window,
            .chunk_bytes = chunk_bytes,
            .threads = segment.threads,
            .has_dictionary = policy.version_bytes > 0,
            .preset = segment.preset,
        } };
        if (!has_repeats) return view;
        const find = if (policy.is_exact)
            if (view.task.first == 0) &long_repeats.findLongest else &long_repeats.find
        else if (is_version) &long_repeats.find else &long_repeats.findFar;
        view.repeats = try find(allocator, view.task.text, history, policy.window);
        view.task.long_repeats = view.repeats.items;
        return view;
    }

    /// Whether long repeats cover a long segment but for a few bytes. The exact finder would then take
    /// nearly all the time, and have nearly nothing to find.
    pub fn isAllRepeats(view: View) bool {
        const length = view.task.text.len - view.task.start;
        var covered: usize = 0;
        for (view.task.long_repeats) |repeat| covered += repeat.end - repeat.start;
        return length > min_repeats_bytes and length - covered < @min(length >> 7, max_uncovered_bytes);
    }

    pub fn deinit(view: *View, allocator: Allocator) void {
        view.repeats.deinit(allocator);
    }
};

/// A dictionary of about the input's length is likely an old version, whose delta long repeats make 5% smaller.
fn isOldVersion(dictionary_bytes: usize, length: usize) bool {
    const difference = @max(dictionary_bytes, length) - @min(dictionary_bytes, length);
    return dictionary_bytes > long_dictionary_bytes or difference < dictionary_bytes / 4;
}
