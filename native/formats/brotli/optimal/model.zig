//! How one alphabet of a meta-block is coded: its blocks, their types, and a prefix code for each context of
//! each type. Commands have a single context, so there each type has its own code.

const std = @import("std");
const assert = std.debug.assert;
const Clusters = @import("base").Clusters;
const Switches = @import("../block_switches.zig");
const context = @import("../context.zig");
const ContextMap = @import("../context_map.zig");
const format = @import("../format.zig");
const prefix_code = @import("../prefix_code.zig");

const Model = @This();

alphabet: Alphabet,
symbols: usize,
block_count: usize,
types: usize,
codes: usize,
/// What the symbols, their codes and their switches take, without extra bits. `measure` sets it.
bits: usize,
block_space: [max_blocks]Block,
/// The position in the meta-block of each block's first symbol; 0 for the first block. By these, the blocks
/// carry over to another parse.
start_space: [max_blocks]u32,
modes: [max_types]context.Mode,
map_space: [max_types * format.literal_contexts]u8,
/// A row of `symbols` for each code.
count_space: [Clusters.max_cells]u32,
length_space: [Clusters.max_cells]u8,

pub const Block = Switches.Block;
/// The splitter keeps a bit for each type in one word. Meta-blocks are short enough to need no more.
pub const max_types = 64;
pub const max_blocks = 8192;

pub const Alphabet = enum {
    literals,
    commands,
    distances,

    pub fn contexts(alphabet: Alphabet) usize {
        return switch (alphabet) {
            .literals => format.literal_contexts,
            .commands => 1,
            .distances => format.distance_contexts,
        };
    }
};

/// One block and one code, whose counts are all 0.
pub fn reset(model: *Model, alphabet: Alphabet, symbols: usize) void {
    model.alphabet = alphabet;
    model.symbols = symbols;
    model.block_count = 1;
    model.block_space[0] = .{ .type = 0, .length = 0 };
    model.start_space[0] = 0;
    model.types = 1;
    model.modes[0] = .utf8;
    model.codes = 1;
    @memset(model.map(), 0);
    @memset(model.counts(0), 0);
}

/// Copies only what is in use.
pub noinline fn copyFrom(model: *Model, other: *const Model) void {
    inline for (.{ "alphabet", "symbols", "block_count", "types", "codes", "bits", "modes" }) |name| {
        @field(model, name) = @field(other, name);
    }
    @memcpy(model.blocks(), other.blocks());
    @memcpy(model.starts(), other.starts());
    @memcpy(model.map(), other.map());
    const cells = other.codes * other.symbols;
    @memcpy(model.count_space[0..cells], other.count_space[0..cells]);
    @memcpy(model.length_space[0..cells], other.length_space[0..cells]);
}

/// A slice of `Item` that is constant if the model is.
fn Slice(comptime ModelPointer: type, comptime Item: type) type {
    return if (@typeInfo(ModelPointer).pointer.is_const) []const Item else []Item;
}

pub inline fn blocks(model: anytype) Slice(@TypeOf(model), Block) {
    return model.block_space[0..model.block_count];
}

pub inline fn starts(model: anytype) Slice(@TypeOf(model), u32) {
    return model.start_space[0..model.block_count];
}

/// The code for each context of each type.
pub inline fn map(model: anytype) Slice(@TypeOf(model), u8) {
    return model.map_space[0 .. model.types * model.alphabet.contexts()];
}

pub inline fn mapOf(model: anytype, block_type: usize) Slice(@TypeOf(model), u8) {
    return model.map_space[block_type * model.alphabet.contexts() ..][0..model.alphabet.contexts()];
}

pub inline fn counts(model: anytype, code: usize) Slice(@TypeOf(model), u32) {
    return model.count_space[code * model.symbols ..][0..model.symbols];
}

pub inline fn lengths(model: anytype, code: usize) Slice(@TypeOf(model), u8) {
    return model.length_space[code * model.symbols ..][0..model.symbols];
}

/// How many symbols the blocks hold.
pub fn symbolCount(model: *const Model) usize {
    var count: usize = 0;
    for (model.blocks()) |block| count += block.length;
    return count;
}

/// Builds each code from its counts, and sets `bits`.
pub noinline fn measure(model: *Model) void {
    for (0..model.codes) |code| prefix_code.lengthsFor(model.counts(code), .exact, model.lengths(code));
    model.bits = model.bitsWith(.quick);
}

/// What the model and its symbols take with the codes as they are. The writer's search is `thorough`.
pub fn bitsWith(model: *const Model, comptime search: @EnumLiteral()) usize {
    assert(model.alphabet != .commands or model.codes == model.types);
    var bits = Switches.totalBits(model.blocks(), model.types, search);
    if (model.alphabet == .literals) bits += 2 * model.types;
    if (model.alphabet != .commands) {
        const context_map: ContextMap = .init(model.map(), model.codes, search);
        bits += if (search == .quick) context_map.bits else context_map.exactBits();
    }
    for (0..model.codes) |code| {
        bits += prefix_code.Description.init(model.lengths(code), search).bits;
        bits += prefix_code.dataBits(model.counts(code), model.lengths(code));
    }
    return bits;
}

/// Trades a little of the data for shorter descriptions. It only lowers what the model takes.
pub fn shapeCodes(model: *Model, rounds: usize) void {
    for (0..model.codes) |code| prefix_code.shape(model.counts(code), model.lengths(code), rounds);
}

/// Drops the blocks that are empty and the types that have no block, joins neighbours of one type, and numbers
/// the types in order of appearance, as the format needs for the first and favours for the rest.
pub noinline fn tidyBlocks(model: *Model) void {
    const old_modes = model.modes;
    var old_map: [model.map_space.len]u8 = undefined;
    @memcpy(old_map[0..model.map().len], model.map());
    const contexts = model.alphabet.contexts();
    var numbers: [max_types]?u8 = @splat(null);
    var types: u8 = 0;
    var kept: usize = 0;
    for (model.blocks(), model.starts(), 1..) |block, start, number| {
        if (block.length == 0 and (kept > 0 or number < model.block_count)) continue;
        if (numbers[block.type] == null) {
            numbers[block.type] = types;
            model.modes[types] = old_modes[block.type];
            @memcpy(model.mapOf(types), old_map[block.type * contexts ..][0..contexts]);
            types += 1;
        }
        if (kept > 0 and model.block_space[kept - 1].type == numbers[block.type]) {
            model.block_space[kept - 1].length += block.length;
            continue;
        }
        model.block_space[kept] = .{ .type = numbers[block.type].?, .length = block.length };
        model.start_space[kept] = if (kept == 0) 0 else start;
        kept += 1;
    }
    model.block_count = kept;
    model.types = types;
}

/// A model for each alphabet, and all else that a meta-block's header states.
pub const Set = struct {
    literals: Model,
    commands: Model,
    distances: Model,
    coding: format.DistanceCoding,

    pub fn of(set: *Set, alphabet: Alphabet) *Model {
        return switch (alphabet) {
            inline else => |known| &@field(set, @tagName(known)),
        };
    }

    pub fn copyFrom(set: *Set, other: *const Set) void {
        set.literals.copyFrom(&other.literals);
        set.commands.copyFrom(&other.commands);
        set.distances.copyFrom(&other.distances);
        set.coding = other.coding;
    }
};
