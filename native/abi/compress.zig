//! Sessions that compress.

const Compressor = @import("stream").Compressor;
const Encoder = @import("stream").Encoder;
const Settings = @import("formats").encoding.Settings;
const formats = @import("stream").formats;
const Session = @import("stream").Session;
const Prepared = @import("lz").dictionary.Prepared;
const memory = @import("memory.zig");
const sessions = @import("sessions.zig");
const allocator = memory.allocator;

/// A `prepared` dictionary takes the place of `dictionary`.
pub fn compressor_open(
    format: formats.Format,
    level: usize,
    window: ?u32,
    content_size: ?u64,
    max_memory: u64,
    threads: usize,
    dictionary: []const u8,
    prepared: ?*Prepared,
) !*Session {
    if (!formats.isSelected(format)) return error.BadArgument;
    return sessions.open(try Session.compressing(allocator, .{
        .format = format,
        .level = level,
        .window = window,
        .content_size = content_size,
        .max_memory = max_memory,
        .threads = threads,
    }, if (prepared) |shared| .{ .prepared = shared } else .{ .bytes = dictionary }));
}

/// Opens, runs and closes in one call, since for a short input each call from JavaScript counts. Returns the length of
/// the output. It is `TooLarge` if the output may not fit, or an input with a dictionary is more than a segment.
pub fn compress_short(
    format: formats.Format,
    level: usize,
    window: ?u32,
    max_memory: u64,
    threads: usize,
    prepared: ?*Prepared,
    input: []const u8,
    output: []u8,
) !usize {
    if (!formats.isSelected(format)) return error.BadArgument;
    const settings: Settings = .{
        .format = format,
        .level = level,
        .window = window,
        .content_size = input.len,
        .max_memory = max_memory,
        .threads = threads,
    };
    const dictionary = prepared orelse {
        var encoder: Encoder = try .init(settings, &.{});
        if (encoder.bound(input.len) > output.len) return error.TooLarge;
        return encoder.encode(allocator, input, 0, true, output);
    };
    var compressor: Compressor = try .init(allocator, settings, .{ .prepared = dictionary });
    defer compressor.deinit(allocator);
    if (try compressor.write(allocator, input) < input.len) return error.TooLarge;
    const bytes = try compressor.run(allocator, true);
    if (bytes.len > output.len) return error.TooLarge;
    @memcpy(output[0..bytes.len], bytes);
    return bytes.len;
}

/// The room that `compress_whole` needs.
pub fn compress_bound(session: *Session, length: usize) usize {
    return session.codec.compressor.encoder.bound(length);
}

/// Works in the caller's memory, without the session's buffers. Returns the length of the output.
pub fn compress_whole(session: *Session, input: []const u8, output: []u8) !usize {
    return session.codec.compressor.encoder.encode(allocator, input, 0, true, output);
}
