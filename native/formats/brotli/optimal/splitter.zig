//! Cuts a stream into blocks. Given each type's prices, the cheapest way to switch among the types is a
//! shortest path (Viterbi's), with a lane of a vector for each type.
//!
//! libbrotli splits this way too, but by prices that know no contexts. Here a type's price for a symbol is that of
//! the code which its context map selects, so a switch is made only where contexts cannot do the job.
//!
//! A step of the path waits for the last, but adding up prices does not. So a step may take a *stride* of several
//! symbols, and each switch is moved to its best place afterwards.

const std = @import("std");
const assert = std.debug.assert;
const beam = @import("lz").beam.pricing;
const simd = @import("base").simd;
const format = @import("../format.zig");
const Model = @import("model.zig");
const pricing = @import("prices.zig");
const Item = @import("symbols.zig").Item;

const Splitter = @This();

/// For each step, the types that are best entered there by a switch, and the type to switch from.
entered: []u64,
best_before: []u8,
/// A row of `width` for each context and symbol, with its price in each type.
prices: [format.literal_contexts * format.literal_symbols * Model.max_types]u8 align(lanes),
width: usize,
/// What a context adds to the index of a row. It is 0 if no type's price depends on the context.
context_rows: usize,

pub const bytes_per_item = @sizeOf(u64) + @sizeOf(u8);
pub const max_stride = 32;
const lanes = 16;
const max_vectors = Model.max_types / lanes;
const Lanes = @Vector(lanes, u16);
const Bytes = @Vector(lanes, u8);
const modes = @typeInfo(@FieldType(Item, "contexts")).array.len;
/// With the prices of a stride, it still fits a lane.
const max_switch_price = 1 << 14;

pub const Effort = struct { basis: pricing.Basis = .counts, switch_bits: u16, stride: usize = 1 };

/// Replaces the model's blocks. Its types stay as they are, but for those that lose all their symbols.
pub fn split(splitter: *Splitter, model: *Model, items: []const Item, effort: Effort) void {
    assert(effort.stride <= max_stride);
    if (model.types == 1) return;
    splitter.tabulate(model, effort.basis);
    var switch_price = effort.switch_bits * beam.bit;
    while (true) : (switch_price = @min(2 * switch_price, max_switch_price)) {
        const last = switch (splitter.width / lanes) {
            inline 1, max_vectors => |vectors| splitter.advance(vectors, model, items, effort.stride, switch_price),
            else => unreachable,
        };
        if (splitter.traceBack(model, items, effort.stride, last)) break;
    }
    model.tidyBlocks();
}

noinline fn tabulate(splitter: *Splitter, model: *const Model, basis: pricing.Basis) void {
    const contexts = if (hasCodePerType(model)) 1 else model.alphabet.contexts();
    const width: usize = if (model.types <= lanes) lanes else Model.max_types;
    splitter.width = width;
    splitter.context_rows = if (contexts == 1) 0 else model.symbols;
    // A lane that has no type is never the best.
    @memset(splitter.prices[0 .. contexts * model.symbols * width], beam.never);
    for (0..model.codes) |code| {
        var space: [format.command_symbols]u16 = undefined;
        const row = space[0..model.symbols];
        pricing.ofCode(model, code, basis, row);
        for (row) |*price| price.* = beam.narrowed(price.*, pricing.fraction_bits);
        for (0..model.types) |block_type| for (model.mapOf(block_type)[0..contexts], 0..) |own, context| {
            if (own != code) continue;
            const column = splitter.prices[context * model.symbols * width + block_type ..].ptr;
            for (row, 0..) |price, symbol| column[symbol * width] = @intCast(price);
        };
    }
}

fn hasCodePerType(model: *const Model) bool {
    for (0..model.types) |block_type| {
        const map = model.mapOf(block_type);
        if (!std.mem.allEqual(u8, map, map[0])) return false;
    }
    return true;
}

inline fn rowOf(splitter: *const Splitter, item: *const Item, mode: usize, width: usize) [*]const u8 {
    return splitter.prices[(item.contexts[mode] * splitter.context_rows + item.symbol) * width ..].ptr;
}

