//! A binary arithmetic coder. Both directions have the one method `code`, so that a model is written
//! once: it takes the bit when encoding, and returns it either way.

const std = @import("std");
const simd = @import("base").simd;

/// The chance of a 1 is given out of 2^chance_bits.
pub const chance_bits = 16;

pub const Encoder = struct {
    pub const encodes = true;

    out: []u8,
    /// It goes on counting once `out` is full.
    filled: usize = 0,
    low: u64 = 0,
    range: u64 = std.math.maxInt(u64),

    pub inline fn code(coder: *Encoder, chance: u32, bit: u1) u1 {
        const share = (coder.range >> chance_bits) * chance;
        coder.raise(simd.select(bit == 1, @as(u64, 0), share));
        coder.range = simd.select(bit == 1, share, coder.range - share);
        if (coder.range >> 32 == 0) coder.shift();
        return bit;
    }

    inline fn raise(coder: *Encoder, amount: u64) void {
        coder.low, const overflow = @addWithOverflow(coder.low, amount);
        if (overflow == 1) carry(coder.out, coder.filled);
    }

    fn carry(out: []u8, filled: usize) void {
        @branchHint(.cold);
        if (filled > out.len) return;
        var index = filled - 1;
        while (out[index] == 0xff) : (index -= 1) out[index] = 0;
        out[index] += 1;
    }

    inline fn shift(coder: *Encoder) void {
        @branchHint(.unlikely);
        const fits = coder.filled + 4 <= coder.out.len;
        if (fits) std.mem.writeInt(u32, coder.out[coder.filled..][0..4], @intCast(coder.low >> 32), .big);
        coder.filled += 4;
        coder.low <<= 32;
        coder.range <<= 32;
    }

    /// Returns the number of bytes written, or null if they did not fit.
    pub fn finish(coder: *Encoder) ?usize {
        coder.raise(std.math.maxInt(u32));
        coder.shift();
        return if (coder.isOverrun()) null else coder.filled;
    }

    pub inline fn isOverrun(coder: *const Encoder) bool {
        return coder.filled > coder.out.len;
    }
};

pub const Decoder = struct {
    pub const encodes = false;

    bytes: []const u8,
    taken: usize = 0,
    /// The stream's number, less the encoder's `low`.
    offset: u64 = 0,
    range: u64 = std.math.maxInt(u64),

    pub fn init(bytes: []const u8) Decoder {
        var coder: Decoder = .{ .bytes = bytes };
        for (0..2) |_| coder.takeWord();
        return coder;
    }

    pub inline fn code(coder: *Decoder, chance: u32, _: u1) u1 {
        const share = (coder.range >> chance_bits) * chance;
        const is_one = coder.offset < share;
        coder.offset -= simd.select(is_one, @as(u64, 0), share);
        coder.range = simd.select(is_one, share, coder.range - share);
        if (coder.range >> 32 == 0) {
            @branchHint(.unlikely);
            coder.takeWord();
            coder.range <<= 32;
        }
        return @intFromBool(is_one);
    }

    /// Zeros follow the end.
    inline fn takeWord(coder: *Decoder) void {
        const is_inside = coder.taken + 4 <= coder.bytes.len;
        const word = if (is_inside) std.mem.readInt(u32, coder.bytes[coder.taken..][0..4], .big) else 0;
        coder.offset = coder.offset << 32 | word;
        coder.taken += 4;
    }

    /// A sound stream is read one word past its end.
    pub inline fn isOverrun(coder: *const Decoder) bool {
        return coder.taken > coder.bytes.len + 4;
    }
};

/// The chance of a 1, which learns fast at first and then more slowly.
pub const Bit = struct {
    chance: u16 = 1 << chance_bits - 1,
    seen: u16 = 0,

    pub inline fn code(self: *Bit, coder: anytype, given: u1) u1 {
        const bit = coder.code(self.chance, given);
        const target: i32 = if (bit == 1) (1 << chance_bits) - 32 else 32;
        self.chance = @intCast(self.chance + @divTrunc(target - self.chance, self.seen + 2));
        self.seen += @intFromBool(self.seen < 126);
        return bit;
    }
};

/// A tree of `bits` binary choices.
pub fn Choice(comptime bits: usize) type {
    return struct {
        nodes: [1 << bits]Bit = @splat(.{}),

        /// Codes the low `count` bits of `value`, highest first.
        pub fn code(self: *@This(), coder: anytype, value: u32, count: u5) u32 {
            var node: u32 = 1;
            std.debug.assert(count <= bits);
            for (1..@as(usize, count) + 1) |done| {
                node = 2 * node + self.nodes[node].code(coder, @truncate(value >> @intCast(count - done)));
            }
            return node - (@as(u32, 1) << count);
        }
    };
}

/// A number from 1 up, as in an Elias gamma code: the place of its leading 1, and then the bits below. The first two
/// of those have learnt chances, and the others even ones.
pub const Number = struct {
    place: Choice(5) = .{},
    leading: [32]Choice(2) = @splat(.{}),

    pub fn code(self: *Number, coder: anytype, given: u32) u32 {
        const place: u5 = @intCast(self.place.code(coder, std.math.log2_int(u32, given | 1), 5));
        const learnt: u5 = @min(place, 2);
        var left = place - learnt;
        var value = @as(u32, 1) << learnt | self.leading[place].code(coder, given >> left, learnt);
        const even_chance = 1 << chance_bits - 1;
        while (left > 0) : (left -= 1) value = 2 * value + coder.code(even_chance, @truncate(given >> left - 1));
        return value;
    }
};
