//! Decodes a brotli stream (RFC 7932), bare or with the header of `dcb` (RFC 9842). It can pause at any byte of its
//! input and its output.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Sha256 = std.crypto.hash.sha2.Sha256;
const codec = @import("../decoding.zig");
const Reader = @import("base").bit_reader.Careful;
const format = @import("format.zig");
const Commands = @import("read_commands.zig");
const Transfer = codec.Transfer;

const Decoder = @This();

allocator: Allocator,
max_memory: u64,
commands: *Commands,
table_memory: []align(8) u8 = &.{},
stage: enum { stream_header, meta_block, metadata, stored, codes, commands, padding, finished } = .stream_header,
/// Of the first unread byte.
used_bits: u3 = 0,
/// Of the current meta-block. For one that is not compressed, `length` counts down.
length: usize = 0,
is_last: bool = false,
/// How much output copies may refer to by the end of the current meta-block. Writers often state a far larger window
/// than their data fills, and a stream's buffer need not be that large.
history: usize = 0,
fault: codec.Fault = .{},

/// No brotli stream starts like this, since the first byte would be an empty stream with bad padding.
pub const dcb_magic = "\xffDCB";
/// More than the longest step of a header, which is one prefix code.
const input_bytes = 1 << 16;

pub fn open(opening: codec.Opening) Allocator.Error!Decoder {
    const commands = try opening.allocator.create(Commands);
    commands.init(opening.dictionary);
    return .{ .allocator = opening.allocator, .max_memory = opening.max_memory, .commands = commands };
}

pub fn deinit(decoder: *Decoder, allocator: Allocator) void {
    allocator.destroy(decoder.commands);
    allocator.free(decoder.table_memory);
}

pub fn needs(decoder: *const Decoder) codec.Needs {
    return .{ .history = decoder.history, .input = input_bytes, .room = 1 };
}

pub fn run(decoder: *Decoder, transfer: *Transfer) codec.Error!codec.Pause {
    var reader: Reader = .{ .input = transfer.input, .position = 8 * @as(u64, transfer.read) + decoder.used_bits };
    const result = decoder.runSteps(&reader, transfer);
    transfer.read = @intCast(reader.position / 8);
    decoder.used_bits = @truncate(reader.position);
    const pause = try result;
    if (pause != .needs_input or !transfer.is_last) return pause;
    if (decoder.stage == .finished) return .finished;
    transfer.read = transfer.input.len;
    return decoder.fault.because(error.Truncated, "the data ends inside a brotli stream, or is not brotli");
}

fn runSteps(decoder: *Decoder, reader: *Reader, transfer: *Transfer) codec.Error!codec.Pause {
    while (true) {
        const before = reader.position;
        const pause = switch (decoder.stage) {
            .stream_header => decoder.readStreamHeader(reader),
            .meta_block => decoder.readMetaBlockHeader(reader),
            .metadata, .stored => decoder.readBytes(reader, transfer),
            .codes => decoder.readCodes(reader),
            .commands => decoder.readCommands(reader, transfer),
            .padding => decoder.readPadding(reader),
            .finished => decoder.refuseMore(reader),
        };
        // What looks wrong in the zeros past the end is no fault.
        if (reader.isOverrun()) {
            reader.position = before;
            return .needs_input;
        }
        return try pause orelse continue;
    }
}

// Each of these returns null once it has moved on. If it overruns the input, it can be repeated.

fn readStreamHeader(decoder: *Decoder, reader: *Reader) codec.Error!?codec.Pause {
    const bytes = reader.rest();
    if (std.mem.startsWith(u8, dcb_magic, bytes[0..@min(bytes.len, dcb_magic.len)])) {
        const header_bytes = dcb_magic.len + Sha256.digest_length;
        if (bytes.len <= header_bytes) return .needs_input;
        const dictionary = decoder.commands.dictionary;
        var hash: [Sha256.digest_length]u8 = undefined;
        Sha256.hash(dictionary, &hash, .{});
        if (!std.mem.eql(u8, &hash, bytes[dcb_magic.len..header_bytes])) {
            return decoder.fault.wrongDictionary(dictionary.len > 0);
        }
        reader.position += 8 * header_bytes;
    }
    const window_bits = readWindowBits(reader) orelse return decoder.fault.because(
        error.UnsupportedVersion,
        "it is large-window brotli, which is outside RFC 7932; compress it again without --large_window",
    );
    decoder.commands.max_distance = (@as(usize, 1) << window_bits) - format.window_gap;
    decoder.stage = .meta_block;
    return null;
}

/// Takes at most 7 bits. Returns null for the mark of the large-window variant.
fn readWindowBits(reader: *Reader) ?u5 {
    if (!reader.flag()) return 16;
    const above_17 = reader.take(3);
    if (above_17 > 0) return @intCast(17 + above_17);
    return switch (reader.take(3)) {
        0 => 17,
        1 => null,
        else => |above_8| @intCast(8 + above_8),
    };
}

