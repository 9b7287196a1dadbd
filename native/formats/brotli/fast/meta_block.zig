//! Writes a meta-block of the fast levels, which has one block type for each alphabet.
//!
//! All its literals are coded first, in one loop, into bits of their own. Each command then copies its share of those.

const std = @import("std");
const Allocator = std.mem.Allocator;
const BitWriter = @import("base").BitWriter;
const histogram = @import("base").histogram;
const sparse = @import("base").sparse;
const simd = @import("base").simd;
const context = @import("../context.zig");
const ContextMap = @import("../context_map.zig");
const format = @import("../format.zig");
const frame = @import("../frame.zig");
const prefix_code = @import("../prefix_code.zig");
const Commands = @import("commands.zig");
const distances = @import("distances.zig");
const Groups = @import("groups.zig");
const Word = prefix_code.Word;

const MetaBlock = @This();

by_context: [format.literal_contexts]Groups.Counts,
groups: Groups,
literal_words: [Groups.max_count][format.literal_symbols]Word,
command_words: [format.command_symbols]Word,
distance_words: [distances.symbols + 1]Word,
/// The coded literals, and the bit at which each of them starts.
coded: []u8,
coded_starts: []u32,

const mode: context.Mode = .utf8;
/// Fewer literals do not repay a context map and a second code.
const min_literals_for_contexts = 600;
/// The most bits that one call of `BitWriter.add` takes.
const max_added_bits = 56;

pub const bytes_per_literal = 2 + @sizeOf(u32);
/// A code length takes at most 5 bits, and what else a header has is little.
pub const max_header_bytes = 256 +
    (Groups.max_count * format.literal_symbols + format.command_symbols + distances.symbols) * 3 / 4;

pub fn create(arena: Allocator, max_literals: usize) Allocator.Error!*MetaBlock {
    const self = try arena.create(MetaBlock);
    self.coded = try arena.alloc(u8, 2 * max_literals + BitWriter.slack);
    self.coded_starts = try arena.alloc(u32, max_literals + 1);
    return self;
}

/// Returns false, having written nothing, if it would not be smaller than the text.
pub fn write(self: *MetaBlock, writer: *BitWriter, commands: *Commands, with_contexts: bool, is_last: bool) bool {
    const literals = commands.literals[0][0..commands.literal_count];
    if (with_contexts and literals.len >= min_literals_for_contexts) {
        self.groupContexts(literals, commands.literals[1], commands.literals[2]);
    } else {
        self.groups.count = 1;
        self.groups.counts[0] = histogram.ofBytes(literals);
    }

    var ahead = writer.*;
    const length = commands.end - commands.start;
    frame.startCompressed(&ahead, length, is_last);
    const data_bits = self.writeCodes(&ahead, commands);
    if ((ahead.next - writer.next) + data_bits / 8 > length + 1) return false;

    if (self.groups.count > 1) self.codeLiterals(literals, commands.literals[1]) else self.codeLiterals(literals, {});
    const before = ahead;
    self.writeCommands(&ahead, commands.items.items);
    std.debug.assert(ahead.bitsSince(before) == data_bits);
    writer.* = ahead;
    return true;
}

/// Puts each literal's context in place of its `last` byte.
fn groupContexts(self: *MetaBlock, literals: []const u8, last: []u8, second_last: []const u8) void {
    @memset(&self.by_context, @splat(0));
    for (literals, last.ptr, second_last.ptr) |literal, *first, second| {
        const found = context.of(mode, first.*, second);
        first.* = found;
        self.by_context[found][literal] += 1;
    }
    self.groups.init(&self.by_context);
}

