//! Writes a context map, which gives a prefix code to each context of each block type (RFC 7932, section 7.3).
//!
//! The entries may go through move-to-front, and runs of zeros have symbols of their own, up to a length
//! that the writer picks. Every combination is tried.

const std = @import("std");
const assert = std.debug.assert;
const BitWriter = @import("base").BitWriter;
const format = @import("format.zig");
const frame = @import("frame.zig");
const prefix_code = @import("prefix_code.zig");

const ContextMap = @This();

entries: []const u8,
codes: usize,
/// What `write` takes, but for the few bits that its thorough description of the code saves.
bits: usize,
moves_to_front: bool = false,
/// Symbol k, from 1 up to this, is a run of 2^k zeros, or as many more as k extra bits say.
run_symbols: u4 = 0,

/// Longer runs than 2^7 are too rare to be worth a symbol.
const max_run_symbols = 6;
const max_symbols = format.max_block_types + max_run_symbols;

/// `entries` are all below `codes`.
pub fn init(entries: []const u8, codes: usize, search: prefix_code.Search) ContextMap {
    var best: ContextMap = .{ .entries = entries, .codes = codes, .bits = frame.countBits(codes) };
    if (codes == 1) return best;
    best.bits = std.math.maxInt(usize);
    const options = [_]struct { bool, u4 }{
        .{ true, 4 }, .{ false, 0 }, .{ true, 0 },  .{ true, 1 },  .{ true, 2 },  .{ true, 3 },  .{ true, 5 },
        .{ true, 6 }, .{ false, 1 }, .{ false, 2 }, .{ false, 3 }, .{ false, 4 }, .{ false, 5 },
    };
    for (options[0..if (search == .quick) 2 else options.len]) |option| {
        var trial = best;
        trial.moves_to_front, trial.run_symbols = option;
        var tally: Tally = .{};
        trial.encode(&tally);
        const option_bits: usize = if (trial.run_symbols == 0) 2 else 6;
        const symbol_bits = prefix_code.bitsFor(tally.counts[0..trial.symbols()], .quick);
        trial.bits = frame.countBits(codes) + option_bits + symbol_bits + tally.extra_bits;
        if (trial.bits < best.bits) best = trial;
    }
    return best;
}

pub fn exactBits(map: ContextMap) usize {
    if (map.codes == 1) return map.bits;
    var tally: Tally = .{};
    map.encode(&tally);
    const counts = tally.counts[0..map.symbols()];
    return map.bits + prefix_code.bitsFor(counts, .thorough) - prefix_code.bitsFor(counts, .quick);
}

/// Writes the number of codes, and the map if there are several.
pub fn write(map: ContextMap, writer: *BitWriter) void {
    frame.writeCount(writer, map.codes);
    if (map.codes == 1) return;
    if (map.run_symbols == 0) writer.write(0, 1) else writer.write(@as(u32, map.run_symbols - 1) << 1 | 1, 5);
    var tally: Tally = .{};
    map.encode(&tally);
    var output: Output = .{ .writer = writer };
    prefix_code.writeFor(writer, tally.counts[0..map.symbols()], .thorough, output.words[0..map.symbols()]);
    map.encode(&output);
    writer.write(@intFromBool(map.moves_to_front), 1);
}

fn symbols(map: ContextMap) usize {
    return map.codes + map.run_symbols;
}

const Tally = struct {
    counts: [max_symbols]u32 = @splat(0),
    extra_bits: usize = 0,

    fn put(tally: *Tally, symbol: usize, _: usize, extra_bits: u4) void {
        tally.counts[symbol] += 1;
        tally.extra_bits += extra_bits;
    }
};

const Output = struct {
    writer: *BitWriter,
    words: [max_symbols]prefix_code.Word = undefined,

    fn put(output: *Output, symbol: usize, extra: usize, extra_bits: u4) void {
        output.writer.add(output.words[symbol].bits, output.words[symbol].length);
        output.writer.write(extra, extra_bits);
    }
};

fn encode(map: ContextMap, sink: anytype) void {
    var recent: [format.max_block_types]u8 = std.simd.iota(u8, format.max_block_types);
    var zeros: usize = 0;
    for (map.entries) |entry| {
        assert(entry < map.codes);
        if (entry == recent[0]) {
            zeros += 1;
            continue;
        }
        map.encodeZeros(zeros, sink);
        zeros = 0;
        const value = if (map.moves_to_front) moveToFront(&recent, entry) else entry;
        sink.put(value + map.run_symbols, 0, 0);
    }
    map.encodeZeros(zeros, sink);
}

fn encodeZeros(map: ContextMap, count: usize, sink: anytype) void {
    var left = count;
    while (left > 0) {
        const symbol: u4 = @min(map.run_symbols, std.math.log2_int(usize, left));
        const shortest = @as(usize, 1) << symbol;
        const run = @min(left, 2 * shortest - 1);
        sink.put(symbol, run - shortest, symbol);
        left -= run;
    }
}

/// Returns where `entry` stood.
fn moveToFront(recent: []u8, entry: u8) usize {
    var carried = entry;
    for (recent, 0..) |*each, place| {
        std.mem.swap(u8, each, &carried);
        if (carried == entry) return place;
    }
    unreachable;
}
