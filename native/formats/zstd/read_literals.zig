//! Decodes the literals of a block.

const std = @import("std");
const format = @import("format.zig");
const fse = @import("fse.zig");
const literal_code = @import("literal_code.zig");

const Literals = @This();

/// By the next `index_bits` of a stream. Only a rare code needs more than `max_bits`, and is decoded slowly.
table: [1 << max_read_bits]Entry = undefined,
index_bits: u4 = undefined,
has_table: bool = false,
buffer: [format.max_block_bytes + slack]u8 = undefined,

const max_bits = literal_code.max_bits;
const max_read_bits = literal_code.max_read_bits;
/// Bytes past the literals that may be read.
pub const slack = 32;
const Entry = packed struct(u16) { length: u8, byte: u8 };

pub fn useCode(literals: *Literals, lengths: *const literal_code.Lengths) void {
    const index_bits: u4 = @intCast(@max(max_bits, @reduce(.Max, @as(@Vector(256, u8), lengths.*))));
    for (literal_code.starts(lengths), lengths, 0..) |start, length, byte| {
        if (length == 0) continue;
        const entry: Entry = .{ .length = length, .byte = @intCast(byte) };
        const first = start >> max_read_bits - index_bits;
        const span = literals.table[first..][0 .. @as(usize, 1) << @intCast(index_bits - length)];
        if (span.len < 8) @memset(span, entry) else for (0..span.len / 8) |i| span[8 * i ..][0..8].* = @splat(entry);
    }
    literals.index_bits = index_bits;
    literals.has_table = true;
}

/// Takes the section off the front of `block`. Null if it is not sound.
pub fn take(literals: *Literals, block: *[]const u8) ?[]const u8 {
    const head = std.mem.readVarInt(u64, block.*[0..@min(block.len, 5)], .little);
    const kind: format.LiteralsKind = @enumFromInt(head & 3);
    const shape: usize = @intCast(head >> 2 & 3);
    const is_coded = kind == .compressed or kind == .treeless;
    const header_bytes = ([2][4]u8{ .{ 1, 2, 1, 3 }, .{ 3, 3, 4, 5 } })[@intFromBool(is_coded)][shape];
    const size_bits = ([2][4]u6{ .{ 5, 12, 5, 20 }, .{ 10, 10, 14, 18 } })[@intFromBool(is_coded)][shape];
    const sizes = head >> if (header_bytes == 1) 3 else 4;
    const mask = (@as(u64, 1) << size_bits) - 1;
    const count: usize = @intCast(sizes & mask);
    const stored: usize = if (is_coded) @intCast(sizes >> size_bits & mask) else if (kind == .raw) count else 1;
    if (count > format.max_block_bytes or header_bytes + stored > block.len) return null;
    var body = block.*[header_bytes..][0..stored];
    block.* = block.*[header_bytes + stored ..];

    const out = literals.buffer[0..count];
    switch (kind) {
        .raw => @memcpy(out, body),
        .rle => @memset(out, body[0]),
        .compressed, .treeless => {
            if (kind == .compressed) literals.useCode(&(literal_code.take(&body) orelse return null));
            if (!literals.has_table) return null;
            if (shape == 0) {
                literals.finish(fse.Reader.init(body) orelse return null, out) orelse return null;
            } else literals.decodeFour(body, out) orelse return null;
        },
    }
    return out;
}

inline fn next(literals: *const Literals, reader: *fse.Reader, index_bits: u6) u8 {
    const entry = literals.table[@intCast(reader.ahead >> 0 -% index_bits)];
    reader.skip(entry.length);
    return entry.byte;
}

const per_refill = fse.Reader.refilled_bits / max_bits;

noinline fn decodeFour(literals: *const Literals, body: []const u8, out: []u8) ?void {
    const quarter = (out.len + 3) / 4;
    if (body.len < 6 or 3 * quarter > out.len) return null;
    var readers: [4]fse.Reader = undefined;
    var rest = body[6..];
    inline for (&readers, 0..) |*reader, i| {
        const size = if (i < 3) std.mem.readInt(u16, body[2 * i ..][0..2], .little) else rest.len;
        if (size > rest.len) return null;
        reader.* = fse.Reader.init(rest[0..size]) orelse return null;
        rest = rest[size..];
    }
    var done: usize = 0;
    while (literals.index_bits == max_bits) {
        const least = @min(readers[0].left, readers[1].left, readers[2].left, readers[3].left);
        const safe_refills = @as(usize, @intCast(@max(least, 0))) / fse.Reader.refilled_bits;
        const rounds = @min(safe_refills, (out.len - 3 * quarter - done) / per_refill);
        if (rounds == 0) break;
        for (0..rounds) |_| {
            inline for (&readers) |*reader| reader.refillFar();
            inline for (0..per_refill) |step| {
                // Volatile, or the compiler gathers the bytes into words, slowly.
                inline for (&readers, 0..) |*reader, i| {
                    @as(*volatile u8, &out[i * quarter + done + step]).* = literals.next(reader, max_bits);
                }
            }
            done += per_refill;
        }
    }
    inline for (readers, 0..) |reader, i| {
        literals.finish(reader, out[i * quarter + done .. @min(out.len, (i + 1) * quarter)]) orelse return null;
    }
}

/// Decodes the rest of a stream. Null unless its bits end exactly with `out`.
fn finish(literals: *const Literals, stream: fse.Reader, out: []u8) ?void {
    var reader = stream;
    for (out) |*byte| {
        reader.refill();
        byte.* = literals.next(&reader, literals.index_bits);
    }
    if (reader.left != 0) return null;
}
