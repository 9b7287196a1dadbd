//! What the machine offers.

const builtin = @import("builtin");
const cpu = @import("base").cpu;
const pages = @import("base").pages;
const parallel = @import("base").parallel;
const loader = @import("loader.zig");
const memory = @import("memory.zig");
const sessions = @import("sessions.zig");

pub fn has_avx2() bool {
    return cpu.hasAvx2Set();
}

/// Maps memory and starts a thread, as the kernels do, so that a system on which they cannot is known at once.
pub fn self_test() error{ OutOfMemory, NoThreads }!void {
    const block = try memory.allocator.alloc(u8, pages.min_mapped_bytes);
    defer memory.allocator.free(block);
    if (builtin.single_threaded) return;
    var crew: usize = 0;
    parallel.run(2, &crew, countCrew);
    if (crew < 2) return error.NoThreads;
}

fn countCrew(crew: *usize, member: parallel.Member) void {
    if (member.index == 1) crew.* = member.count;
}

/// Stops and frees the sessions of a worker that is ending. Only abi/node_api.zig calls it.
pub fn close_sessions_of(thread: usize) void {
    if (!builtin.single_threaded) sessions.closeAllOf(thread);
}

/// Keeps the library in memory until the process ends.
pub fn keep_loaded() void {
    if (!builtin.single_threaded) loader.pinLibrary();
}
