//! What a chunk may copy. Each match stands once, from its start to its end, where a table of matches has it at every
//! position between them.
//!
//! The chunk is cut into parts, which no candidate crosses, so that threads can take them side by side. The cuts depend
//! on its length alone.

const std = @import("std");
const Allocator = std.mem.Allocator;
const parallel = @import("base").parallel;
const Copy = @import("copy.zig");

const Candidates = @This();

/// The chunk is `text[start..end]`, and positions count from `start`.
text: []const u8,
start: usize = 0,
end: usize = 0,
window: u32,
/// Each part has an equal share.
space: []Copy,
counts: [max_parts]u32 = undefined,
/// How many of the parts have been found.
done: std.atomic.Value(usize) = .init(0),

pub const max_part_bytes = 1 << 16;
pub const max_parts = 24;

pub fn workingBytes(chunk_bytes: usize) usize {
    return roomFor(chunk_bytes) * @sizeOf(Copy);
}

/// Three for four positions. A short chunk gets more, since it may have many words of a static dictionary too.
pub fn roomFor(chunk_bytes: usize) usize {
    return @max(chunk_bytes - chunk_bytes / 4, @min(2 * chunk_bytes, max_part_bytes));
}

pub fn init(arena: Allocator, text: []const u8, window: u32, chunk_bytes: usize) Allocator.Error!Candidates {
    return .{ .text = text, .window = window, .space = try arena.alloc(Copy, roomFor(chunk_bytes)) };
}

/// One part, or an even number, which two threads can share.
pub fn partsFor(chunk_bytes: usize) usize {
    return if (chunk_bytes <= max_part_bytes / 2) 1 else parallel.evenCount(chunk_bytes, max_part_bytes);
}

pub fn moveTo(candidates: *Candidates, start: usize, end: usize) void {
    std.debug.assert(partsFor(end - start) <= max_parts);
    candidates.start, candidates.end, candidates.done = .{ start, end, .init(0) };
}

pub fn close(candidates: *Candidates, part: usize, count: usize) void {
    candidates.counts[part] = @intCast(count);
    candidates.done.store(part + 1, .release);
}

/// Returns once another thread has found the part.
pub fn awaitPart(candidates: *const Candidates, part: usize) void {
    parallel.waitUntil(&candidates.done, part + 1);
}

pub fn bytes(candidates: *const Candidates) []const u8 {
    return candidates.text[candidates.start..candidates.end];
}

pub fn partCount(candidates: *const Candidates) usize {
    return partsFor(candidates.end - candidates.start);
}

pub fn rangeOf(candidates: *const Candidates, part: usize) parallel.Range {
    return parallel.part(candidates.end - candidates.start, part, candidates.partCount());
}

pub fn roomOf(candidates: *const Candidates, part: usize) []Copy {
    return parallel.part(roomFor(candidates.bytes().len), part, candidates.partCount()).of(candidates.space);
}

pub fn spareIn(candidates: *const Candidates, part: usize) usize {
    return candidates.roomOf(part).len - candidates.counts[part];
}

/// By their starts.
pub fn of(candidates: *const Candidates, part: usize) []Copy {
    return candidates.roomOf(part)[0..candidates.counts[part]];
}

/// Adds `more`, which are in order too, and for which the part has room.
pub noinline fn merge(candidates: *Candidates, part: usize, more: []const Copy) void {
    const room = candidates.roomOf(part);
    var old: usize = candidates.counts[part];
    candidates.counts[part] += @intCast(more.len);
    var left = more.len;
    while (left > 0) : (left -= 1) {
        const new = more[left - 1];
        while (old > 0 and room[old - 1].start > new.start) : (old -= 1) room[old - 1 + left] = room[old - 1];
        room[old + left - 1] = new;
    }
}
