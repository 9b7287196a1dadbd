//! Fits a model to a stream, by turns: the splitter moves the blocks under the codes' prices, and the mapper
//! rebuilds the codes from the blocks. Each result is measured in real bits, and kept only if it is smaller.

const std = @import("std");
const Clusters = @import("base").Clusters;
const information = @import("base").information;
const parallel = @import("base").parallel;
const Cells = @import("cells.zig");
const context = @import("../context.zig");
const exceptions = @import("exceptions.zig");
const format = @import("../format.zig");
const Mapper = @import("mapper.zig");
const Model = @import("model.zig");
const pricing = @import("prices.zig");
const Symbols = @import("symbols.zig");
const Splitter = @import("splitter.zig");

const Fitter = @This();

splitter: Splitter,
mapper: Mapper,
trial: Model,
item_space: []Symbols.Item,

pub const Effort = struct {
    /// Whether the model of the last parse is of use, or is only a rival to a new one.
    start: enum { afresh, from_model, both },
    /// How often a new model's first blocks are moved before its types are merged. With 0, it has one block.
    seed_rounds: usize = 0,
    /// A new model starts with a type for each so many symbols.
    symbols_per_type: usize = 400,
    /// The most turns of splitter and mapper.
    rounds: usize = 0,
    /// See splitter.zig.
    stride: usize = 1,
};

/// A new model's first blocks are moved with so many times that stride.
const seed_stride = 8;
/// What a switch of blocks costs: its type and its length.
const switch_bits = 12;
/// While the splitter knows no contexts, it overrates what a switch gains for literals.
const blind_literal_switch_bits = 18;

/// Contexts that end up sharing a code also share its description, which saves about this much for each symbol.
const shared_entry_bits = 1.5;

pub fn workingBytes(items: usize) usize {
    const item_bytes = @sizeOf(Symbols.Item) + Splitter.bytes_per_item;
    return items * item_bytes + Cells.entriesFor(items) * @sizeOf(Clusters.Entry);
}

pub fn init(fitter: *Fitter, arena: std.mem.Allocator, items: usize) std.mem.Allocator.Error!void {
    fitter.item_space = try arena.alloc(Symbols.Item, items);
    fitter.splitter.entered = try arena.alloc(u64, items);
    fitter.splitter.best_before = try arena.alloc(u8, items);
    fitter.mapper.cells.init(try arena.alloc(Clusters.Entry, Cells.entriesFor(items)));
}

pub fn fit(fitter: *Fitter, model: *Model, stream: Symbols, effort: Effort, basis: pricing.Basis) void {
    if (effort.start == .afresh) {
        model.reset(stream.alphabet, stream.symbols);
        stream.fillBlocks(model);
        fitter.mapAfresh(model, stream);
    } else {
        stream.fillBlocks(model);
        fitter.remap(model, stream);
        if (model.types > 1 and effort.rounds > 0) {
            fitter.trial.copyFrom(model);
            fitter.improve(model, stream, effort, basis);
        }
    }
    if (effort.start != .from_model and effort.seed_rounds > 0 and fitter.seed(stream, effort)) {
        fitter.mapAfresh(&fitter.trial, stream);
        fitter.improve(model, stream, effort, .counts);
    }
    if (effort.rounds + effort.seed_rounds == 0) return;
    const rules = exceptions.rulesOf(model) orelse return;
    exceptions.isolate(model, &rules, stream.items, &fitter.trial);
    fitter.remap(&fitter.trial, stream);
    fitter.improve(model, stream, effort, .counts);
}

