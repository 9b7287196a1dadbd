//! The probabilities behind a table of finite state entropy (Duda's tANS), and their description in a block.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const information = @import("base").information;
const sparse = @import("base").sparse;
const simd = @import("base").simd;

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

/// The symbols that occur, with their counts. In a short block they are few, and loops over them need no branches.
pub const Tally = struct {
    symbols: [max_symbols]u16,
    counts: [max_symbols]u32,
    used: usize,
    total: u32,

    pub fn of(all_counts: []const u32) Tally {
        var tally: Tally = undefined;
        tally.used = sparse.used(u32, all_counts, &tally.symbols).len;
        tally.total = 0;
        for (tally.symbols[0..tally.used], tally.counts[0..tally.used]) |symbol, *count| {
            count.* = all_counts[symbol];
            tally.total += count.*;
        }
        return tally;
    }
};

/// The best for a tally of at least two and at most `1 << log` symbols.
pub fn fit(tally: *const Tally, log: u4) Distribution {
    const counts = tally.counts[0..tally.used];
    const total = tally.total;
    var space: [max_symbols]i32 = undefined;
    const shares = space[0..counts.len];
    var spare = @as(i32, 1) << log;
    for (shares, counts) |*share, count| {
        share.* = @intCast(@max(1, ((count << log) + total / 2) / total));
        spare -= share.*;
    }
    while (spare > 0) : (spare -= 1) shares[bestToChange(1, counts, shares)] += 1;
    while (spare < 0) : (spare += 1) shares[bestToChange(-1, counts, shares)] -= 1;
    var distribution: Distribution = .{ .log = log };
    for (tally.symbols[0..counts.len], shares, counts) |symbol, share, count| {
        const deserves_less = @intFromBool(share == 1) & @intFromBool(count << log < total - total / 8) != 0;
        distribution.shares[symbol] = @intCast(simd.select(deserves_less, @as(i32, -1), share));
    }
    return distribution;
}

/// The symbol that gains most from a state more, or loses least with one less. A state between shares of s and
/// s + 1 is worth about count / (2s + 1).
fn bestToChange(comptime step: i32, counts: []const u32, shares: []const i32) usize {
    var best: usize = 0;
    // Any symbol that can change beats this fraction.
    var best_count: i32 = @intFromBool(step < 0);
    var best_divisor: i32 = @intFromBool(step > 0);
    for (counts, shares, 0..) |unsigned, share, index| {
        const count: i32 = @intCast(unsigned);
        const divisor = 2 * share + step;
        const lead = step * (count * best_divisor - best_count * divisor);
        const is_better = @intFromBool(lead >= 0) & @intFromBool(share + step > 0) != 0;
        best = simd.select(is_better, index, best);
        best_count = simd.select(is_better, count, best_count);
        best_divisor = simd.select(is_better, divisor, best_divisor);
    }
    return best;
}

const share_logs: [max_states + 1]u32 = table: {
    @setEvalBranchQuota(20_000);
    var logs: [max_states + 1]u32 = undefined;
    for (&logs, 0..) |*log, share| log.* = information.log2(share);
    break :table logs;
};

/// What a tally would cost, in the units of `information`; null if a symbol has no state.
pub fn cost(distribution: *const Distribution, tally: *const Tally) ?u64 {
    const whole = @as(u32, distribution.log) << information.fraction_bits;
    var total: u64 = whole;
    for (tally.symbols[0..tally.used], tally.counts[0..tally.used]) |symbol, count| {
        const share = distribution.shares[symbol];
        if (share == 0) return null;
        total += @as(u64, count) * (whole - share_logs[@abs(share)]);
    }
    return total;
}

/// The symbols that have states.
pub fn symbolsInUse(distribution: *const Distribution, space: *[max_symbols]u16) []u16 {
    return sparse.used(i16, &distribution.shares, space);
}

/// The symbol of each state.
pub fn spread(distribution: *const Distribution, space: *[max_states]u8) []u8 {
    const symbols = space[0 .. @as(usize, 1) << distribution.log];
    // First each symbol is written out as often as its share, in whole vectors. Those that deserve less are kept apart.
    const lanes = 16;
    var in_order: [max_states + lanes]u8 = undefined;
    var rare: [max_symbols]u8 = undefined;
    var filled: usize = 0;
    var rare_count: usize = 0;
    var used: [max_symbols]u16 = undefined;
    for (distribution.symbolsInUse(&used)) |symbol| {
        const share = distribution.shares[symbol];
        var done: usize = 0;
        while (true) {
            in_order[filled + done ..][0..lanes].* = @splat(@intCast(symbol));
            done += lanes;
            if (done >= share) break;
        }
        filled += @max(share, 0);
        rare[rare_count] = @intCast(symbol);
        rare_count += @intFromBool(share < 0);
    }
    // The walk comes to each state once. The last states are for the rare symbols, and so use up none of the others.
    const step = symbols.len / 2 + symbols.len / 8 + 3;
    var next: usize = 0;
    for (0..symbols.len) |turn| {
        const state = turn * step & symbols.len - 1;
        symbols[state] = in_order[next];
        next += @intFromBool(state < filled);
    }
    for (rare[0..rare_count], 1..) |symbol, back| symbols[symbols.len - back] = symbol;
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
    var next_symbol: usize = 0;
    var space: [max_symbols]u16 = undefined;
    for (distribution.symbolsInUse(&space)) |symbol| {
        if (symbol > next_symbol) {
            // A share of 0 is followed by how many more there are, in steps of at most 3.
            addShare(&writer, 0, left);
            const more = symbol - next_symbol - 1;
            const threes: u5 = @intCast(more / 3);
            writer.write((@as(u64, more % 3 + 1) << 2 * @as(u6, threes)) - 1, 2 * @as(u32, threes) + 2);
        }
        addShare(&writer, distribution.shares[symbol], left);
        writer.flush();
        left -= @abs(distribution.shares[symbol]);
        next_symbol = symbol + 1;
    }
    writer.padToByte();
    return writer.next - out;
}

inline fn addShare(writer: *BitWriter, share: i16, left: u32) void {
    const value: u32 = @intCast(share + 1);
    const width: Width = .of(left);
    const word = simd.select(value < width.half, value, value + width.short);
    writer.add(word, width.bits - @intFromBool(value < width.short));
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
