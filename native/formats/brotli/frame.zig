//! Writes what surrounds the compressed data: the window size, and the start of each kind of meta-block
//! (RFC 7932, section 9).

const std = @import("std");
const assert = std.debug.assert;
const BitWriter = @import("base").BitWriter;
const format = @import("format.zig");

/// The most that a stored meta-block adds to its bytes, with the bits that were pending before it.
pub const stored_overhead_bytes = 5;

pub fn writeWindow(writer: *BitWriter, window_bits: u32) void {
    assert(format.min_window_bits <= window_bits and window_bits <= format.max_window_bits);
    switch (window_bits) {
        16 => writer.write(0, 1),
        17 => writer.write(1, 7),
        0...15 => writer.write(window_bits - 8 << 4 | 1, 7),
        else => writer.write(window_bits - 17 << 1 | 1, 4),
    }
}

fn writeLength(writer: *BitWriter, length: usize) void {
    assert(1 <= length and length <= format.max_meta_block_bytes);
    const nibbles: u32 = @max(4, (@as(u32, std.math.log2_int_ceil(usize, length)) + 3) / 4);
    writer.add(nibbles - 4, 2);
    writer.write(length - 1, 4 * nibbles);
}

/// Starts a compressed meta-block that decodes to `length` bytes.
pub fn startCompressed(writer: *BitWriter, length: usize, is_last: bool) void {
    if (is_last) writer.write(1, 2) else writer.write(0, 1);
    writeLength(writer, length);
    if (!is_last) writer.write(0, 1);
}

/// A stored meta-block cannot be the last, so an empty one follows it then.
pub fn writeStored(writer: *BitWriter, bytes: []const u8, is_last: bool) void {
    writer.write(0, 1);
    writeLength(writer, bytes.len);
    writer.write(1, 1);
    writer.writeBytes(bytes);
    if (is_last) writeEmptyLast(writer);
}

pub fn writeEmptyLast(writer: *BitWriter) void {
    writer.write(3, 2);
}

/// Goes on to a byte boundary, by an empty metadata block unless the stream has ended.
pub fn endSegment(writer: *BitWriter, is_last: bool) void {
    if (!is_last and writer.count > 0) writer.write(0b110, 6);
    writer.padToByte();
}

/// A number of block types or of prefix codes.
pub fn writeCount(writer: *BitWriter, count: usize) void {
    assert(1 <= count and count <= format.max_block_types);
    if (count == 1) return writer.write(0, 1);
    const extra_bits = std.math.log2_int(usize, count - 1);
    writer.add(@as(u32, extra_bits) << 1 | 1, 4);
    writer.write(count - 1 - (@as(usize, 1) << extra_bits), extra_bits);
}

pub fn countBits(count: usize) usize {
    return if (count == 1) 1 else 4 + @as(usize, std.math.log2_int(usize, count - 1));
}

pub fn writeDistanceCoding(writer: *BitWriter, coding: format.DistanceCoding) void {
    writer.add(coding.postfix_bits, 2);
    writer.write(coding.direct >> coding.postfix_bits, 4);
}
