//! The Word Based Tagged Code (Gupta and Agarwal, 2008), and a stream of its codes.
//!
//! A code is pairs of bits: any number of `00` and `11`, then `01` or `10`. So a pair says two things:
//! a digit, which is its first bit, and whether the code ends, which is whether its bits differ. The
//! digits of rank `r` are those of `r + 2` in binary, less the leading 1.
//!
//! In memory the digits and the ends lie in two planes, so that one word operation covers 64 pairs.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("../support/simd.zig");

const Codes = @This();

digits: []u64,
ends: []u64,
/// The position after the last pair.
end: usize,

/// The position of the first pair. The word before it holds the end of a code that is not there.
pub const first = 64;
/// Words after the last pair that a scan may read.
const padding = 2 * lanes;
const lanes = simd.vector_bytes / 8;
const Words = @Vector(lanes, u64);

/// A code as it is read from the planes: its digits from the lowest bit up, plus a 1 for each pair.
/// Slots count from 1, shorter codes first, and only the longest codes leave gaps.
pub const Slot = u32;

pub fn pairsOf(slot: Slot) u5 {
    return std.math.log2_int(u32, slot + 1);
}

fn digitsOf(slot: Slot) u32 {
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

const spreads = [_]u64{ 0x5555_5555_5555_5555, 0x3333_3333_3333_3333, 0x0f0f_0f0f_0f0f_0f0f, 0x00ff_00ff_00ff_00ff, 0x0000_ffff_0000_ffff, 0xffff_ffff };

fn interleave(digits: u32, ends: u32) u64 {
    var halves: @Vector(2, u64) = .{ digits, digits ^ ends };
    inline for (.{ 4, 3, 2, 1, 0 }) |step| halves = (halves | halves << @splat(1 << step)) & @as(@Vector(2, u64), @splat(spreads[step]));
    return halves[0] | halves[1] << 1;
}

/// The digits and the ends of 32 pairs.
fn separate(bits: u64) @Vector(2, u32) {
    var halves = @Vector(2, u64){ bits, bits ^ bits >> 1 } & @as(@Vector(2, u64), @splat(spreads[0]));
    inline for (0..5) |step| halves = (halves | halves >> @splat(1 << step)) & @as(@Vector(2, u64), @splat(spreads[step + 1]));
    return @truncate(halves);
}

/// Streams are stored in whole words.
pub fn storedBytes(pairs: u64) u64 {
    return (pairs +| 31) / 32 * 8;
}

pub fn read(allocator: Allocator, stream: []const u8, pairs: usize) Allocator.Error!Codes {
    const words = (first + pairs) / 64 + 1 + padding;
    const planes = try allocator.alloc(u64, 2 * words);
    const codes: Codes = .{ .digits = planes[0..words], .ends = planes[words..], .end = first + pairs };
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

/// The code that starts at `position`. One that is too long gives a number that is no slot.
pub inline fn slotAt(codes: Codes, position: usize) u64 {
    const ends = bitsFrom(codes.ends, position);
    const own = ends ^ ends -% 1;
    return (bitsFrom(codes.digits, position) & own) +% own;
}

/// The first start of a code after `position`.
pub inline fn after(codes: Codes, position: usize) usize {
    return position + @ctz(bitsFrom(codes.ends, position)) + 1;
}

/// The start of the code before the one at `position`.
pub inline fn before(codes: Codes, position: usize) usize {
    return position - 1 - @clz(@as(u32, @truncate(bitsFrom(codes.ends, position - 33))));
}

/// The codes to look for.
pub const Wanted = struct {
    bits: []u8,
    shortest: u5 = 31,
    /// The paper's merged masks: the digits that are 1, and those that are 0, in every wanted code.
    ones: u32 = std.math.maxInt(u32),
    zeros: u32 = std.math.maxInt(u32),

    pub fn init(allocator: Allocator, slots: usize) Allocator.Error!Wanted {
        const bits = try allocator.alloc(u8, slots / 8 + 1);
        @memset(bits, 0);
        return .{ .bits = bits };
    }

    pub fn add(wanted: *Wanted, slot: Slot) void {
        wanted.bits[slot / 8] |= @as(u8, 1) << @intCast(slot % 8);
        wanted.shortest = @min(wanted.shortest, pairsOf(slot));
        wanted.ones &= digitsOf(slot);
        wanted.zeros &= ~digitsOf(slot);
    }
};

/// Yields the positions of the wanted codes in order, a batch at a time.
///
/// Shift-or, turned on its side: each operation tests one digit, or one stretch of ends, of all the
/// codes that start within a vector. Codes that are long enough and fit the masks are then looked up.
pub const Scan = struct {
    codes: Codes,
    wanted: *const Wanted,
    next_word: usize = first / 64,
    /// Relative to the batch.
    found: [batch_words * 64 + 4]u32 = undefined,

    const batch_words = 128;
    /// Each halves the codes that are looked up, and costs as much as looking up 1 in 50.
    const max_tested_digits = 6;

    pub const Batch = struct { base: usize, positions: []const u32 };

    pub fn next(scan: *Scan) ?Batch {
        const codes = scan.codes;
        const word = scan.next_word;
        if (word * 64 >= codes.end) return null;
        scan.next_word = @min(word + batch_words, (codes.end + 63) / 64);
        const count = scan.sieve(word, scan.next_word);
        const near: Codes = .{ .digits = codes.digits[word..], .ends = codes.ends[word..], .end = codes.end - 64 * word };
        return .{ .base = 64 * word, .positions = lookUp(near, scan.wanted.bits.ptr, scan.found[0..count]) };
    }

    noinline fn sieve(scan: *Scan, start: usize, end: usize) usize {
        const codes = scan.codes;
        const wanted = scan.wanted.*;
        var agreed = (wanted.ones | wanted.zeros) & (@as(u32, 1) << wanted.shortest) - 1;
        while (@popCount(agreed) > max_tested_digits) agreed &= agreed - 1;
        var count: usize = 0;
        var word = start;
        while (word < end) : (word += lanes) {
            var passed = longStarts(codes.ends.ptr + word, wanted.shortest);
            var digits = agreed;
            while (digits != 0) : (digits &= digits - 1) {
                const index: u5 = @intCast(@ctz(digits));
                const flip: Words = @splat(@as(u64, wanted.ones >> index & 1) -% 1);
                passed &= shifted(codes.digits[word..][0..lanes].*, codes.digits[word + 1 ..][0..lanes].*, index) ^ flip;
            }
            if (@reduce(.Or, passed) == 0) continue;
            inline for (0..lanes) |lane| count += listBits(passed[lane], @intCast(64 * (word + lane - start)), scan.found[count..].ptr);
        }
        while (count > 0 and 64 * start + scan.found[count - 1] >= codes.end) count -= 1;
        return count;
    }

    /// The starts of the codes of at least `pairs` pairs.
    inline fn longStarts(ends: [*]const u64, pairs: u5) Words {
        var low: Words = ends[0..lanes].*;
        var high: Words = ends[1..][0..lanes].*;
        const starts = shifted((ends - 1)[0..lanes].*, low, 63);
        if (pairs == 1) return starts;
        var covered: u6 = 1;
        while (covered < pairs - 1) {
            const step = @min(covered, pairs - 1 - covered);
            low |= shifted(low, high, step);
            high |= high >> @splat(step);
            covered += step;
        }
        return starts & ~low;
    }

    inline fn shifted(low: Words, high: Words, count: u6) Words {
        return low >> @splat(count) | high << @splat(1) << @splat(63 - count);
    }

    /// Four at a time, since the exact count cannot be predicted.
    inline fn listBits(mask: u64, base: u32, out: [*]u32) usize {
        var rest = mask;
        var next_four = out;
        while (true) : (next_four += 4) {
            inline for (0..4) |i| {
                // Volatile, or the compiler gathers the four into a vector, slowly.
                @as(*volatile u32, &next_four[i]).* = base + @ctz(rest);
                rest &= rest -% 1;
            }
            if (rest == 0) return @popCount(mask);
        }
    }

    noinline fn lookUp(codes: Codes, bits: [*]const u8, positions: []u32) []u32 {
        var kept: usize = 0;
        for (positions) |position| {
            const slot: usize = @intCast(codes.slotAt(position));
            if (bits[slot / 8] >> @intCast(slot % 8) & 1 == 0) continue;
            positions[kept] = position;
            kept += 1;
        }
        return positions[0..kept];
    }
};
