//! Gathers the commands of a meta-block from a parser's sequences: their symbols, their extra bits and their literals.
//!
//! The literals go into arrays of their own, copied in whole vectors. So neither this nor any later pass has a loop
//! over one command's literals, whose end no processor can predict.

const std = @import("std");
const Allocator = std.mem.Allocator;
const copy = @import("base").copy;
const simd = @import("base").simd;
const distances = @import("distances.zig");
const format = @import("../format.zig");
const Ring = @import("../ring.zig");
const Source = @import("../source.zig");
const Sequence = @import("sequence.zig").Sequence;
const Word = @import("sequence.zig").Word;

const Commands = @This();

source: *const Source,
/// The text that the commands cover.
start: usize,
end: usize,
ring: Ring,
items: std.ArrayList(Command),
/// Each literal, the byte before it, and the one before that. The last two are filled only for contexts.
literals: [3][]u8,
literal_count: usize,
command_counts: [format.command_symbols]u32,
distance_counts: [distances.symbols + 1]u32,

pub const Command = struct {
    lengths: Lengths,
    distance: distances.Code,
    /// How many literals this command and the earlier ones have.
    literal_end: u32,
};

pub const Lengths = packed struct(u64) {
    symbol: u16,
    /// The extra bits of the insert length, and above them those of the copy length.
    extra: u48,

    fn of(insert_length: u32, copy_length: u32) Lengths {
        const insert_code, const copy_code = .{ format.insertCode(insert_length), format.copyCode(copy_length) };
        const inserts, const copies = .{ format.insert_lengths[insert_code], format.copy_lengths[copy_code] };
        return .{
            .symbol = format.commandSymbol(insert_code, copy_code, false),
            .extra = insert_length - inserts.base | @as(u48, copy_length - copies.base) << inserts.extra_bits,
        };
    }

    /// Nearly all commands are in this table.
    const usual: [usual_inserts][usual_copies]u32 = table: {
        @setEvalBranchQuota(1_000_000);
        var all: [usual_inserts][usual_copies]u32 = @splat(@splat(0));
        for (&all, 0..) |*row, insert_length| for (format.min_copy_length..usual_copies) |length| {
            row[length] = @intCast(@as(u64, @bitCast(of(insert_length, length))));
        };
        break :table all;
    };
    const usual_inserts = 16;
    const usual_copies = 128;

    inline fn quickly(insert_length: u32, copy_length: u32) Lengths {
        if (insert_length / usual_inserts | copy_length / usual_copies != 0) {
            @branchHint(.unlikely);
            return .of(insert_length, copy_length);
        }
        return @bitCast(@as(u64, usual[insert_length][copy_length]));
    }
};

/// Sequences are taken so many at a time, with their distances on the stack.
const batch_sequences = 256;

pub const bytes_per_literal = 3;

/// `source` must outlive this.
pub fn init(self: *Commands, arena: Allocator, source: *const Source, max_literals: usize, max_commands: usize) !void {
    self.source = source;
    self.ring = if (source.offset == 0) .initial else .unknown;
    self.items = .initBuffer(try arena.alloc(Command, max_commands));
    for (&self.literals) |*each| each.* = try arena.alloc(u8, max_literals + copy.slack);
    self.end = source.start;
    self.restart();
}

/// Starts the next meta-block.
pub fn restart(self: *Commands) void {
    self.start = self.end;
    self.items.clearRetainingCapacity();
    self.literal_count = 0;
    self.command_counts = @splat(0);
    self.distance_counts = @splat(0);
}

/// Adds `sequences`, whose first literal is at `start`. Any text between `end` and there becomes literals too.
/// If `has_contexts`, it keeps the bytes before each literal too.
pub fn add(self: *Commands, comptime has_contexts: bool, start: usize, sequences: []Sequence) void {
    if (sequences.len == 0) return;
    sequences[0].literals += @intCast(start - self.end);
    var rest = sequences;
    while (self.findCrossing(rest)) |index| {
        self.addPlain(has_contexts, rest[0..index]);
        const spare = self.addCrossing(has_contexts, rest[index]);
        rest = rest[index + 1 ..];
        if (rest.len > 0) rest[0].literals += spare;
    }
    self.addPlain(has_contexts, rest);
}

/// The first of the next sequences that copies from the dictionary and on into the stream.
fn findCrossing(self: *const Commands, sequences: []const Sequence) ?usize {
    const boundary = self.source.dictionaryEnd();
    if (boundary == 0) return null;
    var position = self.end;
    for (sequences, 0..) |sequence, index| {
        position += sequence.literals + sequence.length;
        if (@as(Word, @bitCast(sequence.distance)).is_word) continue;
        const source_end = position - sequence.distance;
        if (source_end > boundary and source_end - sequence.length < boundary) return index;
    }
    return null;
}

/// Makes a copy of each side of the dictionary's end, if it is long enough. Returns the bytes left over at the end.
fn addCrossing(self: *Commands, comptime has_contexts: bool, sequence: Sequence) u32 {
    const inside: u32 = @intCast(self.source.dictionaryEnd() - (self.end + sequence.literals - sequence.distance));
    var literals = sequence.literals;
    for ([_]u32{ inside, sequence.length - inside }) |length| {
        if (length >= format.min_copy_length) {
            self.addPlain(has_contexts, &.{.{ .literals = literals, .length = length, .distance = sequence.distance }});
            literals = 0;
        } else literals += length;
    }
    return literals;
}

