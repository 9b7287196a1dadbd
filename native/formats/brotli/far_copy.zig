//! Copies from a dictionary that the parsers cannot see, as source.zig explains. Each is a meta-block of its own, of
//! about 16 bytes.

const BitWriter = @import("base").BitWriter;
const format = @import("format.zig");
const frame = @import("frame.zig");
const prefix_code = @import("prefix_code.zig");

/// A shorter dictionary has mostly been used up by the time that the window is full.
pub const min_dictionary_bytes = 8 << 20;
pub const max_dictionary_bytes = 64 << 20;
/// A shorter copy would not repay the new codes of the meta-block after it.
pub const min_length = 1 << 10;

/// The plainest that reaches beyond a full window and such a dictionary.
const coding: format.DistanceCoding = .{ .postfix_bits = 1 };

pub fn write(writer: *BitWriter, length: u32, distance: u32, is_last: bool) void {
    frame.startCompressed(writer, length, is_last);
    for (0..3) |_| frame.writeCount(writer, 1);
    frame.writeDistanceCoding(writer, coding);
    // Any context mode will do, and each context map has one code.
    writer.write(0, 2);
    for (0..2) |_| frame.writeCount(writer, 1);

    const copy_code = format.copyCode(length);
    const code = coding.encode(distance);
    writeOnly(writer, format.literal_symbols, 0);
    writeOnly(writer, format.command_symbols, format.commandSymbol(0, copy_code, false));
    writeOnly(writer, coding.symbols(), code.symbol);
    writer.write(length - format.copy_lengths[copy_code].base, format.copy_lengths[copy_code].extra_bits);
    writer.write(code.extra, code.extra_bits);
}

/// A code of a single symbol, which then takes no bits.
fn writeOnly(writer: *BitWriter, symbols: usize, symbol: usize) void {
    var lengths: [prefix_code.max_symbols]u8 = @splat(0);
    lengths[symbol] = 1;
    prefix_code.Description.writeQuickly(writer, lengths[0..symbols]);
}
