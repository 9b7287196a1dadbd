//! The tables of finite state entropy, and the streams that it is read from: backwards, from a
//! last 1 bit down to the first byte.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const simd = @import("base").simd;
const Distribution = @import("distribution.zig");

pub const Reader = struct {
    bytes: [*]const u8,
    /// The bits not yet taken. Below zero, the stream has been overrun, and gives zeros.
    left: isize,
    /// The next bits, from the top down.
    ahead: u64 = 0,

    /// What may be taken after a `refill`.
    pub const refilled_bits = 57;

    pub fn init(stream: []const u8) ?Reader {
        if (stream.len == 0 or stream[stream.len - 1] == 0) return null;
        return .{ .bytes = stream.ptr, .left = @intCast(8 * stream.len - 1 - @clz(stream[stream.len - 1])) };
    }

    pub inline fn refill(reader: *Reader) void {
        if (reader.left >= refilled_bits) return reader.refillFar();
        reader.ahead = lastBits(reader.bytes, reader.left);
    }

    /// For at least `refilled_bits` from the end.
    pub inline fn refillFar(reader: *Reader) void {
        const left: usize = @intCast(reader.left);
        reader.ahead = simd.load(u64, reader.bytes + (left - refilled_bits) / 8) << @as(u3, @truncate(0 -% left));
    }

    fn lastBits(bytes: [*]const u8, left: isize) u64 {
        @branchHint(.cold);
        if (left <= 0) return 0;
        return std.mem.readVarInt(u64, bytes[0 .. @as(usize, @intCast(left + 7)) / 8], .little) << @intCast(64 - left);
    }

    pub inline fn skip(reader: *Reader, count: u8) void {
        reader.ahead <<= @truncate(count);
        reader.left -= count;
    }

    pub inline fn take(reader: *Reader, count: u8) u32 {
        defer reader.skip(count);
        return @truncate(reader.ahead >> 1 >> @truncate(~count));
    }
};

/// Ends a stream that a `Reader` will start from.
pub fn closeStream(writer: *BitWriter) void {
    writer.write(1, 1);
    writer.padToByte();
}

pub const State = extern struct {
    /// What the state's symbol stands for, and the bits to add to that.
    base: u32,
    extra_bits: u8,
    /// The next state is `next` plus so many bits.
    next_bits: u8,
    next: u16,
};

pub const DecodeTable = struct {
    log: u8,
    states: [Distribution.max_states]State,

    pub fn build(table: *DecodeTable, distribution: *const Distribution, bases: []const u32, extras: []const u8) void {
        var space: [Distribution.max_states]u8 = undefined;
        const symbols = distribution.spread(&space);
        var numbers: [Distribution.max_symbols]u16 = undefined;
        for (&numbers, distribution.shares) |*number, share| number.* = @abs(share);
        table.log = distribution.log;
        for (table.states[0..symbols.len], symbols) |*state, symbol| {
            const number = numbers[symbol];
            numbers[symbol] += 1;
            const bits = distribution.log - std.math.log2_int(u16, number);
            const next: u16 = @intCast((number << bits) - symbols.len);
            state.* = .{ .base = bases[symbol], .extra_bits = extras[symbol], .next_bits = bits, .next = next };
        }
    }
};

/// A state here is the decoder's plus the number of states. Symbols are encoded last first.
pub const EncodeTable = struct {
    log: u8,
    symbols: [Distribution.max_symbols]struct {
        /// A state plus this has, above 16 bits, the count of bits to shed.
        to_bits: u32,
        /// What is left of the state plus this is an index of `states`.
        to_index: u32,
    },
    firsts: [Distribution.max_symbols]u16,
    /// Ordered by their symbols.
    states: [Distribution.max_states]u16,

    pub fn build(table: *EncodeTable, distribution: *const Distribution) void {
        table.log = distribution.log;
        var total: u16 = 0;
        var used: [Distribution.max_symbols]u16 = undefined;
        for (distribution.symbolsInUse(&used)) |symbol| {
            const count: u32 = @abs(distribution.shares[symbol]);
            const bits: u5 = distribution.log - std.math.log2_int(u32, count);
            const to_bits = (@as(u32, bits) << 16) -% (count << bits);
            table.symbols[symbol] = .{ .to_bits = to_bits, .to_index = total -% count };
            table.firsts[symbol] = total;
            total += @intCast(count);
        }
        var space: [Distribution.max_states]u8 = undefined;
        var cursors = table.firsts;
        for (distribution.spread(&space), total..) |symbol, state| {
            table.states[cursors[symbol]] = @intCast(state);
            cursors[symbol] += 1;
        }
    }

    pub fn copy(table: *EncodeTable, other: *const EncodeTable) void {
        table.log, table.symbols, table.firsts = .{ other.log, other.symbols, other.firsts };
        const count = @as(usize, 1) << @intCast(other.log);
        @memcpy(table.states[0..count], other.states[0..count]);
    }

    /// Of the symbol's states, the one that a decoder would leave by the most bits.
    pub fn start(table: *const EncodeTable, symbol: u8) u32 {
        return table.states[table.firsts[symbol]];
    }

    pub inline fn encode(table: *const EncodeTable, writer: *BitWriter, state: u32, symbol: u8) u32 {
        const step = &table.symbols[symbol];
        const bits = state +% step.to_bits >> 16;
        writer.add(state & (@as(u32, 1) << @intCast(bits)) - 1, bits);
        return table.states[(state >> @intCast(bits)) +% step.to_index];
    }

    pub fn finish(table: *const EncodeTable, writer: *BitWriter, state: u32) void {
        writer.write(state - (@as(u32, 1) << @intCast(table.log)), table.log);
    }
};
