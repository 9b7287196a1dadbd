//! Finds every occurrence of a set of codes in one pass, which skips the blocks that have none of them.
//!
//! Prasad and Garg's shift-or takes one step for each bit of the stream. Here the roles are swapped: each
//! operation tests one digit, or the minimum length, of all the codes that start within a vector. That
//! works on the digits in which all wanted codes agree. With more than a few codes they agree in none, and
//! then the first digits of each code that is long enough are looked up in a table.

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;
const Codes = @import("codes.zig");
const Directory = @import("directory.zig");

const Scan = @This();

codes: Codes,
directory: Directory,
/// The blocks to read, unless it is all of them.
marked: ?std.DynamicBitSetUnmanaged,
/// A bit for each wanted slot.
wanted: []u8,
/// Not zero for the digits that may follow the start of a wanted code.
prefixes: *[1 << prefix_digits]u8,
shortest: u5 = 31,
/// The merged masks: the digits that are 1, and those that are 0, in every wanted code.
ones: u32 = std.math.maxInt(u32),
zeros: u32 = std.math.maxInt(u32),
next_limb: usize = Codes.first / 64,

const lanes = simd.vector_bytes / 8;
const Limbs = @Vector(lanes, u64);
/// The table fills most of a first-level cache.
const prefix_digits = 15;
/// One 8-byte load of the digits holds the prefixes of all codes that start in its first 6 bytes.
const window_bytes = 6;
/// Limbs that are sieved at a time. The hits of a batch must fit the stack.
const batch_limbs = 48 * lanes;
/// Each digit that the sieve tests halves the codes that pass, and costs as much as looking up 1 code in 50.
const max_tested_digits = 6;

pub const Found = [batch_limbs * 64]usize;

pub fn init(arena: Allocator, codes: Codes, directory: Directory) Allocator.Error!Scan {
    const scan: Scan = .{
        .codes = codes,
        .directory = directory,
        .marked = try .initEmpty(arena, directory.blocks),
        .wanted = try arena.alloc(u8, directory.list_ends.len / 8 + 1),
        .prefixes = try arena.create([1 << prefix_digits]u8),
    };
    @memset(scan.wanted, 0);
    @memset(scan.prefixes, 0);
    return scan;
}

pub fn want(scan: *Scan, slot: Codes.Slot) void {
    scan.wanted[slot / 8] |= @as(u8, 1) << @intCast(slot % 8);
    scan.shortest = @min(scan.shortest, Codes.pairsOf(slot));
    scan.ones &= Codes.digitsOf(slot);
    scan.zeros &= ~Codes.digitsOf(slot);
    var prefix = Codes.digitsOf(slot) % scan.prefixes.len;
    while (prefix < scan.prefixes.len) : (prefix += @as(u32, 1) << Codes.pairsOf(slot)) scan.prefixes[prefix] = 1;
    const marked = if (scan.marked) |*set| set else return;
    if (scan.directory.blocksOf(slot)) |blocks| {
        for (blocks) |block| marked.set(block);
    } else scan.marked = null;
}

/// The first marked block from `block` on, or else the number of blocks.
fn markedFrom(marked: std.DynamicBitSetUnmanaged, block: usize) usize {
    const bits = @bitSizeOf(usize);
    var first = block;
    while (first < marked.bit_length) : (first += bits - first % bits) {
        const rest = marked.masks[first / bits] >> @intCast(first % bits);
        if (rest != 0) return first + @ctz(rest);
    }
    return marked.bit_length;
}

/// Moves to the next marked block, and returns how many limbs to read from there.
fn skip(scan: *Scan) usize {
    const marked = scan.marked orelse return batch_limbs;
    const shift = scan.directory.shift;
    var block = markedFrom(marked, scan.next_limb >> shift);
    scan.next_limb = @max(scan.next_limb, block << shift);
    const batch_end = scan.next_limb + batch_limbs;
    while (block < marked.bit_length and marked.isSet(block) and block << shift < batch_end) block += 1;
    const following = markedFrom(marked, block) << shift;
    for (0..2) |line| {
        simd.prefetch(scan.codes.digits.ptr, following + 8 * line);
        simd.prefetch(scan.codes.ends.ptr, following + 8 * line);
    }
    return @min(batch_limbs, (block << shift) - scan.next_limb);
}

