//! Decodes a zstd stream: any number of frames, skippable ones among them, a block at a time.

const std = @import("std");
const Allocator = std.mem.Allocator;
const codec = @import("../decoding.zig");
const Dictionary = @import("dictionary.zig");
const format = @import("format.zig");
const Frame = @import("frame.zig");
const BlockReader = @import("read_block.zig");
const Transfer = codec.Transfer;

const Decoder = @This();

dictionary: Dictionary,
/// It has the magic number, but is not sound. It still serves as raw content for a frame that names no
/// dictionary, since a patch may be from any file.
has_damaged_dictionary: bool,
max_memory: u64,
blocks: *BlockReader,
stage: enum { first_frame, next_frame, skipping, block, checksum } = .first_frame,
frame: Frame = .{ .window = 0, .content_size = null },
/// Of the frame: the bytes decoded, or those left to skip.
count: u64 = 0,
hash: std.hash.XxHash64 = undefined,
fault: codec.Fault = .{},

pub fn open(opening: codec.Opening) codec.Error!Decoder {
    const blocks = try opening.allocator.create(BlockReader);
    const dictionary = Dictionary.of(opening.dictionary);
    return .{
        .dictionary = dictionary orelse .{ .content = opening.dictionary },
        .has_damaged_dictionary = dictionary == null,
        .max_memory = opening.max_memory,
        .blocks = blocks,
    };
}

pub fn deinit(decoder: *Decoder, allocator: Allocator) void {
    allocator.destroy(decoder.blocks);
}

/// Whether `bytes`, of any length, agree with the start of a frame.
pub fn mayStart(bytes: []const u8) bool {
    var head: [4]u8 = undefined;
    const known = head[0..@min(bytes.len, head.len)];
    @memcpy(known, bytes[0..known.len]);
    if (std.mem.startsWith(u8, &Frame.magic, known)) return true;
    head[0] &= 0xf0;
    return std.mem.startsWith(u8, &Frame.skippable_magic, known);
}

pub fn needs(decoder: *const Decoder) codec.Needs {
    const frame = decoder.frame;
    return .{ .history = @intCast(frame.window), .input = 2 * format.max_block_bytes, .room = frame.maxBlockBytes() };
}

pub fn run(decoder: *Decoder, transfer: *Transfer) codec.Error!codec.Pause {
    while (true) {
        const pause = try switch (decoder.stage) {
            .first_frame, .next_frame => decoder.readHeader(transfer),
            .skipping => decoder.skip(transfer),
            .block => decoder.readBlock(transfer),
            .checksum => decoder.readChecksum(transfer),
        } orelse continue;
        if (pause != .needs_input or !transfer.is_last) return pause;
        if (decoder.stage == .next_frame and transfer.unread().len == 0) return .finished;
        transfer.read = transfer.input.len;
        return decoder.fault.because(error.Truncated, "the data ends inside a zstd frame");
    }
}

// Each of these returns null once it has moved on.

fn readHeader(decoder: *Decoder, transfer: *Transfer) codec.Error!?codec.Pause {
    const bytes = transfer.unread();
    const fault = &decoder.fault;
    if (!mayStart(bytes)) {
        if (decoder.stage == .first_frame) return fault.corrupt("it does not start with zstd's magic number");
        return fault.corrupt("other bytes follow the compressed data");
    }
    if (bytes.len <= Frame.magic.len) return .needs_input;
    if (bytes[0] != Frame.magic[0]) {
        decoder.count = std.mem.readInt(u32, (transfer.take(8) orelse return .needs_input)[4..], .little);
        decoder.stage = .skipping;
        return null;
    }
    const size = Frame.headerBytes(bytes[Frame.magic.len]);
    if (bytes.len < size) return .needs_input;
    var frame = Frame.read(bytes[0..size]) orelse return fault.corrupt("the frame header has a reserved bit set");
    // A block's stored size is bounded by the stated window, so a small one stays as it is.
    frame.window = @min(frame.window, @max(frame.content_size orelse frame.window, format.max_block_bytes));
    const memory = codec.Needs.bufferFor(frame.window);
    if (memory > decoder.max_memory or memory > std.math.maxInt(isize)) return fault.tooLarge("its window", memory);
    if (frame.dictionary_id != 0 and frame.dictionary_id != decoder.dictionary.id) {
        const damaged = "the dictionary starts with zstd's magic number, but is damaged or cut short";
        if (decoder.has_damaged_dictionary) return fault.because(error.DictionaryMismatch, damaged);
        return fault.wrongDictionary(decoder.dictionary.content.len > 0);
    }
    if (frame.content_size orelse 0 > transfer.allowed - transfer.written) return error.LimitExceeded;
    transfer.read += size;
    decoder.frame = frame;
    decoder.count = 0;
    decoder.hash = .init(0);
    decoder.blocks.restart(&decoder.dictionary);
    decoder.stage = .block;
    return null;
}

