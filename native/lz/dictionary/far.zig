//! A long dictionary apart from the stream, and a sampled index of it, for when the history has lost it.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;
const Landmarks = @import("../match/landmarks.zig").Landmarks(64, 256);

const Far = @This();

landmarks: Landmarks,

/// `text[start..end]` is the dictionary's bytes from `source` on.
pub const Repeat = struct { start: usize, end: usize, source: usize };

pub fn workingBytes(dictionary_bytes: usize) usize {
    return dictionary_bytes + Landmarks.workingBytes(dictionary_bytes);
}

pub fn init(allocator: Allocator, dictionary: []const u8) Allocator.Error!Far {
    const bytes = try allocator.dupe(u8, dictionary);
    errdefer allocator.free(bytes);
    var far: Far = .{ .landmarks = try .init(allocator, bytes) };
    far.landmarks.addUpTo(bytes.len);
    return far;
}

pub fn deinit(far: Far, allocator: Allocator) void {
    allocator.free(far.landmarks.text);
    far.landmarks.deinit(allocator);
}

pub fn length(far: *const Far) usize {
    return far.landmarks.text.len;
}

/// The first repeat of at least `min_length` in `text[from..]`. Where the dictionary repeats itself, the latest sample
/// may be in a short one, so this takes the longest of those that the next few samples give.
pub fn next(far: *const Far, text: []const u8, from: usize, min_length: usize) ?Repeat {
    const own: Landmarks = .{ .text = text, .cells = &.{} };
    var best: ?Repeat = null;
    var stop = own.end();
    var position = from;
    while (position < stop) : (position += 1) {
        const source = far.landmarks.find(own.hashAt(position)) orelse continue;
        if (best) |known| if (source -% position == known.source -% known.start) continue;
        const repeat = far.extend(text, from, position, source);
        if (repeat.end - repeat.start < min_length) {
            position = @max(position, repeat.end -| Landmarks.span);
            continue;
        }
        if (best == null) stop = @min(stop, position + min_length);
        if (best == null or repeat.end > best.?.end) best = repeat;
        if (repeat.end == text.len) break;
    }
    return best;
}

fn extend(far: *const Far, text: []const u8, earliest: usize, position: usize, source: usize) Repeat {
    const bytes = far.landmarks.text;
    const most = @min(text.len - position, bytes.len - source);
    const ahead = simd.commonPrefix(text.ptr + position, bytes.ptr + source, most);
    var behind: usize = 0;
    while (behind < @min(position - earliest, source) and text[position - behind - 1] == bytes[source - behind - 1]) {
        behind += 1;
    }
    return .{ .start = position - behind, .end = position + ahead, .source = source - behind };
}
