//! Codes the insert and copy lengths of the fast levels' commands, in vectors.

const std = @import("std");
const lanes = @import("base").lanes;
const format = @import("../format.zig");
const all = lanes.all;

pub const Code = packed struct(u64) {
    symbol: u16,
    /// The extra bits of the insert length, and above them those of the copy length.
    extra: u48,

    /// For a command that has a distance symbol.
    pub fn of(insert_length: u32, copy_length: u32) Code {
        const insert_code, const copy_code = .{ format.insertCode(insert_length), format.copyCode(copy_length) };
        const inserts, const copies = .{ format.insert_lengths[insert_code], format.copy_lengths[copy_code] };
        return .{
            .symbol = format.commandSymbol(insert_code, copy_code, false),
            .extra = insert_length - inserts.base | @as(u48, copy_length - copies.base) << inserts.extra_bits,
        };
    }
};

/// The extra bits of each command symbol.
pub const extra_bits: [format.command_symbols]u8 = table: {
    @setEvalBranchQuota(10_000);
    var bits: [format.command_symbols]u8 = undefined;
    for (&bits, 0..) |*each, symbol| {
        const parts = format.commandParts(symbol);
        each.* = @as(u8, format.insert_lengths[parts.insert_code].extra_bits) +
            format.copy_lengths[parts.copy_code].extra_bits;
    }
    break :table bits;
};

/// So many lengths have a code each. Then two codes share each doubling, up to these.
const plain_inserts = 6;
const plain_copies = 8;
const max_usual_insert = format.insert_lengths[16].base - 1;
const max_usual_copy = format.copy_lengths[18].base - 1;

/// A cell is 8 insert codes by 8 copy codes.
const cell_side = 8;
/// By the row of the insert code, plus twice that of the copy code: the cell, counted from the first explicit one.
const cells: [16]u8 = table: {
    var numbers: [16]u8 = @splat(0);
    for (0..2) |insert| for (0..3) |copy| {
        const symbol = format.commandSymbol(cell_side * insert, cell_side * copy, false);
        numbers[insert + 2 * copy] = (symbol - format.first_explicit_command) / (cell_side * cell_side);
    };
    break :table numbers;
};

/// `repeats` tells which copies are from the latest distance. Returns those whose symbol says so.
pub inline fn encode(inserts: lanes.Words, copies: lanes.Words, repeats: lanes.Flags, out: [*]Code) lanes.Flags {
    const insert: lanes.Split = .afterPlain(plain_inserts, @min(inserts, all(max_usual_insert)));
    const excesses = @min(copies, all(max_usual_copy)) - all(format.min_copy_length);
    const copy: lanes.Split = .afterPlain(plain_copies, excesses);
    const side = all(cell_side);
    const cell = lanes.lookUp(cells, insert.code / side + copy.code / side * all(2));
    const twin = (cell * side + insert.code % side) * side + copy.code % side;
    // The first explicit symbols have implicit twins, which need no distance.
    const is_implicit = lanes.both(repeats, lanes.above(all(format.first_explicit_command), twin));
    const symbols = twin + @select(u32, is_implicit, all(0), all(format.first_explicit_command));
    const insert_bits = @max(insert.code / all(2), all(plain_inserts / 2 - 1)) - all(plain_inserts / 2 - 1);
    const extras = insert.rest | lanes.shiftLeft(copy.rest, insert_bits);
    lanes.store(@as([*]u64, @ptrCast(out)), symbols | extras << @splat(@bitOffsetOf(Code, "extra")));

    var unusual = lanes.maskOf(lanes.above(inserts, all(max_usual_insert)));
    unusual |= lanes.maskOf(lanes.above(copies, all(max_usual_copy)));
    while (unusual != 0) : (unusual &= unusual - 1) {
        @branchHint(.unlikely);
        const lane = @ctz(unusual);
        out[lane] = .of(@as([lanes.count]u32, inserts)[lane], @as([lanes.count]u32, copies)[lane]);
    }
    return is_implicit;
}

test "the vectors give the codes of the format's tables" {
    for (0..200) |insert| for (0..200 / lanes.count) |vector| for ([_]bool{ false, true }) |repeats| {
        const copies = lanes.numbers + all(@intCast(format.min_copy_length + vector * lanes.count));
        var codes: [lanes.count]Code = undefined;
        const implicit: [lanes.count]bool = encode(all(@intCast(insert)), copies, @splat(repeats), &codes);
        for (codes, implicit, @as([lanes.count]u32, copies)) |code, is_implicit, copy| {
            var expected: Code = .of(@intCast(insert), copy);
            const parts = format.commandParts(expected.symbol);
            const may_be_implicit = format.mayBeImplicit(parts.insert_code, parts.copy_code);
            try std.testing.expectEqual(repeats and may_be_implicit, is_implicit);
            expected.symbol = format.commandSymbol(parts.insert_code, parts.copy_code, is_implicit);
            try std.testing.expectEqual(expected, code);
        }
    };
}
