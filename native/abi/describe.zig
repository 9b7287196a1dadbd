//! A program that prints the ABI as a TypeScript module. The build runs it, so TypeScript that
//! disagrees with a Zig signature, status or enum does not compile. It holds none of the kernels.

const std = @import("std");
const library = @import("library.zig");
const signature = @import("signature.zig");
const formats = @import("stream").formats;
const Writer = std.Io.Writer;

pub fn main(init: std.process.Init) !void {
    var buffer: [4096]u8 = undefined;
    var stdout = std.Io.File.stdout().writerStreaming(init.io, &buffer);
    const out = &stdout.interface;
    try writeTable(out);
    try writeKernels(out);
    try writeFacts(out);
    try out.writeAll("export const Status = {\n");
    for (std.enums.values(signature.Status)) |status| {
        const name = @tagName(status);
        try out.print("  {c}{s}: {d},\n", .{ std.ascii.toLower(name[0]), name[1..], @intFromEnum(status) });
    }
    try out.writeAll("} as const;\n");
    inline for (named_types) |Type| {
        if (@typeInfo(Type) == .@"enum") try writeEnum(out, Type) else try writeUnpack(out, Type);
    }
    try out.flush();
}

const Function = struct { capability: library.Capability, name: []const u8, parameters: []const type, Result: type };

const functions: []const Function = list: {
    @setEvalBranchQuota(100_000);
    var all: []const Function = &.{};
    for (library.all_capabilities) |capability| {
        const file = @field(library.capabilities, @tagName(capability));
        for (std.meta.declarations(file)) |declaration| {
            const function = @field(file, declaration.name);
            all = all ++ .{Function{
                .capability = capability,
                .name = declaration.name,
                .parameters = signature.parametersOf(function),
                .Result = signature.ResultOf(function),
            }};
        }
    }
    break :list all;
};

/// The enums and packed structs in any signature, each once.
const named_types: []const type = list: {
    @setEvalBranchQuota(100_000);
    var types: []const type = &.{};
    for (functions) |function| for (function.parameters ++ .{function.Result}) |Type| {
        const is_named = @typeInfo(Required(Type)) == .@"enum" or @typeInfo(Type) == .@"struct";
        if (is_named and std.mem.findScalar(type, types, Required(Type)) == null) types = types ++ .{Required(Type)};
    };
    break :list types;
};

fn Required(comptime Type: type) type {
    return if (@typeInfo(Type) == .optional) @typeInfo(Type).optional.child else Type;
}

fn shortName(comptime Type: type) []const u8 {
    const name = @typeName(Type);
    return name[std.mem.findScalarLast(u8, name, '.').? + 1 ..];
}

fn writeTable(out: *Writer) !void {
    @setEvalBranchQuota(100_000);
    try out.writeAll("export const capabilities = {\n");
    inline for (library.all_capabilities) |capability| {
        try out.print("  {t}: {{\n", .{capability});
        inline for (functions) |function| if (function.capability == capability) {
            try out.print("    {s}: [", .{function.name});
            inline for (function.parameters) |Type| try out.print("\"{t}\", ", .{comptime signature.Kind.of(Type)});
            try out.writeAll("],\n");
        };
        try out.writeAll("  },\n");
    }
    try out.writeAll("} as const;\n");
}

fn writeKernels(out: *Writer) !void {
    @setEvalBranchQuota(100_000);
    try out.writeAll("export interface Kernels {\n");
    inline for (functions) |function| {
        try out.print("  readonly {s}: (", .{function.name});
        inline for (function.parameters, 'a'..) |Type, letter| {
            try out.print("{c}: {s}, ", .{ @as(u8, letter), comptime typeScriptType(Type) });
        }
        try out.writeAll(") => number;\n");
    }
    try out.writeAll("}\n");
}

/// What TypeScript needs to know of the formats, without calling a kernel.
fn writeFacts(out: *Writer) !void {
    try out.writeAll("export const formatFacts = {\n");
    inline for (formats.all) |format| {
        const row = comptime formats.row(format);
        const name = comptime formats.publicName(format);
        try out.print("  \"{s}\": {{ fastLevels: {d}, ", .{ name, row.Encoder().fast_levels });
        try out.print("maxWindow: {d}, ", .{row.Encoder().max_window_bytes});
        try out.print("takesDictionary: {}, deltaMagic: ", .{row.dictionary != .none});
        try writeBytes(out, row.delta_magic);
        try out.writeAll("magics: [");
        for (row.marks) |mark| try writeBytes(out, mark);
        try out.writeAll("] },\n");
    }
    try out.writeAll("} as const;\nexport const magics = {\n");
    inline for (.{
        .{ "sfi", @import("text").index.image.magic },
        .{ "sfw", @import("words").file.magic },
        .{ "trainedZstd", @import("formats").zstd.Dictionary.magic },
    }) |named| {
        try out.print("  {s}: ", .{named[0]});
        const bytes = named[1];
        try writeBytes(out, &bytes);
    }
    try out.writeAll("} as const;\n");
}

fn writeBytes(out: *Writer, bytes: []const u8) !void {
    try out.writeAll("[");
    for (bytes) |byte| try out.print("{d}, ", .{byte});
    try out.writeAll("], ");
}

fn typeScriptType(comptime Type: type) []const u8 {
    if (signature.Kind.of(Type) != .number) {
        return std.fmt.comptimePrint("Uint{d}Array", .{@typeInfo(std.meta.Child(Type)).int.bits});
    }
    return switch (@typeInfo(Type)) {
        .@"enum" => shortName(Type),
        .optional => typeScriptType(Required(Type)) ++ " | undefined",
        else => "number",
    };
}

/// A name such as `deflate_raw` becomes "deflate-raw".
fn writeEnum(out: *Writer, comptime Enum: type) !void {
    try out.print("export const {s} = {{\n", .{shortName(Enum)});
    for (std.enums.values(Enum)) |value| {
        try out.writeAll("  \"");
        for (@tagName(value)) |letter| try out.writeByte(if (letter == '_') '-' else letter);
        try out.print("\": {d},\n", .{@intFromEnum(value)});
    }
    try out.print("}} as const;\nexport type {0s} = (typeof {0s})[keyof typeof {0s}];\n", .{shortName(Enum)});
}

/// A function that takes a packed result apart, such as `unpackProgress`.
fn writeUnpack(out: *Writer, comptime Packed: type) !void {
    const fields = std.meta.fields(Packed);
    try out.print("export interface {s} {{\n", .{shortName(Packed)});
    inline for (fields) |field| {
        try out.print("  {s}: {s};\n", .{ field.name, if (field.type == bool) "boolean" else "number" });
    }
    try out.print("}}\nexport function unpack{0s}(bits: number): {0s} {{\n  return {{\n", .{shortName(Packed)});
    inline for (fields) |field| {
        const place = .{ field.name, @bitOffsetOf(Packed, field.name), @bitSizeOf(field.type) };
        try out.print("    {s}: Math.floor(bits / 2 ** {d}) % 2 ** {d}", place);
        try out.writeAll(if (field.type == bool) " === 1,\n" else ",\n");
    }
    try out.writeAll("  };\n}\n");
}
