//! A prefix code spends a whole bit on a symbol that is nearly certain, but none if it is the only one. So where a code
//! has few other symbols, these *exceptions* are better off in blocks of their own. No price leads there, since the
//! gain comes only with the last of them.

const std = @import("std");
const histogram = @import("base").histogram;
const Clusters = @import("base").Clusters;
const Model = @import("model.zig");
const Item = @import("symbols.zig").Item;

/// For two switches of blocks.
const exception_bits = 20;
/// For a further type and its codes.
const min_gain_bits = 300;
const no_rule = std.math.maxInt(u16);

/// For each code, the one symbol that it is to keep, or `no_rule`.
pub const Rules = [Clusters.max_clusters]u16;

/// Null if there is too little to gain.
pub fn rulesOf(model: *const Model) ?Rules {
    var rules: Rules = undefined;
    var gain: usize = 0;
    var room = (Model.max_blocks - model.block_count) / 2;
    for (rules[0..model.codes], 0..) |*rule, code| {
        const counts = model.counts(code);
        const total = histogram.total(counts);
        const exceptions = total - histogram.largest(counts);
        rule.* = no_rule;
        if (exceptions == 0 or exceptions > room or total <= exceptions * exception_bits) continue;
        rule.* = @intCast(std.mem.findMax(u32, counts));
        gain += total - exceptions * exception_bits;
        room -= exceptions;
    }
    return if (gain >= min_gain_bits and model.types < Model.max_types) rules else null;
}

/// Makes `trial` the model with a new type for all exceptions. Its codes are yet to be made.
pub noinline fn isolate(model: *const Model, rules: *const Rules, items: []const Item, trial: *Model) void {
    trial.copyFrom(model);
    const new: u8 = @intCast(model.types);
    trial.types += 1;
    trial.block_count = 0;
    var first: usize = 0;
    for (model.blocks()) |block| {
        const map, const mode = .{ model.mapOf(block.type), model.modes[block.type] };
        for (items[first..][0..block.length]) |item| {
            const rule = rules[map[item.contexts[@intFromEnum(mode)]]];
            const is_exception = rule != no_rule and rule != item.symbol;
            if (is_exception) trial.modes[new] = mode;
            append(trial, if (is_exception) new else block.type, item.position);
        }
        first += block.length;
    }
    @memset(trial.mapOf(new), 0);
    trial.tidyBlocks();
}

inline fn append(model: *Model, block_type: u8, position: u32) void {
    if (model.block_count == 0 or model.block_space[model.block_count - 1].type != block_type) {
        model.block_space[model.block_count] = .{ .type = block_type, .length = 0 };
        model.start_space[model.block_count] = position;
        model.block_count += 1;
    }
    model.block_space[model.block_count - 1].length += 1;
}
