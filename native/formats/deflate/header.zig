//! The header of a dynamic block: its code lengths, run-length encoded in a code of their own, the precode.
//!
//! Runs of equal lengths are encoded independently of each other, so each gets the cheapest mix of precode
//! symbols by a few comparisons.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const huffman = @import("base").huffman;
const simd = @import("base").simd;
const format = @import("format.zig");
const precode = format.precode;

const Header = @This();

main_count: usize,
slot_count: usize,
/// The precode under which the runs were encoded, and the one that then suits them.
priced_lengths: [precode.symbols]u8 = undefined,
precode_lengths: [precode.symbols]u8 = typical_lengths,
bits: usize = undefined,

const max_lengths = format.main_symbols + format.slots;
/// A first guess at what the precode's symbols will cost.
const typical_lengths = [_]u8{4} ** 16 ++ [_]u8{ 4, 5, 5 };
/// No shorter run can use a symbol that repeats.
const min_run = 3;

const MainLengths = [format.main_symbols]u8;
const SlotLengths = [format.slots]u8;

/// Each pass encodes the runs as cheaply as it can in the last pass's precode.
pub fn init(main: *const MainLengths, slots: *const SlotLengths, passes: usize) Header {
    var header: Header = .{
        .main_count = usedCount(main, format.first_length_symbol),
        .slot_count = usedCount(slots, 1),
    };
    var space: [max_lengths]Run = undefined;
    var singles: [precode.symbols]u32 = @splat(0);
    var long_count: usize = 0;
    for (header.findRuns(main, slots, &space)) |run| {
        const is_long = run.count >= min_run;
        singles[run.length] += if (is_long) 0 else run.count;
        space[long_count] = run;
        long_count += @intFromBool(is_long);
    }

    for (0..passes) |_| {
        header.priced_lengths = header.precode_lengths;
        const prices: Prices = .init(&header.priced_lengths);
        var counts = singles;
        for (space[0..long_count]) |run| {
            const cover = prices.cover(run);
            counts[run.length] += cover.singles;
            for (counts[precode.repeat_previous..], cover.uses) |*count, uses| count.* += uses;
        }
        huffman.codeLengths(&counts, precode.max_length, &header.precode_lengths);
        header.bits = 5 + 5 + 4 + 3 * header.precodeCount() + huffman.encodedBits(&counts, &header.precode_lengths);
        for (counts[precode.repeat_previous..], precode.runs) |count, span| header.bits += count * span.extra_bits;
    }
    return header;
}

fn usedCount(lengths: []const u8, least: usize) usize {
    return @max(least, std.mem.trimEnd(u8, lengths, &.{0}).len);
}

fn precodeCount(header: *const Header) usize {
    var count: usize = precode.symbols;
    while (count > 4 and header.precode_lengths[precode.order[count - 1]] == 0) count -= 1;
    return count;
}

const Run = struct { length: u8, count: u16 };

fn findRuns(header: *const Header, main: *const MainLengths, slots: *const SlotLengths, space: []Run) []Run {
    // No length is 255, so the last run ends where the padding starts, and none ends within the padding.
    var lengths: [max_lengths + 1 + 32]u8 = @splat(255);
    const total = header.main_count + header.slot_count;
    @memcpy(lengths[0..header.main_count], main[0..header.main_count]);
    @memcpy(lengths[header.main_count..total], slots[0..header.slot_count]);
    var count: usize = 0;
    var start: usize = 0;
    var first: usize = 0;
    while (first < total) : (first += 32) {
        var ends = simd.differences32(u8, lengths[first..][0..32].*, lengths[first + 1 ..][0..32].*);
        while (ends != 0) : (ends &= ends - 1) {
            const end = first + @ctz(ends) + 1;
            space[count] = .{ .length = lengths[start], .count = @intCast(end - start) };
            count += 1;
            start = end;
        }
    }
    return space[0..count];
}

/// How a run is written: some lengths singly, then each of the three symbols that repeat so many times.
const Cover = struct { singles: u16, uses: [3]u8 = @splat(0), covered: [3]u16 = @splat(0), price: u32 };

const Prices = struct {
    /// By precode symbol, extra bits included.
    of: [precode.symbols]u32,

    fn init(lengths: *const [precode.symbols]u8) Prices {
        var prices: Prices = undefined;
        for (&prices.of, lengths) |*price, length| price.* = if (length == 0) precode.max_length + 2 else length;
        for (prices.of[precode.repeat_previous..], precode.runs) |*price, span| price.* += span.extra_bits;
        return prices;
    }

    fn cover(prices: *const Prices, run: Run) Cover {
        return if (run.length == 0) prices.coverWith(3, 0, run.count) else prices.coverWith(1, run.length, run.count);
    }

    /// The best with the first `kinds` of the symbols that repeat. The last of those is used not at all, or in
    /// full as often as it fits, or once more than that to leave nothing over.
    fn coverWith(prices: *const Prices, comptime kinds: usize, length: u8, count: u16) Cover {
        if (kinds == 0) return .{ .singles = count, .price = count * prices.of[length] };
        const kind = kinds - 1;
        const span = precode.runs[kind];
        // To be repeated, a length must first be written.
        const repeatable = count -| @intFromBool(kind == 0);
        var best = prices.coverWith(kind, length, count);
        if (repeatable < span.base) return best;
        const whole = repeatable / longestOf(span);
        for ([_]u16{ whole, whole + 1 }) |uses| {
            if (uses == 0 or uses * span.base > repeatable) continue;
            const covered = @min(repeatable, uses * longestOf(span));
            var rival = prices.coverWith(kind, length, count - covered);
            rival.price += uses * prices.of[precode.repeat_previous + kind];
            rival.uses[kind] = @intCast(uses);
            rival.covered[kind] = covered;
            if (rival.price < best.price) best = rival;
        }
        return best;
    }
};

inline fn longestOf(span: format.Span) u16 {
    return span.base + (@as(u16, 1) << @intCast(span.extra_bits)) - 1;
}

/// The lengths must be those that `init` was given.
pub fn write(header: *const Header, writer: *BitWriter, main: *const MainLengths, slots: *const SlotLengths) void {
    const lengths = &header.precode_lengths;
    writer.write(header.main_count - format.first_length_symbol, 5);
    writer.write(header.slot_count - 1, 5);
    writer.write(header.precodeCount() - 4, 4);
    for (precode.order[0..header.precodeCount()]) |symbol| writer.write(lengths[symbol], 3);
    var codes: [precode.symbols]u16 = undefined;
    huffman.reversedCodes(lengths, &codes);
    const prices: Prices = .init(&header.priced_lengths);
    var space: [max_lengths]Run = undefined;
    for (header.findRuns(main, slots, &space)) |run| {
        const cover: Cover = if (run.count < min_run) .{ .singles = run.count, .price = 0 } else prices.cover(run);
        for (0..cover.singles) |_| writer.write(codes[run.length], lengths[run.length]);
        for (precode.runs, cover.uses, cover.covered, precode.repeat_previous..) |span, uses, covered, symbol| {
            var spare = covered - uses * span.base;
            for (0..uses) |_| {
                const extra = @min(spare, longestOf(span) - span.base);
                spare -= extra;
                writer.write(codes[symbol], lengths[symbol]);
                writer.write(extra, span.extra_bits);
            }
        }
    }
}
