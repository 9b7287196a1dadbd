//! Small vector idioms that several kernels share. Zig 0.16 does not vectorize loops by itself.

const std = @import("std");
const builtin = @import("builtin");

pub const is_x86 = builtin.cpu.arch == .x86_64;
pub const is_wasm = builtin.cpu.arch.isWasm();
pub const has_avx2 = is_x86 and builtin.cpu.has(.x86, .avx2);
/// Whether one instruction picks bytes by indexes that are not constant.
pub const has_shuffle = has_avx2 or is_wasm or builtin.cpu.arch == .aarch64;

/// The width of the target's registers.
pub const vector_bytes = if (has_avx2) 32 else 16;
pub const Bytes = @Vector(vector_bytes, u8);
const ByteMask = std.meta.Int(.unsigned, vector_bytes);

pub inline fn bytes(value: u8) Bytes {
    return @splat(value);
}

/// All ones in the lanes where `condition` holds.
pub inline fn ones(condition: @Vector(vector_bytes, bool)) Bytes {
    return @select(u8, condition, bytes(0xff), bytes(0));
}

pub inline fn topBits(vector: Bytes) ByteMask {
    return @bitCast(vector >= bytes(0x80));
}

pub inline fn load(comptime Int: type, from: [*]const u8) Int {
    return std.mem.readInt(Int, from[0..@sizeOf(Int)], .little);
}

pub inline fn store(comptime Int: type, to: [*]u8, value: Int) void {
    std.mem.writeInt(Int, to[0..@sizeOf(Int)], value, .little);
}

/// Hints that `pointer[index]` is needed soon. The index may be out of bounds.
pub inline fn prefetch(pointer: anytype, index: usize) void {
    if (is_wasm) return;
    const Item = std.meta.Elem(@TypeOf(pointer));
    const address: [*]allowzero const u8 = @ptrFromInt(@intFromPtr(pointer) +% index *% @sizeOf(Item));
    @prefetch(address, .{});
}

/// Brings `items[index]` into the cache, from a tight loop that does nothing else. WebAssembly has no prefetch, so
/// there it is a real load, and the loads of such a loop overlap just as well. The index must be in bounds.
pub inline fn preload(items: anytype, index: usize) void {
    const first_byte: *const volatile u8 = @ptrCast(&items[index]);
    if (!is_wasm) return prefetch(@as([*]const u8, @ptrCast(@volatileCast(first_byte))), 0);
    @as(*volatile u8, &preloaded).* = first_byte.*;
}

/// Where `preload` stores its byte, because a WebAssembly engine drops a load whose value is unused.
var preloaded: u8 = 0;

/// An `if` that compiles to a conditional move, for a condition that cannot be predicted.
pub inline fn select(condition: bool, yes: anytype, no: @TypeOf(yes)) @TypeOf(yes) {
    if (condition) {
        @branchHint(.unpredictable);
        return yes;
    }
    return no;
}

/// An `and` without a branch.
pub inline fn both(a: bool, b: bool) bool {
    return @intFromBool(a) & @intFromBool(b) != 0;
}

/// Stops the compiler from unrolling the loop that calls it.
pub inline fn keepRolled() void {
    if (is_x86) asm volatile ("");
}

/// Hides how a pointer or an index came about. LLVM would make loads that overlap into one, and shuffle its bytes at a
/// higher cost.
pub inline fn hidden(value: anytype) @TypeOf(value) {
    if (@inComptime()) return value;
    return asm (""
        : [_] "=r" (-> @TypeOf(value)),
        : [_] "0" (value),
    );
}

/// Four words: the widest vector that every target can shuffle freely.
pub const Quad = @Vector(4, u32);

pub inline fn quad(value: u32) Quad {
    return @splat(value);
}

/// Moves the lanes whose bits are set in `keep` to the front. The other lanes are undefined.
pub inline fn compress(words: Quad, keep: u4) Quad {
    return @bitCast(pickBytes(@bitCast(words), shuffles.compressing[keep]));
}

/// Gives each lane the word whose number is that of the bits of `keep` below it.
pub inline fn spread(words: Quad, keep: u4) Quad {
    return @bitCast(pickBytes(@bitCast(words), shuffles.spreading[keep]));
}

const Sixteen = @Vector(16, u8);

/// For each mask of four lanes.
const shuffles align(16) = tables: {
    var compressing: [16][16]u8 = @splat(@splat(0));
    var spreading = compressing;
    for (0..16) |keep| for (0..16) |byte| {
        const packed_byte = 4 * @as(u8, @popCount(keep % (1 << byte / 4))) + byte % 4;
        compressing[keep][packed_byte] = byte;
        spreading[keep][byte] = packed_byte;
    };
    break :tables struct { compressing: [16][16]u8, spreading: [16][16]u8 }{
        .compressing = compressing,
        .spreading = spreading,
    };
};

