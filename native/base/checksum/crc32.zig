//! The CRC-32 of gzip: by carry-less multiplication on x86-64, by the CRC instructions on ARMv8,
//! and from tables elsewhere.

const std = @import("std");
const builtin = @import("builtin");
const simd = @import("../vectors/simd.zig");

/// Reflected, like every polynomial here: bit 31 is the constant term.
const polynomial = 0xedb8_8320;
const has_clmul = simd.is_x86 and builtin.cpu.has(.x86, .pclmul);
const has_arm_crc = builtin.cpu.arch == .aarch64 and builtin.cpu.has(.aarch64, .crc);

/// The CRC of the bytes that gave `crc`, followed by `bytes`. That of no bytes is 0.
pub fn update(crc: u32, bytes: []const u8) u32 {
    if (has_clmul) return ~fold(~crc, bytes);
    return ~if (has_arm_crc) byInstruction(~crc, bytes) else byTables(~crc, bytes);
}

fn multiply(a: u32, b: u32) u32 {
    var product: u32 = 0;
    for (0..32) |bit| product = timesX(product) ^ if (b >> @intCast(bit) & 1 != 0) a else 0;
    return product;
}

fn timesX(value: u32) u32 {
    return value >> 1 ^ if (value & 1 != 0) polynomial else @as(u32, 0);
}

/// x to the `exponent`, modulo the polynomial.
fn power(exponent: u64) u32 {
    @setEvalBranchQuota(100_000);
    var result: u32 = 1 << 31;
    var square: u32 = 1 << 30;
    var rest = exponent;
    while (rest > 0) : (rest >>= 1) {
        if (rest & 1 != 0) result = multiply(result, square);
        square = multiply(square, square);
    }
    return result;
}

/// `tables[k][b]` is what byte `b` leaves in the register once `k` more bytes have followed.
const Tables = [if (has_clmul or has_arm_crc) 1 else 16][256]u32;

fn fill(tables: *Tables) void {
    for (0..256) |byte| {
        var value: u32 = @intCast(byte);
        for (tables) |*table| {
            for (0..8) |_| value = timesX(value);
            table[byte] = value;
        }
    }
}

const readyTables = @import("../threads/once.zig").Once(Tables, fill).get;

fn byTables(register: u32, bytes: []const u8) u32 {
    const tables = readyTables();
    var state = register;
    var rest = bytes;
    while (tables.len == 16 and rest.len >= 16) : (rest = rest[16..]) {
        // Only the first word depends on the register, so it comes last.
        var next: u32 = 0;
        inline for (4..16) |i| next ^= tables[15 - i][rest[i]];
        const word = simd.load(u32, rest.ptr) ^ state;
        inline for (0..4) |i| next ^= tables[15 - i][word >> 8 * i & 0xff];
        state = next;
    }
    for (rest) |byte| state = state >> 8 ^ tables[0][(state ^ byte) & 0xff];
    return state;
}

extern fn @"llvm.aarch64.crc32x"(u32, u64) u32;

fn byInstruction(register: u32, bytes: []const u8) u32 {
    var state = register;
    for (0..bytes.len / 8) |word| state = @"llvm.aarch64.crc32x"(state, simd.load(u64, bytes.ptr + 8 * word));
    return byTables(state, bytes[bytes.len / 8 * 8 ..]);
}

const Pair = @Vector(2, u64);
extern fn @"llvm.x86.pclmulqdq"(Pair, Pair, u8) Pair;

/// Multiplies 16 bytes by the power of x that makes them count as if they stood `distance` bytes later.
inline fn shifted(value: Pair, comptime distance: usize) Pair {
    const factors: Pair = comptime .{ power(8 * distance + 31), power(8 * distance - 33) };
    return @"llvm.x86.pclmulqdq"(value, factors, 0x00) ^ @"llvm.x86.pclmulqdq"(value, factors, 0x11);
}

/// Folds the input onto its last 16 bytes, in eight independent chains, and finishes by table.
fn fold(register: u32, bytes: []const u8) u32 {
    // Enough to hide the latency of a carry-less multiplication, and few enough to stay in registers.
    const chains = 8;
    const blocks = std.mem.bytesAsSlice([2]u64, bytes[0 .. bytes.len / 16 * 16]);
    if (blocks.len < chains) return byTables(register, bytes);
    var sums: [chains]Pair = undefined;
    inline for (&sums, 0..) |*sum, i| sum.* = blocks[i];
    sums[0] ^= .{ register, 0 };
    var done: usize = chains;
    while (done + chains <= blocks.len) : (done += chains) {
        inline for (&sums, 0..) |*sum, i| sum.* = shifted(sum.*, 16 * chains) ^ blocks[done + i];
    }
    var total = sums[0];
    inline for (sums[1..]) |sum| total = shifted(total, 16) ^ sum;
    for (blocks[done..]) |block| total = shifted(total, 16) ^ block;
    return byTables(byTables(0, &@as([16]u8, @bitCast(total))), bytes[16 * blocks.len ..]);
}

test "agrees with the standard library at every length, in one piece or two" {
    var bytes: [700]u8 = undefined;
    var generator: std.Random.DefaultPrng = .init(3);
    generator.fill(&bytes);
    for (0..bytes.len) |length| {
        const expected = std.hash.Crc32.hash(bytes[0..length]);
        const first = update(0, bytes[0 .. length / 3]);
        const second = bytes[length / 3 .. length];
        try std.testing.expectEqual(expected, update(first, second));
    }
}
