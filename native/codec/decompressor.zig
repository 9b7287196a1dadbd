//! A decoder, chosen by the first bytes if need be, with the buffers that let it take its input in
//! any pieces.

const std = @import("std");
const Allocator = std.mem.Allocator;
const DeflateDecoder = @import("../deflate/decoder.zig");
const SflDecoder = @import("../sfl/decoder.zig");
const ZstdDecoder = @import("../zstd/decoder.zig");
const Format = @import("settings.zig").Format;
const codec = @import("transfer.zig");

const Decompressor = @This();

settings: Settings,
dictionary: []const u8,
decoder: union(enum) { detecting: Detector, deflate: DeflateDecoder, zstd: ZstdDecoder, sfl: SflDecoder } = .{ .detecting = .{} },
/// Its buffers are this stream's own, unless `runWhole` is used.
transfer: codec.Transfer = .{ .input = &.{}, .is_last = false, .output = &.{} },
input: []u8 = &.{},
output: []u8 = &.{},
/// Input that has been dropped from the buffer, and output that has been handed over.
dropped: u64 = 0,
produced: u64 = 0,

pub const Settings = struct {
    /// Null to detect it.
    format: ?Format = null,
    max_output: u64 = std.math.maxInt(u64),
    max_memory: u64 = 1 << 30,
    threads: usize = 1,
};

/// Buffers start small and grow fourfold, so that a short stream needs little.
const min_buffer_bytes = 1 << 16;
/// A run gives about this much at most, unless its decoder needs more room.
const piece_bytes = 1 << 20;

const Detector = struct {
    fault: codec.Fault = .{},

    fn needs(_: *const Detector) codec.Needs {
        return .{ .history = 0, .input = min_buffer_bytes, .room = 0 };
    }

    /// Returns null if it takes more bytes to tell.
    fn detect(detector: *Detector, transfer: *codec.Transfer) codec.Error!?Format {
        const bytes = transfer.unread();
        if (bytes.len >= 2 and DeflateDecoder.mayStart(bytes)) return if (bytes[0] == 0x1f) .gzip else .deflate;
        if (bytes.len >= 4 and ZstdDecoder.mayStart(bytes)) return .zstd;
        if (bytes.len >= 4 and SflDecoder.mayStart(bytes)) return .sfl;
        if (!DeflateDecoder.mayStart(bytes) and !ZstdDecoder.mayStart(bytes) and !SflDecoder.mayStart(bytes)) {
            return detector.fault.because(error.UnknownFormat, "it is not gzip, deflate (zlib), zstd or sfl; if it is deflate-raw, name that format");
        }
        if (!transfer.is_last) return null;
        transfer.read = bytes.len;
        return detector.fault.because(error.Truncated, "the data ends inside a header");
    }
};

pub fn init(allocator: Allocator, settings: Settings, dictionary: []const u8) Allocator.Error!Decompressor {
    return .{ .settings = settings, .dictionary = try allocator.dupe(u8, dictionary) };
}

pub fn deinit(self: *Decompressor, allocator: Allocator) void {
    if (self.decoder == .zstd) self.decoder.zstd.deinit(allocator);
    allocator.free(self.dictionary);
    allocator.free(self.input);
    allocator.free(self.output);
}

/// Where in the input the decoder stands.
pub fn offset(self: *const Decompressor) u64 {
    return self.dropped + self.transfer.read;
}

pub fn fault(self: *const Decompressor) codec.Fault {
    return switch (self.decoder) {
        inline else => |*decoder| decoder.fault,
    };
}

/// The output of a long run that comes next, or 0.
pub fn planned(self: *const Decompressor) usize {
    return if (self.decoder == .sfl) self.decoder.sfl.planned else 0;
}

fn needs(self: *const Decompressor) codec.Needs {
    return switch (self.decoder) {
        inline else => |*decoder| decoder.needs(),
    };
}

