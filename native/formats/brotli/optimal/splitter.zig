//! Cuts a stream into blocks. Given each type's prices, the cheapest way to switch among the types is a
//! shortest path (Viterbi's), with a lane of a vector for each type.
//!
//! libbrotli splits this way too, but by prices that know no contexts. Here a type's price for a symbol is that of
//! the code which its context map selects, so a switch is made only where contexts cannot do the job.

const std = @import("std");
const assert = std.debug.assert;
const Clusters = @import("base").Clusters;
const Model = @import("model.zig");
const pricing = @import("prices.zig");
const Item = @import("symbols.zig").Item;

const Splitter = @This();

/// For each symbol, the types that are best entered there by a switch, and the type to switch from.
entered: []u64,
best_before: []u8,
/// A row for each symbol, with its price in each code.
prices: [Clusters.max_cells + lanes]u16,

pub const bytes_per_item = @sizeOf(u64) + @sizeOf(u8);
const lanes = 16;
const Lanes = @Vector(lanes, u16);
/// The price in a lane that has no type.
const prohibitive = 1 << 14;

/// Replaces the model's blocks. Its types stay as they are, but for those that lose all their symbols.
pub fn split(splitter: *Splitter, model: *Model, items: []const Item, basis: pricing.Basis, switch_bits: u16) void {
    if (model.types == 1) return;
    var row: [Clusters.max_cells / Model.max_types]u16 = undefined;
    for (0..model.codes) |code| {
        pricing.ofCode(model, code, basis, row[0..model.symbols]);
        for (row[0..model.symbols], 0..) |price, symbol| splitter.prices[symbol * model.codes + code] = price;
    }
    var switch_price = switch_bits * pricing.bit;
    while (true) : (switch_price = @min(2 * switch_price, prohibitive)) {
        const last = switch ((model.types - 1) / lanes) {
            inline 0...Model.max_types / lanes - 1 => |more| splitter.advance(more + 1, model, items, switch_price),
            else => unreachable,
        };
        if (splitter.traceBack(model, items, last)) break;
    }
    model.tidyBlocks();
}

/// Returns the best type to end with.
fn advance(
    splitter: *Splitter,
    comptime vectors: usize,
    model: *const Model,
    items: []const Item,
    switch_price: u16,
) u8 {
    const types = model.types;
    const is_plain = hasCodePerType(model);
    var unused: [vectors * lanes]u16 = @splat(0);
    @memset(unused[types..], prohibitive);
    var gathered: [vectors * lanes]u16 = @splat(0);
    // How far each type is behind the best.
    var lags: [vectors]Lanes = @splat(@splat(0));
    var best: u8 = 0;
    for (items, splitter.entered[0..items.len], splitter.best_before[0..items.len]) |*item, *entered, *best_before| {
        var prices = splitter.prices[item.symbol * model.codes ..].ptr;
        if (!is_plain) {
            gather(model, item, prices, gathered[0..types]);
            prices = &gathered;
        }
        best_before.* = best;
        var switches: u64 = 0;
        var least: Lanes = @splat(std.math.maxInt(u16));
        inline for (&lags, 0..) |*lag, i| {
            const entry: Lanes = @splat(switch_price);
            switches |= @as(u64, @as(u16, @bitCast(lag.* > entry))) << i * lanes;
            const excluded: Lanes = unused[i * lanes ..][0..lanes].*;
            const price = @select(u16, excluded == @as(Lanes, @splat(0)), prices[i * lanes ..][0..lanes].*, excluded);
            lag.* = @min(lag.*, entry) + price + excluded;
            least = @min(least, lag.*);
        }
        entered.* = switches;
        const lead: Lanes = @splat(@reduce(.Min, least));
        var leaders: u64 = 0;
        inline for (&lags, 0..) |*lag, i| {
            leaders |= @as(u64, @as(u16, @bitCast(lag.* == lead))) << i * lanes;
            lag.* -= lead;
        }
        best = @ctz(leaders);
    }
    return best;
}

/// Then the row of a symbol's prices by code is also its prices by type.
fn hasCodePerType(model: *const Model) bool {
    for (0..model.types) |block_type| {
        if (!std.mem.allEqual(u8, model.mapOf(block_type), @intCast(block_type))) return false;
    }
    return true;
}

inline fn gather(model: *const Model, item: *const Item, by_code: [*]const u16, by_type: []u16) void {
    const contexts = model.alphabet.contexts();
    var map: [*]const u8 = &model.map_space;
    for (by_type, model.modes[0..by_type.len]) |*price, mode| {
        price.* = by_code[map[item.contexts[@intFromEnum(mode)]]];
        map += contexts;
    }
}

/// Returns false if there are too many blocks.
fn traceBack(splitter: *const Splitter, model: *Model, items: []const Item, last_type: u8) bool {
    var count: usize = 0;
    var block_type = last_type;
    var end = items.len;
    while (end > 0) : (count += 1) {
        if (count == Model.max_blocks) return false;
        var start = end - 1;
        while (start > 0 and splitter.entered[start] >> @intCast(block_type) & 1 == 0) start -= 1;
        model.block_space[count] = .{ .type = block_type, .length = @intCast(end - start) };
        model.start_space[count] = items[start].position;
        block_type = splitter.best_before[start];
        end = start;
    }
    assert(count > 0);
    model.block_count = count;
    std.mem.reverse(Model.Block, model.blocks());
    std.mem.reverse(u32, model.starts());
    return true;
}