extern fn @"llvm.x86.avx2.pshuf.b"(Bytes, Bytes) Bytes;
extern fn @"llvm.x86.ssse3.pshuf.b.128"(Sixteen, Sixteen) Sixteen;
extern fn @"llvm.aarch64.neon.tbl1.v16i8"(Sixteen, Sixteen) Sixteen;
extern fn @"llvm.wasm.swizzle"(Sixteen, Sixteen) Sixteen;

/// `table[indexes[i]]` in each lane. Indexes are below 16.
pub inline fn lookUp(table: [16]u8, indexes: Bytes) Bytes {
    return if (has_avx2) @"llvm.x86.avx2.pshuf.b"(table ++ table, indexes) else pickBytes(table, indexes);
}

inline fn pickBytes(source: Sixteen, indexes: Sixteen) Sixteen {
    if (has_avx2) return @"llvm.x86.ssse3.pshuf.b.128"(source, indexes);
    if (builtin.cpu.arch == .aarch64) return @"llvm.aarch64.neon.tbl1.v16i8"(source, indexes);
    if (is_wasm) return @"llvm.wasm.swizzle"(source, indexes);
    const table: [16]u8 = source;
    var picked: [16]u8 = indexes;
    for (&picked) |*byte| byte.* = table[byte.*];
    return picked;
}

/// Clears the bits of `mask` in every word.
pub fn clearBits(words: []u32, mask: u32) void {
    const whole = words.len / 8 * 8;
    for (std.mem.bytesAsSlice([8]u32, std.mem.sliceAsBytes(words[0..whole]))) |*eight| {
        eight.* = @as(@Vector(8, u32), eight.*) & @as(@Vector(8, u32), @splat(~mask));
    }
    for (words[whole..]) |*word| word.* &= ~mask;
}

/// A bit for each of the next `vector_bytes` bytes, set where `a` and `b` differ.
pub inline fn differences(a: [*]const u8, b: [*]const u8) ByteMask {
    return @bitCast(@as(Bytes, a[0..vector_bytes].*) != @as(Bytes, b[0..vector_bytes].*));
}

extern fn @"llvm.wasm.bitmask.v16i8"(Sixteen) u32;
extern fn @"llvm.wasm.bitmask.v8i16"(@Vector(8, u16)) u32;
extern fn @"llvm.wasm.bitmask.v4i32"(Quad) u32;

/// The top bit of each lane of one WebAssembly vector.
pub inline fn bitmask(vector: anytype) u32 {
    return switch (@typeInfo(@TypeOf(vector)).vector.len) {
        16 => @"llvm.wasm.bitmask.v16i8"(@bitCast(vector)),
        8 => @"llvm.wasm.bitmask.v8i16"(@bitCast(vector)),
        else => @"llvm.wasm.bitmask.v4i32"(@bitCast(vector)),
    };
}

/// A bit for each of 32 items, set where `a` and `b` differ. Use this in place of a `@bitCast` of the comparison,
/// which for WebAssembly LLVM compiles a lane at a time, or wrongly.
pub inline fn differences32(comptime T: type, a: @Vector(32, T), b: @Vector(32, T)) u32 {
    if (!is_wasm or @inComptime()) return @bitCast(a != b);
    const count = @sizeOf(Sixteen) / @sizeOf(T);
    const Part = @Vector(count, T);
    const zeros: Part = @splat(0);
    var same: u32 = 0;
    inline for (@as([32 / count]Part, @bitCast(a)), @as([32 / count]Part, @bitCast(b)), 0..) |own, other, i| {
        same |= bitmask(@select(T, own == other, ~zeros, zeros)) << i * count;
    }
    return ~same;
}

/// A bit for each of 16 halves of a word, set where `a` and `b` are equal.
pub inline fn equal16(a: @Vector(16, u16), b: @Vector(16, u16)) u16 {
    if (!is_wasm) return @bitCast(a == b);
    return @truncate(~differences32(u16, std.simd.join(a, a), std.simd.join(b, a)));
}

/// The length of the common prefix of `a` and `b`, reading at most `limit` bytes of each.
pub inline fn commonPrefix(a: [*]const u8, b: [*]const u8, limit: usize) usize {
    var length: usize = 0;
    while (length + vector_bytes <= limit) : (length += vector_bytes) {
        const mask = differences(a + length, b + length);
        if (mask != 0) return length + @ctz(mask);
    }
    while (length < limit and a[length] == b[length]) length += 1;
    return length;
}

test "commonPrefix stops at the first difference or at the limit" {
    const a: [100]u8 = @splat(7);
    for (0..100) |difference| {
        var b = a;
        b[difference] = 8;
        for (0..101) |limit| try std.testing.expectEqual(@min(limit, difference), commonPrefix(&a, &b, limit));
    }
}
