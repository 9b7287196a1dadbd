//! `fuzz TARGET SECONDS SEED` runs rounds of fuzz/rounds.zig for SECONDS of processor time.
//! Without arguments, it lists the targets.

const std = @import("std");
const rounds = @import("rounds.zig");

/// A round takes well under a second. One that hangs is ended by this alarm.
const max_round_seconds = 60;
var seed: u64 = 0;

pub const panic = std.debug.FullPanic(struct {
    fn report(message: []const u8, address: ?usize) noreturn {
        std.debug.print("With seed {d}:\n", .{seed});
        std.debug.defaultPanic(message, address);
    }
}.report);

fn secondsUsed() isize {
    var time: std.c.timespec = undefined;
    _ = std.c.clock_gettime(.PROCESS_CPUTIME_ID, &time);
    return time.sec;
}

fn onAlarm(_: std.posix.SIG) callconv(.c) void {
    @panic("the round hangs");
}

pub fn main(init: std.process.Init.Minimal) !void {
    const args = init.args.vector;
    if (args.len == 1) {
        for (rounds.targets) |name| std.debug.print("{s}\n", .{name});
        return;
    }
    if (args.len != 4) return error.WrongUsage;
    const target = std.mem.span(args[1]);
    const seconds = try std.fmt.parseInt(isize, std.mem.span(args[2]), 10);
    const first = try std.fmt.parseInt(u64, std.mem.span(args[3]), 10);
    const action: std.posix.Sigaction = .{
        .handler = .{ .handler = onAlarm },
        .mask = std.posix.sigemptyset(),
        .flags = 0,
    };
    std.posix.sigaction(.ALRM, &action, null);
    var accepted: usize = 0;
    seed = first;
    while (seed == first or secondsUsed() < seconds) : (seed += 1) {
        _ = std.c.alarm(max_round_seconds);
        accepted += rounds.run(std.heap.c_allocator, target, seed) catch |fault| @panic(@errorName(fault));
    }
    const cases = (seed - first) * rounds.cases_per_round;
    const report = "{s}: {d} damaged files from seed {d}, of which {d} were accepted\n";
    std.debug.print(report, .{ target, cases, first, accepted });
}

test {
    _ = @import("allocations.zig");
    _ = rounds;
}
