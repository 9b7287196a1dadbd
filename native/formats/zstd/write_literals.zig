//! Chooses how the literals of a block are stored, and writes them.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const huffman = @import("base").huffman;
const word_writer = @import("base").word_writer;
const sparse = @import("base").sparse;
const format = @import("format.zig");
const fse = @import("fse.zig");
const literal_code = @import("literal_code.zig");

const Plan = @This();

kind: format.LiteralsKind,
/// Of the section, to within the rounding of its streams.
bytes: usize,
lengths: literal_code.Lengths = undefined,
/// Of a new code.
description: [literal_code.description_room]u8 = undefined,
description_bytes: usize = 0,

/// Below this many literals, one stream is allowed, which saves the sizes of four.
const min_four_streams = 1 << 10;
/// With fewer, a code of their own seldom pays for its description, and a quick search does not try one.
const min_literals_for_code = 32;

/// A `thorough` search tries shorter limits on the code too, whose descriptions are smaller.
pub fn init(counts: *const [256]u32, total: usize, last_code: *const ?literal_code.Lengths, thorough: bool) Plan {
    var space: [256]u16 = undefined;
    const symbols = sparse.used(u32, counts, &space);
    const used = symbols.len;
    if (used == 1) return .{ .kind = .rle, .bytes = plainHeaderBytes(total) + 1 };
    var best: Plan = .{ .kind = .raw, .bytes = plainHeaderBytes(total) + total };
    if (used == 0) return best;
    const overhead = codedHeaderBytes(total) + @as(usize, if (total < min_four_streams) 1 else 8);
    if (last_code.*) |*lengths| for (symbols) |symbol| {
        if (lengths[symbol] == 0 or lengths[symbol] > literal_code.max_bits) break;
    } else best.consider(.treeless, overhead + codedBytes(symbols, counts, lengths), lengths, &.{});

    if (!thorough and total < min_literals_for_code) return best;
    var limit: u4 = literal_code.max_bits;
    var bytes_before: usize = std.math.maxInt(usize);
    while (@as(u32, 1) << limit >= used) {
        var lengths: literal_code.Lengths = undefined;
        huffman.codeLengths(counts, limit, if (thorough) .exact else .quick, &lengths);
        var description: [literal_code.description_room]u8 = undefined;
        const description_bytes = literal_code.write(&lengths, thorough, &description) orelse break;
        const bytes = overhead + description_bytes + codedBytes(symbols, counts, &lengths);
        best.consider(.compressed, bytes, &lengths, description[0..description_bytes]);
        if (!thorough or bytes > bytes_before) break;
        bytes_before = bytes;
        limit = @intCast(literal_code.longestOf(&lengths) - 1);
    }
    return best;
}

fn codedBytes(symbols: []const u16, counts: *const [256]u32, lengths: *const literal_code.Lengths) usize {
    var bits: usize = 0;
    for (symbols) |symbol| bits += counts[symbol] * lengths[symbol];
    return bits / 8;
}

fn consider(
    best: *Plan,
    kind: format.LiteralsKind,
    bytes: usize,
    lengths: *const literal_code.Lengths,
    description: []const u8,
) void {
    // The header has as many bits for the coded size as for the count, so rounding must not take it above that.
    const margin: usize = if (best.kind == .raw) 2 else 0;
    if (bytes + margin >= best.bytes) return;
    best.* = .{ .kind = kind, .bytes = bytes, .lengths = lengths.*, .description_bytes = description.len };
    @memcpy(best.description[0..description.len], description);
}

fn plainHeaderBytes(count: usize) usize {
    return if (count < 1 << 5) 1 else if (count < 1 << 12) 2 else 3;
}

fn codedHeaderBytes(count: usize) usize {
    return if (count < min_four_streams) 3 else if (count < 1 << 14) 4 else 5;
}

/// Returns how many bytes it took.
pub fn write(plan: *const Plan, literals: []const u8, out: [*]u8) usize {
    const kind: u64 = @intFromEnum(plan.kind);
    const count: u64 = literals.len;
    if (plan.kind == .raw or plan.kind == .rle) {
        const size = plainHeaderBytes(literals.len);
        putHeader(out[0..size], kind | if (size == 1) count << 3 else count << 4 | @as(u64, 2 * size - 3) << 2);
        const body = if (plan.kind == .raw) literals else literals[0..1];
        @memcpy(out + size, body);
        return size + body.len;
    }

    const size = codedHeaderBytes(literals.len);
    var next = out + size;
    @memcpy(next, plan.description[0..plan.description_bytes]);
    next += plan.description_bytes;
    const words = literal_code.words(&plan.lengths);
    if (literals.len < min_four_streams) {
        next = writeStream(literals, &words, next);
    } else {
        const sizes = next;
        const quarter = (literals.len + 3) / 4;
        next += 6;
        for (0..4) |i| {
            const start = next;
            const part = literals[i * quarter .. @min(literals.len, (i + 1) * quarter)];
            next = writeStream(part, &words, start);
            if (i < 3) std.mem.writeInt(u16, sizes[2 * i ..][0..2], @intCast(next - start), .little);
        }
    }
    const shape: u64 = if (size == 3) 0 else size - 2;
    putHeader(out[0..size], kind | shape << 2 | count << 4 | @as(u64, next - out - size) << @intCast(4 * size + 2));
    return next - out;
}

fn putHeader(out: []u8, value: u64) void {
    for (out, 0..) |*byte, i| byte.* = @truncate(value >> @intCast(8 * i));
}

/// A stream is read from its end, so the last literal goes first.
const Reversed = struct {
    last: [*]const u8,
    words: *const literal_code.Words,

    pub inline fn word(source: Reversed, i: usize) word_writer.Word {
        return source.words[(source.last - i)[0]];
    }
};

fn writeStream(literals: []const u8, words: *const literal_code.Words, out: [*]u8) [*]u8 {
    var writer: BitWriter = .{ .next = out };
    word_writer.write(&writer, Reversed{ .last = literals.ptr + literals.len - 1, .words = words }, literals.len, {});
    fse.closeStream(&writer);
    return writer.next;
}
