//! A parse as the symbols that blocks store, and their counts.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const lanes = @import("base").lanes;
const Copies = @import("lz").fast.Copies;
const Distribution = @import("distribution.zig");
const format = @import("format.zig");
const fast_offsets = @import("offsets.zig");
const Field = format.Field;
const all = lanes.all;

const Symbols = @This();

sequences: []Coded,
/// By sequence: the extra bits of its literal count, its length and its offset, in that order from the lowest up.
extras: [*]u64,
/// By sequence: how many of the chunk's literals come before its copy. `literals` starts with number `first_literal`.
literal_ends: [*]u32,
first_literal: usize = 0,
literals: []u8,

pub const Coded = extern struct {
    /// By field.
    codes: [3]u8 align(4),
    extra_bits: u8,
};

pub const bytes_per_sequence = @sizeOf(Coded) + @sizeOf(u64) + @sizeOf(u32);
const batch_copies = fast_offsets.max_copies;

/// Room for a parse of `bytes`, and none in it.
pub fn init(arena: Allocator, bytes: usize) Allocator.Error!Symbols {
    const room = bytes / format.min_length + lanes.count;
    return .{
        .sequences = (try arena.alloc(Coded, room))[0..0],
        .extras = (try arena.alloc(u64, room)).ptr,
        .literal_ends = (try arena.alloc(u32, room)).ptr,
        .literals = (try arena.alloc(u8, bytes + Copies.literal_slack))[0..0],
    };
}

/// Adds a fast parse, whose last literals end with `text`.
pub fn addCopies(symbols: *Symbols, text: []const u8, copies: Copies, offsets: *format.RepeatOffsets) void {
    var done: usize = 0;
    while (done < copies.count) : (done += batch_copies) {
        const batch = copies.slice(done, @min(done + batch_copies, copies.count));
        var space: [batch_copies]u32 = undefined;
        fast_offsets.encode(batch, offsets, &space);
        symbols.addBatch(text, batch, &space);
    }
    symbols.addLiterals(text[copies.end()..]);
}

/// Adds a parse of `bytes`, with just the repeat offsets that an optimal parser has counted on.
pub fn addSequences(
    symbols: *Symbols,
    bytes: []const u8,
    sequences: []const format.Sequence,
    offsets: *format.RepeatOffsets,
) void {
    var copy_space: Copies.Space(batch_copies) = undefined;
    var batch: Copies = .within(&copy_space);
    var latest = offsets.*;
    var position: usize = 0;
    var batches = std.mem.window(format.Sequence, sequences, batch_copies, batch_copies);
    while (batches.next()) |some| {
        var space: [batch_copies + lanes.count]u32 = undefined;
        batch.clear(position);
        for (some, space[0..some.len]) |sequence, *offset| {
            offset.* = latest.encode(sequence.distance, sequence.literals > 0);
            position += sequence.literals + sequence.length;
            batch.add(position - sequence.length, position, sequence.distance);
        }
        batch.pad();
        lanes.store(space[some.len..], all(1));
        symbols.addBatch(bytes, batch, &space);
    }
    offsets.* = latest;
    symbols.addLiterals(bytes[position..]);
}

fn addLiterals(symbols: *Symbols, bytes: []const u8) void {
    @memcpy(symbols.literals.ptr + symbols.literals.len, bytes);
    symbols.literals.len += bytes.len;
}

noinline fn addBatch(symbols: *Symbols, text: []const u8, copies: Copies, noalias offsets: [*]const u32) void {
    const first = symbols.sequences.len;
    symbols.sequences.len += copies.count;
    const literals = &symbols.literals;
    literals.len = copies.gatherLiterals(text, .{literals.ptr}, literals.len, symbols.literal_ends + first);
    const coded: [*]u32 = @ptrCast(symbols.sequences.ptr + first);
    const extras = symbols.extras + first;
    var i: usize = 0;
    while (i < copies.count) : (i += lanes.count) {
        const run: Coding = .of(.literals, copies.literalCounts(i));
        const length: Coding = .of(.length, copies.lengths(i));
        const offset: Coding = .ofOffsets(lanes.load(offsets + i));
        const low_bits = run.bits + length.bits;
        const bits = low_bits + offset.bits;
        lanes.store(coded + i, run.code | offset.code << @splat(8) | length.code << @splat(16) | bits << @splat(24));
        const Wide = @Vector(lanes.count, u64);
        const low = run.extra | lanes.shiftLeft(length.extra, run.bits);
        extras[i..][0..lanes.count].* = @as(Wide, low) | @as(Wide, offset.extra) << @truncate(low_bits);
    }
}

