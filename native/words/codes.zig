//! The Word Based Tagged Code (Gupta and Agarwal, 2008), and a stream of its codes.
//!
//! A code is pairs of bits: any number of `00` and `11`, then `01` or `10`. So a pair says two things:
//! a digit, which is its first bit, and whether the code ends, which is whether its bits differ. The
//! digits of rank `r` are those of `r + 2` in binary, less the leading 1.
//!
//! In memory the digits and the ends lie in two planes of bits. A limb is one `u64` of a plane, so one
//! operation on it covers 64 pairs.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;

const Codes = @This();

digits: []u64,
ends: []u64,
/// The position after the last pair.
end: usize,

/// The position of the first pair. One limb of padding comes before it, whose last bit of `ends` is set, so that the
/// first code follows an end like any other.
pub const first = 64;
/// How many limbs of zeros follow the last pair in each plane, for scans that read whole vectors.
const padding = 16;

/// A code as an index into the vocabulary, in the form that is cheapest to read from the planes: its digits, first
/// digit lowest, plus 2^pairs - 1. Slots count from 1, shorter codes first, and only the longest codes leave gaps.
pub const Slot = u32;

pub fn pairsOf(slot: Slot) u5 {
    return std.math.log2_int(u32, slot + 1);
}

pub fn digitsOf(slot: Slot) u32 {
    return slot + 1 - (@as(u32, 1) << pairsOf(slot));
}

pub fn slotOf(rank: u32) Slot {
    const pairs = std.math.log2_int(u32, rank + 2);
    return (@bitReverse(rank + 2) >> 31 - pairs >> 1) + (@as(u32, 1) << pairs) - 1;
}

/// The slots of `ranks` ranks are below this.
pub fn slotCount(ranks: u32) usize {
    return (@as(usize, 2) << std.math.log2_int(u32, ranks + 1)) - 1;
}

/// The code itself, from the lowest bit up.
pub fn bitsOf(slot: Slot) u64 {
    return interleave(digitsOf(slot), @as(u32, 1) << pairsOf(slot) - 1);
}

/// `spreads[k]` has alternate groups of 2^k ones and zeros, the masks for interleaving two numbers bit by bit.
const spreads = [_]u64{
    0x5555_5555_5555_5555, 0x3333_3333_3333_3333, 0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff, 0x0000_ffff_0000_ffff, 0x0000_0000_ffff_ffff,
};

inline fn spreadMask(comptime step: usize) @Vector(2, u64) {
    return @splat(spreads[step]);
}

/// The bits of 32 pairs, from their digits and ends.
fn interleave(digits: u32, ends: u32) u64 {
    var halves: @Vector(2, u64) = .{ digits, digits ^ ends };
    inline for (.{ 4, 3, 2, 1, 0 }) |step| halves = (halves | halves << @splat(1 << step)) & spreadMask(step);
    return halves[0] | halves[1] << 1;
}

/// The digits and the ends of 32 pairs.
fn separate(bits: u64) @Vector(2, u32) {
    var halves = @Vector(2, u64){ bits, bits ^ bits >> 1 } & spreadMask(0);
    inline for (0..5) |step| halves = (halves | halves >> @splat(1 << step)) & spreadMask(step + 1);
    return @truncate(halves);
}

/// Streams are stored in multiples of 8 bytes.
pub fn storedBytes(pairs: u64) u64 {
    return (pairs +| 31) / 32 * 8;
}

pub fn read(allocator: Allocator, stream: []const u8, pairs: usize) Allocator.Error!Codes {
    const limbs = (first + pairs) / 64 + 1 + padding;
    const planes = try allocator.alloc(u64, 2 * limbs);
    const codes: Codes = .{ .digits = planes[0..limbs], .ends = planes[limbs..], .end = first + pairs };
    for ([_][]u64{ codes.digits, codes.ends }) |plane| @memset(plane[codes.end / 64 ..], 0);
    codes.digits[0] = 0;
    codes.ends[0] = 1 << 63;
    for (halvesOf(codes.digits), halvesOf(codes.ends), 0..stream.len / 8) |*digits, *ends, i| {
        digits.*, ends.* = separate(simd.load(u64, stream.ptr + 8 * i));
    }
    return codes;
}

pub fn write(codes: Codes, stream: []u8) void {
    for (halvesOf(codes.digits), halvesOf(codes.ends), 0..stream.len / 8) |digits, ends, i| {
        simd.store(u64, stream.ptr + 8 * i, interleave(digits, ends));
    }
}

fn halvesOf(plane: []u64) [*]u32 {
    return @ptrCast(plane.ptr + first / 64);
}

pub fn deinit(codes: Codes, allocator: Allocator) void {
    allocator.free(codes.digits.ptr[0 .. 2 * codes.digits.len]);
}

/// At least 57 bits of a plane.
inline fn bitsFrom(plane: []const u64, position: usize) u64 {
    return simd.load(u64, @as([*]const u8, @ptrCast(plane.ptr)) + position / 8) >> @intCast(position % 8);
}

/// The slot of the code that starts at `position`. An overlong code gives a number beyond every slot.
pub inline fn slotAt(codes: Codes, position: usize) u64 {
    const ends = bitsFrom(codes.ends, position) | 1 << @bitSizeOf(Slot);
    const own = ends ^ ends -% 1;
    return (bitsFrom(codes.digits, position) & own) +% own;
}

/// A bit for each position in a limb at which a code of `min_pairs` or more starts.
pub inline fn startsIn(codes: Codes, limb: usize, min_pairs: u6) u64 {
    var starts = codes.ends[limb] << 1 | codes.ends[limb - 1] >> 63;
    var ends = @as(u128, codes.ends[limb + 1]) << 64 | codes.ends[limb];
    for (1..min_pairs) |_| {
        starts &= ~@as(u64, @truncate(ends));
        ends >>= 1;
    }
    return starts & codes.heldIn(limb);
}

/// A bit for each position in a limb that holds a pair. It masks off the false start after the last end.
pub inline fn heldIn(codes: Codes, limb: usize) u64 {
    return if (limb < codes.end / 64) std.math.maxInt(u64) else (@as(u64, 1) << @intCast(codes.end % 64)) - 1;
}

/// Whether the last pair ends a code.
pub fn isWhole(codes: Codes) bool {
    return bitsFrom(codes.ends, codes.end - 1) & 1 == 1;
}

/// The first start of a code after `position`.
pub inline fn after(codes: Codes, position: usize) usize {
    return position + @ctz(bitsFrom(codes.ends, position)) + 1;
}

/// The start of the code before the one at `position`.
pub inline fn before(codes: Codes, position: usize) usize {
    return position - 1 - @clz(@as(u32, @truncate(bitsFrom(codes.ends, position - 33))));
}
