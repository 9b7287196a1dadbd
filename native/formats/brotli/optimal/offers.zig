//! For each position of a part, the cheapest offers to arrive there by a copy.
//!
//! Offers compete in a few slots, chosen by their distance, so that a dearer copy survives if it leaves another
//! last distance. A copy is offered at all its lengths, eight to a vector.

const std = @import("std");
const assert = std.debug.assert;
const Workspace = @import("lz").parse.Workspace;
const simd = @import("base").simd;
const format = @import("../format.zig");
const rules = @import("candidates.zig").rules;
const pricing = @import("prices.zig");

const Offers = @This();

/// A row for each slot.
prices: [*]u32,
ways: [*]u32,
row_length: usize,
slots: usize,

pub const max_slots = 8;
pub const unreached = 1 << 30;
/// The same on every target, since a vector may offer a few more short lengths than it was asked to.
const lanes = 8;
const Lanes = @Vector(lanes, u32);

/// How an offer came about: from which run of which position, and by which of its copies.
pub const Way = packed struct(u32) {
    /// In the part.
    offset: u17,
    run: u4,
    /// A short code, or one of those below.
    choice: u11,

    pub const long_repeat = format.short_codes.len;
    pub const first_match = long_repeat + 1;
    pub const first_word = first_match + rules.max_length;
};

/// A copy on offer, whatever its length.
pub const Copy = struct {
    way: Way,
    /// The last distance after it.
    distance: u32,
    /// Of the path up to where it starts.
    price: u32,
    prices: pricing.CopyPrices,

    pub inline fn priceOf(copy: Copy, length: usize) u32 {
        return copy.price + copy.prices.ofLength(length);
    }
};

pub fn workingBytes(slots: usize, positions: usize) usize {
    return 2 * Workspace.bytesFor(u32, slots * rowLength(positions));
}

/// With room for a vector at the end, and so that the rows fall into different sets of the cache.
fn rowLength(positions: usize) usize {
    return std.mem.alignForward(usize, positions, 256) + 5 * 16;
}

pub fn init(workspace: *Workspace, slots: usize, positions: usize) Offers {
    assert(slots <= max_slots and std.math.isPowerOfTwo(slots));
    const row_length = rowLength(positions);
    const prices = workspace.take(u32, slots * row_length);
    for (0..prices.len / lanes) |i| prices[i * lanes ..][0..lanes].* = splat(unreached);
    const ways = workspace.take(u32, slots * row_length);
    return .{ .prices = prices.ptr, .ways = ways.ptr, .row_length = row_length, .slots = slots };
}

pub inline fn priceAt(offers: Offers, slot: usize, offset: usize) u32 {
    return offers.prices[slot * offers.row_length + offset];
}

pub inline fn wayAt(offers: Offers, slot: usize, offset: usize) Way {
    return @bitCast(offers.ways[slot * offers.row_length + offset]);
}

pub const hash_values = 64;

pub inline fn hashOf(distance: u32) usize {
    return (distance *% 0x9e37_79b1) / ((1 << 32) / hash_values);
}

/// Where the offers of this copy go, by their length.
inline fn targetOf(offers: Offers, copy: Copy) usize {
    return (hashOf(copy.distance) & offers.slots - 1) * offers.row_length + copy.way.offset;
}

pub inline fn addOne(offers: Offers, copy: Copy, length: usize, price: u32) void {
    const target = offers.targetOf(copy) + length;
    const is_better = price < offers.prices[target];
    offers.prices[target] = simd.select(is_better, price, offers.prices[target]);
    offers.ways[target] = simd.select(is_better, @as(u32, @bitCast(copy.way)), offers.ways[target]);
}

/// Offers lengths that the row of prices covers: up to `longest`, and from `shortest` or a little less.
pub inline fn addShort(offers: Offers, copy: Copy, shortest: usize, longest: usize) void {
    assert(longest <= pricing.max_row_length);
    const by_context: @Vector(4, u32) = @as(@Vector(4, u16), copy.prices.distance.*);
    const first_contexts = [lanes]i32{ 0, 1, 2, 3, 3, 3, 3, 3 };
    const first_base = splat(copy.price) + @shuffle(u32, by_context, undefined, first_contexts);
    const later_base = splat(copy.price + by_context[3]);
    var index = (@as(usize, @min(shortest, longest)) -| format.min_copy_length) / lanes * lanes;
    var base = if (index == 0) first_base else later_base;
    const target = offers.targetOf(copy) + format.min_copy_length;
    var last_lane = @as(i32, @intCast(longest)) - @as(i32, @intCast(index + format.min_copy_length));
    while (true) {
        const commands: @Vector(lanes, u16) = copy.prices.row.by_length[index..][0..lanes].*;
        offers.lower(target + index, base + @as(Lanes, commands), last_lane, copy.way);
        if (last_lane < lanes) return;
        index += lanes;
        last_lane -= lanes;
        base = later_base;
        simd.keepRolled();
    }
}

/// Offers the lengths from `shortest` to `longest` that lie beyond the row. There, all lengths of one copy
/// code cost the same.
pub fn addLong(offers: Offers, copy: Copy, shortest: usize, longest: usize) void {
    const target = offers.targetOf(copy);
    var length: usize = @max(shortest, pricing.max_row_length + 1);
    while (length <= longest) {
        const range = format.copy_lengths[format.copyCode(@intCast(length))];
        const last = @min(longest, range.base + (@as(usize, 1) << range.extra_bits) - 1);
        const prices = splat(copy.priceOf(length));
        while (length <= last) : (length += lanes) {
            offers.lower(target + length, prices, @intCast(last - length), copy.way);
        }
        length = last + 1;
    }
}

/// Takes the better of the old and the new offer, in the lanes up to `last_lane`.
inline fn lower(offers: Offers, target: usize, new: Lanes, last_lane: i32, way: Way) void {
    const Signed = @Vector(lanes, i32);
    const prices = offers.prices[target..][0..lanes];
    const ways = offers.ways[target..][0..lanes];
    const is_within = std.simd.iota(i32, lanes) <= @as(Signed, @splat(last_lane));
    const is_better = is_within & (@as(Signed, @bitCast(new)) < @as(Signed, @bitCast(prices.*)));
    prices.* = @select(u32, is_better, new, prices.*);
    ways.* = @select(u32, is_better, splat(@bitCast(way)), ways.*);
}

inline fn splat(value: u32) Lanes {
    return @splat(value);
}
