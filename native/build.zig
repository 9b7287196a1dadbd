//! `zig build` makes the shared library for `-Dtarget`, `zig build wasm` and `zig build http-wasm` the
//! WebAssembly modules, and `zig build test` runs the tests with safety checks on. scripts/ drives
//! these and the rest.

const std = @import("std");
const Target = std.Target;

/// Each layer is a module, in the folder of its name. It can import only the layers that are listed for it.
const layers = [_]struct { name: []const u8, uses: []const []const u8 }{
    .{ .name = "base", .uses = &.{} },
    .{ .name = "text", .uses = &.{"base"} },
    .{ .name = "lz", .uses = &.{ "base", "text" } },
    .{ .name = "formats", .uses = &.{ "base", "text", "lz" } },
    .{ .name = "stream", .uses = &.{ "base", "lz", "formats" } },
    .{ .name = "words", .uses = &.{ "base", "formats", "stream" } },
};

/// A module for `root`, which stands above all layers.
fn program(b: *std.Build, root: []const u8, options: std.Build.Module.CreateOptions) *std.Build.Module {
    const top = moduleAt(b, root, options);
    for (layers) |layer| {
        const module = moduleAt(b, b.fmt("{s}/root.zig", .{layer.name}), options);
        for (layer.uses) |name| module.addImport(name, top.import_table.get(name).?);
        top.addImport(layer.name, module);
    }
    return top;
}

fn moduleAt(b: *std.Build, root: []const u8, options: std.Build.Module.CreateOptions) *std.Build.Module {
    var own = options;
    own.root_source_file = b.path(root);
    return b.createModule(own);
}

pub fn build(b: *std.Build) void {
    const query = b.standardTargetOptionsQueryOnly(.{});

    const only_avx2 = b.option(bool, "only-avx2", "Leave out the kernels for older x86-64 CPUs") orelse false;
    b.installArtifact(library(b, query, only_avx2));
    addWasm(b, "wasm", "sufflate", "abi/full.zig", .ReleaseFast);
    // Edge platforms limit a bundle's size. This saves a fifth of it, and costs the encoders a tenth at most.
    addWasm(b, "http-wasm", "sufflate-http", "abi/http.zig", .ReleaseSmall);

    const checked = program(b, "fuzz/main.zig", .{
        .target = b.resolveTargetQuery(query),
        .optimize = .ReleaseSafe,
        .link_libc = true,
        .strip = b.option(bool, "strip", "Build the tests sooner, without stack traces"),
    });
    const fuzzer = b.addExecutable(.{ .name = "fuzz", .root_module = checked });
    b.step("fuzz", "Build the fuzzer").dependOn(&b.addInstallArtifact(fuzzer, .{}).step);

    const run_tests = b.step("test", "Run the tests");
    const build_tests = b.step("test-programs", "Build the tests, to run elsewhere");
    const only = b.option([]const u8, "layer", "Test only this layer, or fuzz");
    for (0..layers.len + 1) |index| {
        const name = if (index < layers.len) layers[index].name else "fuzz";
        if (!std.mem.eql(u8, name, only orelse name)) continue;
        const tests = b.addTest(.{ .name = name, .root_module = checked.import_table.get(name) orelse checked });
        run_tests.dependOn(&b.addRunArtifact(tests).step);
        build_tests.dependOn(&b.addInstallArtifact(tests, .{}).step);
    }

    const describer = program(b, "abi/describe.zig", .{ .target = b.graph.host });
    const describe = b.addRunArtifact(b.addExecutable(.{ .name = "describe", .root_module = describer }));
    describe.stdio = .inherit;
    b.step("describe", "Print the ABI as TypeScript").dependOn(&describe.step);
}

fn library(b: *std.Build, query: Target.Query, only_avx2: bool) *std.Build.Step.Compile {
    const is_x86 = b.resolveTargetQuery(query).result.cpu.arch == .x86_64;
    var avx2 = query;
    avx2.cpu_model = .{ .explicit = &Target.x86.cpu.x86_64_v3 };
    avx2.cpu_features_add = Target.x86.featureSet(&.{.pclmul});
    // These ask for an extra instruction before each count of bits, which only Intel's CPUs before 2019 gain by.
    avx2.cpu_features_sub = Target.x86.featureSet(&.{ .false_deps_popcnt, .false_deps_lzcnt_tzcnt });

    const module = kernels(b, "abi/full.zig", .ReleaseFast, if (is_x86 and only_avx2) avx2 else portable(b, query));
    if (is_x86 and !only_avx2) {
        const variant = kernels(b, "abi/full.zig", .ReleaseFast, avx2);
        module.addObject(b.addObject(.{ .name = "sufflate_avx2", .root_module = variant }));
    }
    return b.addLibrary(.{ .name = "sufflate", .linkage = .dynamic, .root_module = module });
}

fn addWasm(b: *std.Build, step: []const u8, name: []const u8, root: []const u8, mode: std.builtin.OptimizeMode) void {
    const wasm = b.addExecutable(.{ .name = name, .root_module = kernels(b, root, mode, .{
        .cpu_arch = .wasm32,
        .os_tag = .freestanding,
        .cpu_model = .{ .explicit = &Target.wasm.cpu.generic },
        .cpu_features_add = Target.wasm.featureSet(&.{ .simd128, .bulk_memory }),
    }) });
    wasm.entry = .disabled;
    wasm.rdynamic = true;
    wasm.stack_size = 2 << 20;
    b.step(step, b.fmt("Build {s}.wasm", .{name})).dependOn(&b.addInstallArtifact(wasm, .{}).step);
}

/// The oldest CPU that the library must run on: any x86-64, or ARMv8 with its CRC instructions.
fn portable(b: *std.Build, query: Target.Query) Target.Query {
    var result = query;
    result.cpu_model = .baseline;
    const is_arm = b.resolveTargetQuery(query).result.cpu.arch == .aarch64;
    if (is_arm) result.cpu_features_add = Target.aarch64.featureSet(&.{.crc});
    return result;
}

fn kernels(b: *std.Build, root: []const u8, mode: std.builtin.OptimizeMode, query: Target.Query) *std.Build.Module {
    const is_wasm = query.cpu_arch == .wasm32;
    return program(b, root, .{
        .target = b.resolveTargetQuery(query),
        .optimize = mode,
        // Without libc, starting a thread crashes the host on Linux.
        .link_libc = !is_wasm,
        .single_threaded = is_wasm,
        .pic = !is_wasm,
        .strip = true,
        .omit_frame_pointer = true,
    });
}
