//! A parse as the symbols that blocks store, and their counts.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const copy = @import("base").copy;
const Distribution = @import("distribution.zig");
const format = @import("format.zig");
const Field = format.Field;

const Symbols = @This();

sequences: []Coded,
literals: []u8,

pub const Coded = struct {
    /// By field.
    values: [3]u32,
    codes: [3]u8,

    /// The bits that follow a field's code, and their count.
    pub inline fn extra(coded: *const Coded, comptime field: Field) struct { u64, u32 } {
        const value, const code = .{ coded.values[@intFromEnum(field)], coded.codes[@intFromEnum(field)] };
        if (field == .offset) return .{ value ^ @as(u32, 1) << @intCast(code), code };
        return .{ value - field.bases()[code], field.extraBits()[code] };
    }
};

/// Room for a parse of `bytes`.
pub fn init(allocator: Allocator, bytes: usize) Allocator.Error!Symbols {
    const sequences = try allocator.alloc(Coded, bytes / format.min_length);
    errdefer allocator.free(sequences);
    return .{ .sequences = sequences, .literals = try allocator.alloc(u8, bytes + copy.slack) };
}

/// Translates a parse of `bytes` into the front of `room`.
pub noinline fn translate(
    room: Symbols,
    bytes: []const u8,
    sequences: []const format.Sequence,
    offsets: *format.RepeatOffsets,
) Symbols {
    var latest = offsets.*;
    var position: usize = 0;
    var count: usize = 0;
    for (sequences, room.sequences[0..sequences.len]) |sequence, *coded| {
        if (sequence.literals <= copy.slack and position + copy.slack <= bytes.len) {
            @branchHint(.likely);
            room.literals.ptr[count..][0..copy.slack].* = bytes.ptr[position..][0..copy.slack].*;
        } else @memcpy(room.literals[count..][0..sequence.literals], bytes.ptr + position);
        count += sequence.literals;
        position += sequence.literals + sequence.length;
        const offset = latest.encode(sequence.distance, sequence.literals > 0);
        const values = [3]u32{ sequence.literals, offset, sequence.length };
        inline for (Field.all, values, 0..) |field, value, i| {
            coded.values[i] = value;
            coded.codes[i] = field.codeOf(value);
        }
    }
    @memcpy(room.literals.ptr + count, bytes[position..]);
    offsets.* = latest;
    count += bytes.len - position;
    return .{ .sequences = room.sequences[0..sequences.len], .literals = room.literals[0..count] };
}

/// The symbols of a block, or of a piece of one.
pub const Counts = struct {
    literals: [256]u32 = @splat(0),
    fields: [3][Distribution.max_symbols]u32 = @splat(@splat(0)),
    literal_total: u32 = 0,
    sequence_total: u32 = 0,
    bytes: u32 = 0,

    pub fn add(counts: *Counts, other: *const Counts) void {
        histogram.combine(.add, &counts.literals, &other.literals);
        for (&counts.fields, &other.fields) |*own, *others| histogram.combine(.add, own, others);
        counts.literal_total += other.literal_total;
        counts.sequence_total += other.sequence_total;
        counts.bytes += other.bytes;
    }
};

/// Counts the first `sequences` with their literals; if those are all, the last literals too.
pub noinline fn countFront(symbols: Symbols, sequences: usize) Counts {
    var counts: Counts = .{ .sequence_total = @intCast(sequences) };
    var literals: u32 = 0;
    var matched: u32 = 0;
    for (symbols.sequences[0..sequences]) |*coded| {
        inline for (&counts.fields, 0..) |*field, i| field[coded.codes[i]] += 1;
        literals += coded.values[@intFromEnum(Field.literals)];
        matched += coded.values[@intFromEnum(Field.length)];
    }
    counts.literal_total = if (sequences == symbols.sequences.len) @intCast(symbols.literals.len) else literals;
    counts.literals = histogram.ofBytes(symbols.literals[0..counts.literal_total]);
    counts.bytes = counts.literal_total + matched;
    return counts;
}

/// Splits off the symbols that `counts` counted.
pub fn takeFront(symbols: *Symbols, counts: *const Counts) Symbols {
    const sequences = symbols.sequences[0..counts.sequence_total];
    const literals = symbols.literals[0..counts.literal_total];
    symbols.* = .{ .sequences = symbols.sequences[sequences.len..], .literals = symbols.literals[literals.len..] };
    return .{ .sequences = sequences, .literals = literals };
}
