//! Decodes a deflate stream, and can pause anywhere for more input or more room.
//!
//! It works in whole steps: a block header or a token. A step that runs out of either is undone and
//! tried again later, so there is no state within a step to save. While both are plentiful, a loop
//! without those checks takes over (inflate_fast.zig).

const std = @import("std");
const codec = @import("../decoding.zig");
const simd = @import("base").simd;
const decode_table = @import("decode_table.zig");
const format = @import("format.zig");
const inflate_fast = @import("inflate_fast.zig");
const precode = format.precode;
const Transfer = codec.Transfer;

const Inflater = @This();

state: enum { header, stored, tokens, finished } = .header,
is_last_block: bool = false,
stored_left: usize = 0,
/// How many bits of the first unread byte have been used.
used_bits: u3 = 0,
has_fixed_tables: bool = false,
main: decode_table.Main = undefined,
slots: decode_table.Slots = undefined,

const Error = error{CorruptData};

/// Reads as if zeros followed the input; a step checks `isPastEnd` before it acts on what it read.
const Reader = struct {
    input: []const u8,
    bit: u64,

    fn peek(reader: Reader) u64 {
        const rest = reader.input[@min(reader.bit / 8, reader.input.len)..];
        const word = if (rest.len >= 8) simd.load(u64, rest.ptr) else std.mem.readVarInt(u64, rest, .little);
        return word >> @intCast(reader.bit % 8);
    }

    fn take(reader: *Reader, count: u8) usize {
        defer reader.bit += count;
        return @intCast(reader.peek() & (@as(u64, 1) << @intCast(count)) - 1);
    }

    /// Returns a symbol's entry, and its value with the extra bits added.
    fn decode(reader: *Reader, table: anytype) struct { decode_table.Entry, usize } {
        const bits = reader.peek();
        const entry = table.lookUp(bits);
        reader.bit += entry.total_bits;
        return .{ entry, entry.valueIn(bits) };
    }

    fn isPastEnd(reader: Reader) bool {
        return reader.bit > 8 * @as(u64, reader.input.len);
    }
};

pub fn restart(inflater: *Inflater) void {
    inflater.state = .header;
    inflater.used_bits = 0;
}

/// Matches may reach back to `transfer.output[floor]`. Once finished, `transfer.read` is past the
/// stream's last byte.
pub fn run(inflater: *Inflater, transfer: *Transfer, floor: usize, fault: *codec.Fault) Error!codec.Pause {
    while (inflater.state != .finished) {
        if (inflater.state == .tokens) {
            inflate_fast.run(&inflater.main, &inflater.slots, transfer, &inflater.used_bits, floor);
        }
        var reader: Reader = .{ .input = transfer.unread(), .bit = inflater.used_bits };
        const outcome = switch (inflater.state) {
            .header => inflater.readHeader(&reader, fault),
            .tokens => inflater.readToken(&reader, transfer, floor, fault),
            .stored => inflater.copyStored(&reader, transfer),
            .finished => unreachable,
        };
        if (reader.isPastEnd()) return .needs_input;
        if (try outcome) |pause| return pause;
        if (inflater.state == .finished) reader.bit = std.mem.alignForward(u64, reader.bit, 8);
        transfer.read += @intCast(reader.bit / 8);
        inflater.used_bits = @intCast(reader.bit % 8);
    }
    return .finished;
}

fn endBlock(inflater: *Inflater) void {
    inflater.state = if (inflater.is_last_block) .finished else .header;
}

fn readHeader(inflater: *Inflater, reader: *Reader, fault: *codec.Fault) Error!?codec.Pause {
    inflater.is_last_block = reader.take(1) == 1;
    const kind: format.BlockType = @enumFromInt(reader.take(2));
    switch (kind) {
        .stored => {
            reader.bit = std.mem.alignForward(u64, reader.bit, 8);
            inflater.stored_left = reader.take(16);
            const inverted = reader.take(16) ^ 0xffff;
            if (inflater.stored_left != inverted) return fault.corrupt("a stored block's two lengths disagree");
        },
        .fixed => if (!inflater.has_fixed_tables) {
            inflater.main.build(&format.fixed_main_lengths) catch unreachable;
            inflater.slots.build(&format.fixed_slot_lengths) catch unreachable;
            inflater.has_fixed_tables = true;
        },
        .dynamic => try inflater.readCodes(reader, fault),
        .reserved => return fault.corrupt("a block has the reserved type 3"),
    }
    if (!reader.isPastEnd()) inflater.state = if (kind == .stored) .stored else .tokens;
    return null;
}