fn addPlain(self: *Commands, comptime has_contexts: bool, sequences: []const Sequence) void {
    var batches = std.mem.window(Sequence, sequences, batch_sequences, batch_sequences);
    while (batches.next()) |batch| {
        const commands = self.items.addManyAsSliceAssumeCapacity(batch.len);
        const start = self.end;
        self.gatherLiterals(has_contexts, batch, commands);
        var list: [distances.ring_length + batch_sequences + distances.lanes]u32 = undefined;
        var places: [batch_sequences]u16 = undefined;
        var codes: [1 + batch_sequences + distances.lanes]distances.Code = undefined;
        codes[0] = .latest;
        distances.encode(&list, self.listDistances(batch, &list, &places), codes[1..]);
        self.code(start, batch, commands, &places, &codes);
    }
}

noinline fn gatherLiterals(
    noalias self: *Commands,
    comptime has_contexts: bool,
    noalias sequences: []const Sequence,
    noalias commands: []Command,
) void {
    const text, const arrays = .{ self.source.text, self.literals };
    const first_with_context = self.source.dictionaryEnd() + 2;
    var position = self.end;
    var count = self.literal_count;
    for (sequences, commands) |sequence, *command| {
        if (sequence.literals <= copy.slack and position >= first_with_context and position + copy.slack <= text.len) {
            @branchHint(.likely);
            inline for (0..if (has_contexts) arrays.len else 1) |back| {
                arrays[back].ptr[count..][0..copy.slack].* = (text.ptr + position - back)[0..copy.slack].*;
            }
        } else self.gatherExactly(position, count, sequence.literals);
        count += sequence.literals;
        position += sequence.literals + sequence.length;
        command.literal_end = @intCast(count);
    }
    self.end = position;
    self.literal_count = count;
}

/// Lists the distances that enter the ring, after the ring itself, and returns how many. A sequence's place is its
/// number among them, or 0 if it does not enter.
noinline fn listDistances(
    noalias self: *Commands,
    sequences: []const Sequence,
    noalias list: [*]u32,
    noalias places: [*]u16,
) usize {
    const last = distances.ring_length - 1;
    for (self.ring.distances, 0..) |distance, slot| list[last - slot] = distance;
    var latest = list[last];
    var count: usize = 0;
    for (sequences, places) |sequence, *place| {
        if (@as(Word, @bitCast(sequence.distance)).is_word) continue;
        list[distances.ring_length + count] = sequence.distance;
        count += @intFromBool(sequence.distance != latest);
        place.* = @intCast(simd.select(sequence.distance != latest, count, 0));
        latest = sequence.distance;
    }
    list[distances.ring_length + count ..][0..distances.lanes].* = @splat(1);
    for (&self.ring.distances, 0..) |*distance, slot| distance.* = list[count + last - slot];
    return count;
}

noinline fn code(
    noalias self: *Commands,
    start: usize,
    noalias sequences: []const Sequence,
    noalias commands: []Command,
    noalias places: [*]const u16,
    noalias codes: [*]const distances.Code,
) void {
    var position = start;
    for (sequences, commands, places) |sequence, *command, *place| {
        var lengths: Lengths = undefined;
        var distance: distances.Code = undefined;
        const word: Word = @bitCast(sequence.distance);
        if (word.is_word) {
            @branchHint(.unlikely);
            lengths = .quickly(sequence.literals, word.length);
            distance = .full(self.source.firstWordDistance(position + sequence.literals) + word.address);
        } else {
            lengths = .quickly(sequence.literals, sequence.length);
            // The first explicit symbols have implicit twins, which need no distance.
            const has_twin = lengths.symbol < 2 * format.first_explicit_command;
            const is_implicit: u32 = @intFromBool(place.* == 0) & @intFromBool(has_twin);
            lengths = @bitCast(@as(u64, @bitCast(lengths)) - is_implicit * format.first_explicit_command);
            distance = @bitCast(@as(u32, @bitCast(codes[place.*])) + is_implicit * distances.Code.none.symbol);
        }
        position += sequence.literals + sequence.length;
        command.lengths = lengths;
        command.distance = distance;
        self.command_counts[lengths.symbol] += 1;
        self.distance_counts[distance.symbol] += 1;
    }
}

/// Covers the text up to `end` with a command whose copy never happens, since the meta-block ends before it.
pub fn finish(self: *Commands, end: usize) void {
    const count: u32 = @intCast(end - self.end);
    if (count == 0) return;
    self.gatherExactly(self.end, self.literal_count, count);
    self.literal_count += count;
    self.end = end;
    // Of the copy lengths that take no extra bits, this is the most common.
    const lengths: Lengths = .of(count, 4);
    self.items.appendAssumeCapacity(.{
        .lengths = lengths,
        .distance = .none,
        .literal_end = @intCast(self.literal_count),
    });
    self.command_counts[lengths.symbol] += 1;
}

/// For long runs and the ends of the text. What lies before the stream counts as zeros, even if it is a dictionary.
noinline fn gatherExactly(self: *Commands, position: usize, at: usize, count: usize) void {
    for (self.literals, 0..) |array, back| {
        const target = array[at..][0..count];
        const zeros = @min(count, self.source.dictionaryEnd() + back -| position);
        @memset(target[0..zeros], 0);
        if (zeros < count) @memcpy(target[zeros..], self.source.text.ptr + (position + zeros - back));
    }
}
