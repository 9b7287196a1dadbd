//! A table that is filled at its first use. That keeps it out of the binaries, where tables hardly compress.

const std = @import("std");

/// `fill` starts from zeros, and must be quick: other threads spin meanwhile.
pub fn Once(comptime Table: type, comptime fill: fn (*Table) void) type {
    return struct {
        var table: Table = std.mem.zeroes(Table);
        var state: std.atomic.Value(enum(u8) { empty, filling, ready }) = .init(.empty);

        pub fn get() *const Table {
            while (state.load(.acquire) != .ready) {
                if (state.cmpxchgStrong(.empty, .filling, .acquire, .monotonic) == null) {
                    fill(&table);
                    state.store(.ready, .release);
                } else std.atomic.spinLoopHint();
            }
            return &table;
        }
    };
}
