//! Carries out the commands of a meta-block (RFC 7932, section 9.3).
//!
//! `runFast` does whole commands while input and room are plentiful, and copies whole vectors past their ends. It
//! stops in front of anything unusual: the end of a block or of a buffer, or a bad distance. The careful steps take
//! over at that part of the command. They can pause after any symbol and any byte, and they report the faults.

const std = @import("std");
const bit_reader = @import("base").bit_reader;
const codec = @import("../decoding.zig");
const copy = @import("base").copy;
const context = @import("context.zig");
const tables = @import("decode_tables.zig");
const format = @import("format.zig");
const Header = @import("read_header.zig");
const transforms = @import("transforms.zig");
const words = @import("words.zig");
const Pause = codec.Pause;
const Transfer = codec.Transfer;
const Reader = bit_reader.Careful;
const Bits = bit_reader.Fast;

const Commands = @This();

pub const Error = error{ BadDistance, BeforeStart, TooLong };

header: Header,
dictionary: []const u8,
/// The longest distance that the window allows.
max_distance: usize,
ring: tables.Ring,
/// The bytes that the meta-block has still to give.
remaining: usize,

/// The part of a command that comes next, and what is known of that command.
stage: enum { command, literals, distance, copy, copy_outside },
insert_length: usize,
copy_length: usize,
distance_context: u8,
distance: usize,
/// What is left to copy of a word, or from the dictionary.
outside: []const u8,
word: [transforms.padded_length]u8,

/// The codes of the current block types. Those for literals are offsets in bytes from the first one.
literal_offsets: [format.literal_contexts]u32,
/// Null if all contexts have the same code.
context_tables: ?*const [2][256]u8,
command_code: *const tables.Commands,
distance_codes: [format.distance_contexts + 1]*const tables.Distances,
/// Takes no bits and gives the last distance, for the commands that have no distance symbol.
implicit_code: tables.Distances,

/// The fast loop leaves longer commands alone, so that a whole code word is always valid before a refill.
const max_fast_command_bits = 64 - format.max_code_length;
/// A command and its distance take 11 bytes in the fast loop, and a literal under 2.
const input_margin = 12 + Bits.lookahead_bytes;
const max_literal_bytes = 2;
const output_margin = @max(copy.slack, transforms.padded_length);

/// `dictionary` must outlive this.
pub fn init(self: *Commands, dictionary: []const u8) void {
    self.dictionary = dictionary;
    self.ring = .initial;
    self.implicit_code.buildSingle(0, tables.Distance.Meanings{ .coding = .{} });
    self.distance_codes[tables.Command.implicit] = &self.implicit_code;
}

/// Starts a meta-block of `length` bytes, whose header is complete.
pub fn start(self: *Commands, length: usize) void {
    self.remaining = length;
    self.stage = .command;
    for (std.enums.values(Header.Alphabet)) |alphabet| self.selectCodes(alphabet);
}

/// Returns null at the end of the meta-block.
pub fn run(self: *Commands, reader: *Reader, transfer: *Transfer) Error!?Pause {
    while (self.remaining > 0) {
        if (self.stage == .command) self.runFast(reader, transfer);
        if (self.remaining == 0) break;
        const pause = try switch (self.stage) {
            .command => self.readCommand(reader),
            .literals => self.readLiterals(reader, transfer),
            .distance => self.readDistance(reader, transfer.written),
            .copy, .copy_outside => self.copyPart(transfer),
        };
        if (pause != null) return pause;
    }
    return null;
}

inline fn block(self: *Commands, alphabet: Header.Alphabet) *Header.Blocks.Block {
    return &self.header.blocks.getPtr(alphabet).current;
}

fn selectCodes(self: *Commands, alphabet: Header.Alphabet) void {
    const header = &self.header;
    const block_type = self.block(alphabet).type;
    switch (alphabet) {
        .literal => {
            const count = format.literal_contexts;
            const codes: @Vector(count, u8) = header.literal_map[count * block_type ..][0..count].*;
            const Offsets = @Vector(count, u32);
            self.literal_offsets = @as(Offsets, codes) * @as(Offsets, @splat(@sizeOf(tables.Symbols)));
            const is_uniform = @reduce(.And, codes == @as(@TypeOf(codes), @splat(codes[0])));
            self.context_tables = if (is_uniform) null else &context.tables[@intFromEnum(header.modes[block_type])];
        },
        .command => self.command_code = &header.command_codes[block_type],
        .distance => {
            const count = format.distance_contexts;
            for (self.distance_codes[0..count], header.distance_map[count * block_type ..][0..count]) |*code, index| {
                code.* = &header.distance_codes[index];
            }
        },
    }
}

/// Moves on to the next block if the current one is used up. Returns false if that takes more input.
fn enterBlock(self: *Commands, alphabet: Header.Alphabet, reader: *Reader) bool {
    if (self.block(alphabet).symbols_left > 0) return true;
    var ahead = reader.*;
    const next = self.header.blocks.getPtr(alphabet).readNext(&ahead);
    if (ahead.isOverrun()) return false;
    reader.* = ahead;
    self.block(alphabet).* = next;
    self.selectCodes(alphabet);
    return true;
}