fn skip(decoder: *Decoder, transfer: *Transfer) codec.Error!?codec.Pause {
    const count: usize = @min(decoder.count, transfer.unread().len);
    transfer.read += count;
    decoder.count -= count;
    if (decoder.count > 0) return .needs_input;
    decoder.stage = .next_frame;
    return null;
}

fn readBlock(decoder: *Decoder, transfer: *Transfer) codec.Error!?codec.Pause {
    const bytes = transfer.unread();
    if (bytes.len < 3) return .needs_input;
    const header: format.BlockHeader = @bitCast(std.mem.readInt(u24, bytes[0..3], .little));
    const most = if (header.kind == .compressed) format.max_block_bytes else decoder.frame.maxBlockBytes();
    if (header.kind == .reserved or header.size > most) return decoder.fault.corrupt("a block header is invalid");
    const stored: usize = if (header.kind == .rle) 1 else header.size;
    const room = transfer.output[transfer.written..];
    if (bytes.len < 3 + stored) {
        // Of a block that is cut short, only raw bytes can be saved.
        const saved = if (transfer.is_last and header.kind == .raw) @min(bytes.len - 3, room.len) else 0;
        @memcpy(room[0..saved], bytes[3..][0..saved]);
        transfer.written += saved;
        return .needs_input;
    }

    const size = if (header.kind == .compressed)
        try decoder.readCompressed(bytes[3..][0..stored], transfer) orelse return .needs_room
    else
        header.size;
    if (size > room.len) return .needs_room;
    if (header.kind == .raw) @memcpy(room[0..size], bytes[3..][0..size]);
    if (header.kind == .rle) @memset(room[0..size], bytes[3]);
    decoder.count += size;
    if (decoder.frame.content_size) |stated| {
        const is_wrong = decoder.count > stated or (header.is_last and decoder.count < stated);
        if (is_wrong) return decoder.fault.corrupt("the stated size does not match the data");
    }
    if (decoder.frame.has_checksum) decoder.hash.update(room[0..size]);
    transfer.read += 3 + stored;
    transfer.written += size;
    if (header.is_last) decoder.stage = if (decoder.frame.has_checksum) .checksum else .next_frame;
    return null;
}

/// Returns the block's size, or null if there is no room for it.
fn readCompressed(decoder: *Decoder, block: []const u8, transfer: *Transfer) codec.Error!?usize {
    const most = decoder.frame.maxBlockBytes();
    const window: usize = @intCast(decoder.frame.window);
    // A byte over the window tells that the dictionary is out of reach.
    const history: usize = @min(decoder.count, window + 1);
    const room = @min(most, transfer.output.len - transfer.written);
    const bytes = transfer.output[transfer.written - history .. transfer.written + room];
    const target: BlockReader.Target = .{ .bytes = bytes, .start = history, .window = window };
    const end = decoder.blocks.read(block, target) catch |fault| return switch (fault) {
        error.NoRoom => if (room < most) null else decoder.fault.corrupt("a block holds too much"),
        error.BadLiterals => decoder.fault.corrupt("a block's literals are invalid"),
        error.BadTables => decoder.fault.corrupt("a block's tables are invalid"),
        error.BadSequences => decoder.fault.corrupt("a block's sequences are invalid"),
        error.BeforeStart => decoder.fault.because(
            error.DictionaryMismatch,
            "a match lies before the start; pass the dictionary that it was compressed with, or else it is damaged",
        ),
    };
    return end - history;
}

fn readChecksum(decoder: *Decoder, transfer: *Transfer) codec.Error!?codec.Pause {
    const stated = std.mem.readInt(u32, transfer.take(4) orelse return .needs_input, .little);
    decoder.stage = .next_frame;
    if (stated == decoder.hash.final() & 0xffff_ffff) return null;
    if (!decoder.blocks.has_used_dictionary) return decoder.fault.corrupt("the checksum does not match the data");
    return decoder.fault.because(
        error.DictionaryMismatch,
        "the checksum does not match; it was compressed with another dictionary, or else it is damaged",
    );
}

/// A frame's, and those of the 16 kinds of skippable frame.
pub const marks: []const []const u8 = all: {
    var list: []const []const u8 = &.{&Frame.magic};
    for (0..16) |kind| list = list ++ .{[_]u8{Frame.skippable_magic[0] + kind} ++ Frame.skippable_magic[1..]};
    break :all list;
};
/// The header of a skippable frame that holds a SHA-256.
pub const dcz_magic = marks[15] ++ [_]u8{ 32, 0, 0, 0 };

/// That of the first frame.
pub fn statedSize(ends: codec.Ends) u64 {
    if (!std.mem.startsWith(u8, ends.head, &Frame.magic)) return 0;
    const frame = Frame.read(ends.head[0..Frame.headerBytes(ends.head[Frame.magic.len])]) orelse return 0;
    return frame.content_size orelse 0;
}
