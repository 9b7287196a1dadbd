//! Zig 0.16 links its own `memset`, a byte at a time, in preference to libc's. Importing this file
//! replaces it with one that stores whole vectors. WebAssembly has an instruction for it.

const simd = @import("simd.zig");

comptime {
    // A library has one for both variants, so it must be the one that every CPU can run.
    const is_second_variant = simd.has_avx2 and @import("builtin").output_mode != .Lib;
    if (!simd.is_wasm and !is_second_variant) @export(&memset, .{ .name = "memset", .visibility = .hidden });
}

/// From here on, x86's string instruction repays its start, and writes whole cache lines without reading them.
const min_string_bytes = 2 << 10;

fn memset(destination: [*]u8, value: c_int, size: usize) callconv(.c) [*]u8 {
    @disableIntrinsics();
    const byte: u8 = @truncate(@as(c_uint, @bitCast(value)));
    const width = simd.vector_bytes;
    if (size < width) {
        for (destination[0..size]) |*target| target.* = byte;
        return destination;
    }
    if (simd.is_x86 and size >= min_string_bytes) {
        asm volatile ("rep stosb"
            :
            : [_] "{rdi}" (destination),
              [_] "{rcx}" (size),
              [_] "{al}" (byte),
            : .{ .rdi = true, .rcx = true, .memory = true });
        return destination;
    }
    var offset: usize = 0;
    while (offset + 4 * width < size) : (offset += 4 * width) {
        inline for (0..4) |i| storeVector(destination + offset + i * width, byte);
    }
    while (offset + width < size) : (offset += width) storeVector(destination + offset, byte);
    storeVector(destination + size - width, byte);
    return destination;
}

inline fn storeVector(target: [*]u8, byte: u8) void {
    @as(*align(1) volatile simd.Bytes, @ptrCast(target)).* = @splat(byte);
}
