//! Sessions that decompress, and what they can tell about a failure.

const Decompressor = @import("stream").Decompressor;
const formats = @import("stream").formats;
const Session = @import("stream").Session;
const Prepared = @import("lz").dictionary.Prepared;
const memory = @import("memory.zig");
const sessions = @import("sessions.zig");
const allocator = memory.allocator;

/// A null `format` is detected. A `prepared` dictionary takes the place of `dictionary`.
pub fn decompressor_open(
    format: ?formats.Format,
    max_output: u64,
    max_memory: u64,
    threads: usize,
    dictionary: []const u8,
    prepared: ?*Prepared,
) !*Session {
    if (format) |named| if (!formats.isSelected(named)) return error.BadArgument;
    return sessions.open(try Session.decompressing(allocator, .{
        .format = format,
        .max_output = max_output,
        .max_memory = max_memory,
        .threads = threads,
    }, if (prepared) |shared| .{ .prepared = shared } else .{ .bytes = dictionary }));
}

/// Opens, runs and closes in one call, as `compress_short` does. It is `TooLarge` if the output does not fit. With a
/// dictionary, the format must be named, and keep its dictionary apart from the output.
pub fn decompress_short(
    format: ?formats.Format,
    max_output: u64,
    max_memory: u64,
    prepared: ?*Prepared,
    input: []const u8,
    output: []u8,
) !usize {
    if (format) |named| if (!formats.isSelected(named)) return error.BadArgument;
    if (prepared != null and (format == null or formats.dictionaryOf(format.?) != .apart)) return error.BadArgument;
    var decompressor: Decompressor = try .init(allocator, .{
        .format = format,
        .max_output = max_output,
        .max_memory = max_memory,
    }, if (prepared) |shared| .{ .prepared = shared } else .{ .bytes = &.{} });
    defer decompressor.deinit(allocator);
    return if (try decompressor.runWhole(allocator, input, output)) error.TooLarge else decompressor.transfer.written;
}

/// Works in the caller's memory, without the session's buffers.
pub fn decompress_whole(session: *Session, input: []const u8, output: []u8) !Session.Progress {
    return session.decompressWhole(input, memory.fresh(output));
}

/// What data of `length` bytes says of its decompressed size, or 0. `ends` are its first and its last 32 bytes.
pub fn stated_size(format: formats.Format, ends: []const u8, length: u64) u64 {
    const size = formats.statedSize(format, .{ .head = ends[0..32], .tail = ends[32..64], .length = length });
    return if (size < 1 << 53) size else 0;
}

pub fn session_planned(session: *Session) usize {
    return session.codec.decompressor.planned();
}

pub fn session_fault_offset(session: *Session) u64 {
    return session.codec.decompressor.offset();
}

pub fn session_fault_memory(session: *Session) u64 {
    return session.codec.decompressor.fault().needed_memory;
}

/// Returns how much of `output` it filled.
pub fn session_fault_reason(session: *Session, output: []u8) usize {
    const reason = session.codec.decompressor.fault().reason;
    const length = @min(output.len, reason.len);
    @memcpy(output[0..length], reason[0..length]);
    return length;
}
