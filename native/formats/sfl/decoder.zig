//! Decodes an sfl stream: any number of members, with a block for each thread at a time.

const std = @import("std");
const crc32 = @import("base").crc32;
const codec = @import("../decoding.zig");
const parallel = @import("base").parallel;
const container = @import("container.zig");
const payload = @import("payload.zig");
const Header = container.Header;
const Start = container.Start;
const Transfer = codec.Transfer;

const Decoder = @This();

allocator: std.mem.Allocator,
max_memory: u64,
max_threads: usize,
/// The longest block that the latest member may have; null before the first member.
block_bytes: ?usize = null,
threads: usize = 1,
/// Where the next block belongs in its member; null between members.
offset: ?u64 = null,
/// The decoded size of the blocks that the next call of `run` will decode. `run` pauses before it decodes blocks,
/// so that the caller can make room for them and move the call to another thread.
planned: usize = 0,
fault: codec.Fault = .{},

pub fn open(opening: codec.Opening) codec.Error!Decoder {
    return .{ .allocator = opening.allocator, .max_memory = opening.max_memory, .max_threads = opening.threads };
}

/// Input room beyond the blocks, so that small ones do not arrive a few bytes at a time.
const min_input_bytes = 1 << 16;

/// The payload, the output, the links of the inverse BWT, and the model.
fn bytesPerThread(block_bytes: u64) u64 {
    return 6 * block_bytes + (4 << 20);
}

/// Whether `bytes`, of any length, agree with the start of a member.
pub fn mayStart(bytes: []const u8) bool {
    return std.mem.startsWith(u8, &Start.magic_bytes, bytes[0..@min(bytes.len, 4)]);
}

pub fn needs(decoder: *const Decoder) codec.Needs {
    const record_bytes = (decoder.block_bytes orelse 0) + @sizeOf(Header);
    return .{ .history = 0, .input = decoder.threads * record_bytes + min_input_bytes, .room = decoder.planned };
}

pub fn run(decoder: *Decoder, transfer: *Transfer) codec.Error!codec.Pause {
    while (true) {
        const step = if (decoder.offset == null) decoder.readStart(transfer) else decoder.readBlocks(transfer);
        const pause = try step orelse continue;
        if (pause != .needs_input or !transfer.is_last) return pause;
        if (decoder.offset == null and decoder.block_bytes != null and transfer.unread().len == 0) return .finished;
        transfer.read = transfer.input.len;
        return decoder.fault.because(error.Truncated, "the data ends before its end mark");
    }
}

// `readStart` and `readBlocks` return null when they have made progress, and otherwise the reason to pause.

fn readStart(decoder: *Decoder, transfer: *Transfer) codec.Error!?codec.Pause {
    const bytes = transfer.unread();
    const fault = &decoder.fault;
    if (!mayStart(bytes)) {
        if (decoder.block_bytes == null) return fault.corrupt("it does not start with sfl's magic number");
        return fault.corrupt("other bytes follow the compressed data");
    }
    if (bytes.len < @sizeOf(Start)) return .needs_input;
    if (std.mem.bytesToValue(Start, bytes).version > container.version) {
        return fault.because(error.UnsupportedVersion, "its version is not 1; upgrade Sufflate");
    }
    const start = container.read(Start, bytes[0..@sizeOf(Start)]) orelse
        return fault.corrupt("the header fails its checksum");
    const is_valid = start.version > 0 and start.block_bytes <= container.max_block_bytes;
    if (!is_valid) return fault.corrupt("the header is invalid");
    const memory = bytesPerThread(start.block_bytes);
    if (memory > decoder.max_memory) return decoder.fault.tooLarge("a block", memory);
    decoder.threads = @min(decoder.max_threads, parallel.max_threads, decoder.max_memory / memory);
    decoder.block_bytes = start.block_bytes;
    decoder.offset = 0;
    transfer.read += @sizeOf(Start);
    return null;
}

const Block = struct {
    header: Header,
    payload: []const u8,
    text: []u8 = undefined,
    result: codec.Error!void = {},
};

