//! Decodes a compressed block: its literals first, then each sequence as it is carried out.

const std = @import("std");
const copy = @import("base").copy;
const simd = @import("base").simd;
const Dictionary = @import("dictionary.zig");
const Distribution = @import("distribution.zig");
const format = @import("format.zig");
const fse = @import("fse.zig");
const Literals = @import("read_literals.zig");
const Field = format.Field;

const BlockReader = @This();

literals: Literals,
tables: [3]fse.DecodeTable,
has_table: [3]bool,
offsets: format.RepeatOffsets,
/// What lies before the frame.
dictionary: []const u8,
has_used_dictionary: bool,

/// After `NoRoom`, the same block can be tried again.
pub const Error = error{ BadLiterals, BadTables, BadSequences, BeforeStart, NoRoom };

pub fn restart(self: *BlockReader, dictionary: *const Dictionary) void {
    self.literals.has_table = false;
    if (dictionary.codes.literals) |*lengths| self.literals.useCode(lengths);
    self.has_table = @splat(false);
    inline for (Field.all, &dictionary.codes.fields) |field, *code| {
        if (code.*) |*distribution| self.useTable(field, distribution);
    }
    self.offsets = dictionary.offsets;
    self.dictionary = dictionary.content;
    self.has_used_dictionary = false;
}

fn useTable(self: *BlockReader, comptime field: Field, distribution: *const Distribution) void {
    self.tables[@intFromEnum(field)].build(distribution, field.bases(), field.extraBits());
    self.has_table[@intFromEnum(field)] = true;
}

pub const Target = struct {
    /// As much of the frame as matches may reach, then from `start` on, the room for the block.
    bytes: []u8,
    start: usize,
    window: usize,
};

/// Returns where the block ends in the target.
pub fn read(self: *BlockReader, block: []const u8, target: Target) Error!usize {
    var rest = block;
    const literals = self.literals.take(&rest) orelse return error.BadLiterals;
    const count = takeCount(&rest) orelse return error.BadSequences;
    if (count == 0) return if (rest.len == 0) append(target.bytes, target.start, literals) else error.BadSequences;
    self.takeTables(&rest) orelse return error.BadTables;
    return self.execute(fse.Reader.init(rest) orelse return error.BadSequences, count, literals, target);
}

fn takeByte(bytes: *[]const u8) ?usize {
    if (bytes.len == 0) return null;
    defer bytes.* = bytes.*[1..];
    return bytes.*[0];
}

fn takeCount(bytes: *[]const u8) ?usize {
    const first = takeByte(bytes) orelse return null;
    if (first < 128) return first;
    const second = takeByte(bytes) orelse return null;
    if (first < 255) return (first - 128 << 8) + second;
    const third = takeByte(bytes) orelse return null;
    return 0x7f00 + second + (third << 8);
}

fn takeTables(self: *BlockReader, bytes: *[]const u8) ?void {
    const modes = takeByte(bytes) orelse return null;
    if (modes & 3 != 0) return null;
    inline for (Field.all, 0..) |field, i| switch (@as(format.TableMode, @enumFromInt(modes >> 6 - 2 * i & 3))) {
        .predefined => self.useTable(field, &field.predefined()),
        .rle => {
            const code = takeByte(bytes) orelse return null;
            if (code >= field.bases().len) return null;
            self.useTable(field, &.only(code));
        },
        .compressed => {
            const distribution = Distribution.take(bytes, field.bases().len, field.maxLog()) orelse return null;
            self.useTable(field, &distribution);
        },
        .repeat => if (!self.has_table[i]) return null,
    };
}

fn append(out: []u8, position: usize, bytes: []const u8) Error!usize {
    if (bytes.len > out.len - position) return error.NoRoom;
    @memcpy(out[position..][0..bytes.len], bytes);
    return position + bytes.len;
}

/// Sequences are decoded so many at a time, and their sources fetched, before they are carried out.
const batch_sequences = 64;
/// The most that the three next states take.
const max_state_bits = 9 + 8 + 9;

const Cursor = struct { reader: fse.Reader, states: [3]u32, offsets: format.RepeatOffsets, position: usize };

