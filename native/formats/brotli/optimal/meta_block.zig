//! Writes a compressed meta-block from its commands and their models (RFC 7932, section 9.2).

const std = @import("std");
const assert = std.debug.assert;
const BitWriter = @import("base").BitWriter;
const Clusters = @import("base").Clusters;
const Switches = @import("../block_switches.zig");
const Command = @import("command.zig").Command;
const context = @import("../context.zig");
const ContextMap = @import("../context_map.zig");
const format = @import("../format.zig");
const frame = @import("../frame.zig");
const Model = @import("model.zig");
const prefix_code = @import("../prefix_code.zig");
const Bytes = @import("symbols.zig").Bytes;

/// The state of one alphabet while it is written.
pub const Channel = struct {
    switches: Switches,
    /// A row for each code.
    words: [Clusters.max_cells]prefix_code.Word,

    fn writeSwitches(channel: *Channel, writer: *BitWriter, model: *const Model) void {
        channel.switches = .{ .blocks = model.blocks(), .types = model.types };
        channel.switches.writeHeader(writer);
    }

    fn writeCodes(channel: *Channel, writer: *BitWriter, model: *const Model) void {
        for (0..model.codes) |code| {
            prefix_code.Description.init(model.lengths(code), .thorough).write(writer);
            prefix_code.wordsOf(model.lengths(code), channel.words[code * model.symbols ..][0..model.symbols]);
        }
    }

    inline fn write(channel: *const Channel, writer: *BitWriter, model: *const Model, code: usize, symbol: usize) void {
        assert(model.lengths(code)[symbol] > 0);
        const word = channel.words[code * model.symbols + symbol];
        writer.write(word.bits, word.length);
    }
};

pub const Channels = struct { literals: Channel, commands: Channel, distances: Channel };

pub noinline fn write(
    out: *BitWriter,
    text: Bytes,
    commands: []const Command,
    models: *const Model.Set,
    cost: usize,
    is_last: bool,
    channels: *Channels,
) void {
    frame.startCompressed(out, text.bytes.len, is_last);
    const before = out.*;
    writeHeader(out, models, channels);
    var writer = out.*;
    defer out.* = writer;
    var position: usize = 0;
    for (commands) |command| {
        channels.commands.write(&writer, &models.commands, channels.commands.switches.next(&writer), command.symbol);
        const parts = format.commandParts(command.symbol);
        const insert = format.insert_lengths[parts.insert_code];
        const copy = format.copy_lengths[parts.copy_code];
        writer.add(command.literals - insert.base, insert.extra_bits);
        writer.write(if (command.length == 0) 0 else command.copyLength() - copy.base, copy.extra_bits);

        var last, var second_last = text.preceding(position);
        for (text.bytes[position..][0..command.literals]) |byte| {
            const model = &models.literals;
            const block_type = channels.literals.switches.next(&writer);
            const cell = block_type * format.literal_contexts + context.of(model.modes[block_type], last, second_last);
            channels.literals.write(&writer, model, model.map_space[cell], byte);
            second_last = last;
            last = byte;
        }
        position += command.literals + command.length;

        if (!command.hasDistanceSymbol()) continue;
        const map = models.distances.mapOf(channels.distances.switches.next(&writer));
        const code = command.distanceCode(models.coding);
        const distance_context = format.distanceContext(command.copyLength());
        channels.distances.write(&writer, &models.distances, map[distance_context], code.symbol);
        writer.write(code.extra, code.extra_bits);
    }
    assert(position == text.bytes.len);
    if (std.debug.runtime_safety) assert(writer.bitsSince(before) == exactBits(models, cost));
}

/// The optimizer's `cost` has each model's header by a quick search, and its codes before they were shaped.
fn exactBits(models: *const Model.Set, cost: usize) usize {
    var bits = cost;
    for ([_]*const Model{ &models.literals, &models.commands, &models.distances }) |model| {
        bits = bits + model.bitsWith(.thorough) - model.bits;
    }
    return bits;
}

fn writeHeader(writer: *BitWriter, models: *const Model.Set, channels: *Channels) void {
    const alphabets = .{ "literals", "commands", "distances" };
    inline for (alphabets) |name| @field(channels, name).writeSwitches(writer, &@field(models, name));
    frame.writeDistanceCoding(writer, models.coding);
    for (models.literals.modes[0..models.literals.types]) |mode| writer.write(@intFromEnum(mode), 2);
    for ([_]*const Model{ &models.literals, &models.distances }) |model| {
        ContextMap.init(model.map(), model.codes, .thorough).write(writer);
    }
    inline for (alphabets) |name| @field(channels, name).writeCodes(writer, &@field(models, name));
}
