//! The quick ways to write bits, against one call of `BitWriter.write` for each field.

const std = @import("std");
const BitWriter = @import("bit_writer.zig");
const weave = @import("weave.zig");
const word_writer = @import("word_writer.zig");

fn randomField(random: std.Random, most_bits: u32) weave.Field {
    const count = random.uintAtMost(u32, most_bits) >> random.uintAtMost(u2, 2);
    return .{ .bits = std.math.shr(u64, random.int(u64), 64 - count), .count = count };
}

fn writePlainly(writer: *BitWriter, field: weave.Field) void {
    for (0..field.count) |bit| writer.write(field.bits >> @intCast(bit) & 1, 1);
}

const Commands = struct {
    fields: []const [2]weave.Field,

    pub fn head(commands: Commands, i: usize) weave.Field {
        return commands.fields[i][0];
    }

    pub fn tail(commands: Commands, i: usize) weave.Field {
        return commands.fields[i][1];
    }
};

test "woven commands and literals have the bits of their fields, for runs and words of any length" {
    var generator: std.Random.DefaultPrng = .init(1);
    const random = generator.random();
    for ([_]u32{ 0, 3, 15, 15, 15 }, [_]u32{ 9, 200, 3, 40, 9000 }) |most_bits, longest_run| {
        var codes: [256]weave.Field = undefined;
        var words: [codes.len]word_writer.Word = undefined;
        for (&codes, &words, 0..) |*code, *word, symbol| {
            const longest: weave.Field = .{ .bits = symbol >> @intCast(8 - @min(8, most_bits)), .count = most_bits };
            code.* = if (symbol % 2 == 0) randomField(random, most_bits) else longest;
            word.* = word_writer.wordOf(code.bits, @intCast(code.count));
        }
        var literals: [30_000]u8 = undefined;
        random.bytes(&literals);
        var fields: [1000][2]weave.Field = undefined;
        var run_ends: [fields.len]u32 = undefined;
        var outs: [2][100_000]u8 = undefined;
        var writers = [2]BitWriter{ .{ .next = &outs[0] }, .{ .next = &outs[1] } };
        for (&writers) |*writer| writer.write(5, 3);
        const first = 7;
        var end: u32 = first;
        for (&fields, &run_ends) |*pair, *run_end| {
            pair.* = .{ randomField(random, 63), randomField(random, BitWriter.max_added_bits) };
            run_end.* = @min(literals.len, end + random.uintAtMost(u32, longest_run));
            writePlainly(&writers[0], pair[0]);
            for (literals[end..run_end.*]) |literal| writePlainly(&writers[0], codes[literal]);
            writePlainly(&writers[0], pair[1]);
            end = run_end.*;
        }
        const source: word_writer.Source(u8) = .{ .symbols = &literals, .words = &words };
        weave.write(&writers[1], source, first, &run_ends, Commands{ .fields = &fields });
        for (&writers) |*writer| writer.padToByte();
        const expected = outs[0][0 .. writers[0].next - &outs[0]];
        try std.testing.expectEqualSlices(u8, expected, outs[1][0 .. writers[1].next - &outs[1]]);
    }
}
