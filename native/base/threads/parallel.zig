//! Fork-join threading. No thread outlives the call that started it, so the library keeps none
//! behind the host's back. Where threads cannot be had, the same code runs with a smaller crew.

const std = @import("std");
const builtin = @import("builtin");
const Helpers = @import("helpers.zig");
const Local = @import("local.zig").Local;
const watch = @import("watch.zig");

pub const max_threads = Helpers.max_helpers + 1;
pub const spawn_config = Helpers.spawn_config;

pub const Range = struct {
    start: usize,
    end: usize,

    pub fn of(range: Range, slice: anytype) @TypeOf(slice[range.start..range.end]) {
        return slice[range.start..range.end];
    }
};

/// The `index`-th of `count` nearly equal parts of `0..total`.
pub fn part(total: usize, index: usize, count: usize) Range {
    return .{
        .start = @intCast(@as(u64, total) * index / count),
        .end = @intCast(@as(u64, total) * (index + 1) / count),
    };
}

/// The fewest parts of at most `longest` items that two threads can share evenly.
pub fn evenCount(total: usize, longest: usize) usize {
    return 2 * (std.math.divCeil(usize, total, 2 * longest) catch unreachable);
}

/// How many of `threads` are worth starting if each should get at least `min_share` items.
pub fn worthwhile(threads: usize, items: usize, min_share: usize) usize {
    // Tests split tiny inputs too, so that the oracles can check the threaded paths.
    const share = if (builtin.is_test) @min(min_share, 512) else min_share;
    return @max(1, @min(threads, max_threads, items / share));
}

/// Starting a thread takes tens of microseconds, which a plain loop over fewer items does not earn back.
const min_range_items = 1 << 16;

/// The threads of one call of `run`.
const Crew = struct {
    /// Zero until every thread that could be started is running.
    size: std.atomic.Value(usize) = .init(0),
    arrived: std.atomic.Value(usize) align(std.atomic.cache_line) = .init(0),
    round: std.atomic.Value(usize) align(std.atomic.cache_line) = .init(0),
};

/// One thread of a crew: the `index`-th of `count`.
pub const Member = struct {
    crew: *Crew,
    index: usize,
    count: usize,

    pub fn share(member: Member, total: usize) Range {
        return part(total, member.index, member.count);
    }

    /// Returns once every member has called it; their earlier writes are then visible.
    pub fn sync(member: Member) void {
        if (max_threads == 1 or member.count == 1) return;
        const crew = member.crew;
        const round = crew.round.load(.acquire);
        if (crew.arrived.fetchAdd(1, .acq_rel) + 1 < member.count) return waitUntil(&crew.round, round + 1);
        crew.arrived.store(0, .monotonic);
        crew.round.store(round + 1, .release);
    }
};

/// Returns once another thread has raised `count` to `least`.
pub fn waitUntil(count: *const std.atomic.Value(usize), least: usize) void {
    if (max_threads == 1) return std.debug.assert(count.raw >= least);
    var waits: usize = 0;
    while (count.load(.acquire) < least) : (waits += 1) Helpers.pause(waits);
}

/// The helpers of this thread's innermost `Scope`, unless they are at work.
const at_hand = Local(Helpers);

/// Between `open` and `close`, the calls of `run` on this thread share their helpers, where each would start its own.
pub const Scope = struct {
    helpers: Helpers,
    outer: ?*Helpers,

    pub fn open(scope: *Scope) void {
        scope.helpers.count = 0;
        if (max_threads == 1) return;
        scope.outer = at_hand.get();
        at_hand.set(&scope.helpers);
    }

    pub fn close(scope: *Scope) void {
        if (max_threads == 1) return;
        scope.helpers.dismiss();
        at_hand.set(scope.outer);
    }
};