/// The block that `bytes` start with, or null if they end too soon.
fn blockAt(decoder: *Decoder, bytes: []const u8, offset: u64) codec.Error!?Block {
    if (bytes.len < @sizeOf(Header)) return null;
    const header = container.read(Header, bytes[0..@sizeOf(Header)]) orelse
        return decoder.fault.corrupt("a block's header fails its checksum");
    if (header.offset != offset) return decoder.fault.corrupt("a block is missing or out of place");
    if (@intFromEnum(header.method) > @intFromEnum(container.Method.strong)) {
        return decoder.fault.because(error.UnsupportedVersion, "a block has an unknown method; upgrade Sufflate");
    }
    if (!isValid(header, decoder.block_bytes.?)) return decoder.fault.corrupt("a block's header is invalid");
    const rest = bytes[@sizeOf(Header)..];
    if (rest.len < header.payload_bytes) return null;
    return .{ .header = header, .payload = rest[0..header.payload_bytes] };
}

fn isValid(header: Header, block_bytes: usize) bool {
    if (!std.meta.eql(header.mark, Header.mark_bytes)) return false;
    if (header.length > block_bytes or header.payload_bytes > header.length) return false;
    if ((header.length == 0) != (header.method == .end)) return false;
    return header.method != .stored or header.payload_bytes == header.length;
}

fn readBlocks(decoder: *Decoder, transfer: *Transfer) codec.Error!?codec.Pause {
    var space: [parallel.max_threads]Block = undefined;
    var blocks: std.ArrayList(Block) = .initBuffer(space[0..decoder.threads]);
    var rest = transfer.unread();
    var total: usize = 0;
    while (blocks.items.len < decoder.threads) {
        // What is wrong with a later block is reported when its turn comes.
        const offset = decoder.offset.? + total;
        const found = decoder.blockAt(rest, offset) catch |fault| if (total == 0) return fault else break;
        const block = found orelse {
            // A full block is likely to have a successor, which another thread could decode at the same time.
            const waits = total == 0 or (transfer.is_patient and blocks.getLast().header.length == decoder.block_bytes);
            if (waits) return .needs_input else break;
        };
        if (block.header.method == .end) break;
        if (total + block.header.length > transfer.allowed - transfer.written) return error.LimitExceeded;
        blocks.appendAssumeCapacity(block);
        total += block.header.length;
        rest = rest[@sizeOf(Header) + block.payload.len ..];
    }
    if (total == 0) {
        transfer.read += @sizeOf(Header);
        decoder.offset = null;
        return null;
    }
    if (decoder.planned != total or total > transfer.output.len - transfer.written) {
        decoder.planned = total;
        return .needs_room;
    }
    decoder.planned = 0;
    try decoder.decodeAll(blocks.items, transfer);
    return null;
}

fn decodeAll(decoder: *Decoder, blocks: []Block, transfer: *Transfer) codec.Error!void {
    var room = transfer.output[transfer.written..];
    for (blocks) |*block| {
        block.text = room[0..block.header.length];
        room = room[block.text.len..];
    }
    const batch: Batch = .{ .allocator = decoder.allocator, .blocks = blocks };
    parallel.forEach(@min(transfer.threads, blocks.len), blocks.len, batch, Batch.work);
    for (blocks) |block| {
        block.result catch |fault| {
            return if (fault == error.CorruptData) decoder.fault.corrupt("a block is damaged") else fault;
        };
        transfer.read += @sizeOf(Header) + block.payload.len;
        transfer.written += block.text.len;
        decoder.offset.? += block.text.len;
    }
}

const Batch = struct {
    allocator: std.mem.Allocator,
    blocks: []Block,

    fn work(batch: Batch, index: usize, _: usize) void {
        batch.blocks[index].result = batch.decode(batch.blocks[index]);
    }

    fn decode(batch: Batch, block: Block) codec.Error!void {
        if (crc32.update(0, block.payload) != block.header.payload_checksum) return error.CorruptData;
        switch (block.header.method) {
            .stored => container.shift(.restore, block.payload, block.text),
            .fast => try payload.decode(batch.allocator, .fast, block.payload, block.text),
            .normal => try payload.decode(batch.allocator, .normal, block.payload, block.text),
            .strong => try payload.decode(batch.allocator, .strong, block.payload, block.text),
            .end, _ => unreachable,
        }
        if (crc32.update(0, block.text) != block.header.content_checksum) return error.CorruptData;
    }
};

pub const magic = Start.magic_bytes;

/// The offset in the end mark.
pub fn statedSize(ends: codec.Ends) u64 {
    return std.mem.bytesToValue(Header, ends.tail).offset;
}
