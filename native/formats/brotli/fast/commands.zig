//! Gathers the commands of a meta-block from a parser's sequences: their symbols, their extra bits and their literals.
//!
//! The literals go into arrays of their own, copied in whole vectors. So neither this nor any later pass has a loop
//! over one command's literals, whose end no processor can predict.

const std = @import("std");
const Allocator = std.mem.Allocator;
const copy = @import("base").copy;
const simd = @import("base").simd;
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
/// Each literal, the byte before it, and the one before that. Only a thorough meta-block fills the last two.
literals: [3][]u8,
literal_count: usize,
command_counts: [format.command_symbols]u32,
distance_counts: [distance_symbols + 1]u32,
extra_bits: usize,

/// The fast levels keep to the plainest coding of distances.
pub const distance_coding: format.DistanceCoding = .{};
pub const distance_symbols = distance_coding.symbols();
/// The distance symbol of a command that has none.
pub const no_distance = distance_symbols;

pub const Command = struct {
    /// The extra bits of the insert length, and above them those of the copy length.
    length_extra: u64,
    distance_extra: u32 = 0,
    /// How many literals this command and the earlier ones have.
    literal_end: u32,
    symbol: u16,
    length_bits: u8,
    distance_symbol: u8 = no_distance,
    distance_bits: u8 = 0,
};

/// A shorter distance costs less in full than as a last distance with a small change.
const min_changed_distance = 256;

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
    self.extra_bits = 0;
    self.command_counts = @splat(0);
    self.distance_counts = @splat(0);
}

