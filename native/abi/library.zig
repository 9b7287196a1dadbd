//! The list of capabilities, and how a root file exports some of them.

const std = @import("std");
const builtin = @import("builtin");
const simd = @import("base").simd;
const memory = @import("memory.zig");
const node_api = @import("node_api.zig");
const signature = @import("signature.zig");

/// Every public function of these files is part of the ABI, under its own name.
pub const capabilities = struct {
    pub const host = @import("host.zig");
    pub const suffix = @import("suffix.zig");
    pub const repeats = @import("repeats.zig");
    pub const match = @import("match.zig");
    pub const bwt = @import("bwt.zig");
    pub const lz77 = @import("lz77.zig");
    pub const index = @import("index.zig");
    pub const words = @import("words.zig");
    pub const train = @import("train.zig");
    pub const dictionary = @import("dictionary.zig");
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
/// A development build has only the AVX2 kernels, under both prefixes.
const prefix = "sufflate_";
const avx2_prefix = "sufflate_avx2_";
const is_library = builtin.output_mode == .Lib;

pub fn exportCapabilities(comptime chosen: []const Capability) void {
    @setEvalBranchQuota(100_000);
    _ = @import("base").memset;
    var for_node: []const node_api.Export = &.{};
    for (chosen) |capability| {
        const functions = @field(capabilities, @tagName(capability));
        for (std.meta.declarations(functions)) |declaration| {
            for_node = for_node ++ exportFunction(declaration.name, @field(functions, declaration.name));
        }
    }
    if (is_library) @export(&node_api.Addon(for_node).register, .{ .name = "napi_register_module_v1" });
    if (simd.is_wasm) {
        @export(&memory.allocateForHost, .{ .name = prefix ++ "allocate" });
        @export(&memory.releaseForHost, .{ .name = prefix ++ "release" });
    }
}

/// Returns the variants of the function that a library offers to Node.
fn exportFunction(comptime name: [:0]const u8, comptime function: anytype) []const node_api.Export {
    const wrapper = signature.wrapped(function);
    if (is_library or !simd.has_avx2) @export(wrapper, .{ .name = prefix ++ name });
    if (simd.has_avx2) @export(wrapper, .{ .name = avx2_prefix ++ name });
    if (!is_library) return &.{};

    const portable: node_api.Export = .of(prefix ++ name, function, wrapper);
    if (builtin.cpu.arch != .x86_64) return &.{portable};
    const for_avx2 = if (simd.has_avx2) wrapper else @extern(@TypeOf(wrapper), .{ .name = avx2_prefix ++ name });
    return &.{ portable, .of(avx2_prefix ++ name, function, for_avx2) };
}
