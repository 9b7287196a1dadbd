//! What the model knows of the bytes so far. After the BWT they come in runs, and a run's byte is
//! mostly one of the last few.

const std = @import("std");

const Context = @This();

/// The bytes of this run and of the one before.
first: u8 = 0,
second: u8 = 0,
/// How often `first` has been repeated.
repeats: u32 = 0,
// Three histories, each with its latest item in the lowest bits.
/// Whether each byte was a repeat, in 1 bit.
flags: u32 = 0,
/// The `grade` with which each run ended, in 4 bits.
grades: u32 = 0,
/// The `tierOf` the rank that each run's byte had in `recent`, in 3 bits.
tiers: u32 = 0,
/// The tree paths of the last distinct bytes, in move-to-front order. Rank 0 is `first`.
recent: Paths = @splat(0),

pub const recent_count = 16;
pub const Paths = @Vector(recent_count, u16);
/// After this many repeats, the rest of a run is coded as one number, which makes long runs fast.
pub const long_run = 64;

/// `repeats` on a scale that has two steps to each doubling from 8 on.
pub inline fn grade(context: *const Context) u8 {
    const table = [_]u8{ 0, 1, 2, 3, 4, 5, 6, 7 } ++ [_]u8{8} ** 4 ++ [_]u8{9} ** 4 ++
        [_]u8{10} ** 8 ++ [_]u8{11} ** 8 ++ [_]u8{12} ** 16 ++ [_]u8{13} ** 16 ++ [_]u8{14};
    return table[context.repeats];
}

/// Reduces a rank in `recent`, or `recent_count` for a byte that is not there, to 3 bits.
pub inline fn tierOf(rank: u32) u8 {
    return ([recent_count + 1]u8{ 0, 0, 1, 2, 3, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 7 })[rank];
}

pub inline fn startRun(context: *Context, byte: u8, path: u16) void {
    const rank: u16 = @ctz(@as(u16, @bitCast(context.recent == @as(Paths, @splat(path)))));
    const moves = std.simd.iota(u16, recent_count) <= @as(Paths, @splat(rank));
    context.recent = @select(u16, moves, std.simd.shiftElementsRight(context.recent, 1, path), context.recent);
    context.grades = context.grades << 4 | context.grade();
    context.tiers = context.tiers << 3 | tierOf(rank);
    context.second = context.first;
    context.first = byte;
    context.repeats = 0;
}
