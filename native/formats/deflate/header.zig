//! The header of a dynamic block: its code lengths, run-length encoded in a code of their own, the precode.
//!
//! Runs of equal lengths are encoded independently of each other, so each gets the cheapest mix of precode
//! symbols by a few comparisons.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const huffman = @import("base").huffman;
const length_runs = @import("base").length_runs;
const sparse = @import("base").sparse;
const format = @import("format.zig");
const precode = format.precode;

const Header = @This();

main_count: usize,
slot_count: usize,
steps: Steps,
precode_lengths: Steps.Prices,
bits: usize,

const Steps = length_runs.Steps(Rules);

/// An exact search encodes the runs a second time, as cheaply as it can in the first precode.
pub fn init(
    header: *Header,
    main: *const [format.main_symbols]u8,
    slots: *const [format.slots]u8,
    search: huffman.Search,
) void {
    header.main_count = @max(sparse.trimmed(main).len, format.first_length_symbol);
    header.slot_count = @max(sparse.trimmed(slots).len, 1);
    var space: [Rules.max_lengths]u8 = undefined;
    space[0..main.len].* = main.*;
    space[header.main_count..][0..slots.len].* = slots.*;
    const lengths = space[0 .. header.main_count + header.slot_count];
    header.precode_lengths = Rules.usual_prices;
    for (0..if (search == .quick) 1 else 2) |_| {
        header.steps.init(lengths, huffman.max_length + 1, &header.precode_lengths);
        const step_bits = header.steps.fitPrecode(precode.max_length, search, &header.precode_lengths);
        header.bits = 5 + 5 + 4 + 3 * header.precodeCount() + step_bits;
    }
}

fn precodeCount(header: *const Header) usize {
    var count: usize = precode.symbols;
    while (count > 4 and header.precode_lengths[precode.order[count - 1]] == 0) count -= 1;
    return count;
}

pub fn write(header: *const Header, shared: *BitWriter) void {
    var writer = shared.*;
    writer.add(header.main_count - format.first_length_symbol, 5);
    writer.add(header.slot_count - 1, 5);
    writer.write(header.precodeCount() - 4, 4);
    for (precode.order[0..header.precodeCount()]) |symbol| writer.write(header.precode_lengths[symbol], 3);
    shared.* = writer;
    header.steps.write(shared, &header.precode_lengths);
}

const Rules = struct {
    pub const max_lengths = format.main_symbols + format.slots;
    pub const extra_bits: [precode.symbols]u5 = table: {
        var bits: [precode.symbols]u5 = @splat(0);
        for (bits[precode.repeat_previous..], precode.runs) |*own, span| own.* = span.extra_bits;
        break :table bits;
    };
    pub const usual_prices = [_]u8{4} ** 16 ++ [_]u8{ 4, 5, 5 };

    pub fn put(run: length_runs.Run, prices: *const [precode.symbols]u8, steps: anytype) void {
        const length, const count = .{ run.length, run.count };
        const cover = if (length == 0) coverWith(3, prices, 0, count) else coverWith(1, prices, length, count);
        for (0..cover.singles) |_| steps.add(length, 0);
        for (precode.runs, cover.uses, cover.covered, precode.repeat_previous..) |span, uses, covered, symbol| {
            var spare = covered - uses * span.base;
            for (0..uses) |_| {
                const extra = @min(spare, longestOf(span) - span.base);
                spare -= extra;
                steps.add(symbol, extra);
            }
        }
    }
};

/// How a run is written: some lengths singly, then each of the three symbols that repeat so many times.
const Cover = struct { singles: u16, uses: [3]u8 = @splat(0), covered: [3]u16 = @splat(0), price: u32 };

/// With its extra bits.
inline fn priceOf(prices: *const [precode.symbols]u8, symbol: usize) u32 {
    return @as(u32, if (prices[symbol] == 0) precode.max_length + 2 else prices[symbol]) + Rules.extra_bits[symbol];
}

/// The best with the first `kinds` of the symbols that repeat. The last of those is used not at all, or in
/// full as often as it fits, or once more than that to leave nothing over.
fn coverWith(comptime kinds: usize, prices: *const [precode.symbols]u8, length: u8, count: u16) Cover {
    if (kinds == 0) return .{ .singles = count, .price = count * priceOf(prices, length) };
    const kind = kinds - 1;
    const span = precode.runs[kind];
    // To be repeated, a length must first be written.
    const repeatable = count -| @intFromBool(kind == 0);
    var best = coverWith(kind, prices, length, count);
    if (repeatable < span.base) return best;
    const whole = repeatable / longestOf(span);
    for ([_]u16{ whole, whole + 1 }) |uses| {
        if (uses == 0 or uses * span.base > repeatable) continue;
        const covered = @min(repeatable, uses * longestOf(span));
        var rival = coverWith(kind, prices, length, count - covered);
        rival.price += uses * priceOf(prices, precode.repeat_previous + kind);
        rival.uses[kind] = @intCast(uses);
        rival.covered[kind] = covered;
        if (rival.price < best.price) best = rival;
    }
    return best;
}

inline fn longestOf(span: format.Span) u16 {
    return span.base + (@as(u16, 1) << @intCast(span.extra_bits)) - 1;
}
