//! The list of capabilities, and how a root file exports some of them.

const std = @import("std");
const builtin = @import("builtin");
const simd = @import("../support/simd.zig");
const memory = @import("memory.zig");
const signature = @import("signature.zig");

/// Every public function of these files is part of the ABI, under its own name.
pub const capabilities = struct {
    pub const host = @import("host.zig");
    pub const suffix = @import("suffix.zig");
    pub const match = @import("match.zig");
    pub const bwt = @import("bwt.zig");
    pub const lz77 = @import("lz77.zig");
    pub const index = @import("index.zig");
    pub const words = @import("words.zig");
    pub const session = @import("session.zig");
    pub const compress = @import("compress.zig");
    pub const decompress = @import("decompress.zig");
};

pub const Capability = std.meta.DeclEnum(capabilities);
pub const all_capabilities = std.enums.values(Capability);

pub const panic = std.debug.no_panic;
/// The host owns the process's signals.
pub const std_options: std.Options = .{ .signal_stack_size = null };

/// An x86-64 library holds the kernels twice: its own for any CPU, and an object file's for AVX2.
/// A development build has only the AVX2 kernels, under both names.
const prefixes: []const []const u8 = if (!simd.has_avx2)
    &.{"sufflate_"}
else if (builtin.output_mode == .Lib)
    &.{ "sufflate_", "sufflate_avx2_" }
else
    &.{"sufflate_avx2_"};

pub fn exportCapabilities(comptime chosen: []const Capability) void {
    @setEvalBranchQuota(100_000);
    _ = @import("../support/memset.zig");
    for (chosen) |capability| {
        const functions = @field(capabilities, @tagName(capability));
        for (std.meta.declarations(functions)) |declaration| {
            const wrapper = signature.wrapped(@field(functions, declaration.name));
            for (prefixes) |prefix| @export(wrapper, .{ .name = prefix ++ declaration.name });
        }
    }
    if (simd.is_wasm) {
        @export(&memory.allocateForHost, .{ .name = "sufflate_allocate" });
        @export(&memory.releaseForHost, .{ .name = "sufflate_release" });
    }
}
