//! Two readers of bits that are packed from the low end of each byte: a careful one that can stand at the end of
//! its input, and a fast one for inner loops.

const assert = @import("std").debug.assert;
const simd = @import("../vectors/simd.zig");

/// The number in the bits from `start` up to `end`, of which there are at most 32.
pub inline fn between(bits: u64, start: usize, end: usize) usize {
    return @intCast((bits & (@as(u64, 1) << @truncate(end)) - 1) >> @truncate(start));
}

/// Reads zeros past the end of the input. So a decoder can read a whole step without checks, and then take the step
/// back if `isOverrun`.
pub const Careful = struct {
    input: []const u8,
    /// In bits.
    position: u64,

    /// The next 57 bits or more.
    pub inline fn peek(reader: Careful) u64 {
        const at: usize = @intCast(reader.position / 8);
        const word = if (at + 8 <= reader.input.len) simd.load(u64, reader.input.ptr + at) else tail(reader.input, at);
        return word >> @intCast(reader.position % 8);
    }

    noinline fn tail(input: []const u8, at: usize) u64 {
        if (at >= input.len) return 0;
        if (input.len >= 8) return simd.load(u64, input.ptr + input.len - 8) >> @intCast(8 * (at + 8 - input.len));
        var word: u64 = 0;
        for (input[at..], 0..) |byte, index| word |= @as(u64, byte) << @intCast(8 * index);
        return word;
    }

    pub inline fn take(reader: *Careful, count: usize) u32 {
        assert(count <= 32);
        defer reader.position += count;
        return @intCast(between(reader.peek(), 0, count));
    }

    pub inline fn flag(reader: *Careful) bool {
        return reader.take(1) == 1;
    }

    /// Returns the bits up to the next byte.
    pub fn takePadding(reader: *Careful) u32 {
        return reader.take(@intCast((0 -% reader.position) % 8));
    }

    pub inline fn isOverrun(reader: Careful) bool {
        return reader.position > 8 * @as(u64, reader.input.len);
    }

    /// The input from the byte that holds the next bit.
    pub inline fn rest(reader: Careful) []const u8 {
        return reader.input[@intCast(reader.position / 8)..];
    }
};

/// Refills without a branch, an idea known from Fabian Giesen's writing and from libdeflate. It checks nothing: a
/// refill reads 8 bytes at `next`, which is up to 8 bytes ahead of the bits that were consumed.
pub const Fast = struct {
    next: [*]const u8,
    buffer: u64 = 0,
    count: usize = 0,

    /// How far past the bits that were consumed a refill may read.
    pub const lookahead_bytes = 16;

    pub inline fn init(bytes: [*]const u8, used_bits: u3) Fast {
        var bits: Fast = .{ .next = bytes };
        bits.refill();
        bits.consume(used_bits);
        return bits;
    }

    /// Leaves at least 56 bits to consume, and all 64 valid to look at.
    pub inline fn refill(bits: *Fast) void {
        bits.buffer |= simd.load(u64, bits.next) << @intCast(bits.count);
        bits.next += (63 - bits.count) / 8;
        bits.count |= 56;
    }

    pub inline fn consume(bits: *Fast, count: usize) void {
        bits.buffer >>= @intCast(count);
        bits.count -= count;
    }

    /// How many bits lie between `start` and the next one.
    pub inline fn position(bits: Fast, start: [*]const u8) u64 {
        return 8 * @as(u64, bits.next - start) - bits.count;
    }
};