fn readCommand(self: *Commands, reader: *Reader) Error!?Pause {
    if (!self.enterBlock(.command, reader)) return .needs_input;
    var ahead = reader.*;
    const command = self.command_code.lookUp(ahead.peek());
    self.insert_length = command.insertLength(ahead.peek());
    ahead.position += command.insert_end;
    self.copy_length = command.copy_base + ahead.take(command.total_bits - command.insert_end);
    if (ahead.isOverrun()) return .needs_input;
    reader.* = ahead;
    self.block(.command).symbols_left -= 1;
    self.distance_context = command.distance_context;
    self.stage = .literals;
    return null;
}

fn readLiterals(self: *Commands, reader: *Reader, transfer: *Transfer) Error!?Pause {
    if (self.insert_length > self.remaining) return error.TooLong;
    while (self.insert_length > 0) {
        const room = transfer.output[transfer.written..];
        if (room.len == 0) return .needs_room;
        if (!self.enterBlock(.literal, reader)) return .needs_input;
        const affordable = if (transfer.written < 2) 0 else (reader.rest().len -| input_margin) / max_literal_bytes;
        var count = @min(self.insert_length, self.block(.literal).symbols_left, room.len, affordable);
        if (count > 0) {
            var bits: Bits = .init(reader.rest().ptr, @truncate(reader.position));
            self.readLiteralsFast(&bits, room.ptr, count);
            reader.position = bits.position(reader.input.ptr);
        } else {
            room[0] = self.readLiteral(reader, transfer.output[0..transfer.written]) orelse return .needs_input;
            count = 1;
        }
        self.block(.literal).symbols_left -= @intCast(count);
        self.insert_length -= count;
        self.remaining -= count;
        transfer.written += count;
    }
    self.stage = .distance;
    return null;
}

fn readLiteral(self: *const Commands, reader: *Reader, before: []const u8) ?u8 {
    const last = if (before.len > 0) before[before.len - 1] else 0;
    const second_last = if (before.len > 1) before[before.len - 2] else 0;
    const literal_context = if (self.context_tables) |parts| parts[0][last] | parts[1][second_last] else 0;
    var ahead = reader.*;
    const literal = self.literalCode(literal_context).read(&ahead);
    if (ahead.isOverrun()) return null;
    reader.* = ahead;
    return @intCast(literal);
}

inline fn literalCode(self: *const Commands, literal_context: usize) *const tables.Symbols {
    return @ptrFromInt(@intFromPtr(self.header.literal_codes.ptr) + self.literal_offsets[literal_context]);
}

/// Two bytes must lie before `out`.
inline fn readLiteralsFast(self: *const Commands, bits: *Bits, out: [*]u8, count: usize) void {
    const parts = self.context_tables orelse {
        const code = self.literalCode(0);
        for (out[0..count]) |*literal| literal.* = takeLiteral(code, bits);
        return;
    };
    var last = (out - 1)[0];
    var from_second_last = parts[1][(out - 2)[0]];
    for (out[0..count]) |*literal| {
        const code = self.literalCode(parts[0][last] | from_second_last);
        from_second_last = parts[1][last];
        last = takeLiteral(code, bits);
        literal.* = last;
    }
}

inline fn takeLiteral(code: *const tables.Symbols, bits: *Bits) u8 {
    const entry = code.lookUp(bits.buffer).*;
    bits.refill();
    bits.consume(entry.code_bits);
    return @intCast(entry.value);
}

fn readDistance(self: *Commands, reader: *Reader, written: usize) Error!?Pause {
    const is_explicit = self.distance_context != tables.Command.implicit;
    if (is_explicit and !self.enterBlock(.distance, reader)) return .needs_input;
    var ahead = reader.*;
    const entry = self.distance_codes[self.distance_context].lookUp(ahead.peek());
    const distance = entry.value(ahead.peek(), self.header.distance_coding.postfix_bits, &self.ring);
    ahead.position += entry.total_bits;
    if (ahead.isOverrun()) return .needs_input;
    reader.* = ahead;
    self.block(.distance).symbols_left -= @intFromBool(is_explicit);

    if (@as(i32, @bitCast(distance)) <= 0) return error.BadDistance;
    const reach = @min(written, self.max_distance);
    if (distance <= reach + self.dictionary.len) self.ring.offer(distance, entry.is_new);
    self.distance = distance;
    self.stage = if (distance <= reach) .copy else .copy_outside;
    if (self.stage == .copy_outside) {
        self.outside = try self.findOutside(distance - reach, self.copy_length);
        self.copy_length = self.outside.len;
    }
    return if (self.copy_length > self.remaining) error.TooLong else null;
}

/// What a copy gives whose distance is `beyond` more than the output allows. The caller's dictionary lies there,
/// and after it the words, as `dcb` has it.
fn findOutside(self: *Commands, beyond: usize, length: usize) Error![]const u8 {
    if (beyond > self.dictionary.len) {
        const filled = expandWord(beyond - self.dictionary.len - 1, length, &self.word) orelse return error.BeforeStart;
        return self.word[0..filled];
    }
    if (length > beyond) return error.BeforeStart;
    return self.dictionary[self.dictionary.len - beyond ..][0..length];
}