fn readCodes(inflater: *Inflater, reader: *Reader, fault: *codec.Fault) Error!void {
    const main_count = reader.take(5) + format.first_length_symbol;
    const slot_count = reader.take(5) + 1;
    if (main_count > format.main_symbols or slot_count > format.slots) {
        return fault.corrupt("a block has too many codes");
    }
    var precode_lengths: [precode.symbols]u8 = @splat(0);
    for (precode.order[0 .. reader.take(4) + 4]) |symbol| precode_lengths[symbol] = @intCast(reader.take(3));
    var table: decode_table.Precode = undefined;
    const bad_lengths = "a block's code lengths make no prefix code";
    table.build(&precode_lengths) catch return fault.corrupt(bad_lengths);

    var buffer: [format.main_symbols + format.slots]u8 = undefined;
    const lengths = buffer[0 .. main_count + slot_count];
    var filled: usize = 0;
    while (filled < lengths.len) {
        const entry, const symbol = reader.decode(&table);
        if (entry.is_special) return fault.corrupt(bad_lengths);
        if (symbol < precode.repeat_previous) {
            lengths[filled] = @intCast(symbol);
            filled += 1;
            continue;
        }
        const span = precode.runs[symbol - precode.repeat_previous];
        const count = span.base + reader.take(span.extra_bits);
        const repeats = symbol == precode.repeat_previous;
        if (filled + count > lengths.len or (repeats and filled == 0)) {
            return fault.corrupt("a run of code lengths is out of bounds");
        }
        @memset(lengths[filled..][0..count], if (repeats) lengths[filled - 1] else 0);
        filled += count;
    }
    if (lengths[format.end_of_block] == 0) return fault.corrupt("a block has no code for its end");
    inflater.has_fixed_tables = false;
    inflater.main.build(lengths[0..main_count]) catch return fault.corrupt(bad_lengths);
    inflater.slots.build(lengths[main_count..]) catch return fault.corrupt(bad_lengths);
}

fn readToken(
    inflater: *Inflater,
    reader: *Reader,
    transfer: *Transfer,
    floor: usize,
    fault: *codec.Fault,
) Error!?codec.Pause {
    const room = transfer.output.len - transfer.written;
    const entry, const value = reader.decode(&inflater.main);
    if (reader.isPastEnd()) return .needs_input;
    if (entry.is_end) {
        inflater.endBlock();
    } else if (entry.is_special) {
        return fault.corrupt("a code stands for no literal or length");
    } else if (entry.is_literal) {
        if (room == 0) return .needs_room;
        transfer.output[transfer.written] = @intCast(value);
        transfer.written += 1;
    } else {
        const slot, const distance = reader.decode(&inflater.slots);
        if (reader.isPastEnd()) return .needs_input;
        if (slot.is_special) return fault.corrupt("a code stands for no distance");
        if (distance > transfer.written - floor) {
            return fault.corrupt("a match reaches back before the start of the data, which may need a dictionary");
        }
        if (value > room) return .needs_room;
        const out = transfer.output;
        for (transfer.written..transfer.written + value) |position| out[position] = out[position - distance];
        transfer.written += value;
    }
    return null;
}

fn copyStored(inflater: *Inflater, reader: *Reader, transfer: *Transfer) Error!?codec.Pause {
    const count = @min(inflater.stored_left, reader.input.len, transfer.output.len - transfer.written);
    if (count == 0 and inflater.stored_left > 0) return if (reader.input.len == 0) .needs_input else .needs_room;
    @memcpy(transfer.output[transfer.written..][0..count], reader.input[0..count]);
    transfer.written += count;
    reader.bit += 8 * count;
    inflater.stored_left -= count;
    if (inflater.stored_left == 0) inflater.endBlock();
    return null;
}