/// Returns the best type to end with.
noinline fn advance(
    noalias splitter: *const Splitter,
    comptime vectors: usize,
    model: *const Model,
    items: []const Item,
    stride: usize,
    switch_price: u16,
) u8 {
    const width = vectors * lanes;
    // The lanes of each mode in use.
    var masks: [modes][width]u16 = @splat(@splat(0));
    var used: std.bit_set.IntegerBitSet(modes) = .initEmpty();
    for (0..width) |lane| {
        const mode = if (splitter.context_rows == 0 or lane >= model.types) model.modes[0] else model.modes[lane];
        masks[@intFromEnum(mode)][lane] = std.math.maxInt(u16);
        used.set(@intFromEnum(mode));
    }
    // How far each type is behind the best.
    var lags: [vectors]Lanes = @splat(@splat(0));
    var best: u8 = 0;
    var strides = std.mem.window(Item, items, stride, stride);
    var step: usize = 0;
    while (strides.next()) |some| : (step += 1) {
        var prices: [vectors]Lanes = @splat(@splat(0));
        var rest = used;
        while (rest.toggleFirstSet()) |mode| {
            var sums: [vectors]Lanes = @splat(@splat(0));
            for (some) |*item| {
                const row = splitter.rowOf(item, mode, width);
                inline for (&sums, 0..) |*sum, i| sum.* += @as(Bytes, row[i * lanes ..][0..lanes].*);
                simd.keepRolled();
            }
            inline for (&prices, sums, 0..) |*price, sum, i| price.* |= sum & masks[mode][i * lanes ..][0..lanes].*;
        }
        splitter.best_before[step] = best;
        var switches: u64 = 0;
        var least: Lanes = @splat(std.math.maxInt(u16));
        inline for (&lags, prices, 0..) |*lag, price, i| {
            const kept = @min(lag.*, @as(Lanes, @splat(switch_price)));
            switches |= @as(u64, ~simd.equal16(kept, lag.*)) << i * lanes;
            lag.* = kept + price;
            least = @min(least, lag.*);
        }
        splitter.entered[step] = switches;
        const lead: Lanes = @splat(@reduce(.Min, least));
        var leaders: u64 = 0;
        inline for (&lags, 0..) |*lag, i| {
            leaders |= @as(u64, simd.equal16(lag.*, lead)) << i * lanes;
            lag.* -= lead;
        }
        best = @ctz(leaders);
    }
    return best;
}

/// Returns false if there are too many blocks.
fn traceBack(
    splitter: *const Splitter,
    model: *Model,
    items: []const Item,
    stride: usize,
    last_type: u8,
) bool {
    var count: usize = 0;
    var block_type = last_type;
    var step = (items.len + stride - 1) / stride;
    var end = items.len;
    while (step > 0) : (count += 1) {
        if (count == Model.max_blocks) return false;
        step -= 1;
        while (step > 0 and splitter.entered[step] >> @intCast(block_type) & 1 == 0) step -= 1;
        const before = splitter.best_before[step];
        const near = items[0 .. @min(end, (step + 1) * stride) - 1];
        const types = .{ before, block_type };
        const start = if (step == 0) 0 else splitter.bestSwitch(model, near, (step - 1) * stride + 1, types);
        model.block_space[count] = .{ .type = block_type, .length = @intCast(end - start) };
        model.start_space[count] = items[start].position;
        block_type, end = .{ before, start };
    }
    assert(count > 0);
    model.block_count = count;
    std.mem.reverse(Model.Block, model.blocks());
    std.mem.reverse(u32, model.starts());
    return true;
}

/// The best place for a switch between two types, from `earliest` up to the end of `items`.
fn bestSwitch(
    splitter: *const Splitter,
    model: *const Model,
    items: []const Item,
    earliest: usize,
    types: [2]u8,
) usize {
    var best: i64 = @intCast(earliest);
    var balance = best;
    for (items[earliest..]) |*item| {
        inline for (types, .{ 1, -1 }) |block_type, sign| {
            const price: i64 = splitter.rowOf(item, @intFromEnum(model.modes[block_type]), splitter.width)[block_type];
            balance += sign * (price << 32);
        }
        balance += 1;
        best = @min(best, balance);
    }
    return @as(u32, @truncate(@as(u64, @bitCast(best))));
}