/// Returns the length of the transformed word, or null if there is no such word.
inline fn expandWord(address: usize, length: usize, out: *[transforms.padded_length]u8) ?usize {
    if (length < words.min_length or length > words.max_length) return null;
    const transform = address >> words.index_bits[length];
    if (transform >= transforms.all.len) return null;
    return transforms.expand(transform, length, bit_reader.between(address, 0, words.index_bits[length]), out);
}

fn copyPart(self: *Commands, transfer: *Transfer) Error!?Pause {
    const count = @min(self.copy_length, transfer.output.len - transfer.written);
    const text = transfer.output[0 .. transfer.written + count];
    if (self.stage == .copy) {
        copy.repeatExactly(text, transfer.written, self.distance);
    } else {
        @memcpy(text[transfer.written..], self.outside[0..count]);
        self.outside = self.outside[count..];
    }
    transfer.written += count;
    self.remaining -= count;
    self.copy_length -= count;
    if (self.copy_length > 0) return .needs_room;
    self.stage = .command;
    return null;
}

/// Each symbol is looked up before the refill, with the bits left over, so that the two overlap.
noinline fn runFast(noalias self: *Commands, noalias reader: *Reader, noalias transfer: *Transfer) void {
    const room = @min(self.remaining, transfer.output.len - transfer.written -| output_margin);
    if (reader.rest().len <= input_margin or room == 0 or transfer.written < 2) return;
    const input_limit = @intFromPtr(reader.input.ptr + reader.input.len - input_margin);
    const output = transfer.output.ptr;
    var out = output + transfer.written;
    const output_limit = out + room;
    var bits: Bits = .init(reader.rest().ptr, @truncate(reader.position));
    const postfix_bits = self.header.distance_coding.postfix_bits;

    while (@intFromPtr(bits.next) < input_limit and self.block(.command).symbols_left > 0) {
        const command = self.command_code.lookUp(bits.buffer);
        if (command.total_bits > max_fast_command_bits) break;
        bits.refill();
        const insert_length = command.insertLength(bits.buffer);
        const copy_length = command.copyLength(bits.buffer);
        if (insert_length + copy_length > output_limit - out) break;
        bits.consume(command.total_bits);
        self.block(.command).symbols_left -= 1;

        if (insert_length > 0) {
            const literals = self.block(.literal);
            const input_end = @intFromPtr(bits.next) + max_literal_bytes * insert_length;
            if (insert_length > literals.symbols_left or input_end > input_limit) {
                @branchHint(.unlikely);
                break self.leaveCommand(insert_length, copy_length, command);
            }
            literals.symbols_left -= @intCast(insert_length);
            self.readLiteralsFast(&bits, out, insert_length);
            out += insert_length;
        }

        if (self.block(.distance).symbols_left == 0) {
            @branchHint(.unlikely);
            break self.leaveCommand(0, copy_length, command);
        }
        const entry = self.distance_codes[command.distance_context].lookUp(bits.buffer);
        bits.refill();
        const distance = entry.value(bits.buffer, postfix_bits, &self.ring);
        const reach = @min(out - output, self.max_distance);
        if (distance -% 1 < reach) {
            @branchHint(.likely);
            self.ring.offer(distance, entry.is_new);
            copy.repeat(out, distance, copy_length);
            out += copy_length;
        } else {
            const rest = out[0 .. output_limit - out];
            out += self.copyOutsideFast(rest, distance, reach, copy_length, entry.is_new) orelse {
                break self.leaveCommand(0, copy_length, command);
            };
        }
        bits.consume(entry.total_bits);
        self.block(.distance).symbols_left -= @intFromBool(command.distance_context != tables.Command.implicit);
    }

    reader.position = bits.position(reader.input.ptr);
    self.remaining -= out - output - transfer.written;
    transfer.written = out - output;
}

/// Hands the rest of a command to the careful steps.
inline fn leaveCommand(self: *Commands, insert_length: usize, copy_length: usize, command: *const tables.Command) void {
    self.insert_length = insert_length;
    self.copy_length = copy_length;
    self.distance_context = command.distance_context;
    self.stage = .literals;
}

/// Returns how much of `room` it filled, or null if the copy is invalid or does not fit. It may write `output_margin`
/// bytes more.
inline fn copyOutsideFast(self: *Commands, room: []u8, distance: u32, reach: usize, length: usize, is_new: u8) ?usize {
    if (@as(i32, @bitCast(distance)) <= 0) return null;
    const beyond = distance - reach;
    if (beyond > self.dictionary.len) {
        const out = room.ptr[0..transforms.padded_length];
        const filled = expandWord(beyond - self.dictionary.len - 1, length, out) orelse return null;
        return if (filled <= room.len) filled else null;
    }
    if (length + copy.slack > beyond) return null;
    copy.apart(room.ptr, self.dictionary.ptr + self.dictionary.len - beyond, length);
    self.ring.offer(distance, is_new);
    return length;
}