/// Adds `sequences`, whose first literal is at `start`. Any text between `end` and there becomes literals too.
/// If `is_thorough`, it keeps the literals' contexts, and uses every short code for distances.
pub fn add(self: *Commands, comptime is_thorough: bool, start: usize, sequences: []Sequence) void {
    if (sequences.len == 0) return;
    sequences[0].literals += @intCast(start - self.end);
    var rest = sequences;
    while (self.findCrossing(rest)) |index| {
        self.addPlain(is_thorough, rest[0..index]);
        const spare = self.addCrossing(is_thorough, rest[index]);
        rest = rest[index + 1 ..];
        if (rest.len > 0) rest[0].literals += spare;
    }
    self.addPlain(is_thorough, rest);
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
fn addCrossing(self: *Commands, comptime is_thorough: bool, sequence: Sequence) u32 {
    const inside: u32 = @intCast(self.source.dictionaryEnd() - (self.end + sequence.literals - sequence.distance));
    var literals = sequence.literals;
    for ([_]u32{ inside, sequence.length - inside }) |length| {
        if (length >= format.min_copy_length) {
            self.addPlain(is_thorough, &.{.{ .literals = literals, .length = length, .distance = sequence.distance }});
            literals = 0;
        } else literals += length;
    }
    return literals;
}

noinline fn addPlain(noalias self: *Commands, comptime is_thorough: bool, sequences: []const Sequence) void {
    const text = self.source.text;
    const first_with_context = self.source.dictionaryEnd() + 2;
    var position = self.end;
    var literal_count = self.literal_count;
    var ring = self.ring;
    for (sequences, self.items.addManyAsSliceAssumeCapacity(sequences.len)) |sequence, *command| {
        if (position >= first_with_context and position + sequence.literals + copy.slack <= text.len) {
            self.gather(if (is_thorough) 3 else 1, position, literal_count, sequence.literals);
        } else self.gatherExactly(position, literal_count, sequence.literals);
        literal_count += sequence.literals;
        position += sequence.literals;

        const word: Word = @bitCast(sequence.distance);
        if (is_thorough and word.is_word) {
            const distance = self.source.firstWordDistance(position) + word.address;
            command.* = commandFor(sequence.literals, word.length, distance, no_distance);
        } else {
            const short_code = shortCode(is_thorough, ring, sequence.distance);
            command.* = commandFor(sequence.literals, sequence.length, sequence.distance, short_code);
            ring = ring.pushed(sequence.distance);
        }
        command.literal_end = @intCast(literal_count);
        self.command_counts[command.symbol] += 1;
        self.distance_counts[command.distance_symbol] += 1;
        self.extra_bits += command.length_bits + command.distance_bits;
        position += sequence.length;
    }
    self.end = position;
    self.literal_count = literal_count;
    self.ring = ring;
}

/// Covers the text up to `end` with a command whose copy never happens, since the meta-block ends before it.
pub fn finish(self: *Commands, end: usize) void {
    const count: u32 = @intCast(end - self.end);
    if (count == 0) return;
    self.gatherExactly(self.end, self.literal_count, count);
    self.literal_count += count;
    self.end = end;
    // Of the copy lengths that take no extra bits, this is the most common.
    const any = commandFor(count, 4, 1, no_distance);
    self.items.appendAssumeCapacity(.{
        .literal_end = @intCast(self.literal_count),
        .symbol = any.symbol,
        .length_extra = any.length_extra,
        .length_bits = any.length_bits,
    });
    self.command_counts[any.symbol] += 1;
    self.extra_bits += any.length_bits;
}

inline fn gather(self: *Commands, comptime arrays: usize, position: usize, at: usize, count: usize) void {
    const from = self.source.text.ptr + position;
    inline for (0..arrays) |back| self.literals[back][at..][0..16].* = (from - back)[0..16].*;
    if (count <= 16) return;
    for (0..arrays) |back| copy.apart(self.literals[back].ptr + at, from - back, count);
}

/// For the ends of the text. What lies before the stream counts as zeros, even if it is a dictionary.
fn gatherExactly(self: *Commands, position: usize, at: usize, count: usize) void {
    for (self.literals, 0..) |array, back| {
        const target = array[at..][0..count];
        const zeros = @min(count, self.source.dictionaryEnd() + back -| position);
        @memset(target[0..zeros], 0);
        if (zeros < count) @memcpy(target[zeros..], self.source.text.ptr + (position + zeros - back));
    }
}

/// The symbol that gives `distance` from the ring, or `no_distance`.
inline fn shortCode(comptime is_thorough: bool, ring: Ring, distance: u32) u32 {
    var code: u32 = no_distance;
    if (is_thorough) inline for (.{ 1, 0 }) |slot| {
        const by_change = comptime table: {
            var codes: [8]u8 = @splat(no_distance);
            for (format.short_codes, 0..) |each, symbol| {
                if (each.slot == slot) codes[@as(i8, each.delta) + 3] = symbol;
            }
            break :table codes;
        };
        code = @min(code, by_change[@min(distance -% ring.distances[slot] +% 3, by_change.len - 1)]);
    };
    code = simd.select(distance < min_changed_distance, @as(u32, no_distance), code);
    inline for (if (is_thorough) .{ 3, 2, 1, 0 } else .{ 1, 0 }) |slot| {
        code = simd.select(distance == ring.distances[slot], @as(u32, slot), code);
    }
    return code;
}

inline fn commandFor(insert_length: u32, copy_length: u32, distance: u32, short_code: u32) Command {
    const insert_code = format.insertCode(insert_length);
    const copy_code = format.copyCode(copy_length);
    const inserts = format.insert_lengths[insert_code];
    const copies = format.copy_lengths[copy_code];
    const is_implicit = @intFromBool(short_code == 0) & @intFromBool(format.mayBeImplicit(insert_code, copy_code)) == 1;
    const full = distance_coding.encode(distance);
    const is_full = short_code == no_distance;
    const distance_symbol = simd.select(is_full, @as(u32, full.symbol), short_code);
    return .{
        .literal_end = undefined,
        .symbol = format.commandSymbol(insert_code, copy_code, is_implicit),
        .length_extra = insert_length - inserts.base | @as(u64, copy_length - copies.base) << inserts.extra_bits,
        .length_bits = @as(u8, inserts.extra_bits) + copies.extra_bits,
        .distance_symbol = @intCast(simd.select(is_implicit, @as(u32, no_distance), distance_symbol)),
        .distance_extra = simd.select(is_full, full.extra, 0),
        .distance_bits = simd.select(is_full, @as(u8, full.extra_bits), 0),
    };
}
