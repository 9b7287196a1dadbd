//! What a handle of the C ABI stands for: a stream, its latest output, and the thread that may be
//! running it in the background.

const std = @import("std");
const builtin = @import("builtin");
const Allocator = std.mem.Allocator;
const Settings = @import("settings.zig").Settings;
const Wrapper = @import("../deflate/wrapper.zig").Wrapper;
const Cancel = @import("../support/cancel.zig");
const parallel = @import("../support/parallel.zig");
const stream = @import("stream.zig");

const Session = @This();

allocator: Allocator,
codec: union(enum) { compressor: stream.Compressor, decompressor: stream.Decompressor },
output: []const u8 = &.{},
cancel: Cancel = .{},
worker: if (builtin.single_threaded) void else ?std.Thread = if (builtin.single_threaded) {} else null,
is_running: std.atomic.Value(bool) = .init(false),
/// Of the latest run, once that has ended.
result: stream.Error!stream.Progress = .{ .ready = 0, .has_more = false },

pub fn compressing(allocator: Allocator, options: Settings, dictionary: []const u8) stream.Error!Session {
    return .{ .allocator = allocator, .codec = .{ .compressor = try .init(allocator, options, dictionary) } };
}

/// With no `kind`, the format is detected.
pub fn decompressing(allocator: Allocator, kind: ?Wrapper, max_output: u64, dictionary: []const u8) stream.Error!Session {
    return .{ .allocator = allocator, .codec = .{ .decompressor = try .init(allocator, .init(kind, dictionary), max_output, dictionary) } };
}

/// Stops any background run, and waits for it.
pub fn deinit(session: *Session, allocator: Allocator) void {
    session.cancel.request();
    session.join();
    switch (session.codec) {
        inline else => |*codec| codec.deinit(allocator),
    }
}

pub fn write(session: *Session, bytes: []const u8) stream.Error!usize {
    return switch (session.codec) {
        inline else => |*codec| codec.write(session.allocator, bytes),
    };
}

pub fn run(session: *Session, mode: stream.Mode) stream.Error!stream.Progress {
    session.output, const has_more = switch (session.codec) {
        .compressor => |*codec| .{ try codec.run(session.allocator, mode, &session.cancel), false },
        .decompressor => |*codec| try codec.run(session.allocator, mode),
    };
    return .{ .ready = session.output.len, .has_more = has_more };
}

/// Runs on a thread of its own, or at once if there is none. Until `poll` has given the result,
/// only `cancel` and `deinit` may be used.
pub fn start(session: *Session, mode: stream.Mode) void {
    session.is_running.store(true, .monotonic);
    if (builtin.single_threaded) return session.runAndStore(mode);
    session.worker = std.Thread.spawn(parallel.spawn_config, runAndStore, .{ session, mode }) catch return session.runAndStore(mode);
}

pub fn poll(session: *Session) (stream.Error || error{Running})!stream.Progress {
    if (session.is_running.load(.acquire)) return error.Running;
    session.join();
    return session.result;
}

fn runAndStore(session: *Session, mode: stream.Mode) void {
    session.result = session.run(mode);
    session.is_running.store(false, .release);
}

fn join(session: *Session) void {
    if (builtin.single_threaded) return;
    if (session.worker) |thread| thread.join();
    session.worker = null;
}