/// Returns the bits that the commands will take with these codes.
fn writeCodes(self: *MetaBlock, writer: *BitWriter, commands: *const Commands) usize {
    const groups = &self.groups;
    for (0..3) |_| frame.writeCount(writer, 1);
    frame.writeDistanceCoding(writer, distances.coding);
    writer.write(@intFromEnum(mode), 2);
    ContextMap.init(groups.map[0..if (groups.count > 1) groups.map.len else 0], groups.count, .quick).write(writer);
    frame.writeCount(writer, 1);

    var bits: usize = 0;
    for (groups.counts[0..groups.count], self.literal_words[0..groups.count]) |*literal_counts, *words| {
        bits += writeCode(writer, literal_counts, words);
    }
    bits += writeCode(writer, &commands.command_counts, &self.command_words);
    const symbols = distances.symbols;
    bits += writeCode(writer, commands.distance_counts[0..symbols], self.distance_words[0..symbols]);
    self.distance_words[distances.Code.none.symbol] = .{ .bits = 0, .length = 0 };
    for (commands.distance_counts, distances.extra_bits) |count, extra_bits| bits += count * extra_bits;
    var space: [format.command_symbols]u16 = undefined;
    const counts = &commands.command_counts;
    for (sparse.used(u32, counts, &space)) |symbol| bits += counts[symbol] * length_bits[symbol];
    return bits;
}

/// The extra bits of each command symbol.
const length_bits: [format.command_symbols]u8 = table: {
    @setEvalBranchQuota(10_000);
    var bits: [format.command_symbols]u8 = undefined;
    for (&bits, 0..) |*each, symbol| {
        const parts = format.commandParts(symbol);
        each.* = @as(u8, format.insert_lengths[parts.insert_code].extra_bits) +
            format.copy_lengths[parts.copy_code].extra_bits;
    }
    break :table bits;
};

fn writeCode(writer: *BitWriter, counts: []const u32, words: []Word) usize {
    prefix_code.writeFor(writer, counts, .quick, words);
    var bits: usize = 0;
    var space: [format.command_symbols]u16 = undefined;
    for (sparse.used(u32, counts, &space)) |symbol| bits += counts[symbol] * words[symbol].length;
    return bits;
}

/// `contexts` is void if there is only one code.
noinline fn codeLiterals(noalias self: *MetaBlock, literals: []const u8, contexts: anytype) void {
    var writer: BitWriter = .{ .next = self.coded.ptr };
    var bits: u32 = 0;
    self.coded_starts[0] = 0;
    const per_flush = max_added_bits / format.max_code_length;
    var index: usize = 0;
    while (index + per_flush <= literals.len) : (index += per_flush) {
        inline for (0..per_flush) |i| self.codeLiteral(&writer, &bits, literals, contexts, index + i);
        writer.flush();
    }
    for (index..literals.len) |i| self.codeLiteral(&writer, &bits, literals, contexts, i);
    writer.flush();
}

inline fn codeLiteral(
    self: *MetaBlock,
    writer: *BitWriter,
    bits: *u32,
    literals: []const u8,
    contexts: anytype,
    index: usize,
) void {
    const group = if (@TypeOf(contexts) == void) 0 else self.groups.map[contexts[index]];
    const word = self.literal_words[group][literals[index]];
    bits.* += word.length;
    self.coded_starts[index + 1] = bits.*;
    writer.add(word.bits, word.length);
}

noinline fn writeCommands(noalias self: *const MetaBlock, shared: *BitWriter, commands: []const Commands.Command) void {
    var writer = shared.*;
    defer shared.* = writer;
    var from: u32 = 0;
    for (commands) |*command| {
        const word = self.command_words[command.lengths.symbol];
        const extra_bits = length_bits[command.lengths.symbol];
        writer.add(word.bits, word.length);
        writer.makeRoom(extra_bits);
        writer.add(command.lengths.extra, extra_bits);
        writer.flush();

        const to = self.coded_starts[command.literal_end];
        while (to - from > max_added_bits) : (from += max_added_bits) self.copyBits(&writer, from, max_added_bits);
        self.copyBits(&writer, from, to - from);
        from = to;

        const distance = self.distance_words[command.distance.symbol];
        writer.add(distance.bits, distance.length);
        writer.add(command.distance.extra, distances.extra_bits[command.distance.symbol]);
    }
    writer.flush();
}

inline fn copyBits(self: *const MetaBlock, writer: *BitWriter, from: u32, count: u32) void {
    const bits = simd.load(u64, self.coded.ptr + from / 8) >> @intCast(from % 8);
    writer.add(bits & (@as(u64, 1) << @intCast(count)) - 1, count);
    writer.flush();
}
