//! Writes a meta-block of the fast levels, which has one block type for each alphabet.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const histogram = @import("base").histogram;
const huffman = @import("base").huffman;
const word_writer = @import("base").word_writer;
const weave = @import("base").weave;
const context = @import("../context.zig");
const ContextMap = @import("../context_map.zig");
const format = @import("../format.zig");
const frame = @import("../frame.zig");
const prefix_code = @import("../prefix_code.zig");
const Commands = @import("commands.zig");
const distances = @import("distances.zig");
const Groups = @import("groups.zig");
const lengths = @import("lengths.zig");

const MetaBlock = @This();

/// With fewer literals, all share one code.
min_literals_for_contexts: usize,
by_context: [format.literal_contexts]Groups.ContextCounts,
groups: Groups,
/// The words of symbols that do not occur are not set.
literal_words: [Groups.max_count]LiteralWords,
command_words: [format.command_symbols]weave.Word,
distance_words: [distances.symbols + 1]weave.Word,

const LiteralWords = [format.literal_symbols]word_writer.Word;

const mode: context.Mode = .utf8;

/// A code length takes at most 5 bits, and what else a header has is little.
pub const max_header_bytes = 256 +
    (Groups.max_count * format.literal_symbols + format.command_symbols + distances.symbols) * 3 / 4;

/// Returns false, having written nothing, if it would not be smaller than the text.
pub noinline fn write(self: *MetaBlock, writer: *BitWriter, commands: *const Commands, is_last: bool) bool {
    const literals = commands.literals[0][0..commands.literal_count];
    if (commands.has_contexts and literals.len >= self.min_literals_for_contexts) {
        self.countByContext(literals, commands.literals[1], commands.literals[2]);
        self.groups.init(&self.by_context);
    } else {
        self.groups.count = 1;
        self.groups.counts[0] = histogram.ofBytes(literals);
    }

    var ahead = writer.*;
    const length = commands.end - commands.start;
    frame.startCompressed(&ahead, length, is_last);
    const data_bits = self.writeCodes(&ahead, &.of(commands));
    if ((ahead.next - writer.next) + data_bits / 8 > length + 1) return false;

    const before = ahead;
    const run_ends = commands.literal_ends[0..commands.count];
    const fields: Fields = .{ .block = self, .lengths = commands.length_codes, .distances = commands.distance_codes };
    if (self.groups.count > 1) {
        var words: [format.literal_contexts]*const LiteralWords = undefined;
        for (&words, self.groups.map) |*own, group| own.* = &self.literal_words[group];
        const source: InContext = .{ .literals = literals.ptr, .contexts = commands.literals[1], .words = &words };
        weave.write(&ahead, source, 0, run_ends, fields);
    } else {
        const source: word_writer.Source(u8) = .{ .symbols = literals.ptr, .words = &self.literal_words[0] };
        weave.write(&ahead, source, 0, run_ends, fields);
    }
    std.debug.assert(ahead.bitsSince(before) == data_bits);
    writer.* = ahead;
    return true;
}

/// Puts each literal's context in place of its `last` byte.
noinline fn countByContext(noalias self: *MetaBlock, literals: []const u8, last: [*]u8, second_last: [*]const u8) void {
    @memset(&self.by_context, @splat(0));
    for (literals, last, second_last) |literal, *first, second| {
        const found = context.of(mode, first.*, second);
        first.* = found;
        self.by_context[found][literal] += 1;
    }
}

const Counts = struct {
    commands: [format.command_symbols]u32 = @splat(0),
    distances: [distances.symbols + 1]u32 = @splat(0),

    noinline fn of(commands: *const Commands) Counts {
        var counts: Counts = .{};
        for (commands.length_codes[0..commands.count], commands.distance_codes) |*length, *distance| {
            counts.commands[length.symbol] += 1;
            counts.distances[distance.symbol] += 1;
        }
        return counts;
    }
};

/// Returns the bits that the commands will take with these codes.
fn writeCodes(self: *MetaBlock, writer: *BitWriter, counts: *const Counts) usize {
    const groups = &self.groups;
    for (0..3) |_| frame.writeCount(writer, 1);
    frame.writeDistanceCoding(writer, distances.coding);
    writer.write(@intFromEnum(mode), 2);
    ContextMap.init(groups.map[0..if (groups.count > 1) groups.map.len else 0], groups.count, .quick).write(writer);
    frame.writeCount(writer, 1);

    var bits: usize = 0;
    for (groups.counts[0..groups.count], self.literal_words[0..groups.count]) |*literal_counts, *words| {
        bits += writeCode(writer, literal_counts, words, {});
    }
    bits += writeCode(writer, &counts.commands, &self.command_words, &lengths.extra_bits);
    bits += writeCode(writer, counts.distances[0..distances.symbols], &self.distance_words, &distances.extra_bits);
    self.distance_words[distances.Code.none.symbol] = .{};
    return bits;
}

/// Returns the bits that the symbols will take. `extra_bits` is void for literals.
fn writeCode(writer: *BitWriter, counts: []const u32, words: anytype, extra_bits: anytype) usize {
    var length_space: [prefix_code.max_symbols]u8 = undefined;
    const code_lengths = length_space[0..counts.len];
    prefix_code.lengthsFor(counts, .quick, code_lengths);
    prefix_code.Description.writeQuickly(writer, code_lengths);
    var space: [huffman.max_symbols]u16 = undefined;
    var canonical: huffman.Canonical = .init(code_lengths, &space);
    const is_single = canonical.symbols.len == 1;
    var bits: usize = 0;
    while (canonical.next()) |code| {
        const length = if (is_single) 0 else code.length;
        const total: u8 = length + if (@TypeOf(extra_bits) == void) 0 else extra_bits[code.symbol];
        words[code.symbol] = if (@TypeOf(extra_bits) == void)
            word_writer.wordOf(code.bits, length)
        else
            .{ .bits = code.bits, .length = length, .total = total };
        bits += counts[code.symbol] * total;
    }
    return bits;
}

/// The literals of `weave`, where there are several codes.
const InContext = struct {
    literals: [*]const u8,
    contexts: [*]const u8,
    words: *const [format.literal_contexts]*const LiteralWords,

    pub inline fn word(source: InContext, i: usize) word_writer.Word {
        return source.words[source.contexts[i]][source.literals[i]];
    }

    pub inline fn from(source: InContext, first: usize) InContext {
        return .{ .literals = source.literals + first, .contexts = source.contexts + first, .words = source.words };
    }
};

/// The commands of `weave`.
const Fields = struct {
    block: *const MetaBlock,
    lengths: [*]const lengths.Code,
    distances: [*]const distances.Code,

    pub inline fn head(fields: Fields, i: usize) weave.Field {
        return fields.block.command_words[fields.lengths[i].symbol].with(fields.lengths[i].extra);
    }

    pub inline fn tail(fields: Fields, i: usize) weave.Field {
        return fields.block.distance_words[fields.distances[i].symbol].with(fields.distances[i].extra);
    }
};
