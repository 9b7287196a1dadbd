//! Writes the blocks of a segment one after another, and keeps the repeat offsets and codes
//! that each passes on to the next.

const std = @import("std");
const Allocator = std.mem.Allocator;
const BitWriter = @import("base").BitWriter;
const Copies = @import("lz").fast.Copies;
const format = @import("format.zig");
const splitter = @import("splitter.zig");
const Symbols = @import("symbols.zig");
const Plan = @import("write_block.zig");

const Blocks = @This();

next: [*]u8,
offsets: format.RepeatOffsets,
codes: format.Codes,
thorough: bool,
/// Whether the next block is the first of its frame.
starts_frame: bool,
symbol_space: Symbols,
count_space: []Symbols.Counts,
/// A block is written here first, since it may turn out larger than its bytes.
staging: []u8,

pub fn workingBytes(chunk_bytes: usize) usize {
    const sequence_bytes = chunk_bytes / format.min_length * Symbols.bytes_per_sequence;
    // The literals, and the staging area with its slack, fit in three times the chunk.
    return sequence_bytes + 3 * chunk_bytes + splitter.max_pieces * @sizeOf(Symbols.Counts);
}

pub fn allocate(blocks: *Blocks, arena: Allocator, chunk_bytes: usize, pieces: usize) Allocator.Error!void {
    blocks.symbol_space = try .init(arena, chunk_bytes);
    blocks.count_space = try arena.alloc(Symbols.Counts, pieces);
    blocks.staging = try arena.alloc(u8, chunk_bytes + Plan.slack(chunk_bytes));
}

/// A parse of a chunk, cut into blocks. It is valid until the next is made.
pub const Layout = struct {
    symbols: Symbols,
    blocks: []Symbols.Counts = undefined,
    offsets_after: format.RepeatOffsets,
    /// Known only if it is exact.
    bits: u64 = 0,
};

/// A rough layout has fewer cuts to choose from, and is not measured.
pub const Care = enum { rough, exact };
const rough_share = 3;

pub fn layOut(blocks: *const Blocks, bytes: []const u8, sequences: []const format.Sequence, care: Care) Layout {
    var layout: Layout = .{ .symbols = blocks.symbol_space, .offsets_after = blocks.offsets };
    layout.symbols.addSequences(bytes, sequences, &layout.offsets_after);
    const pieces = if (care == .exact) blocks.count_space.len else blocks.count_space.len / rough_share + 1;
    layout.blocks = splitter.split(layout.symbols, blocks.count_space[0..pieces]);
    if (care == .exact) layout.bits = splitter.joinExactly(&layout.blocks, &blocks.codes);
    return layout;
}

/// For a fast parse of a chunk that ends with `text`.
pub fn layOutCopies(blocks: *const Blocks, text: []const u8, copies: Copies) Layout {
    var layout: Layout = .{ .symbols = blocks.symbol_space, .offsets_after = blocks.offsets };
    layout.symbols.addCopies(text, copies, &layout.offsets_after);
    layout.blocks = splitter.split(layout.symbols, blocks.count_space);
    return layout;
}

/// Writes a chunk, in no more than its own length and one block header.
pub fn write(blocks: *Blocks, bytes: []const u8, layout: Layout, is_last: bool) void {
    // The zstd tool up to 1.4.3 refuses a frame that starts with a long RLE block.
    const is_uniform = bytes.len > 1 and std.mem.eql(u8, bytes[1..], bytes[0 .. bytes.len - 1]);
    const is_rle = is_uniform and !blocks.starts_frame;
    blocks.starts_frame = false;
    if (!is_rle and blocks.writeCompressed(bytes.len, layout, is_last)) return;
    const stored = if (is_rle) bytes[0..1] else bytes;
    const kind: format.BlockKind = if (is_rle) .rle else .raw;
    Plan.writeHeader(blocks.next, .{ .is_last = is_last, .kind = kind, .size = @intCast(bytes.len) });
    @memcpy(blocks.next + Plan.header_bytes, stored);
    blocks.next += Plan.header_bytes + stored.len;
}

/// Returns false, having changed nothing, if that would not be smaller than `length`. So no block holds a full
/// 128 KiB, or nothing at all, both of which libzstd up to 1.5.2 refuses.
fn writeCompressed(blocks: *Blocks, length: usize, layout: Layout, is_last: bool) bool {
    var codes = blocks.codes;
    var symbols = layout.symbols;
    var filled: usize = 0;
    for (layout.blocks, 1..) |*counts, number| {
        var plan: Plan = .init(counts, &codes, blocks.thorough);
        if (filled + plan.bits / 8 >= length + Plan.header_bytes) return false;
        const ends_frame = is_last and number == layout.blocks.len;
        filled += plan.write(symbols.takeFront(counts), counts, ends_frame, blocks.staging[filled..].ptr);
        std.debug.assert(filled + BitWriter.slack <= blocks.staging.len);
        plan.updateCodes(&codes);
    }
    if (filled >= length + Plan.header_bytes) return false;
    @memcpy(blocks.next, blocks.staging[0..filled]);
    blocks.next += filled;
    blocks.codes = codes;
    blocks.offsets = layout.offsets_after;
    return true;
}
