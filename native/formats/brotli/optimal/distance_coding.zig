//! Chooses NPOSTFIX and NDIRECT for the distances of a parse.

const std = @import("std");
const histogram = @import("base").histogram;
const information = @import("base").information;
const Command = @import("command.zig").Command;
const format = @import("../format.zig");
const prefix_code = @import("../prefix_code.zig");
const Coding = format.DistanceCoding;

/// The distances are counted once, in the classes of the finest coding. Within one of those, every other coding
/// gives nearly all distances the same symbol.
const finest: Coding = .{ .postfix_bits = 3, .direct = 120 };

const Classes = struct {
    list: [format.max_distance_symbols]struct { distance: u32, count: u32 } = undefined,
    used: usize = 0,
    short_codes: [format.short_codes.len]u32,

    fn bitsWith(classes: *const Classes, coding: Coding, codes: usize) usize {
        var space: [format.max_distance_symbols]u32 = undefined;
        const counts = space[0..coding.symbols()];
        @memset(counts, 0);
        counts[0..format.short_codes.len].* = classes.short_codes;
        var extra_bits: usize = 0;
        for (classes.list[0..classes.used]) |class| {
            const code = coding.encode(class.distance);
            counts[code.symbol] += class.count;
            extra_bits += class.count * code.extra_bits;
        }
        var lengths: [format.max_distance_symbols]u8 = undefined;
        prefix_code.lengthsFor(counts, .exact, lengths[0..counts.len]);
        const description_bits = prefix_code.Description.init(lengths[0..counts.len], .quick).bits;
        // By entropy: a finer coding wastes less in rounding, but so does any that the parser adapts to.
        var weights: u64 = 0;
        for (counts) |count| weights += information.weight(count);
        const data_bits = (information.weight(histogram.total(counts)) -| weights) >> information.fraction_bits;
        return codes * description_bits + @as(usize, @intCast(data_bits)) + extra_bits;
    }
};

/// A finer coding lengthens the description of each of the `codes`.
pub noinline fn choose(commands: []const Command, codes: usize) Coding {
    var counts: [format.max_distance_symbols]u32 = @splat(0);
    var examples: [format.max_distance_symbols]u32 = undefined;
    for (commands) |command| {
        if (!command.hasDistanceSymbol()) continue;
        const symbol = command.distanceCode(finest).symbol;
        counts[symbol] += 1;
        examples[symbol] = command.distance;
    }
    var classes: Classes = .{ .short_codes = counts[0..format.short_codes.len].* };
    for (format.short_codes.len..counts.len) |symbol| {
        if (counts[symbol] == 0) continue;
        classes.list[classes.used] = .{ .distance = examples[symbol], .count = counts[symbol] };
        classes.used += 1;
    }

    var best: Coding = .{};
    var least: usize = std.math.maxInt(usize);
    for (0..4) |postfix_bits| {
        // NDIRECT seldom matters, so a few of its sixteen steps will do.
        for ([_]u8{ 0, 4, 12 }) |steps| {
            const direct = steps << @intCast(postfix_bits);
            const coding: Coding = .{ .postfix_bits = @intCast(postfix_bits), .direct = direct };
            const bits = classes.bitsWith(coding, codes);
            if (bits >= least) break;
            least = bits;
            best = coding;
        }
    }
    return best;
}