fn execute(self: *BlockReader, stream: fse.Reader, count: usize, all_literals: []const u8, target: Target) !usize {
    var cursor: Cursor = .{ .reader = stream, .states = undefined, .offsets = self.offsets, .position = target.start };
    cursor.reader.refill();
    for (&cursor.states, &self.tables) |*state, *table| state.* = cursor.reader.take(table.log);
    var literals = all_literals;
    var left = count;
    var overrun: isize = 0;
    while (left > 0) {
        var batch: [batch_sequences]format.Sequence = undefined;
        const sequences = batch[0..@min(left, batch.len)];
        const position = cursor.position;
        overrun = self.decode(&cursor, sequences, target.bytes.ptr);
        literals = try self.carryOut(sequences, literals, target, position);
        left -= sequences.len;
    }
    // The last sequence moves to no further states, so their bits are not there.
    if (cursor.reader.left + overrun != 0) return error.BadSequences;
    const end = try append(target.bytes, cursor.position, literals);
    self.offsets = cursor.offsets;
    return end;
}

/// Returns the bits that the last sequence's states took.
noinline fn decode(self: *const BlockReader, cursor: *Cursor, sequences: []format.Sequence, out: [*]const u8) isize {
    var reader = cursor.reader;
    var states = cursor.states;
    var offsets = cursor.offsets;
    var position = cursor.position;
    var before_states: isize = 0;
    for (sequences) |*sequence| {
        const run = &self.tables[0].states[states[0]];
        const offset = &self.tables[1].states[states[1]];
        const match = &self.tables[2].states[states[2]];
        reader.refill();
        const left = reader.left;
        const offset_value = offset.base + reader.take(offset.extra_bits);
        const length = match.base + reader.take(match.extra_bits);
        if (left - reader.left + run.extra_bits > fse.Reader.refilled_bits - max_state_bits) {
            @branchHint(.unlikely);
            reader.refill();
        }
        const literals = run.base + reader.take(run.extra_bits);
        before_states = reader.left;
        states[0] = run.next + reader.take(run.next_bits);
        states[2] = match.next + reader.take(match.next_bits);
        states[1] = offset.next + reader.take(offset.next_bits);
        const distance = offsets.decode(offset_value, literals != 0);
        sequence.* = .{ .literals = literals, .length = length, .distance = distance };
        simd.prefetch(out, position +% literals -% distance);
        position +%= literals + length;
    }
    cursor.* = .{ .reader = reader, .states = states, .offsets = offsets, .position = position };
    return before_states - reader.left;
}

/// Returns the literals that are left.
noinline fn carryOut(
    self: *BlockReader,
    sequences: []const format.Sequence,
    all_literals: []const u8,
    target: Target,
    start: usize,
) Error![]const u8 {
    const out = target.bytes;
    var literals = all_literals;
    var position = start;
    for (sequences) |sequence| {
        if (sequence.literals > literals.len) return error.BadSequences;
        const match = position + sequence.literals;
        const end = match + sequence.length;
        if (end + copy.slack <= out.len and sequence.distance -% 1 < @min(match, target.window)) {
            copy.apart(out.ptr + position, literals.ptr, sequence.literals);
            copy.repeat(out.ptr + match, sequence.distance, sequence.length);
        } else try self.copyWithCare(target, try append(out, position, literals[0..sequence.literals]), sequence);
        literals = literals[sequence.literals..];
        position = end;
    }
    return literals;
}

/// Copies a match near the end of the room, or one from the dictionary. During a frame's first window, the
/// whole dictionary is in reach.
fn copyWithCare(self: *BlockReader, target: Target, start: usize, sequence: format.Sequence) Error!void {
    const out = target.bytes;
    const distance: usize = sequence.distance;
    if (distance == 0 or (distance > target.window and start > target.window)) return error.BadSequences;
    if (distance -| start > self.dictionary.len) return error.BeforeStart;
    if (sequence.length > out.len - start) return error.NoRoom;
    const source = self.dictionary[self.dictionary.len - (distance -| start) ..];
    const position = try append(out, start, source[0..@min(source.len, sequence.length)]);
    if (source.len > 0) self.has_used_dictionary = true;
    copy.repeatExactly(out[0 .. start + sequence.length], position, distance);
}
