//! The probabilities behind a table of finite state entropy (Duda's tANS), and their description in a block.

const std = @import("std");
const BitWriter = @import("../entropy/bit_writer.zig");
const information = @import("../entropy/information.zig");

const Distribution = @This();

/// There are `1 << log` states. At 0, one symbol has the only one, and takes no bits.
log: u4,
/// Each symbol's states. A -1 is one state, for a symbol that deserves less.
shares: [max_symbols]i16 = @splat(0),

pub const max_symbols = 56;
pub const min_log = 5;
pub const max_states = 1 << 9;
pub const max_description_bytes = 80;

pub fn of(log: u4, shares: []const i16) Distribution {
    var distribution: Distribution = .{ .log = log };
    @memcpy(distribution.shares[0..shares.len], shares);
    return distribution;
}

pub fn only(symbol: usize) Distribution {
    var distribution: Distribution = .{ .log = 0 };
    distribution.shares[symbol] = 1;
    return distribution;
}

/// The best for `counts`, of which at least two and at most `1 << log` are not zero.
pub fn fit(counts: []const u32, total: u32, log: u4) Distribution {
    var distribution: Distribution = .{ .log = log };
    const shares = distribution.shares[0..counts.len];
    var spare = @as(i32, 1) << log;
    for (shares, counts) |*share, count| {
        if (count > 0) share.* = @intCast(@max(1, ((@as(u64, count) << log) + total / 2) / total));
        spare -= share.*;
    }
    // A state between shares of s and s + 1 is worth about count / (2s + 1).
    while (spare != 0) {
        const step: i16 = if (spare > 0) 1 else -1;
        var best: ?usize = null;
        for (shares, counts, 0..) |share, count, symbol| {
            if (count == 0 or share + step == 0) continue;
            const rival = best orelse symbol;
            const own_worth = @as(i64, count) * (2 * shares[rival] + step);
            const rival_worth = @as(i64, counts[rival]) * (2 * share + step);
            if (step * (own_worth - rival_worth) >= 0) best = symbol;
        }
        shares[best.?] += step;
        spare -= step;
    }
    for (shares, counts) |*share, count| {
        if (share.* == 1 and @as(u64, count) << log < total - total / 8) share.* = -1;
    }
    return distribution;
}

/// What `counts` would cost, in the units of `information`; null if a symbol has no state.
pub fn cost(distribution: *const Distribution, counts: []const u32) ?u64 {
    const whole = @as(u32, distribution.log) << information.fraction_bits;
    var total: u64 = whole;
    for (counts, distribution.shares[0..counts.len]) |count, share| {
        if (count > 0 and share == 0) return null;
        total += @as(u64, count) * (whole - information.log2(@abs(share)));
    }
    return total;
}

/// The symbol of each state.
pub fn spread(distribution: *const Distribution, space: *[max_states]u8) []u8 {
    const symbols = space[0 .. @as(usize, 1) << distribution.log];
    var end = symbols.len;
    for (distribution.shares, 0..) |share, symbol| {
        if (share >= 0) continue;
        end -= 1;
        symbols[end] = @intCast(symbol);
    }
    const step = symbols.len / 2 + symbols.len / 8 + 3;
    var state: usize = 0;
    for (distribution.shares, 0..) |share, symbol| {
        for (0..@max(share, 0)) |_| {
            symbols[state] = @intCast(symbol);
            state = state + step & symbols.len - 1;
            while (state >= end) state = state + step & symbols.len - 1;
        }
    }
    return symbols;
}

/// A share plus 1 is one of `left + 2` values, of which the lowest `short` take a bit less than `bits`.
const Width = struct {
    bits: u5,
    short: u32,
    half: u32,

    fn of(left: u32) Width {
        const bits = std.math.log2_int(u32, left + 1) + 1;
        return .{ .bits = bits, .short = (@as(u32, 1) << bits) - (left + 2), .half = @as(u32, 1) << bits - 1 };
    }
};

/// Returns how many bytes it took.
pub fn write(distribution: *const Distribution, out: [*]u8) usize {
    var writer: BitWriter = .{ .next = out };
    writer.write(distribution.log - min_log, 4);
    var left = @as(u32, 1) << distribution.log;
    var symbol: usize = 0;
    while (left > 0) {
        const share = distribution.shares[symbol];
        const value: u32 = @intCast(share + 1);
        const width: Width = .of(left);
        const word = if (value < width.half) value else value + width.short;
        writer.write(word, width.bits - @intFromBool(value < width.short));
        left -= @abs(share);
        symbol += 1;
        var zeros: usize = if (share == 0) 3 else 0;
        while (zeros == 3) : (symbol += zeros) {
            zeros = 0;
            while (zeros < 3 and distribution.shares[symbol + zeros] == 0) zeros += 1;
            writer.write(zeros, 2);
        }
    }
    writer.padToByte();
    return writer.next - out;
}

/// Takes a description off the front of `bytes`. Null if it is not sound.
pub fn take(bytes: *[]const u8, symbols: usize, max_log: u4) ?Distribution {
    const log = (bitsAt(bytes.*, 0) & 15) + min_log;
    if (log > max_log) return null;
    var distribution: Distribution = .{ .log = @intCast(log) };
    var position: usize = 4;
    var left = @as(u32, 1) << distribution.log;
    var symbol: usize = 0;
    while (left > 0) {
        if (symbol >= symbols) return null;
        const width: Width = .of(left);
        const long = bitsAt(bytes.*, position) & 2 * width.half - 1;
        const is_short = long & width.half - 1 < width.short;
        const value = if (is_short) long & width.half - 1 else if (long < width.half) long else long - width.short;
        position += width.bits - @intFromBool(is_short);
        distribution.shares[symbol] = @as(i16, @intCast(value)) - 1;
        left -= @abs(distribution.shares[symbol]);
        symbol += 1;
        var zeros: usize = if (value == 1) 3 else 0;
        while (zeros == 3) : (position += 2) {
            zeros = bitsAt(bytes.*, position) & 3;
            symbol += zeros;
        }
    }
    if ((position + 7) / 8 > bytes.len) return null;
    bytes.* = bytes.*[(position + 7) / 8 ..];
    return distribution;
}

/// At least 17 bits, with zeros past the end.
fn bitsAt(bytes: []const u8, position: usize) u32 {
    const rest = bytes[@min(position / 8, bytes.len)..];
    return std.mem.readVarInt(u32, rest[0..@min(rest.len, 3)], .little) >> @intCast(position % 8);
}
