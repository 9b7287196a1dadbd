//! A compressor or decompressor behind one interface, with the buffers that let it take its input
//! in any pieces: `write` until it takes no more, `run`, `read`, and again.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Decoder = @import("../deflate/decoder.zig");
const Encoder = @import("../deflate/encoder.zig");
const Cancel = @import("../support/cancel.zig");
const Settings = @import("settings.zig").Settings;
const codec = @import("transfer.zig");

pub const Error = codec.Error || Allocator.Error || Cancel.Error;

pub const Mode = enum {
    /// More input will come.
    proceed,
    /// The same, but all so far must be decodable from the output.
    flush,
    finish,
};

pub const Progress = struct {
    /// Bytes to read.
    ready: usize,
    /// It stopped for lack of room, and must run again.
    has_more: bool,
};

pub const Compressor = struct {
    encoder: Encoder,
    /// The history that matches may refer to, then the input from `start` on.
    text: std.ArrayList(u8) = .empty,
    start: usize = 0,
    output: []u8 = &.{},

    pub fn init(allocator: Allocator, options: Settings, dictionary: []const u8) Error!Compressor {
        var self: Compressor = .{ .encoder = try .init(options, dictionary) };
        try self.text.appendSlice(allocator, dictionary[dictionary.len -| Encoder.history_bytes..]);
        self.start = self.text.items.len;
        return self;
    }

    pub fn deinit(self: *Compressor, allocator: Allocator) void {
        self.text.deinit(allocator);
        allocator.free(self.output);
    }

    /// Returns how many bytes it took. If not all, it is time to `run`.
    pub fn write(self: *Compressor, allocator: Allocator, bytes: []const u8) Error!usize {
        const most = self.start + self.encoder.batchBytes();
        const taken = bytes[0..@min(bytes.len, most - self.text.items.len)];
        const needed = self.text.items.len + taken.len;
        if (needed > self.text.capacity) try self.text.ensureTotalCapacityPrecise(allocator, @min(2 * needed, Encoder.history_bytes + self.encoder.batchBytes()));
        self.text.appendSliceAssumeCapacity(taken);
        return taken.len;
    }

    /// Returns the output, which is valid until the next call.
    pub fn run(self: *Compressor, allocator: Allocator, mode: Mode, cancel: *const Cancel) Error![]const u8 {
        const text = self.text.items;
        const room = self.encoder.bound(text.len - self.start);
        if (self.output.len < room) {
            allocator.free(self.output);
            self.output = &.{};
            self.output = try allocator.alloc(u8, room);
        }
        const filled = try self.encoder.encode(allocator, text, self.start, mode == .finish, self.output, cancel);
        self.start = keepEnd(text, Encoder.history_bytes);
        self.text.items.len = self.start;
        return self.output[0..filled];
    }
};

pub const Decompressor = struct {
    decoder: Decoder,
    max_output: u64,
    /// Its buffers are this stream's own, unless `runWhole` is used.
    transfer: codec.Transfer = .{ .input = &.{}, .is_last = false, .output = &.{} },
    input: []u8 = &.{},
    output: []u8 = &.{},
    /// Input that has been dropped from the buffer, and output that has been handed over.
    dropped: u64 = 0,
    produced: u64 = 0,

    const input_bytes = 1 << 16;
    /// The output buffer grows fourfold whenever it fills, so that a short stream needs little.
    const min_output_bytes = 1 << 16;
    const max_output_bytes = 1 << 20;

    pub fn init(allocator: Allocator, decoder: Decoder, max_output: u64, dictionary: []const u8) Error!Decompressor {
        const history = dictionary[dictionary.len - decoder.dictionary_bytes ..];
        var self: Decompressor = .{ .decoder = decoder, .max_output = max_output, .output = try allocator.dupe(u8, history) };
        self.transfer.written = history.len;
        return self;
    }

    pub fn deinit(self: *Decompressor, allocator: Allocator) void {
        allocator.free(self.input);
        allocator.free(self.output);
    }

    /// Where in the input the decoder stands.
    pub fn offset(self: *const Decompressor) u64 {
        return self.dropped + self.transfer.read;
    }

    pub fn write(self: *Decompressor, allocator: Allocator, bytes: []const u8) Error!usize {
        if (self.input.len == 0) self.input = try allocator.alloc(u8, input_bytes);
        const transfer = &self.transfer;
        const kept = keepEnd(self.input[0..transfer.input.len], transfer.unread().len);
        const taken = @min(bytes.len, self.input.len - kept);
        @memcpy(self.input[kept..][0..taken], bytes[0..taken]);
        self.dropped += transfer.read;
        transfer.read = 0;
        transfer.input = self.input[0 .. kept + taken];
        return taken;
    }

    /// Returns the output, which is valid until the next call, and whether more is waiting.
    pub fn run(self: *Decompressor, allocator: Allocator, mode: Mode) Error!struct { []const u8, bool } {
        const transfer = &self.transfer;
        if (self.output.len - transfer.written < @max(self.output.len / 4, min_output_bytes / 4)) {
            transfer.written = keepEnd(self.output[0..transfer.written], Decoder.history_bytes);
            if (self.output.len < max_output_bytes) self.output = try allocator.realloc(self.output, std.math.clamp(4 * self.output.len, min_output_bytes, max_output_bytes));
        }
        transfer.is_last = mode == .finish;
        const start = transfer.written;
        const has_more = try self.decode(self.output);
        return .{ self.output[start..transfer.written], has_more };
    }

    /// Decodes straight from and to the caller's memory. After `has_more`, call it again with the
    /// same input, and a larger output that starts with the same bytes.
    pub fn runWhole(self: *Decompressor, input: []const u8, output: []u8) Error!Progress {
        self.transfer.input = input;
        self.transfer.is_last = true;
        const has_more = try self.decode(output);
        return .{ .ready = self.transfer.written, .has_more = has_more };
    }

    fn decode(self: *Decompressor, output: []u8) Error!bool {
        const transfer = &self.transfer;
        const start = transfer.written;
        const allowed = self.max_output - self.produced;
        transfer.output = output[0 .. start + @min(output.len - start, allowed)];
        const pause = try self.decoder.run(transfer);
        self.produced += transfer.written - start;
        if (pause == .needs_room and allowed <= output.len - start) return error.LimitExceeded;
        return pause == .needs_room;
    }
};

/// Moves the last `count` bytes, or all if there are fewer, to the front. Returns how many.
fn keepEnd(bytes: []u8, count: usize) usize {
    const kept = bytes[bytes.len -| count..];
    @memmove(bytes[0..kept.len], kept);
    return kept.len;
}
