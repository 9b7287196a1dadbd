//! Inverts a run-length BWT from front to back, in 16 bytes for each run however long the text is.
//!
//! The rows that hold one run in the last column are adjacent in the first column too. So the step from a
//! row to the row of the next suffix shifts whole intervals, and a table of those stands for the permutation.
//! This is the move structure of Nishimoto and Tabei ("Optimal-time queries on BWT-runs compressed indexes",
//! 2021), with a galloping search in place of their balancing. Steps that stay in an interval are taken at once.
//! It is slower than inverse.zig, which needs memory for every row.

const std = @import("std");
const Allocator = std.mem.Allocator;
const assert = std.debug.assert;
const exchange = @import("exchange.zig");
const inverse = @import("inverse.zig");

const RunInverse = @This();

/// In the order of their rows. The first is the sentinel's row, and the last only marks the end.
intervals: []Interval,
/// The row of the suffix that starts with the next byte of the text, and its interval.
row: u32,
current: u32,
bytes_left: u32,

const Interval = struct {
    first_row: u32,
    /// Where `first_row` leads, and the interval that holds that row.
    target_row: u32,
    target: u32,
    symbol: u8,
};

/// A short file that is no BWT should be refused before it has given gigabytes. So `init` checks for a single cycle
/// if there are at most so many intervals, and gives up after so many steps, which take about 0.1 s. Otherwise only
/// `read` finds out.
const max_checked_intervals = 1 << 16;
const max_check_steps = 1 << 24;

pub fn init(allocator: Allocator, symbols: []const u8, lengths: []const u32, sentinel: usize) inverse.Error!RunInverse {
    var self = try unchecked(allocator, symbols, lengths, sentinel);
    errdefer self.deinit(allocator);
    if (self.intervals.len <= max_checked_intervals) try requireOneCycle(allocator, self.intervals);
    return self;
}

fn unchecked(allocator: Allocator, symbols: []const u8, lengths: []const u32, sentinel: usize) !RunInverse {
    assert(symbols.len == lengths.len);
    var total: u64 = 0;
    for (lengths) |length| total += length;
    if (total > inverse.max_length or sentinel > total) return error.NotABwt;

    const intervals = try sortedIntervals(allocator, .{ .symbols = symbols, .lengths = lengths, .sentinel = sentinel });
    return .{
        .intervals = intervals,
        .row = @intCast(sentinel),
        .current = intervals[0].target,
        .bytes_left = @intCast(total),
    };
}

fn requireOneCycle(allocator: Allocator, intervals: []const Interval) inverse.Error!void {
    const count = intervals.len - 1;
    const memory = try allocator.alloc(u32, 2 * count);
    defer allocator.free(memory);
    const lengths, const by_target = .{ memory[0..count], memory[count..] };
    for (lengths, by_target, 0..) |*length, *interval, index| {
        length.* = intervals[index + 1].first_row - intervals[index].first_row;
        interval.* = @intCast(index);
    }
    std.sort.heap(u32, by_target, intervals, hasEarlierTarget);
    if (try exchange.isOneCycle(allocator, lengths, by_target, max_check_steps) == false) return error.NotABwt;
}

fn hasEarlierTarget(intervals: []const Interval, a: u32, b: u32) bool {
    return intervals[a].target_row < intervals[b].target_row;
}

pub fn deinit(self: *RunInverse, allocator: Allocator) void {
    allocator.free(self.intervals);
}

/// Writes the next bytes of the text, and returns how many: fewer than `out` holds only at the end.
pub fn read(self: *RunInverse, out: []u8) error{NotABwt}!usize {
    const wanted: u32 = @intCast(@min(out.len, self.bytes_left));
    var filled: u32 = 0;
    while (filled < wanted) {
        const symbol = self.intervals[self.current].symbol;
        const count = try self.move(wanted - filled);
        if (count == 1) out[filled] = symbol else @memset(out[filled..][0..count], symbol);
        filled += count;
    }
    return wanted;
}

/// Steps on until the row leaves its interval, but at most `limit` times. Returns how many steps that was.
fn move(self: *RunInverse, limit: u32) error{NotABwt}!u32 {
    // The cycle has closed, and some rows are not on it.
    if (self.current == 0) return error.NotABwt;
    const interval = self.intervals[self.current];
    const end_row = self.intervals[self.current + 1].first_row;
    const shift = @as(i64, interval.target_row) - interval.first_row;
    // Such a row would be a cycle of its own, which no other row leads to.
    assert(shift != 0);
    const rows_ahead: u32 = if (shift > 0) end_row - 1 - self.row else self.row - interval.first_row;
    const distance: u32 = @intCast(@abs(shift));
    const steps = if (rows_ahead < distance) 1 else @min(limit, rows_ahead / distance + 1);
    self.row = @intCast(self.row + shift * steps);
    self.current = holding(self.intervals, self.row, interval.target);
    self.bytes_left -= steps;
    return steps;
}

