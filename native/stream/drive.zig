//! Runs whole inputs through sessions, for the tests and the fuzzer.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Decompressor = @import("decompressor.zig");
const Session = @import("session.zig");
const Settings = @import("formats").encoding.Settings;

/// Not a power of two, so that writes do not line up with segments.
const write_bytes = 50_000;

pub fn drain(allocator: Allocator, opened: Session, input: []const u8, piece_bytes: usize) Session.Error![]u8 {
    var session = opened;
    defer session.deinit(allocator);
    var output: std.ArrayList(u8) = .empty;
    defer output.deinit(allocator);
    var rest = input;
    while (true) {
        const piece = rest[0..@min(rest.len, piece_bytes)];
        const taken = try session.write(piece);
        rest = rest[taken..];
        if (session.codec == .compressor and taken == piece.len and rest.len > 0) continue;
        while (true) {
            const progress = try session.run(if (rest.len == 0) .finish else .proceed);
            try output.appendSlice(allocator, session.output);
            if (!progress.has_more) break;
        }
        if (rest.len == 0) return output.toOwnedSlice(allocator);
    }
}

pub fn compress(allocator: Allocator, text: []const u8, settings: Settings, dictionary: []const u8) Session.Error![]u8 {
    return drain(allocator, try Session.compressing(allocator, settings, .{ .bytes = dictionary }), text, write_bytes);
}

pub fn decompress(
    allocator: Allocator,
    bytes: []const u8,
    settings: Decompressor.Settings,
    dictionary: []const u8,
    piece_bytes: usize,
) Session.Error![]u8 {
    const session = try Session.decompressing(allocator, settings, .{ .bytes = dictionary });
    return drain(allocator, session, bytes, piece_bytes);
}