/// Calls `work(context, member)` on up to `threads` threads at once, the caller's among them.
pub fn run(threads: usize, context: anytype, comptime work: fn (@TypeOf(context), Member) void) void {
    const Shared = struct {
        crew: Crew = .{},
        context: @TypeOf(context),
        watched: ?*watch.Watch = null,

        fn help(erased: *anyopaque, helper: usize) void {
            const shared: *@This() = @ptrCast(@alignCast(erased));
            const crew = &shared.crew;
            var stage: watch.Stage = undefined;
            stage.attach(shared.watched);
            defer stage.end();
            waitUntil(&crew.size, 1);
            work(shared.context, .{ .crew = crew, .index = helper + 1, .count = crew.size.load(.acquire) });
        }
    };
    var shared: Shared = .{ .context = context };
    if (max_threads == 1 or threads <= 1) return work(context, .{ .crew = &shared.crew, .index = 0, .count = 1 });

    var own: Helpers = undefined;
    own.count = 0;
    defer own.dismiss();
    const scoped = at_hand.get();
    at_hand.set(null);
    defer at_hand.set(scoped);
    shared.watched = watch.current();
    const helpers = scoped orelse &own;
    const started = helpers.start(@min(threads, max_threads) - 1, .{ .run = Shared.help, .context = &shared });
    shared.crew.size.store(started + 1, .release);
    work(context, .{ .crew = &shared.crew, .index = 0, .count = started + 1 });
    helpers.wait(started);
}

/// Calls `work(context, task, worker)` for each task of `0..tasks`, handed out in order as workers
/// become free. `worker` is below `threads`, and no two calls at a time have the same.
pub fn forEach(
    threads: usize,
    tasks: usize,
    context: anytype,
    comptime work: fn (@TypeOf(context), usize, usize) void,
) void {
    const Queue = struct {
        context: @TypeOf(context),
        tasks: usize,
        next: std.atomic.Value(usize) = .init(0),

        fn drain(queue: *@This(), member: Member) void {
            while (true) {
                const task = queue.next.fetchAdd(1, .monotonic);
                if (task >= queue.tasks) return;
                work(queue.context, task, member.index);
            }
        }
    };
    var queue: Queue = .{ .context = context, .tasks = tasks };
    run(@min(threads, tasks), &queue, Queue.drain);
}

/// Cuts `0..total` into one range per worthwhile thread and calls `work(context, range)` on each.
pub fn forRanges(
    threads: usize,
    total: usize,
    context: anytype,
    comptime work: fn (@TypeOf(context), Range) void,
) void {
    const Split = struct {
        context: @TypeOf(context),
        total: usize,

        fn take(split: @This(), member: Member) void {
            work(split.context, member.share(split.total));
        }
    };
    run(worthwhile(threads, total, min_range_items), Split{ .context = context, .total = total }, Split.take);
}

test "no member passes a barrier before all have reached it" {
    const Tally = struct {
        total: std.atomic.Value(usize) = .init(0),
        early: std.atomic.Value(bool) = .init(false),

        fn work(tally: *@This(), member: Member) void {
            for (1..200) |round| {
                _ = tally.total.fetchAdd(1, .monotonic);
                member.sync();
                if (tally.total.load(.monotonic) != round * member.count) tally.early.store(true, .monotonic);
                member.sync();
            }
        }
    };
    var tally: Tally = .{};
    run(3, &tally, Tally.work);
    try std.testing.expectEqual(199 * 3, tally.total.raw);
    try std.testing.expect(!tally.early.raw);
}

test "a scope's helpers serve call after call, nested ones too, whether or not they have ended in between" {
    const Tally = struct {
        counts: [40]std.atomic.Value(usize) = @splat(.init(0)),

        fn outer(tally: *@This(), task: usize, _: usize) void {
            if (task % 10 == 0) forEach(2, tally.counts.len, tally, inner);
            // Now and then, longer than a helper or the leader waits.
            if (task == 1 and tally.counts[0].load(.monotonic) % 64 < 4) for (0..50_000) |waits| Helpers.pause(waits);
        }

        fn inner(tally: *@This(), task: usize, _: usize) void {
            _ = tally.counts[task].fetchAdd(1, .monotonic);
        }
    };
    var scope: Scope = undefined;
    scope.open();
    defer scope.close();
    var tally: Tally = .{};
    for (1..60) |round| {
        forEach(2 + round % 3, 40, &tally, Tally.outer);
        for (tally.counts) |count| try std.testing.expectEqual(4 * round, count.raw);
    }
}