/// Finds block types for `trial`, without regard to contexts: it starts from equal parts, each a type of its own.
/// Returns false if only one type is left.
fn seed(fitter: *Fitter, stream: Symbols, effort: Effort) bool {
    const items = stream.items;
    const types: usize = @min(Model.max_types, items.len / effort.symbols_per_type);
    if (types < 2) return false;
    const trial = &fitter.trial;
    trial.reset(stream.alphabet, stream.symbols);
    trial.types = types;
    trial.block_count = types;
    for (trial.blocks(), trial.starts(), 0..) |*block, *start, index| {
        const part = parallel.part(items.len, index, types);
        block.* = .{ .type = @intCast(index), .length = @intCast(part.end - part.start) };
        start.* = items[part.start].position;
        trial.modes[index] = .utf8;
    }
    const bits: u16 = if (stream.alphabet == .literals) blind_literal_switch_bits else switch_bits;
    for (1..effort.seed_rounds + 1) |round| {
        fitter.mapper.mergeTypes(trial, stream, if (round == effort.seed_rounds) bits else null);
        fitter.splitter.split(trial, items, .{ .switch_bits = bits, .stride = seed_stride * effort.stride });
    }
    fitter.mapper.mergeTypes(trial, stream, bits);
    return trial.types > 1;
}

/// Works on `trial`, and keeps the smallest in `best`.
fn improve(fitter: *Fitter, best: *Model, stream: Symbols, effort: Effort, basis: pricing.Basis) void {
    const trial = &fitter.trial;
    if (trial.bits < best.bits) best.copyFrom(trial);
    for (0..effort.rounds) |_| {
        const bits = trial.bits;
        fitter.splitter.split(trial, stream.items, .{
            .basis = basis,
            .switch_bits = switch_bits,
            .stride = effort.stride,
        });
        fitter.remap(trial, stream);
        if (trial.bits < best.bits) best.copyFrom(trial);
        if (trial.bits >= bits) return;
    }
}

fn remap(fitter: *Fitter, model: *Model, stream: Symbols) void {
    switch (model.alphabet) {
        .commands => fitter.mapper.mergeTypes(model, stream, switch_bits),
        else => fitter.mapper.mapContexts(model, stream, .from_map),
    }
    model.measure();
}

fn mapAfresh(fitter: *Fitter, model: *Model, stream: Symbols) void {
    if (model.alphabet == .literals) fitter.chooseModes(model, stream);
    switch (model.alphabet) {
        .commands => fitter.mapper.mergeTypes(model, stream, null),
        else => fitter.mapper.mapContexts(model, stream, .afresh),
    }
    model.measure();
}

/// Gives each type the mode whose contexts tell the most. Without clustering, that is judged by what each context
/// would gain by a code of its own over a code that it shares with all the others.
noinline fn chooseModes(fitter: *Fitter, model: *Model, stream: Symbols) void {
    const cells = &fitter.mapper.cells;
    var best: [Model.max_types]context.Mode = undefined;
    var best_gains: [Model.max_types]f32 = @splat(-1);
    for ([_]context.Mode{ .utf8, .lsb6, .msb6, .signed }) |mode| {
        @memset(model.modes[0..model.types], mode);
        cells.count(model, stream.items, format.literal_contexts);
        for (0..model.types) |block_type| {
            const first = block_type * format.literal_contexts;
            const all = cells.entries[cells.starts[first]..cells.starts[first + format.literal_contexts]];
            var shared: [format.literal_symbols]f32 = @splat(0);
            var total: f32 = 0;
            for (all) |entry| {
                shared[entry.symbol] += entry.count;
                total += entry.count;
            }
            for (&shared) |*each| each.* = if (each.* > 0) log2(total) - log2(each.*) else 0;
            var gain: f32 = 0;
            for (first..first + format.literal_contexts) |cell| {
                const histogram = cells.at(cell);
                var bits: f32 = 0;
                for (histogram) |entry| bits += entry.count * shared[entry.symbol];
                const credit = shared_entry_bits * @as(f32, @floatFromInt(histogram.len));
                if (histogram.len > 0) gain += @max(0, bits + credit - Clusters.costAlone(histogram, stream.span));
            }
            if (gain <= best_gains[block_type]) continue;
            best_gains[block_type] = gain;
            best[block_type] = mode;
        }
    }
    @memcpy(model.modes[0..model.types], best[0..model.types]);
}

fn log2(count: f32) f32 {
    return @as(f32, @floatFromInt(information.log2(@intFromFloat(count)))) / (1 << information.fraction_bits);
}
