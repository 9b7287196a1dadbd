//! The symbols of one alphabet in a parse, in order.

const std = @import("std");
const Command = @import("command.zig").Command;
const context = @import("../context.zig");
const format = @import("../format.zig");
const Model = @import("model.zig");

const Symbols = @This();

alphabet: Model.Alphabet,
/// The size of the alphabet.
symbols: usize,
items: []const Item,
/// The highest symbol that occurs, plus 1.
span: usize,
/// What follows the symbols in the stream.
extra_bits: usize,

pub const Item = struct {
    symbol: u16,
    /// By context mode. In the alphabets that have no modes, all four are the same.
    contexts: [4]u8,
    /// In the meta-block. That of a command is where its copy starts.
    position: u32,
};

/// The bytes of a meta-block, and the two before them, which give the first literals their context.
pub const Bytes = struct {
    bytes: []const u8,
    /// The last, then the second last.
    before: [2]u8,

    pub inline fn preceding(self: Bytes, position: usize) [2]u8 {
        if (position >= 2) return .{ self.bytes[position - 1], self.bytes[position - 2] };
        return if (position == 1) .{ self.bytes[0], self.before[0] } else self.before;
    }
};

/// `context.tables` with the four modes side by side.
const context_quads = quads: {
    @setEvalBranchQuota(10_000);
    var quads: [2][256]@Vector(4, u8) = undefined;
    for (&quads, 0..) |*table, which| for (table, 0..) |*quad, byte| {
        var modes: [4]u8 = undefined;
        for (&modes, context.tables) |*each, tables| each.* = tables[which][byte];
        quad.* = modes;
    };
    break :quads quads;
};

pub noinline fn ofLiterals(commands: []const Command, text: Bytes, space: []Item) Symbols {
    var count: usize = 0;
    var position: u32 = 0;
    for (commands) |command| {
        var last, var second_last = text.preceding(position);
        for (text.bytes[position..][0..command.literals]) |byte| {
            const contexts = context_quads[0][last] | context_quads[1][second_last];
            space[count] = .{ .symbol = byte, .contexts = contexts, .position = position };
            second_last = last;
            last = byte;
            count += 1;
            position += 1;
        }
        position += command.length;
    }
    return .of(.literals, format.literal_symbols, space[0..count], 0);
}

pub noinline fn ofCommands(commands: []const Command, space: []Item) Symbols {
    var position: u32 = 0;
    var extra_bits: usize = 0;
    for (commands, space[0..commands.len]) |command, *item| {
        position += command.literals;
        item.* = .{ .symbol = command.symbol, .contexts = @splat(0), .position = position };
        position += command.length;
        const parts = format.commandParts(command.symbol);
        extra_bits += format.insert_lengths[parts.insert_code].extra_bits;
        extra_bits += format.copy_lengths[parts.copy_code].extra_bits;
    }
    return .of(.commands, format.command_symbols, space[0..commands.len], extra_bits);
}

pub noinline fn ofDistances(commands: []const Command, coding: format.DistanceCoding, space: []Item) Symbols {
    var count: usize = 0;
    var position: u32 = 0;
    var extra_bits: usize = 0;
    for (commands) |command| {
        position += command.literals;
        defer position += command.length;
        if (!command.hasDistanceSymbol()) continue;
        const code = command.distanceCode(coding);
        const contexts: [4]u8 = @splat(format.distanceContext(command.copyLength()));
        space[count] = .{ .symbol = code.symbol, .contexts = contexts, .position = position };
        count += 1;
        extra_bits += code.extra_bits;
    }
    return .of(.distances, coding.symbols(), space[0..count], extra_bits);
}

fn of(alphabet: Model.Alphabet, symbols: usize, items: []const Item, extra_bits: usize) Symbols {
    var highest: usize = 0;
    for (items) |item| highest = @max(highest, item.symbol);
    return .{ .alphabet = alphabet, .symbols = symbols, .items = items, .span = highest + 1, .extra_bits = extra_bits };
}

/// Gives the model's blocks, which were made for another parse, the symbols that now lie in them.
pub noinline fn fillBlocks(stream: Symbols, model: *Model) void {
    model.symbols = stream.symbols;
    var index: usize = 0;
    for (model.blocks(), 1..) |*block, next| {
        const end = if (next < model.block_count) model.starts()[next] else std.math.maxInt(u32);
        const first = index;
        while (index < stream.items.len and stream.items[index].position < end) index += 1;
        block.length = @intCast(index - first);
    }
    model.tidyBlocks();
}
