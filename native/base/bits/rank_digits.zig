//! A sequence of digits from 0 to 3, with access and rank. Either reads one cache line, and rank also a
//! small table. It takes 2.29 bits a digit.

const std = @import("std");

pub const Line = extern struct {
    /// Each digit's count in the lines before, back to the start of the group.
    before: [4]u16 align(64),
    /// The low and the high bits of 64 digits, three times; then of 32 more.
    planes: [3][2]u64,
    tail: [2]u32,

    pub const digits = 224;

    /// A bit for each of the `part`-th 64 digits, set where it equals `digit`.
    inline fn equal(line: *const Line, comptime part: usize, digit: u2) u64 {
        const low: u64, const high: u64 = if (part < 3) line.planes[part] else .{ line.tail[0], line.tail[1] };
        return (low ^ @as(u64, digit & 1) -% 1) & (high ^ @as(u64, digit >> 1) -% 1);
    }

    /// How many of the first `length` digits equal `digit`.
    inline fn count(line: *const Line, digit: u2, length: u32) u32 {
        var total: u32 = 0;
        inline for (0..4, &prefix_masks[length]) |part, mask| total += @popCount(line.equal(part, digit) & mask);
        return total;
    }

    /// The words that hold a digit's two bits.
    inline fn wordsOf(offset: u32) [2]usize {
        return .{ word_of[offset / 32], word_of[offset / 32] + @as(usize, if (offset < 192) 2 else 1) };
    }

    const word_of = [7]u8{ 2, 3, 6, 7, 10, 11, 14 };
};

const prefix_masks = blk: {
    @setEvalBranchQuota(10_000);
    var masks: [Line.digits + 1][4]u64 = undefined;
    for (&masks, 0..) |*words, length| words.* = @bitCast((@as(u256, 1) << length) - 1);
    break :blk masks;
};

/// The most lines, in a power of two, whose digits a `Line.before` of 16 bits can count.
const group_lines = 256;
/// Each digit's count in the groups before.
pub const Group = [4]u32;

const RankDigits = @This();

lines: []Line,
groups: []Group,

pub fn lineCount(digits: usize) usize {
    return digits / Line.digits + 1;
}

pub fn groupCount(digits: usize) usize {
    return (lineCount(digits) - 1) / group_lines + 1;
}

pub inline fn lineOf(sequence: RankDigits, index: u32) *Line {
    return &sequence.lines[index / Line.digits];
}

/// The digit at `index` must still be 0.
pub inline fn set(sequence: RankDigits, index: u32, digit: u2) void {
    const words: *[16]u32 = @ptrCast(sequence.lineOf(index));
    inline for (Line.wordsOf(index % Line.digits), 0..) |word, bit| {
        words[word] |= @as(u32, digit >> bit & 1) << @truncate(index);
    }
}

pub inline fn get(sequence: RankDigits, index: u32) u2 {
    const words: *const [16]u32 = @ptrCast(sequence.lineOf(index));
    const low, const high = Line.wordsOf(index % Line.digits);
    return @intCast(words[low] >> @truncate(index) & 1 | (words[high] >> @truncate(index) & 1) << 1);
}

/// How many digits before `index` equal `digit`, in constant time.
pub inline fn rank(sequence: RankDigits, digit: u2, index: u32) u32 {
    const line = sequence.lineOf(index);
    const group = &sequence.groups[index / (Line.digits * group_lines)];
    return group[digit] + line.before[digit] + line.count(digit, index % Line.digits);
}

/// Writes the counts, or checks them and returns whether they are right.
pub fn tally(sequence: RankDigits, comptime mode: enum { write, check }) bool {
    var totals: Group = @splat(0);
    for (sequence.lines, 0..) |*line, index| {
        const group = &sequence.groups[index / group_lines];
        if (index % group_lines == 0) {
            if (mode == .write) group.* = totals else if (!std.mem.eql(u32, group, &totals)) return false;
        }
        for (&totals, &line.before, group, 0..) |*total, *before, base, digit| {
            if (mode == .write) before.* = @intCast(total.* - base) else if (before.* != total.* - base) return false;
            total.* += line.count(@intCast(digit), Line.digits);
        }
    }
    return true;
}

comptime {
    std.debug.assert(@sizeOf(Line) == 64 and Line.digits % 32 == 0);
    std.debug.assert((group_lines - 1) * Line.digits <= std.math.maxInt(u16));
}