/// The interval that holds `row`, which is `from` or a later one.
fn holding(intervals: []const Interval, row: u32, from: u32) u32 {
    assert(intervals[from].first_row <= row);
    var found: usize = from;
    var stride: usize = 1;
    while (found + stride < intervals.len and intervals[found + stride].first_row <= row) : (stride *= 2) {
        found += stride;
    }
    while (stride > 1) {
        stride /= 2;
        if (found + stride < intervals.len and intervals[found + stride].first_row <= row) found += stride;
    }
    return @intCast(found);
}

/// The runs as they lie in the last column: none is empty, and the sentinel's row splits the one that it is in.
const LastColumn = struct {
    symbols: []const u8,
    lengths: []const u32,
    sentinel: usize,
    /// The bytes before the next piece, and how many of them are of its run.
    position: u32 = 0,
    taken: u32 = 0,

    const Piece = struct { symbol: u8, row: u32, length: u32 };

    fn next(column: *LastColumn) ?Piece {
        while (column.lengths.len > 0 and column.taken == column.lengths[0]) {
            column.symbols = column.symbols[1..];
            column.lengths = column.lengths[1..];
            column.taken = 0;
        }
        if (column.lengths.len == 0) return null;
        const is_past_sentinel = column.position >= column.sentinel;
        const rest = column.lengths[0] - column.taken;
        const length: u32 = if (is_past_sentinel) rest else @intCast(@min(rest, column.sentinel - column.position));
        const row = column.position + @intFromBool(is_past_sentinel);
        column.position += length;
        column.taken += length;
        return .{ .symbol = column.symbols[0], .row = row, .length = length };
    }
};

/// A counting sort of the pieces by their symbol.
fn sortedIntervals(allocator: Allocator, column: LastColumn) Allocator.Error![]Interval {
    const Place = struct { index: u32 = 0, row: u32 = 0 };
    var places: [256]Place = @splat(.{});
    var pieces = column;
    while (pieces.next()) |piece| {
        places[piece.symbol].index += 1;
        places[piece.symbol].row += piece.length;
    }
    var end: Place = .{ .index = 1, .row = 1 };
    for (&places) |*place| {
        const counts = place.*;
        place.* = end;
        end = .{ .index = end.index + counts.index, .row = end.row + counts.row };
    }

    const intervals = try allocator.alloc(Interval, @as(usize, end.index) + 1);
    intervals[0] = .{ .first_row = 0, .target_row = @intCast(column.sentinel), .target = 0, .symbol = 0 };
    intervals[end.index] = .{ .first_row = end.row, .target_row = 0, .target = 0, .symbol = 0 };
    pieces = column;
    while (pieces.next()) |piece| {
        const place = &places[piece.symbol];
        intervals[place.index] = .{
            .first_row = place.row,
            .target_row = piece.row,
            .target = 0,
            .symbol = piece.symbol,
        };
        place.* = .{ .index = place.index + 1, .row = place.row + piece.length };
    }
    for (intervals) |*interval| interval.target = holding(intervals, interval.target_row, 0);
    return intervals;
}

test {
    _ = exchange;
}

test "it agrees with the inverse of the bytes on every sentinel, be that right or wrong" {
    const allocator = std.testing.allocator;
    var generator: std.Random.DefaultPrng = .init(1);
    const random = generator.random();
    var inverted: usize = 0;
    for (0..200) |_| {
        var symbols: [6]u8 = undefined;
        var lengths: [6]u32 = undefined;
        var bytes: [6 * 8]u8 = undefined;
        var length: usize = 0;
        const count = random.uintAtMost(usize, symbols.len);
        for (symbols[0..count], lengths[0..count]) |*symbol, *run| {
            symbol.* = 127 * random.uintAtMost(u8, 2);
            run.* = random.uintAtMost(u32, 8);
            @memset(bytes[length..][0..run.*], symbol.*);
            length += run.*;
        }
        for (0..length + 1) |sentinel| {
            var expected: [bytes.len]u8 = undefined;
            inverse.withSentinel(allocator, bytes[0..length], sentinel, expected[0..length], 1) catch {
                const refused = init(allocator, symbols[0..count], lengths[0..count], sentinel);
                try std.testing.expectError(error.NotABwt, refused);
                var late = try unchecked(allocator, symbols[0..count], lengths[0..count], sentinel);
                defer late.deinit(allocator);
                try std.testing.expectError(error.NotABwt, late.read(&expected));
                continue;
            };
            var walk = try init(allocator, symbols[0..count], lengths[0..count], sentinel);
            defer walk.deinit(allocator);
            var text: [bytes.len + 5]u8 = undefined;
            var filled: usize = 0;
            while (filled < length) filled += try walk.read(text[filled..][0 .. 1 + random.uintLessThan(usize, 5)]);
            try std.testing.expectEqualSlices(u8, expected[0..length], text[0..filled]);
            inverted += 1;
        }
    }
    try std.testing.expect(inverted > 100);
}
