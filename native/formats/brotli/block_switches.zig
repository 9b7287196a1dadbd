//! Writes where the blocks of one alphabet start, and their types (RFC 7932, section 6).

const std = @import("std");
const assert = std.debug.assert;
const BitWriter = @import("base").BitWriter;
const format = @import("format.zig");
const frame = @import("frame.zig");
const prefix_code = @import("prefix_code.zig");

const Switches = @This();

blocks: []const Block,
types: usize,
/// The block that the last symbol was in, and how many more it holds.
index: usize = 0,
left: u32 = std.math.maxInt(u32),
type_words: [max_type_symbols]prefix_code.Word = undefined,
length_words: [format.block_lengths.len]prefix_code.Word = undefined,

pub const Block = struct {
    /// The first block has type 0.
    type: u8,
    /// In symbols of its alphabet.
    length: u32,
};

const max_type_symbols = format.max_block_types + 2;

/// Symbol 0 returns to the type before last, and 1 goes on to the next higher type.
fn typeSymbol(blocks: []const Block, types: usize, index: usize) usize {
    const wanted = blocks[index].type;
    if (wanted == if (index >= 2) blocks[index - 2].type else 1) return 0;
    return if (wanted == (@as(usize, blocks[index - 1].type) + 1) % types) 1 else @as(usize, wanted) + 2;
}

const Counts = struct {
    types: [max_type_symbols]u32 = @splat(0),
    lengths: [format.block_lengths.len]u32 = @splat(0),

    fn of(blocks: []const Block, types: usize) Counts {
        var counts: Counts = .{};
        for (blocks) |block| counts.lengths[format.blockLengthCode(block.length)] += 1;
        for (1..blocks.len) |index| counts.types[typeSymbol(blocks, types, index)] += 1;
        return counts;
    }
};

/// All that the switches take, in the header and among the symbols.
pub fn totalBits(blocks: []const Block, types: usize, search: prefix_code.Search) usize {
    var bits = frame.countBits(types);
    if (types == 1) return bits;
    const counts: Counts = .of(blocks, types);
    for (counts.lengths, format.block_lengths) |count, range| bits += count * range.extra_bits;
    const type_bits = prefix_code.bitsFor(counts.types[0 .. types + 2], search);
    return bits + type_bits + prefix_code.bitsFor(&counts.lengths, search);
}

pub fn writeHeader(switches: *Switches, writer: *BitWriter) void {
    frame.writeCount(writer, switches.types);
    if (switches.types == 1) return;
    assert(switches.blocks[0].type == 0);
    const counts: Counts = .of(switches.blocks, switches.types);
    const symbols = switches.types + 2;
    prefix_code.writeFor(writer, counts.types[0..symbols], .thorough, switches.type_words[0..symbols]);
    prefix_code.writeFor(writer, &counts.lengths, .thorough, &switches.length_words);
    switches.writeLength(writer);
}

/// Call it before each symbol. Writes a switch if one is due, and returns the symbol's block type.
pub inline fn next(switches: *Switches, writer: *BitWriter) usize {
    if (switches.left == 0) writer.* = switches.writeSwitch(writer.*);
    switches.left -= 1;
    return switches.blocks[switches.index].type;
}

/// The writer goes by value, so that the caller's can stay in registers.
noinline fn writeSwitch(switches: *Switches, before: BitWriter) BitWriter {
    var writer = before;
    switches.index += 1;
    const word = switches.type_words[typeSymbol(switches.blocks, switches.types, switches.index)];
    writer.write(word.bits, word.length);
    switches.writeLength(&writer);
    return writer;
}

fn writeLength(switches: *Switches, writer: *BitWriter) void {
    switches.left = switches.blocks[switches.index].length;
    const code = format.blockLengthCode(switches.left);
    const range = format.block_lengths[code];
    writer.add(switches.length_words[code].bits, switches.length_words[code].length);
    writer.write(switches.left - range.base, range.extra_bits);
}
