//! Many texts that lie end to end, and the text that a position belongs to.

const std = @import("std");
const Allocator = std.mem.Allocator;

const Collection = @This();

/// Where each text starts, and then where the last one ends.
starts: []const u32,
/// The text that holds each multiple of `2^shift`.
samples: []u32,
shift: u5,

/// With this many, at most one look-up in 8 has to step on from its sample, which is a mispredicted branch.
const samples_per_text = 8;

/// `starts` ascends from 0, and must outlive the result.
pub fn init(allocator: Allocator, starts: []const u32) Allocator.Error!Collection {
    std.debug.assert(starts[0] == 0 and std.sort.isSorted(u32, starts, {}, std.sort.asc(u32)));
    const length = starts[starts.len - 1];
    // Tiny texts get fewer samples, so that the table takes at most a quarter of a byte for each position.
    const spacing = @max(16, length / starts.len / samples_per_text);
    const shift = std.math.log2_int(u32, @intCast(spacing));
    const samples = try allocator.alloc(u32, if (length == 0) 0 else ((length - 1) >> shift) + 1);
    var text: u32 = 0;
    for (samples, 0..) |*sample, i| {
        while (starts[text + 1] <= i << shift) text += 1;
        sample.* = text;
    }
    return .{ .starts = starts, .samples = samples, .shift = shift };
}

pub fn deinit(collection: Collection, allocator: Allocator) void {
    allocator.free(collection.samples);
}

/// The index of the text that holds `position`.
pub inline fn textAt(collection: Collection, position: usize) u32 {
    const text = collection.samples[position >> collection.shift];
    return if (position < collection.starts[text + 1]) text else collection.search(position);
}

/// Bisects the texts between two samples, which may be any number of empty ones.
fn search(collection: Collection, position: usize) u32 {
    const sample = position >> collection.shift;
    var low = collection.samples[sample] + 1;
    const is_last = sample + 1 == collection.samples.len;
    var high: u32 = if (is_last) @intCast(collection.starts.len - 2) else collection.samples[sample + 1];
    while (low < high) {
        const middle = low + (high - low) / 2;
        if (position < collection.starts[middle + 1]) high = middle else low = middle + 1;
    }
    return low;
}

/// Where the text that holds `position` ends.
pub inline fn endAt(collection: Collection, position: usize) u32 {
    return collection.starts[collection.textAt(position) + 1];
}
