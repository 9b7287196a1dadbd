//! Fork-join threading. A crew lives for one phase of one call, so the library keeps no threads
//! behind the host's back. Where threads cannot be had, the same code runs with a smaller crew.

const std = @import("std");
const builtin = @import("builtin");

pub const max_threads = if (builtin.single_threaded) 1 else 64;

/// Kernels keep buffers of up to a few hundred KiB on the stack.
pub const spawn_config: std.Thread.SpawnConfig = .{ .stack_size = 4 << 20 };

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

/// How many of `threads` are worth starting if each should get at least `min_share` items.
pub fn worthwhile(threads: usize, items: usize, min_share: usize) usize {
    // Tests split tiny inputs too, so that the oracles can check the threaded paths.
    const share = if (builtin.is_test) @min(min_share, 512) else min_share;
    return @max(1, @min(threads, max_threads, items / share));
}

/// Starting a thread takes tens of microseconds, which a plain loop over fewer items does not earn back.
const min_range_items = 1 << 16;
/// A few microseconds of spinning cover most waits at a barrier. Spinning longer wastes a core that is shared.
const spins_before_yield = 500;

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
        if (crew.arrived.fetchAdd(1, .acq_rel) + 1 < member.count) return waitWhile(&crew.round, round);
        crew.arrived.store(0, .monotonic);
        crew.round.store(round + 1, .release);
    }
};

/// Spins at first, then yields, in case there are more threads than cores.
fn waitWhile(cell: *std.atomic.Value(usize), value: usize) void {
    var spins: usize = 0;
    while (cell.load(.acquire) == value) : (spins += 1) {
        if (spins < spins_before_yield) std.atomic.spinLoopHint() else std.Thread.yield() catch {};
    }
}

/// Calls `work(context, member)` on up to `threads` threads at once, the caller's among them.
pub fn run(threads: usize, context: anytype, comptime work: fn (@TypeOf(context), Member) void) void {
    var crew: Crew = .{};
    if (max_threads == 1 or threads <= 1) return work(context, .{ .crew = &crew, .index = 0, .count = 1 });

    const helper = struct {
        fn main(shared: *Crew, index: usize, shared_context: @TypeOf(context)) void {
            waitWhile(&shared.size, 0);
            work(shared_context, .{ .crew = shared, .index = index, .count = shared.size.load(.acquire) });
        }
    };
    var helpers: [max_threads]std.Thread = undefined;
    var size: usize = 1;
    while (size < @min(threads, max_threads)) : (size += 1) {
        helpers[size] = std.Thread.spawn(spawn_config, helper.main, .{ &crew, size, context }) catch break;
    }
    crew.size.store(size, .release);
    work(context, .{ .crew = &crew, .index = 0, .count = size });
    for (helpers[1..size]) |thread| thread.join();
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
