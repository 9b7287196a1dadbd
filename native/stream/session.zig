//! What a handle of the C ABI stands for: a stream, its latest output, and the thread that may be
//! running it in the background. `write` until it takes no more, `run`, read the output, and again.

const std = @import("std");
const builtin = @import("builtin");
const Allocator = std.mem.Allocator;
const Given = @import("lz").dictionary.Prepared.Given;
const parallel = @import("base").parallel;
const watch = @import("base").watch;
const Compressor = @import("compressor.zig");
const Decompressor = @import("decompressor.zig");
const formats = @import("formats.zig");
const Settings = @import("formats").encoding.Settings;

const Session = @This();

allocator: Allocator,
codec: union(enum) {
    compressor: Compressor,
    decompressor: if (formats.selection.has_decoders) Decompressor else noreturn,
},
output: []const u8 = &.{},
/// Of the run in the background.
watched: watch.Watch = .{},
worker: if (builtin.single_threaded) void else ?std.Thread = if (builtin.single_threaded) {} else null,
is_running: std.atomic.Value(bool) = .init(false),
/// Its place among the open sessions, and the thread that opened it. See abi/sessions.zig.
link: std.DoublyLinkedList.Node = .{},
owner: usize = 0,
/// Of the latest run, once that has ended.
result: Error!Progress = .{ .ready = 0, .has_more = false },

pub const Error = @import("formats").decoding.Error;

pub const Mode = enum {
    /// More input will come.
    proceed,
    /// The same, but all so far must be decodable from the output.
    flush,
    finish,
};

pub const Progress = packed struct(u64) {
    /// It stopped for lack of room, and must run again.
    has_more: bool,
    /// Bytes to read.
    ready: u63,
};

pub fn compressing(allocator: Allocator, settings: Settings, dictionary: Given) Error!Session {
    return .{ .allocator = allocator, .codec = .{ .compressor = try .init(allocator, settings, dictionary) } };
}

pub fn decompressing(allocator: Allocator, settings: Decompressor.Settings, dictionary: Given) Error!Session {
    return .{ .allocator = allocator, .codec = .{ .decompressor = try .init(allocator, settings, dictionary) } };
}

/// Stops any background run, and waits for it.
pub fn deinit(session: *Session, allocator: Allocator) void {
    session.watched.cancel();
    session.join();
    switch (session.codec) {
        inline else => |*codec| codec.deinit(allocator),
    }
}

pub fn write(session: *Session, bytes: []const u8) Error!usize {
    return switch (session.codec) {
        inline else => |*codec| codec.write(session.allocator, bytes),
    };
}

pub fn run(session: *Session, mode: Mode) Error!Progress {
    session.output, const has_more = switch (session.codec) {
        .compressor => |*codec| .{ try codec.run(session.allocator, mode == .finish), false },
        .decompressor => |*codec| run: {
            codec.transfer.is_last = mode == .finish;
            codec.transfer.is_patient = mode == .proceed;
            break :run try codec.run(session.allocator);
        },
    };
    return .{ .ready = @intCast(session.output.len), .has_more = has_more };
}

pub fn decompressWhole(session: *Session, input: []const u8, output: []u8) Error!Progress {
    const decompressor = &session.codec.decompressor;
    const has_more = try decompressor.runWhole(session.allocator, input, output);
    return .{ .ready = @intCast(decompressor.transfer.written), .has_more = has_more };
}

/// Runs on up to `threads` threads of its own. Without threads it runs at once, and pauses for the host now and then.
/// Until `poll` has given the result, only `watched` and `deinit` may be used.
pub fn start(session: *Session, mode: Mode, threads: usize) void {
    switch (session.codec) {
        .compressor => |*codec| codec.encoder.threads = @min(threads, parallel.max_threads),
        .decompressor => |*codec| codec.transfer.threads = threads,
    }
    session.watched = .{};
    session.is_running.store(true, .monotonic);
    if (builtin.single_threaded) {
        watch.pausable_runs += 1;
        defer watch.pausable_runs -= 1;
        session.watched.depth = watch.pausable_runs;
        return session.runAndStore(mode);
    }
    const spawned = std.Thread.spawn(parallel.spawn_config, runAndStore, .{ session, mode });
    session.worker = spawned catch return session.runAndStore(mode);
}

pub fn poll(session: *Session) (Error || error{Running})!Progress {
    if (session.is_running.load(.acquire)) return error.Running;
    session.join();
    return session.result;
}

fn runAndStore(session: *Session, mode: Mode) void {
    var stage: watch.Stage = undefined;
    stage.attach(&session.watched);
    session.result = session.run(mode);
    stage.end();
    session.is_running.store(false, .release);
}

fn join(session: *Session) void {
    if (builtin.single_threaded) return;
    if (session.worker) |thread| thread.join();
    session.worker = null;
}
