//! The models of the first pass, which has no parse to go by.

const histogram = @import("base").histogram;
const format = @import("../format.zig");
const Model = @import("model.zig");

pub fn fill(models: *Model.Set, bytes: []const u8) void {
    models.coding = .{};
    models.literals.reset(.literals, format.literal_symbols);
    models.literals.counts(0)[0..format.literal_symbols].* = histogram.ofBytes(bytes);
    models.commands.reset(.commands, format.command_symbols);
    models.commands.counts(0)[0..format.command_symbols].* = commands().*;
    models.distances.reset(.distances, distances.len);
    models.distances.counts(0)[0..distances.len].* = distances;
}

/// Short runs and short copies are the most common.
const commands = @import("base").Once([format.command_symbols]u32, fillCommands).get;

fn fillCommands(counts: *[format.command_symbols]u32) void {
    for (counts, 0..) |*count, symbol| {
        const parts = format.commandParts(symbol);
        const insert: u32, const copy: u32 = .{ parts.insert_code, parts.copy_code };
        const rarity = (insert + 1) * (copy + 4) * @as(u32, if (parts.is_implicit) 4 else 1);
        count.* = (1 << 24) / rarity / (insert + 2);
    }
}

/// The symbols of distances up to a megabyte are equally common, and so are the short codes, but for the first few.
const distances = table: {
    const coding: format.DistanceCoding = .{};
    var counts: [coding.symbols()]u32 = @splat(1 << 6);
    @memset(counts[0..coding.encode(1 << 20).symbol], 1 << 10);
    @memset(counts[4..format.short_codes.len], 1 << 8);
    break :table counts;
};
