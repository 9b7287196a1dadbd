//! The threads that help one leader. A new thread can take a millisecond to get a core of its own, and a compressor
//! has many phases of about that length. So a helper lingers after its job, in case another follows. It then ends
//! by itself, so that it does not spin through a long serial phase.

const std = @import("std");
const builtin = @import("builtin");

const Helpers = @This();

slots: [max_helpers]Slot,
/// The slots that have a thread, which may have ended.
count: usize,

pub const max_helpers = if (builtin.single_threaded) 0 else 63;
/// Kernels keep buffers of up to a few hundred KiB on the stack.
pub const spawn_config: std.Thread.SpawnConfig = .{ .stack_size = 4 << 20 };
/// A few microseconds of spinning cover most waits at a barrier. Spinning longer wastes a core that is shared.
const spins_before_yield = 500;
/// A few milliseconds.
const lingering_waits = 10_000;

pub const Job = struct {
    run: *const fn (context: *anyopaque, helper: usize) void,
    context: *anyopaque,
};

const Slot = struct {
    /// `awaited` is busy, and the leader has joined the thread, which must therefore not linger.
    state: std.atomic.Value(enum(u8) { busy, awaited, idle, ended }) align(std.atomic.cache_line),
    job: Job,
    thread: ?std.Thread,

    fn serve(slot: *Slot, index: usize) void {
        while (true) {
            slot.job.run(slot.job.context, index);
            if (slot.state.cmpxchgStrong(.busy, .idle, .release, .monotonic) != null) return;
            var waits: usize = 0;
            while (waits < lingering_waits and slot.state.load(.monotonic) == .idle) : (waits += 1) pause(waits);
            const found = slot.state.cmpxchgStrong(.idle, .ended, .acquire, .acquire) orelse return;
            if (found == .ended) return;
        }
    }
};

/// The wait after so many others. It spins at first, then yields, in case there are more threads than cores.
pub fn pause(waits: usize) void {
    if (waits < spins_before_yield) std.atomic.spinLoopHint() else std.Thread.yield() catch {};
}

/// Gives `job` to the first `wanted` helpers, or to as many as can be had. Returns how many that is.
pub fn start(helpers: *Helpers, wanted: usize, job: Job) usize {
    for (helpers.slots[0..wanted], 0..) |*slot, index| {
        slot.job = job;
        if (index == helpers.count) helpers.count += 1 else if (slot.thread) |thread| {
            if (slot.state.cmpxchgStrong(.idle, .busy, .release, .monotonic) == null) continue;
            thread.join();
        }
        slot.state = .init(.busy);
        slot.thread = std.Thread.spawn(spawn_config, Slot.serve, .{ slot, index }) catch null;
        if (slot.thread == null) return index;
    }
    return wanted;
}

/// Returns once the `started` helpers have done their job; their writes are then visible.
pub fn wait(helpers: *Helpers, started: usize) void {
    for (helpers.slots[0..started]) |*slot| {
        var waits: usize = 0;
        while (waits < lingering_waits and slot.state.load(.monotonic) == .busy) : (waits += 1) pause(waits);
        if (slot.state.cmpxchgStrong(.busy, .awaited, .acquire, .acquire) != null) continue;
        // The job is long, so the leader sleeps.
        slot.thread.?.join();
        slot.thread = null;
    }
}

/// None may be busy.
pub fn dismiss(helpers: *Helpers) void {
    for (helpers.slots[0..helpers.count]) |*slot| slot.state.store(.ended, .monotonic);
    for (helpers.slots[0..helpers.count]) |slot| if (slot.thread) |thread| thread.join();
}