/// One field of a vector of sequences.
const Coding = struct {
    code: lanes.Words,
    extra: lanes.Words,
    bits: lanes.Words,

    inline fn ofOffsets(offsets: lanes.Words) Coding {
        const split: lanes.Split = .of(1, offsets);
        return .{ .code = split.code, .extra = split.rest, .bits = split.code };
    }

    /// Below this, a count or a length above the least has no extra bits. From the second on, a code is a doubling.
    const first_shared = 16;
    const first_doubling = 128;
    /// Between them, the quarter of its doubling tells how many extra bits a number has.
    const last_key = 1 + 4 * std.math.log2(first_doubling / first_shared);

    inline fn of(comptime field: Field, values: lanes.Words) Coding {
        const bit_counts, const code_offsets = comptime tablesOf(field);
        const numbers = values - all(comptime field.bases()[0]);
        const quarters = lanes.Split.of(3, @max(numbers, all(first_shared - 1))).code;
        const keys = @min(quarters - all(4 * std.math.log2(first_shared) - 1), all(last_key));
        const doubling = @select(u32, keys == all(last_key), quarters / all(4), all(0));
        const bits = lanes.lookUp(bit_counts, keys) + doubling;
        const top = numbers >> @intCast(bits);
        return .{
            .code = top + lanes.lookUp(code_offsets, keys) + doubling,
            .extra = numbers - lanes.shiftLeft(top, bits),
            .bits = bits,
        };
    }

    fn tablesOf(comptime field: Field) [2][16]u8 {
        var tables: [2][16]u8 = @splat(@splat(0));
        for (1..last_key + 1) |key| {
            const number = first_shared / 4 * (4 + (key - 1) % 4) << (key - 1) / 4;
            const code = field.codeOf(field.bases()[0] + number);
            const bits = field.extraBits()[code];
            const doubling = if (key == last_key) bits else 0;
            tables[0][key] = bits - doubling;
            tables[1][key] = code - (number >> bits) - doubling;
        }
        return tables;
    }
};

/// The symbols of a block, or of a piece of one.
pub const Counts = struct {
    literals: [256]u32 = @splat(0),
    fields: [3][Distribution.max_symbols]u32 = @splat(@splat(0)),
    literal_total: u32 = 0,
    sequence_total: u32 = 0,

    pub fn add(counts: *Counts, other: *const Counts) void {
        histogram.combine(.add, &counts.literals, &other.literals);
        for (&counts.fields, &other.fields) |*own, *others| histogram.combine(.add, own, others);
        counts.literal_total += other.literal_total;
        counts.sequence_total += other.sequence_total;
    }
};

/// The literals of the first `sequences`; if those are all, the last literals too.
pub fn literalsOf(symbols: Symbols, sequences: usize) usize {
    if (sequences == symbols.sequences.len) return symbols.literals.len;
    return symbols.literal_ends[sequences - 1] - symbols.first_literal;
}

pub noinline fn countFront(symbols: Symbols, sequences: usize) Counts {
    // Neighbours are counted apart, or those with one code would wait for each other.
    var fields: [2][3][Distribution.max_symbols]u32 = @splat(@splat(@splat(0)));
    for (0..sequences / 2) |pair| inline for (&fields, symbols.sequences[2 * pair ..][0..2]) |*way, *coded| {
        inline for (way, 0..) |*field, i| field[coded.codes[i]] += 1;
    };
    if (sequences % 2 == 1) for (&fields[0], symbols.sequences[sequences - 1].codes) |*field, code| {
        field[code] += 1;
    };
    for (&fields[0], &fields[1]) |*own, *other| histogram.combine(.add, own, other);
    const literals = symbols.literals[0..symbols.literalsOf(sequences)];
    return .{
        .literals = histogram.ofBytes(literals),
        .fields = fields[0],
        .literal_total = @intCast(literals.len),
        .sequence_total = @intCast(sequences),
    };
}

/// Splits off the symbols that `counts` counted.
pub fn takeFront(symbols: *Symbols, counts: *const Counts) Symbols {
    var front = symbols.*;
    front.sequences.len = counts.sequence_total;
    front.literals.len = counts.literal_total;
    symbols.* = .{
        .sequences = symbols.sequences[counts.sequence_total..],
        .extras = symbols.extras + counts.sequence_total,
        .literal_ends = symbols.literal_ends + counts.sequence_total,
        .first_literal = symbols.first_literal + counts.literal_total,
        .literals = symbols.literals[counts.literal_total..],
    };
    return front;
}
