//! How the host follows and stops long work. The work is watched through a variable of its thread, which helpers
//! inherit, so that no kernel needs a parameter for it. Where nothing watches, a call here costs a few nanoseconds.

const std = @import("std");
const builtin = @import("builtin");
const Local = @import("local.zig").Local;

/// How any long work can fail.
pub const Error = std.mem.Allocator.Error || error{Cancelled};

/// Shared by the host's thread and the workers.
pub const Watch = struct {
    is_cancelled: std.atomic.Value(bool) = .init(false),
    /// The bytes of the input that count as done.
    done: std.atomic.Value(usize) = .init(0),
    /// Above 0, the host can suspend this WebAssembly run to give its event loop a turn. See `pausable_runs`.
    depth: usize = 0,

    pub fn cancel(watch: *Watch) void {
        watch.is_cancelled.store(true, .monotonic);
    }
};

/// A part of one thread's work, and the bytes of progress that it stands for.
pub const Stage = struct {
    watch: ?*Watch,
    outer: ?*Stage,
    /// What has not been reported yet.
    bytes_left: usize = 0,
    bytes_per_step: f32 = 0,

    /// Makes `watch` follow this thread until `end`.
    pub fn attach(stage: *Stage, watch: ?*Watch) void {
        stage.* = .{ .watch = watch, .outer = innermost.get() };
        if (watch != null) innermost.set(stage);
    }

    /// The work until `end` stands for `bytes`, and is expected to report about `steps`.
    pub fn begin(stage: *Stage, bytes: usize, steps: usize) void {
        stage.attach(current());
        stage.bytes_left = bytes;
        stage.bytes_per_step = @as(f32, @floatFromInt(bytes)) / @as(f32, @floatFromInt(steps + 1));
    }

    pub fn end(stage: *Stage) void {
        const watch = stage.watch orelse return;
        _ = watch.done.fetchAdd(stage.bytes_left, .monotonic);
        innermost.set(stage.outer);
    }
};

const innermost = Local(Stage);

pub fn current() ?*Watch {
    return (innermost.get() orelse return null).watch;
}

/// Reports `steps` of work. Returns whether the work should stop: a loop may then leave its result unfinished,
/// provided that its caller does a `check` before it uses that.
pub fn stopsAfter(steps: usize) bool {
    const stage = innermost.get() orelse return false;
    const watch = stage.watch.?;
    const earned = std.math.lossyCast(usize, stage.bytes_per_step * @as(f32, @floatFromInt(steps)));
    const bytes = @min(earned, stage.bytes_left);
    stage.bytes_left -= bytes;
    if (bytes > 0) _ = watch.done.fetchAdd(bytes, .monotonic);
    if (builtin.cpu.arch.isWasm() and watch.depth > 0) {
        // The calls that the host makes meanwhile are not this work's.
        innermost.set(null);
        while (pausable_runs > watch.depth or is_turn_due()) pause();
        innermost.set(stage);
    }
    return watch.is_cancelled.load(.monotonic);
}

pub fn advance(steps: usize) error{Cancelled}!void {
    if (stopsAfter(steps)) return error.Cancelled;
}

pub fn check() error{Cancelled}!void {
    return advance(0);
}

/// All runs share one stack in WebAssembly's memory. So one that began during another's pause must end first.
pub var pausable_runs: usize = 0;

/// See src/backend/pauses.ts.
extern "host" fn is_turn_due() bool;
extern "host" fn pause() void;

test "stages report their bytes in proportion, and no more, and a cancellation is seen" {
    try advance(5);
    var watch: Watch = .{};
    var whole: Stage = undefined;
    whole.attach(&watch);
    defer whole.end();
    for ([_]usize{ 0, 1000 }) |before| {
        var stage: Stage = undefined;
        stage.begin(1000, 9);
        defer stage.end();
        try advance(5);
        try std.testing.expectEqual(before + 500, watch.done.raw);
        if (before > 0) try advance(99);
    }
    try std.testing.expectEqual(2000, watch.done.raw);
    watch.cancel();
    try std.testing.expectError(error.Cancelled, check());
}
