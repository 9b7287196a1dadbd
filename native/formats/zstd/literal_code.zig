//! The Huffman code of literals, and its description in a block.
//!
//! A code is described by weights: 0 for an unused byte, and otherwise 1 for the longest words, 2 for
//! those a bit shorter, and so on. The last weight is left out, since it completes the code.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const word_writer = @import("base").word_writer;
const sparse = @import("base").sparse;
const Distribution = @import("distribution.zig");
const format = @import("format.zig");
const fse = @import("fse.zig");

pub const Lengths = [256]u8;
pub const Words = [256]word_writer.Word;
pub const max_bits = format.max_literal_bits;
/// The RFC allows no more than `max_bits`, but libzstd reads one more, and its trainer has written that.
pub const max_read_bits = 12;
/// Room for a description, or for a failed attempt at one.
pub const description_room = 256;
/// A first byte below this is the size of entropy-coded weights, and any other counts plain ones.
const first_plain = 128;
const max_weight_log = 6;

/// Each byte's code word, padded with zeros to `max_read_bits` bits. Longer words get the lower numbers.
pub fn starts(lengths: *const Lengths) [256]u16 {
    return assign(lengths, u16);
}

/// The code word of each byte that has one.
pub fn words(lengths: *const Lengths) Words {
    return assign(lengths, word_writer.Word);
}

fn assign(lengths: *const Lengths, comptime Word: type) [256]Word {
    var space: [256]u16 = undefined;
    const symbols = sparse.used(u8, lengths, &space);
    var next: [max_read_bits + 1]u16 = @splat(0);
    for (symbols) |symbol| next[lengths[symbol]] += 1;
    var total: u16 = 0;
    for (0..max_read_bits) |shift| {
        const count = next[max_read_bits - shift];
        next[max_read_bits - shift] = total;
        total += count << @intCast(shift);
    }
    var result: [256]Word = if (Word == u16) @splat(0) else undefined;
    for (symbols) |symbol| {
        const length = lengths[symbol];
        const bits = next[length] >> @intCast(max_read_bits - length);
        result[symbol] = if (Word == u16) next[length] else word_writer.wordOf(bits, @intCast(length));
        next[length] += @as(u16, 1) << @intCast(max_read_bits - length);
    }
    return result;
}

pub fn longestOf(lengths: *const Lengths) u8 {
    return @reduce(.Max, @as(@Vector(256, u8), lengths.*));
}

/// Returns how many bytes it took, or null if the code cannot be described. A `thorough` search tries both sizes of
/// the table for the weights.
pub fn write(lengths: *const Lengths, thorough: bool, out: *[description_room]u8) ?usize {
    const longest = longestOf(lengths);
    var symbol_space: [256]u16 = undefined;
    const symbols = sparse.used(u8, lengths, &symbol_space);
    var space: [257]u8 = @splat(0);
    const weights = space[0..symbols[symbols.len - 1]];
    var counts: [max_bits + 1]u32 = @splat(0);
    counts[0] = @intCast(weights.len + 1 - symbols.len);
    for (symbols[0 .. symbols.len - 1]) |symbol| {
        weights[symbol] = longest + 1 - lengths[symbol];
        counts[weights[symbol]] += 1;
    }

    const plain_bytes = 1 + (weights.len + 1) / 2;
    var best: ?usize = if (weights.len <= first_plain) plain_bytes else null;
    defer if (best == plain_bytes and weights.len <= first_plain) {
        out[0] = @intCast(first_plain - 1 + weights.len);
        for (out[1..plain_bytes], 0..) |*pair, i| pair.* = space[2 * i] << 4 | space[2 * i + 1];
    };
    if (weights.len < 2) return best;
    // A decoder stops when it runs out of bits, so a weight must cost some: give a second one a state.
    const is_uniform = counts[weights[0]] == weights.len;
    if (is_uniform) counts[@intFromBool(weights[0] == 0)] = 1;
    const tally: Distribution.Tally = .of(&counts);
    for (Distribution.min_log..@as(usize, if (thorough) max_weight_log else Distribution.min_log) + 1) |log| {
        var coded: [description_room]u8 = undefined;
        const size = encodeWeights(weights, &.fit(&tally, @intCast(log)), &coded);
        if (size >= first_plain or 1 + size >= best orelse description_room) continue;
        out[0] = @intCast(size);
        @memcpy(out[1..][0..size], coded[0..size]);
        best = 1 + size;
    }
    return best;
}

/// Two states take turns.
fn encodeWeights(weights: []const u8, distribution: *const Distribution, out: [*]u8) usize {
    var table: fse.EncodeTable = undefined;
    table.build(distribution);
    var writer: BitWriter = .{ .next = out + distribution.write(out) };
    var current = table.start(weights[weights.len - 1]);
    var other = table.start(weights[weights.len - 2]);
    var left = weights.len - 2;
    if (left % 2 == 1) {
        left -= 1;
        const state = table.encode(&writer, current, weights[left]);
        current = other;
        other = state;
    }
    while (left > 0) : (left -= 2) {
        current = table.encode(&writer, current, weights[left - 1]);
        other = table.encode(&writer, other, weights[left - 2]);
        writer.flush();
    }
    table.finish(&writer, current);
    table.finish(&writer, other);
    fse.closeStream(&writer);
    return writer.next - out;
}

/// Takes a description off the front of `bytes`. Null if it is not sound.
pub fn take(bytes: *[]const u8) ?Lengths {
    if (bytes.len == 0) return null;
    const first: usize = bytes.*[0];
    const size = if (first < first_plain) first else (first - first_plain + 2) / 2;
    if (size >= bytes.len) return null;
    const body = bytes.*[1..][0..size];
    bytes.* = bytes.*[1 + size ..];
    var weights: [256]u8 = @splat(0);
    const is_plain = first >= first_plain;
    const count = if (is_plain) first - first_plain + 1 else decodeWeights(body, &weights) orelse return null;
    if (is_plain) for (weights[0..count], 0..) |*weight, i| {
        weight.* = if (i % 2 == 0) body[i / 2] >> 4 else body[i / 2] & 15;
    };

    var total: u32 = 0;
    for (weights) |weight| total += @as(u32, 1) << @intCast(weight) >> 1;
    if (total == 0 or total >= 1 << max_read_bits) return null;
    const longest = std.math.log2_int(u32, total) + 1;
    const missing = (@as(u32, 1) << longest) - total;
    if (!std.math.isPowerOfTwo(missing)) return null;
    weights[count] = std.math.log2_int(u32, missing) + 1;
    if (std.mem.findScalar(u8, &weights, 1) == null) return null;
    for (&weights) |*each| each.* = if (each.* == 0) 0 else longest + 1 - each.*;
    return weights;
}

fn decodeWeights(coded: []const u8, weights: *[256]u8) ?usize {
    var stream = coded;
    var table: fse.DecodeTable = undefined;
    const identity: [max_read_bits + 1]u32 = std.simd.iota(u32, max_read_bits + 1);
    const distribution = Distribution.take(&stream, identity.len, max_weight_log) orelse return null;
    table.build(&distribution, &identity, &[_]u8{0} ** identity.len);
    var reader = fse.Reader.init(stream) orelse return null;
    reader.refill();
    var states = [2]u32{ reader.take(table.log), reader.take(table.log) };
    if (reader.left < 0) return null;
    for (weights[0..255], 0..) |*weight, index| {
        const state = table.states[states[index % 2]];
        weight.* = @intCast(state.base);
        if (reader.left < 0) return index + 1;
        reader.refill();
        states[index % 2] = state.next + reader.take(state.next_bits);
    }
    return null;
}