/// The positions of the wanted codes in the next batch. There must be one left.
pub fn next(scan: *Scan, found: *Found) []usize {
    const most = scan.skip();
    const limb = scan.next_limb;
    const count = @min(most, scan.codes.end / 64 + 1 - limb);
    scan.next_limb += count;
    var agreed = (scan.ones | scan.zeros) & (@as(u32, 1) << scan.shortest) - 1;
    while (@popCount(agreed) > max_tested_digits) agreed &= agreed - 1;

    var passed: [batch_limbs + lanes]u64 = undefined;
    scan.sieve(limb, agreed, passed[0..count]);
    passed[count - 1] &= scan.codes.heldIn(scan.next_limb - 1);
    passed[count..][0..2].* = .{ 0, 0 };
    if (@popCount(agreed) < max_tested_digits) return scan.lookUp(limb, passed[0..count], found);
    var total: usize = 0;
    for (passed[0..count], limb..) |starts, index| total = scan.confirm(64 * index, starts, found, total);
    return found[0..total];
}

/// Marks the starts of the codes that are long enough, and have the `agreed` digits.
noinline fn sieve(scan: *const Scan, first_limb: usize, agreed: u32, passed: []u64) void {
    const ends = scan.codes.ends.ptr + first_limb;
    const digits = scan.codes.digits.ptr + first_limb;
    const ones = scan.ones;
    const unended = scan.shortest - 1;
    switch (std.math.log2_int(u32, unended | 1)) {
        inline 0...4 => |doublings| {
            const remainder = unended -| (1 << doublings);
            var limb: usize = 0;
            while (limb < passed.len) : (limb += lanes) {
                var starts = shifted((ends + limb - 1)[0..lanes].*, ends[limb..][0..lanes].*, 63);
                if (unended > 0) starts &= ~endsWithin(ends + limb, doublings, remainder);
                var rest = agreed;
                while (rest != 0) : (rest &= rest - 1) {
                    const index: u5 = @intCast(@ctz(rest));
                    const flip: Limbs = @splat(@as(u64, ones >> index & 1) -% 1);
                    starts &= shifted(digits[limb..][0..lanes].*, digits[limb + 1 ..][0..lanes].*, index) ^ flip;
                }
                passed.ptr[limb..][0..lanes].* = starts;
            }
        },
        else => unreachable,
    }
}

/// The positions that have an end within `2^doublings + remainder` pairs.
inline fn endsWithin(ends: [*]const u64, comptime doublings: u5, remainder: u5) Limbs {
    var low: Limbs = ends[0..lanes].*;
    var high: Limbs = ends[1..][0..lanes].*;
    inline for (0..doublings) |step| {
        low |= shifted(low, high, 1 << step);
        high |= high >> @splat(1 << step);
    }
    return low | shifted(low, high, remainder);
}

inline fn shifted(low: Limbs, high: Limbs, count: u6) Limbs {
    return low >> @splat(count) | high << @splat(1) << @splat(63 - count);
}

noinline fn lookUp(scan: *const Scan, first_limb: usize, passed: []const u64, found: *Found) []usize {
    const digits: [*]const u8 = @ptrCast(scan.codes.digits.ptr + first_limb);
    const prefixes = scan.prefixes;
    var total: usize = 0;
    var byte: usize = 0;
    while (byte < 8 * passed.len) : (byte += window_bytes) {
        const starts = simd.load(u64, @as([*]const u8, @ptrCast(passed.ptr)) + byte) & (1 << 8 * window_bytes) - 1;
        const window = simd.load(u64, digits + byte);
        var rest = starts;
        var any: u8 = 0;
        while (true) {
            // Five at a time, since the exact count cannot be predicted.
            inline for (0..5) |_| {
                any |= prefixes[@intCast((window >> @truncate(@ctz(rest))) % prefixes.len)];
                rest &= rest -% 1;
            }
            if (rest == 0) break;
        }
        if (any != 0) total = scan.confirm(64 * first_limb + 8 * byte, starts, found, total);
    }
    return found[0..total];
}

/// Appends to `found` those of `starts` whose codes are wanted, and returns the new total.
inline fn confirm(scan: *const Scan, base: usize, starts: u64, found: *Found, so_far: usize) usize {
    var total = so_far;
    var rest = starts;
    while (rest != 0) : (rest &= rest - 1) {
        const slot: usize = @intCast(scan.codes.slotAt(base + @ctz(rest)));
        found[total] = base + @ctz(rest);
        total += scan.wanted[slot / 8] >> @intCast(slot % 8) & 1;
    }
    return total;
}
