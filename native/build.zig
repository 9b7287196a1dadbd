//! `zig build` makes the shared library for `-Dtarget`, `zig build wasm` and `zig build http-wasm` the
//! WebAssembly modules, and `zig build test` runs the tests with safety checks on. scripts/ drives
//! these and the rest.

const std = @import("std");
const Target = std.Target;

pub fn build(b: *std.Build) void {
    const query = b.standardTargetOptionsQueryOnly(.{});

    const only_avx2 = b.option(bool, "only-avx2", "Leave out the kernels for older x86-64 CPUs") orelse false;
    b.installArtifact(library(b, query, only_avx2));
    addWasm(b, "wasm", "sufflate", "abi.zig", .ReleaseFast);
    // Edge platforms limit a bundle's size. This saves a fifth of it, and costs the encoders a tenth at most.
    addWasm(b, "http-wasm", "sufflate-http", "abi_http.zig", .ReleaseSmall);

    const tests = b.addTest(.{ .root_module = checked(b, "tests.zig", query) });
    tests.root_module.strip = b.option(bool, "strip", "Build the tests sooner, without stack traces");
    b.step("test", "Run the tests").dependOn(&b.addRunArtifact(tests).step);
    b.step("test-program", "Build the tests, to run elsewhere").dependOn(&b.addInstallArtifact(tests, .{}).step);
    const fuzzer = b.addExecutable(.{ .name = "fuzz", .root_module = checked(b, "fuzz.zig", query) });
    b.step("fuzz", "Build the fuzzer").dependOn(&b.addInstallArtifact(fuzzer, .{}).step);
}

fn library(b: *std.Build, query: Target.Query, only_avx2: bool) *std.Build.Step.Compile {
    const is_x86 = b.resolveTargetQuery(query).result.cpu.arch == .x86_64;
    var avx2 = query;
    avx2.cpu_model = .{ .explicit = &Target.x86.cpu.x86_64_v3 };
    avx2.cpu_features_add = Target.x86.featureSet(&.{.pclmul});

    const module = kernels(b, "abi.zig", if (is_x86 and only_avx2) avx2 else portable(b, query));
    if (is_x86 and !only_avx2) {
        module.addObject(b.addObject(.{ .name = "sufflate_avx2", .root_module = kernels(b, "abi.zig", avx2) }));
    }
    return b.addLibrary(.{ .name = "sufflate", .linkage = .dynamic, .root_module = module });
}

fn addWasm(b: *std.Build, step: []const u8, name: []const u8, root: []const u8, mode: std.builtin.OptimizeMode) void {
    const wasm = b.addExecutable(.{ .name = name, .root_module = kernels(b, root, .{
        .cpu_arch = .wasm32,
        .os_tag = .freestanding,
        .cpu_model = .{ .explicit = &Target.wasm.cpu.generic },
        .cpu_features_add = Target.wasm.featureSet(&.{ .simd128, .bulk_memory }),
    }) });
    wasm.root_module.optimize = mode;
    wasm.entry = .disabled;
    wasm.rdynamic = true;
    wasm.stack_size = 2 << 20;
    b.step(step, b.fmt("Build {s}.wasm", .{name})).dependOn(&b.addInstallArtifact(wasm, .{}).step);
}

fn checked(b: *std.Build, root: []const u8, query: Target.Query) *std.Build.Module {
    return b.createModule(.{
        .root_source_file = b.path(root),
        .target = b.resolveTargetQuery(query),
        .optimize = .ReleaseSafe,
        .link_libc = true,
    });
}

/// The oldest CPU that the library must run on: any x86-64, or ARMv8 with its CRC instructions.
fn portable(b: *std.Build, query: Target.Query) Target.Query {
    var result = query;
    result.cpu_model = .baseline;
    const is_arm = b.resolveTargetQuery(query).result.cpu.arch == .aarch64;
    if (is_arm) result.cpu_features_add = Target.aarch64.featureSet(&.{.crc});
    return result;
}

fn kernels(b: *std.Build, root: []const u8, query: Target.Query) *std.Build.Module {
    const is_wasm = query.cpu_arch == .wasm32;
    return b.createModule(.{
        .root_source_file = b.path(root),
        .target = b.resolveTargetQuery(query),
        .optimize = .ReleaseFast,
        // Without libc, starting a thread crashes the host on Linux.
        .link_libc = !is_wasm,
        .single_threaded = is_wasm,
        .pic = !is_wasm,
        .strip = true,
        .omit_frame_pointer = true,
    });
}
