//! Asks the CPU whether it can run the AVX2 variant of the kernels.

const builtin = @import("builtin");

/// Everything in x86-64-v3, and carry-less multiplication.
pub fn hasAvx2Set() bool {
    if (builtin.cpu.arch != .x86_64) return false;
    if (identify(0).eax < 7) return false;
    // SSE3, PCLMULQDQ, SSSE3, FMA, CMPXCHG16B, SSE4.1, SSE4.2, MOVBE, POPCNT, XSAVE, OSXSAVE, AVX, F16C.
    // Without OSXSAVE, `savedState` would fault.
    if (!hasAll(identify(1).ecx, &.{ 0, 1, 9, 12, 13, 19, 20, 22, 23, 26, 27, 28, 29 })) return false;
    const has_avx2_and_bmi = hasAll(identify(7).ebx, &.{ 3, 5, 8 });
    const has_lahf_and_lzcnt = hasAll(identify(0x8000_0001).ecx, &.{ 0, 5 });
    const system_saves_vectors = hasAll(savedState(), &.{ 1, 2 });
    return has_avx2_and_bmi and has_lahf_and_lzcnt and system_saves_vectors;
}

fn hasAll(register: u32, bits: []const u5) bool {
    for (bits) |bit| if (register >> bit & 1 == 0) return false;
    return true;
}

fn identify(leaf: u32) struct { eax: u32, ebx: u32, ecx: u32 } {
    var eax: u32 = undefined;
    var ebx: u32 = undefined;
    var ecx: u32 = undefined;
    asm volatile ("cpuid"
        : [_] "={eax}" (eax),
          [_] "={ebx}" (ebx),
          [_] "={ecx}" (ecx),
        : [_] "{eax}" (leaf),
          [_] "{ecx}" (@as(u32, 0)),
        : .{ .edx = true });
    return .{ .eax = eax, .ebx = ebx, .ecx = ecx };
}

/// A bit for each set of registers that the operating system saves when it switches threads.
fn savedState() u32 {
    return asm volatile ("xgetbv"
        : [_] "={eax}" (-> u32),
        : [_] "{ecx}" (@as(u32, 0)),
        : .{ .edx = true });
}
