//! `zig build` makes the shared library for `-Dtarget`, `zig build wasm` the WebAssembly module, and
//! `zig build test` runs the tests with safety checks on. scripts/ drives these and the rest.

const std = @import("std");
const Target = std.Target;

pub fn build(b: *std.Build) void {
    const query = b.standardTargetOptionsQueryOnly(.{});

    const library = b.addLibrary(.{ .name = "sufflate", .linkage = .dynamic, .root_module = kernels(b, portable(b, query)) });
    if (library.rootModuleTarget().cpu.arch == .x86_64) {
        var avx2 = query;
        avx2.cpu_model = .{ .explicit = &Target.x86.cpu.x86_64_v3 };
        avx2.cpu_features_add = Target.x86.featureSet(&.{.pclmul});
        library.root_module.addObject(b.addObject(.{ .name = "sufflate_avx2", .root_module = kernels(b, avx2) }));
    }
    b.installArtifact(library);

    const wasm = b.addExecutable(.{ .name = "sufflate", .root_module = kernels(b, .{
        .cpu_arch = .wasm32,
        .os_tag = .freestanding,
        .cpu_model = .{ .explicit = &Target.wasm.cpu.generic },
        .cpu_features_add = Target.wasm.featureSet(&.{ .simd128, .bulk_memory }),
    }) });
    wasm.entry = .disabled;
    wasm.rdynamic = true;
    wasm.stack_size = 2 << 20;
    b.step("wasm", "Build the WebAssembly module").dependOn(&b.addInstallArtifact(wasm, .{}).step);

    const tests = b.addTest(.{ .root_module = checked(b, "tests.zig", query) });
    b.step("test", "Run the tests").dependOn(&b.addRunArtifact(tests).step);
    const program = b.addTest(.{ .root_module = checked(b, "tests.zig", query) });
    // Debug information is much of the time that it takes to build.
    program.root_module.strip = true;
    b.step("test-program", "Build the tests, to run elsewhere").dependOn(&b.addInstallArtifact(program, .{}).step);
    const fuzzer = b.addExecutable(.{ .name = "fuzz", .root_module = checked(b, "fuzz.zig", query) });
    b.step("fuzz", "Build the fuzzer").dependOn(&b.addInstallArtifact(fuzzer, .{}).step);
}

fn checked(b: *std.Build, root: []const u8, query: Target.Query) *std.Build.Module {
    return b.createModule(.{ .root_source_file = b.path(root), .target = b.resolveTargetQuery(query), .optimize = .ReleaseSafe, .link_libc = true });
}

/// The oldest CPU that the library must run on: any x86-64, or ARMv8 with its CRC instructions.
fn portable(b: *std.Build, query: Target.Query) Target.Query {
    var result = query;
    result.cpu_model = .baseline;
    if (b.resolveTargetQuery(query).result.cpu.arch == .aarch64) result.cpu_features_add = Target.aarch64.featureSet(&.{.crc});
    return result;
}

fn kernels(b: *std.Build, query: Target.Query) *std.Build.Module {
    const is_wasm = query.cpu_arch == .wasm32;
    return b.createModule(.{
        .root_source_file = b.path("abi.zig"),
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
