//! The generalized suffix array: the suffixes of many texts in one order. A suffix ends with its text,
//! and equal ones are ordered by text.
//!
//! The textbook ends each text with a sentinel of its own, which needs a large alphabet and so a slower
//! sorter. Here the texts are joined into one text of bytes, in which each is followed by a 0 and then
//! by its index, most significant byte first. That pair sorts as the sentinel would. The suffixes that
//! start inside such a terminator are dropped afterwards.
//!
//! To free the value 0, the bytes up to the rarest value move up by one. If that value does occur, it
//! then shares its code with the next one, and a second byte tells the two apart.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const RankBits = @import("base").RankBits;
const simd = @import("base").simd;
const watch = @import("base").watch;
const Collection = @import("collection.zig");
const sort = @import("sort.zig");

pub const Error = watch.Error || error{LimitExceeded};

/// Text `i` is `bytes[starts[i]..starts[i + 1]]`. The `k`-th suffix starts at `offsets[k]` of text `texts[k]`.
pub fn sortSuffixes(
    allocator: Allocator,
    bytes: []const u8,
    starts: []const u32,
    texts: []u32,
    offsets: []u32,
    threads: usize,
) Error!void {
    std.debug.assert(texts.len == bytes.len and offsets.len == bytes.len and starts[starts.len - 1] == bytes.len);
    if (bytes.len == 0) return;
    const joined: Joined = try .init(allocator, bytes, starts);
    defer joined.deinit(allocator);
    const sa = try allocator.alloc(u32, joined.bytes.len);
    defer allocator.free(sa);
    try sort.sortBytes(allocator, joined.bytes, sa, threads);

    const collection: Collection = try .init(allocator, joined.starts);
    defer collection.deinit(allocator);
    const suffixes = if (joined.second_bytes) |marks| dropSecondBytes(sa, marks) else sa;
    var count: usize = 0;
    for (suffixes) |position| {
        const text = collection.textAt(position);
        // Terminators are rare among long texts and sort in clusters, so this branch is predicted well.
        if (position + joined.terminator_bytes >= joined.starts[text + 1]) continue;
        texts[count] = text;
        offsets[count] = position - joined.starts[text];
        count += 1;
    }
    std.debug.assert(count == bytes.len);
}

/// An order-preserving code of the bytes that leaves 0 unused.
const Code = struct {
    /// The bytes up to this one are coded one higher, and the others as they are.
    last_moved: u8,
    /// How many bytes are `last_moved` or the next value, if both occur. Those get a second byte.
    doubled: usize,

    fn of(bytes: []const u8) Code {
        if (std.mem.findScalar(u8, bytes, 0) == null) return .{ .last_moved = 0, .doubled = 0 };
        const counts = histogram.ofBytes(bytes);
        var best: Code = .{ .last_moved = 0, .doubled = std.math.maxInt(usize) };
        for (counts[0..255], counts[1..], 0..) |count, next_count, byte| {
            const doubled = if (count == 0 or next_count == 0) 0 else @as(usize, count) + next_count;
            if (doubled < best.doubled) best = .{ .last_moved = @intCast(byte), .doubled = doubled };
        }
        return best;
    }

    inline fn firstByte(code: Code, byte: u8) u8 {
        return byte + @intFromBool(byte <= code.last_moved);
    }

    /// For a code without second bytes.
    fn translate(code: Code, from: []const u8, to: []u8) void {
        const lanes = simd.vector_bytes;
        const whole = from.len / lanes * lanes;
        for (0..whole / lanes) |i| {
            const vector: simd.Bytes = from[i * lanes ..][0..lanes].*;
            to[i * lanes ..][0..lanes].* = vector -% simd.ones(vector <= simd.bytes(code.last_moved));
        }
        for (from[whole..], to[whole..from.len]) |byte, *coded| coded.* = code.firstByte(byte);
    }
};

/// The texts as the sorter sees them.
const Joined = struct {
    bytes: []u8 = &.{},
    /// Where each text starts, counting terminators but not second bytes.
    starts: []u32 = &.{},
    terminator_bytes: u32,
    /// Marks the second bytes of codes, if there are any.
    second_bytes: ?RankBits = null,

    fn init(allocator: Allocator, bytes: []const u8, starts: []const u32) Error!Joined {
        const count = starts.len - 1;
        const index_bytes = std.math.log2_int(usize, count) / 8 + 1;
        const code: Code = .of(bytes);
        var joined: Joined = .{ .terminator_bytes = 1 + index_bytes };
        const length = @as(u64, count) * joined.terminator_bytes + bytes.len + code.doubled;
        if (length > sort.max_length) return error.LimitExceeded;

        errdefer joined.deinit(allocator);
        joined.bytes = try allocator.alloc(u8, @intCast(length));
        joined.starts = try allocator.alloc(u32, starts.len);
        for (joined.starts, starts, 0..) |*own, start, i| own.* = @intCast(start + i * joined.terminator_bytes);
        if (code.doubled > 0) {
            const lines = try allocator.alloc(RankBits.Line, RankBits.lineCount(joined.bytes.len));
            @memset(lines, std.mem.zeroes(RankBits.Line));
            joined.second_bytes = .{ .lines = lines };
        }

        var filled: usize = 0;
        for (starts[0..count], starts[1..], 0..) |start, end, index| {
            filled = joined.writeText(code, bytes[start..end], filled);
            // The index fits `index_bytes`, so the byte before those is the 0.
            const terminator = std.mem.toBytes(std.mem.nativeToBig(u64, index));
            @memcpy(joined.bytes[filled..][0..joined.terminator_bytes], terminator[8 - joined.terminator_bytes ..]);
            filled += joined.terminator_bytes;
        }
        std.debug.assert(filled == length);
        if (joined.second_bytes) |marks| _ = marks.tally(.write);
        return joined;
    }

    /// Codes `text` from position `start` on, and returns where it ends.
    fn writeText(joined: Joined, code: Code, text: []const u8, start: usize) usize {
        const marks = joined.second_bytes orelse {
            code.translate(text, joined.bytes[start..]);
            return start + text.len;
        };
        var end = start;
        for (text) |byte| {
            joined.bytes[end] = code.firstByte(byte);
            end += 1;
            if (byte -% code.last_moved > 1) continue;
            joined.bytes[end] = byte - code.last_moved;
            marks.set(@intCast(end));
            end += 1;
        }
        return end;
    }

    fn deinit(joined: Joined, allocator: Allocator) void {
        allocator.free(joined.bytes);
        allocator.free(joined.starts);
        if (joined.second_bytes) |marks| allocator.free(marks.lines);
    }
};

/// Removes the suffixes that start at a second byte, and numbers the others as if there were none.
fn dropSecondBytes(sa: []u32, marks: RankBits) []u32 {
    const lookahead = 32;
    var count: usize = 0;
    for (sa, 0..) |position, row| {
        simd.prefetch(marks.lines.ptr, sa[@min(row + lookahead, sa.len - 1)] / RankBits.Line.bits);
        sa[count] = position - marks.rank(position);
        count += @intFromBool(!marks.isSet(position));
    }
    return sa[0..count];
}
