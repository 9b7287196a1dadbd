//! Writes bits from the lowest up, into a buffer that the caller has sized.

const assert = @import("std").debug.assert;
const simd = @import("../vectors/simd.zig");

const BitWriter = @This();

next: [*]u8,
pending: u64 = 0,
count: u32 = 0,

/// Bytes past the end of the output that may be overwritten.
pub const slack = 8;
/// Between two calls of `flush`.
pub const max_added_bits = 56;

pub inline fn add(writer: *BitWriter, bits: u64, count: u32) void {
    assert(writer.count + count < 64);
    writer.pending |= bits << @intCast(writer.count);
    writer.count += count;
}

/// For loops in which several fields nearly always fit one flush, though they need not.
pub inline fn makeRoom(writer: *BitWriter, count: u32) void {
    if (writer.count + count >= 64) {
        @branchHint(.unlikely);
        writer.flush();
    }
}

pub inline fn flush(writer: *BitWriter) void {
    simd.store(u64, writer.next, writer.pending);
    writer.next += writer.count >> 3;
    writer.pending >>= @intCast(writer.count & 56);
    writer.count &= 7;
}

pub fn write(writer: *BitWriter, bits: u64, count: u32) void {
    writer.add(bits, count);
    writer.flush();
}

/// The bits that have been written since it was in the state `earlier`.
pub fn bitsSince(writer: BitWriter, earlier: BitWriter) usize {
    return 8 * (writer.next - earlier.next) + writer.count - earlier.count;
}

pub fn padToByte(writer: *BitWriter) void {
    writer.write(0, (8 - writer.count) & 7);
}

pub fn writeBytes(writer: *BitWriter, bytes: []const u8) void {
    writer.padToByte();
    @memcpy(writer.next, bytes);
    writer.next += bytes.len;
}