fn readMetaBlockHeader(decoder: *Decoder, reader: *Reader) codec.Error!?codec.Pause {
    const metadata_mark = 3;
    var stage: @FieldType(Decoder, "stage") = .padding;
    var is_valid = true;
    decoder.is_last = reader.flag();
    if (!decoder.is_last or !reader.flag()) {
        const size_code = reader.take(2);
        const is_metadata = size_code == metadata_mark;
        if (is_metadata and reader.flag()) is_valid = false;
        // The length takes 0 to 3 bytes for metadata, or else 4 to 6 nibbles, and no more of them than it needs.
        const digit_bits: u5, const fewest_digits: u5 = if (is_metadata) .{ 8, 1 } else .{ 4, 4 };
        const digits: u5 = @intCast(if (is_metadata) reader.take(2) else 4 + size_code);
        const stated = reader.take(digits * digit_bits);
        if (digits > fewest_digits and stated >> (digits - 1) * digit_bits == 0) is_valid = false;
        decoder.length = stated + @intFromBool(digits > 0);
        stage = if (is_metadata) .metadata else if (!decoder.is_last and reader.flag()) .stored else .codes;
        if (stage != .codes and reader.takePadding() != 0) is_valid = false;
    }
    if (reader.isOverrun()) return null;
    if (!is_valid) return decoder.fault.corrupt("a meta-block header is invalid, or it is not brotli");

    if (stage == .stored or stage == .codes) {
        decoder.history = @min(decoder.history + decoder.length, decoder.commands.max_distance);
        try decoder.checkMemory(decoder.table_memory.len);
    }
    decoder.commands.header.restart();
    decoder.stage = stage;
    return null;
}

fn checkMemory(decoder: *Decoder, table_bytes: usize) codec.Error!void {
    const memory = codec.Needs.bufferFor(decoder.history) + table_bytes;
    if (memory > decoder.max_memory) return decoder.fault.tooLarge("its window", memory);
}

fn readBytes(decoder: *Decoder, reader: *Reader, transfer: *Transfer) codec.Error!?codec.Pause {
    var bytes = reader.rest()[0..@min(reader.rest().len, decoder.length)];
    if (decoder.stage == .stored) {
        const room = transfer.output[transfer.written..];
        bytes.len = @min(bytes.len, room.len);
        @memcpy(room[0..bytes.len], bytes);
        transfer.written += bytes.len;
    }
    reader.position += 8 * bytes.len;
    decoder.length -= bytes.len;
    if (decoder.length > 0) return if (reader.rest().len == 0) .needs_input else .needs_room;
    return decoder.endMetaBlock();
}

fn readCodes(decoder: *Decoder, reader: *Reader) codec.Error!?codec.Pause {
    const header = &decoder.commands.header;
    switch (header.stage) {
        .needs_memory => {
            const size = header.tableBytes();
            if (size > decoder.table_memory.len) {
                try decoder.checkMemory(size);
                decoder.allocator.free(decoder.table_memory);
                decoder.table_memory = &.{};
                decoder.table_memory = try decoder.allocator.alignedAlloc(u8, .@"8", size);
            }
            header.placeTables(decoder.table_memory);
        },
        .complete => {
            decoder.commands.start(decoder.length);
            decoder.stage = .commands;
        },
        else => header.step(reader) catch |fault| return decoder.fault.corrupt(switch (fault) {
            error.BadCode => "a prefix code is invalid, or it is not brotli",
            error.BadContextMap => "a context map is invalid, or it is not brotli",
        }),
    }
    return null;
}

fn readCommands(decoder: *Decoder, reader: *Reader, transfer: *Transfer) codec.Error!?codec.Pause {
    const pause = decoder.commands.run(reader, transfer) catch |fault| return switch (fault) {
        error.BadDistance => decoder.fault.corrupt("a distance is not positive"),
        error.TooLong => decoder.fault.corrupt("a meta-block holds more than it states"),
        error.BeforeStart => decoder.fault.because(
            error.DictionaryMismatch,
            "a match lies before the start; pass the dictionary that it was compressed with, or else it is damaged",
        ),
    };
    return pause orelse decoder.endMetaBlock();
}

fn endMetaBlock(decoder: *Decoder) ?codec.Pause {
    decoder.stage = if (decoder.is_last) .padding else .meta_block;
    return null;
}

fn readPadding(decoder: *Decoder, reader: *Reader) codec.Error!?codec.Pause {
    var ahead = reader.*;
    if (ahead.takePadding() != 0) return decoder.fault.corrupt("the last byte has bits to spare, or it is not brotli");
    reader.* = ahead;
    decoder.stage = .finished;
    return null;
}

fn refuseMore(decoder: *Decoder, reader: *Reader) codec.Error!?codec.Pause {
    if (reader.rest().len == 0) return .needs_input;
    return decoder.fault.corrupt("other bytes follow the compressed data");
}

/// The length of the first meta-block (RFC 7932, 9.2), if it is the last one or likely to be most of the data.
pub fn statedSize(ends: codec.Ends) u64 {
    const metadata, const usual_ratio = .{ 3, 4 };
    var bits = std.mem.readInt(u64, ends.head[0..8], .little);
    bits >>= if (bits & 1 == 0) 1 else if (bits & 0x0e != 0) 4 else 7;
    const is_last = bits & 1 == 1;
    if (is_last and bits & 2 != 0) return 0;
    bits >>= if (is_last) 2 else 1;
    const size_code: u6 = @intCast(bits & 3);
    if (size_code == metadata) return 0;
    const length = (bits >> 2) % (@as(u64, 1) << 16 + 4 * size_code) + 1;
    return if (is_last or length > usual_ratio * ends.length) length else 0;
}