/// Returns false if the format is not known yet.
fn chooseDecoder(self: *Decompressor, allocator: Allocator) codec.Error!bool {
    if (self.decoder != .detecting) return true;
    const format = self.settings.format orelse try self.decoder.detecting.detect(&self.transfer) orelse return false;
    if (format == .sfl) {
        self.decoder = .{ .sfl = .{ .allocator = allocator, .max_memory = self.settings.max_memory, .max_threads = self.settings.threads } };
        return true;
    }
    if (format == .zstd) {
        const decoder: ZstdDecoder = try .init(allocator, self.dictionary, self.settings.max_memory);
        self.decoder = .{ .zstd = decoder };
        return true;
    }
    // Deflate's dictionary is simply what was written before.
    const decoder: DeflateDecoder = .init(.of(format), self.dictionary);
    self.output = try allocator.dupe(u8, self.dictionary[self.dictionary.len - decoder.dictionary_bytes ..]);
    self.transfer.written = self.output.len;
    self.decoder = .{ .deflate = decoder };
    return true;
}

/// Returns how many bytes it took.
pub fn write(self: *Decompressor, allocator: Allocator, bytes: []const u8) Allocator.Error!usize {
    const transfer = &self.transfer;
    const kept = keepEnd(self.input[0..transfer.input.len], transfer.unread().len);
    self.dropped += transfer.read;
    transfer.read = 0;
    transfer.input = self.input[0..kept];
    const most = self.needs().input;
    if (kept + bytes.len > self.input.len and self.input.len < most) try regrow(allocator, &self.input, kept, @min(most, @max(4 * self.input.len, min_buffer_bytes)));
    const taken = @min(bytes.len, self.input.len - kept);
    @memcpy(self.input[kept..][0..taken], bytes[0..taken]);
    transfer.input = self.input[0 .. kept + taken];
    return taken;
}

/// Returns the output, which is valid until the next call, and whether more is waiting. The flags of
/// `transfer` say what follows.
pub fn run(self: *Decompressor, allocator: Allocator) codec.Error!struct { []const u8, bool } {
    const transfer = &self.transfer;
    if (!try self.chooseDecoder(allocator)) return .{ &.{}, false };
    const wanted = self.needs();
    if (self.output.len - transfer.written < wanted.room) {
        // A byte more lets a decoder see that the history is complete.
        transfer.written = keepEnd(self.output[0..transfer.written], wanted.history + @intFromBool(wanted.history > 0));
        const most: usize = @intCast(@max(codec.Needs.bufferFor(wanted.history), transfer.written + wanted.room));
        const size = std.math.clamp(@max(4 *| self.output.len, min_buffer_bytes), transfer.written + wanted.room, most);
        if (self.output.len < size) try regrow(allocator, &self.output, transfer.written, size);
    }
    const start = transfer.written;
    const has_more = try self.decode(self.output[0..@min(self.output.len, start + @max(piece_bytes, wanted.room))]);
    return .{ self.output[start..transfer.written], has_more };
}

/// Decodes straight from and to the caller's memory, and returns whether more is waiting. If so, call
/// it again with the same input, and a larger output that starts with the same bytes. Deflate's
/// dictionary has no place there.
pub fn runWhole(self: *Decompressor, allocator: Allocator, input: []const u8, output: []u8) codec.Error!bool {
    self.transfer.input = input;
    self.transfer.is_last = true;
    _ = try self.chooseDecoder(allocator);
    return self.decode(output);
}

fn decode(self: *Decompressor, output: []u8) codec.Error!bool {
    const transfer = &self.transfer;
    const start = transfer.written;
    transfer.allowed = start +| (self.settings.max_output - self.produced);
    transfer.output = output[0..@min(output.len, transfer.allowed)];
    const pause = switch (self.decoder) {
        .detecting => unreachable,
        inline else => |*decoder| try decoder.run(transfer),
    };
    self.produced += transfer.written - start;
    if (pause == .needs_room and transfer.allowed <= output.len and self.planned() == 0) return error.LimitExceeded;
    return pause == .needs_room;
}

/// Moves the last `count` bytes, or all if there are fewer, to the front. Returns how many.
fn keepEnd(bytes: []u8, count: usize) usize {
    if (count < bytes.len) @memmove(bytes[0..count], bytes[bytes.len - count ..]);
    return @min(count, bytes.len);
}

/// Unlike `realloc`, it copies only what is in use.
fn regrow(allocator: Allocator, buffer: *[]u8, used: usize, size: usize) Allocator.Error!void {
    if (used == 0) {
        allocator.free(buffer.*);
        buffer.* = &.{};
    }
    const larger = try allocator.alloc(u8, size);
    @memcpy(larger[0..used], buffer.*[0..used]);
    allocator.free(buffer.*);
    buffer.* = larger;
}
