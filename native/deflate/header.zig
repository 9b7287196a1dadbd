//! The header of a dynamic block: its code lengths, run-length encoded in a code of their own.

const std = @import("std");
const BitWriter = @import("../entropy/bit_writer.zig");
const huffman = @import("../entropy/huffman.zig");
const format = @import("format.zig");
const precode = format.precode;

const Header = @This();

main_count: usize,
slot_count: usize,
items: [max_lengths]Item = undefined,
item_count: usize = 0,
precode_lengths: [precode.symbols]u8 = undefined,
bits: usize = undefined,

const max_lengths = format.main_symbols + format.slots;
const Item = struct { symbol: u8, run: u8 };

/// A first guess at what the precode's symbols will cost.
const typical_lengths = [_]u8{4} ** 16 ++ [_]u8{ 4, 5, 5 };

/// Each pass encodes the runs as cheaply as it can in the last pass's precode.
pub fn init(main: *const [format.main_symbols]u8, slots: *const [format.slots]u8, passes: usize) Header {
    var header: Header = .{
        .main_count = usedCount(main, format.first_length_symbol),
        .slot_count = usedCount(slots, 1),
    };
    var buffer: [max_lengths]u8 = undefined;
    const lengths = buffer[0 .. header.main_count + header.slot_count];
    @memcpy(lengths[0..header.main_count], main[0..header.main_count]);
    @memcpy(lengths[header.main_count..], slots[0..header.slot_count]);

    header.precode_lengths = typical_lengths;
    for (0..passes) |_| {
        header.encodeRuns(lengths);
        var counts: [precode.symbols]u32 = @splat(0);
        for (header.items[0..header.item_count]) |item| counts[item.symbol] += 1;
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

/// A shortest path, from the last length back.
fn encodeRuns(header: *Header, lengths: []const u8) void {
    var prices: [precode.symbols]u32 = undefined;
    for (&prices, header.precode_lengths) |*price, length| {
        price.* = if (length == 0) precode.max_length + 2 else length;
    }
    var remaining: [max_lengths + 1]u32 = undefined;
    var choices: [max_lengths]Item = undefined;
    remaining[lengths.len] = 0;
    var run: usize = 0;
    var i = lengths.len;
    while (i > 0) {
        i -= 1;
        run = if (i + 1 < lengths.len and lengths[i + 1] == lengths[i]) run + 1 else 1;
        choices[i] = .{ .symbol = lengths[i], .run = 1 };
        remaining[i] = prices[lengths[i]] + remaining[i + 1];
        if (run < 3) continue;
        for (precode.runs, precode.repeat_previous..) |span, symbol| {
            const continues = i > 0 and lengths[i - 1] == lengths[i];
            const applies = if (symbol == precode.repeat_previous) continues else lengths[i] == 0;
            const longest = @min(run, span.base + (@as(usize, 1) << @intCast(span.extra_bits)) - 1);
            if (!applies or longest < span.base) continue;
            // Stopping short helps only by leaving enough for another run.
            for (@max(span.base, longest - 3)..longest + 1) |taken| {
                const price = prices[symbol] + span.extra_bits + remaining[i + taken];
                if (price >= remaining[i]) continue;
                remaining[i] = price;
                choices[i] = .{ .symbol = @intCast(symbol), .run = @intCast(taken) };
            }
        }
    }
    header.item_count = 0;
    while (i < lengths.len) : (i += choices[i].run) {
        header.items[header.item_count] = choices[i];
        header.item_count += 1;
    }
}

pub fn write(header: *const Header, writer: *BitWriter) void {
    writer.write(header.main_count - format.first_length_symbol, 5);
    writer.write(header.slot_count - 1, 5);
    writer.write(header.precodeCount() - 4, 4);
    for (precode.order[0..header.precodeCount()]) |symbol| writer.write(header.precode_lengths[symbol], 3);
    var codes: [precode.symbols]u16 = undefined;
    huffman.reversedCodes(&header.precode_lengths, &codes);
    for (header.items[0..header.item_count]) |item| {
        writer.write(codes[item.symbol], header.precode_lengths[item.symbol]);
        if (item.symbol < precode.repeat_previous) continue;
        const span = precode.runs[item.symbol - precode.repeat_previous];
        writer.write(item.run - span.base, span.extra_bits);
    }
}
