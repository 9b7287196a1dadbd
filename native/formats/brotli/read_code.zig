//! Reads the description of a prefix code into a decoding table (RFC 7932, sections 3.4 and 3.5).

const std = @import("std");
const Reader = @import("base").bit_reader.Careful;
const decode_table = @import("base").decode_table;
const tables = @import("decode_tables.zig");
const format = @import("format.zig");
const precode = format.precode;

pub const Error = error{BadCode};

const Code = decode_table.Code(format.command_symbols);
/// In place of the count of precode lengths that are skipped, this says that the symbols are listed.
const simple_mark = 1;

/// Reads a code for an alphabet of so many `symbols`.
pub fn read(reader: *Reader, symbols: usize, table: anytype, meanings: anytype) Error!void {
    var code: Code = undefined;
    if (try readLengths(reader, symbols, &code)) |only| return table.buildSingle(only, meanings);
    table.build(&code, meanings);
}

/// Fills `code`, or returns the symbol if there is only one.
fn readLengths(reader: *Reader, symbols: usize, code: *Code) Error!?usize {
    const skipped = reader.take(2);
    if (skipped == simple_mark) return readSimple(reader, symbols, code);
    var table: tables.Precode = undefined;
    try readPrecode(reader, skipped, code, &table);
    try readComplex(reader, symbols, code, &table);
    return null;
}

fn readSimple(reader: *Reader, symbols: usize, code: *Code) Error!?usize {
    const shapes = [_][]const u8{ &.{ 1, 1 }, &.{ 1, 2, 2 }, &.{ 2, 2, 2, 2 }, &.{ 1, 2, 3, 3 } };
    var listed: [4]u32 = undefined;
    const count = reader.take(2) + 1;
    for (listed[0..count], 0..) |*symbol, index| {
        symbol.* = reader.take(std.math.log2_int_ceil(usize, symbols));
        if (symbol.* >= symbols) return error.BadCode;
        for (listed[0..index]) |earlier| if (earlier == symbol.*) return error.BadCode;
    }
    if (count == 1) return listed[0];

    const lengths = shapes[count - 2 + @intFromBool(count == 4 and reader.flag())];
    code.clear();
    for (listed[0..count], lengths) |symbol, length| code.add(symbol, length);
    for (code.symbols[1..4], code.counts[1..4]) |*group, size| {
        std.sort.insertion(u16, group[0..size], {}, std.sort.asc(u16));
    }
    return null;
}

/// `code` is working space.
fn readPrecode(reader: *Reader, skipped: usize, code: *Code, table: *tables.Precode) Error!void {
    const length_starting = comptime table: {
        var lengths: [16]u8 = undefined;
        for (precode.length_words, precode.length_bits, 0..) |word, bits, length| {
            for (0..lengths.len >> bits) |rest| lengths[rest << bits | word] = length;
        }
        break :table lengths;
    };
    const whole = 1 << precode.max_length;
    var lengths: [precode.symbols]u8 = @splat(0);
    var space: usize = 0;
    for (precode.order[skipped..]) |symbol| {
        const length = length_starting[@intCast(reader.peek() % length_starting.len)];
        reader.position += precode.length_bits[length];
        lengths[symbol] = length;
        space += (@as(usize, whole) >> @intCast(length)) % whole;
        if (space >= whole) break;
    }

    code.clear();
    for (lengths, 0..) |length, symbol| code.add(symbol, length);
    if (space == whole) return table.build(code, tables.Symbol.meanings);
    if (code.counts[0] != precode.symbols - 1) return error.BadCode;
    table.buildSingle(std.mem.indexOfMax(u8, &lengths), tables.Symbol.meanings);
}

fn readComplex(shared_reader: *Reader, symbols: usize, code: *Code, table: *const tables.Precode) Error!void {
    var reader = shared_reader.*;
    defer shared_reader.* = reader;
    const whole = 1 << format.max_code_length;
    var space: usize = 0;
    var symbol: usize = 0;
    var last_length: usize = precode.initial_length;
    // Repeat codes of one kind in a row are the digits of one count.
    var run: usize = 0;
    var run_kind: usize = 0;
    code.clear();
    while (symbol < symbols and space < whole) {
        const kind = table.read(&reader);
        defer run_kind = kind;
        if (kind <= format.max_code_length) {
            code.add(symbol, kind);
            symbol += 1;
            space += (@as(usize, whole) >> @intCast(kind)) % whole;
            if (kind > 0) last_length = kind;
            continue;
        }
        const extra_bits = precode.extraBits(kind);
        const before = if (kind == run_kind) run else 0;
        run = ((before -| 2) << extra_bits) + reader.take(extra_bits) + precode.min_repeat;
        const count = run - before;
        if (count > symbols - symbol) return error.BadCode;
        if (kind == precode.repeat_previous) {
            for (symbol..symbol + count) |each| code.add(each, last_length);
            space += count * (@as(usize, whole) >> @intCast(last_length));
        }
        symbol += count;
    }
    if (space != whole) return error.BadCode;
}
