//! The histogram of each context of each block type: of each cell of the context map. Most are small, so
//! only the symbols that occur are listed.

const std = @import("std");
const Clusters = @import("base").Clusters;
const format = @import("../format.zig");
const Model = @import("model.zig");
const Item = @import("symbols.zig").Item;
const Entry = Clusters.Entry;

const Cells = @This();

entries: []Entry,
starts: [max_cells + 1]u32,
/// The counts of the type at hand, by context and symbol. It is all zeros between uses.
table: [max_keys]u32,
/// Where in `table` the counts that are not 0 lie.
keys: [max_keys + 1]u16,

pub const max_cells = Model.max_types * format.literal_contexts;
const max_keys = format.literal_contexts * format.literal_symbols;

pub fn entriesFor(items: usize) usize {
    return @min(items, Model.max_types * max_keys);
}

pub fn init(cells: *Cells, entries: []Entry) void {
    cells.entries = entries;
    @memset(&cells.table, 0);
}

pub inline fn at(cells: *const Cells, cell: usize) []const Entry {
    return cells.entries[cells.starts[cell]..cells.starts[cell + 1]];
}

/// Counts every type of `model`, whose blocks must cover `items`. With `contexts` of 1, contexts are ignored.
pub fn count(cells: *Cells, model: *const Model, items: []const Item, contexts: usize) void {
    const symbol_bits: u4 = @intCast(std.math.log2_int_ceil(usize, model.symbols));
    std.debug.assert(contexts << symbol_bits <= max_keys);
    cells.starts[0] = 0;
    for (0..model.types) |block_type| {
        const mode = @intFromEnum(model.modes[block_type]);
        var used: usize = 0;
        var first: usize = 0;
        for (model.blocks()) |block| {
            defer first += block.length;
            if (block.type != block_type) continue;
            for (items[first..][0..block.length]) |*item| {
                const key = (item.contexts[mode] & contexts - 1) << symbol_bits | item.symbol;
                cells.keys[used] = @intCast(key);
                used += @intFromBool(cells.table[key] == 0);
                cells.table[key] += 1;
            }
        }
        cells.gather(cells.keys[0..used], symbol_bits, cells.starts[block_type * contexts ..][0 .. contexts + 1]);
    }
}

/// Moves the table's counts to the entries from `starts[0]` on, sorted by context.
fn gather(cells: *Cells, keys: []const u16, symbol_bits: u4, starts: []u32) void {
    var next: [format.literal_contexts]u32 = @splat(0);
    for (keys) |key| next[key >> symbol_bits] += 1;
    for (next[0 .. starts.len - 1], 0..) |*each, context| {
        starts[context + 1] = starts[context] + each.*;
        each.* = starts[context];
    }
    for (keys) |key| {
        const symbol = key & (@as(u16, 1) << symbol_bits) - 1;
        const place = &next[key >> symbol_bits];
        cells.entries[place.*] = .{ .symbol = symbol, .count = @floatFromInt(cells.table[key]) };
        place.* += 1;
        cells.table[key] = 0;
    }
}
