//! Numbers of a few bits each, back to back from the lowest bit up.

const std = @import("std");
const simd = @import("../vectors/simd.zig");

const PackedInts = @This();

bytes: []u8,
bits: u6,

pub fn bitsFor(largest: usize) u6 {
    return @intCast(std.math.log2_int(usize, largest | 1) + @as(usize, 1));
}

/// It includes padding, so that the last entry can be read with an 8-byte load.
pub fn byteCount(count: usize, bits: u6) u64 {
    return @as(u64, count) * bits / 8 + 8;
}

pub inline fn get(ints: PackedInts, index: usize) u32 {
    const bit = @as(u64, index) * ints.bits;
    const word = simd.load(u64, ints.bytes[@intCast(bit / 8)..][0..8]);
    const mask = (@as(u64, 1) << ints.bits) - 1;
    return @intCast(word >> @intCast(bit % 8) & mask);
}

/// The entry must still be 0.
pub fn set(ints: PackedInts, index: usize, value: u32) void {
    std.debug.assert(ints.get(index) == 0 and @as(u64, value) >> ints.bits == 0);
    const bit = @as(u64, index) * ints.bits;
    const word = ints.bytes[@intCast(bit / 8)..][0..8];
    simd.store(u64, word, simd.load(u64, word) | @as(u64, value) << @intCast(bit % 8));
}
