//! What the machine offers.

const std = @import("std");
const builtin = @import("builtin");
const cpu = @import("../support/cpu.zig");
const loader = @import("loader.zig");

pub fn has_avx2() bool {
    return cpu.hasAvx2Set();
}

pub fn core_count() usize {
    return if (builtin.single_threaded) 1 else std.Thread.getCpuCount() catch 1;
}

/// Keeps the library in memory until the process ends.
pub fn keep_loaded() void {
    if (!builtin.single_threaded) loader.pinLibrary();
}
