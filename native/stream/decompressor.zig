//! A decoder, chosen by the first bytes if need be, with the buffers that let it take its input in
//! any pieces.
//!
//! A format's own decoder has a field `fault: Fault`, and these functions:
//!
//!     open(opening) !Self
//!     needs(self) Needs           what the buffers must hold for the next run
//!     run(self, transfer) !Pause  if it fails, all output up to `transfer.written` must be sound
//!     deinit(self, allocator)     only if it owns memory
//!
//! If its runs can be long, it also has a field `planned`: see `planned` below.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Prepared = @import("lz").dictionary.Prepared;
const formats = @import("formats.zig");
const Format = formats.Format;
const codec = @import("formats").decoding;

const Decompressor = @This();

settings: Settings,
/// Those of `prepared`, or else a copy.
dictionary: []const u8,
prepared: ?*Prepared = null,
/// Null until the format is known.
decoder: ?formats.AnyDecoder = null,
detection_fault: codec.Fault = .{},
/// Its buffers are this stream's own, unless `runWhole` is used.
transfer: codec.Transfer = .{ .input = &.{}, .is_last = false, .output = &.{} },
input: []u8 = &.{},
output: []u8 = &.{},
/// Input that has been dropped from the buffer, and output that has been handed over.
dropped: u64 = 0,
produced: u64 = 0,
/// Held back for one run if there is output to hand over first.
failure: ?codec.Error = null,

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

pub fn init(allocator: Allocator, settings: Settings, dictionary: Prepared.Given) Allocator.Error!Decompressor {
    return switch (dictionary) {
        .bytes => |bytes| .{ .settings = settings, .dictionary = try allocator.dupe(u8, bytes) },
        .prepared => |prepared| .{ .settings = settings, .dictionary = prepared.bytes, .prepared = prepared.retain() },
    };
}

pub fn deinit(self: *Decompressor, allocator: Allocator) void {
    if (self.decoder) |*any| switch (any.*) {
        inline else => |*decoder| if (@hasDecl(@TypeOf(decoder.*), "deinit")) decoder.deinit(allocator),
    };
    if (self.prepared) |prepared| prepared.release(allocator) else allocator.free(self.dictionary);
    allocator.free(self.input);
    allocator.free(self.output);
}

/// Where in the input the decoder stands.
pub fn offset(self: *const Decompressor) u64 {
    return self.dropped + self.transfer.read;
}

pub fn fault(self: *const Decompressor) codec.Fault {
    if (self.decoder == null) return self.detection_fault;
    return switch (self.decoder.?) {
        inline else => |*decoder| decoder.fault,
    };
}

/// The output of a long run that comes next, or 0. The caller may want another thread for it.
pub fn planned(self: *const Decompressor) usize {
    if (self.decoder == null) return 0;
    return switch (self.decoder.?) {
        inline else => |*decoder| if (@hasField(@TypeOf(decoder.*), "planned")) decoder.planned else 0,
    };
}

fn needs(self: *const Decompressor) codec.Needs {
    if (self.decoder == null) return .{ .history = 0, .input = min_buffer_bytes, .room = 0 };
    return switch (self.decoder.?) {
        inline else => |*decoder| decoder.needs(),
    };
}

/// Returns null if it takes more bytes to tell.
fn detect(self: *Decompressor) codec.Error!?Format {
    const bytes = self.transfer.unread();
    var is_undecided = false;
    inline for (formats.selection.formats) |format| {
        const magic = comptime formats.row(format).magic orelse continue;
        if (magic.mayStart(bytes)) {
            if (bytes.len >= magic.bytes) return format;
            is_undecided = true;
        }
    }
    if (!is_undecided) return self.detection_fault.because(error.UnknownFormat, formats.undetected_reason);
    if (!self.transfer.is_last) return null;
    self.transfer.read = bytes.len;
    return self.detection_fault.because(error.Truncated, "the data ends inside a header");
}

/// Returns false if the format is not known yet.
fn chooseDecoder(self: *Decompressor, allocator: Allocator) codec.Error!bool {
    if (self.decoder != null) return true;
    const format = self.settings.format orelse try self.detect() orelse return false;
    const decoder = try openDecoder(.{
        .allocator = allocator,
        .format = format,
        .dictionary = self.dictionary,
        .max_memory = self.settings.max_memory,
        .threads = self.settings.threads,
    });
    self.decoder = decoder;
    if (formats.dictionaryOf(format) == .before_output) {
        self.output = try allocator.dupe(u8, self.dictionary[self.dictionary.len -| self.needs().history..]);
        self.transfer.written = self.output.len;
    }
    return true;
}

fn openDecoder(opening: codec.Opening) codec.Error!formats.AnyDecoder {
    inline for (@typeInfo(formats.AnyDecoder).@"union".fields) |field| {
        if (formats.codecOf(opening.format) == @field(formats.Codec, field.name)) {
            return @unionInit(formats.AnyDecoder, field.name, try .open(opening));
        }
    }
    unreachable; // The ABI refuses a format that is not in this build.
}

/// Returns how many bytes it took.
pub fn write(self: *Decompressor, allocator: Allocator, bytes: []const u8) Allocator.Error!usize {
    const transfer = &self.transfer;
    const kept = keepEnd(self.input[0..transfer.input.len], transfer.unread().len);
    self.dropped += transfer.read;
    transfer.read = 0;
    transfer.input = self.input[0..kept];
    const most = self.needs().input;
    if (kept + bytes.len > self.input.len and self.input.len < most) {
        try regrow(allocator, &self.input, kept, @min(most, nextSize(self.input)));
    }
    const taken = @min(bytes.len, self.input.len - kept);
    @memcpy(self.input[kept..][0..taken], bytes[0..taken]);
    transfer.input = self.input[0 .. kept + taken];
    return taken;
}

/// Returns the output, which is valid until the next call, and whether more is waiting. The flags of
/// `transfer` say what follows. Everything that was decoded comes out before an error does.
pub fn run(self: *Decompressor, allocator: Allocator) codec.Error!struct { []const u8, bool } {
    const transfer = &self.transfer;
    if (self.failure) |failure| return failure;
    if (!try self.chooseDecoder(allocator)) return .{ &.{}, false };
    const wanted = self.needs();
    if (self.output.len - transfer.written < wanted.room) {
        // zstd needs a byte beyond its window to tell that a dictionary is out of reach.
        const kept = wanted.history + @intFromBool(wanted.history > 0);
        transfer.written = keepEnd(self.output[0..transfer.written], kept);
        const most: usize = @intCast(@max(codec.Needs.bufferFor(wanted.history), transfer.written + wanted.room));
        const size = std.math.clamp(nextSize(self.output), transfer.written + wanted.room, most);
        if (self.output.len < size) try regrow(allocator, &self.output, transfer.written, size);
    }
    const start = transfer.written;
    const end = @min(self.output.len, start + @max(piece_bytes, wanted.room));
    const has_more = self.decode(self.output[0..end]) catch |failure| {
        self.failure = failure;
        return if (transfer.written > start) .{ self.output[start..transfer.written], true } else failure;
    };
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
    const pause = switch (self.decoder.?) {
        inline else => |*decoder| try decoder.run(transfer),
    };
    self.produced += transfer.written - start;
    if (pause == .needs_room and transfer.allowed <= output.len and self.planned() == 0) return error.LimitExceeded;
    return pause == .needs_room;
}

fn nextSize(buffer: []const u8) usize {
    return @max(4 *| buffer.len, min_buffer_bytes);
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
