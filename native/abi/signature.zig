//! Turns a plain Zig function into one that JavaScript can call. The TypeScript side validates the
//! arguments, and gets its types from the same signatures through abi_describe.zig.
//!
//! | Zig parameter              | crosses as                                     |
//! | -------------------------- | ---------------------------------------------- |
//! | `[]const T`, `[]T`         | a pointer, null if empty, and a count of items |
//! | an integer or an enum      | a double; an integer saturates                 |
//! | an optional one of those   | the same, or a negative double for null        |
//! | `*T`, which is a handle    | its address, as a double                       |
//!
//! The result is a double too, so that no call makes a BigInt. It is a `Status` if it is negative.
//! Otherwise it is 0 for `void`, or an integer, a boolean, a handle, or the bits of a packed struct.
//! It is exact below 2^53.

const std = @import("std");

/// Every error that a function may return. One that is missing here is a compile error.
pub const Status = enum(i8) {
    OutOfMemory = -1,
    LimitExceeded = -2,
    CorruptData = -3,
    Truncated = -4,
    UnknownFormat = -5,
    DictionaryMismatch = -6,
    NotASuffixArray = -7,
    Cancelled = -8,
    Running = -9,
    NotABwt = -10,
    UnsupportedVersion = -11,
    TooLarge = -12,
    /// A number that is not one of its enum's, or a format that is not in this build.
    BadArgument = -13,
    NoThreads = -14,
};

/// How null crosses.
pub const absent: f64 = -1;
/// The most that a C function can have. An array counts as two.
pub const max_arguments = 10;

pub const Kind = enum {
    number,
    /// An array that the function reads.
    in,
    /// An array that the function fills.
    out,

    pub fn of(comptime Parameter: type) Kind {
        const info = @typeInfo(Parameter);
        if (info != .pointer or info.pointer.size != .slice) return .number;
        return if (info.pointer.is_const) .in else .out;
    }
};

pub fn parametersOf(comptime function: anytype) []const type {
    var types: []const type = &.{};
    for (@typeInfo(@TypeOf(function)).@"fn".params) |parameter| types = types ++ .{parameter.type.?};
    return types;
}

/// What the function returns when it succeeds.
pub fn ResultOf(comptime function: anytype) type {
    const Returned = @typeInfo(@TypeOf(function)).@"fn".return_type.?;
    return if (@typeInfo(Returned) == .error_union) @typeInfo(Returned).error_union.payload else Returned;
}

/// The parameter types of the C function.
fn flatten(comptime parameters: []const type) []const type {
    var flat: []const type = &.{};
    for (parameters) |Parameter| {
        flat = flat ++ if (Kind.of(Parameter) == .number) [_]type{f64} else [_]type{ ?*anyopaque, usize };
    }
    return flat;
}

/// A pointer to a C function that calls `function`.
pub fn wrapped(comptime function: anytype) @TypeOf(&@field(Wrappers(function), wrapperName(function))) {
    return &@field(Wrappers(function), wrapperName(function));
}

fn wrapperName(comptime function: anytype) []const u8 {
    return std.fmt.comptimePrint("with{d}", .{flatten(parametersOf(function)).len});
}

/// Zig cannot build a parameter list at compile time, so there is a wrapper for each length.
fn Wrappers(comptime function: anytype) type {
    const all = flatten(parametersOf(function)) ++ [_]type{void} ** max_arguments;
    const A, const B, const C, const D, const E = all[0..5].*;
    const F, const G, const H, const I, const J = all[5..10].*;
    return struct {
        fn with0() callconv(.c) f64 {
            return call(function, .{});
        }
        fn with1(a: A) callconv(.c) f64 {
            return call(function, .{a});
        }
        fn with2(a: A, b: B) callconv(.c) f64 {
            return call(function, .{ a, b });
        }
        fn with3(a: A, b: B, c: C) callconv(.c) f64 {
            return call(function, .{ a, b, c });
        }
        fn with4(a: A, b: B, c: C, d: D) callconv(.c) f64 {
            return call(function, .{ a, b, c, d });
        }
        fn with5(a: A, b: B, c: C, d: D, e: E) callconv(.c) f64 {
            return call(function, .{ a, b, c, d, e });
        }
        fn with6(a: A, b: B, c: C, d: D, e: E, f: F) callconv(.c) f64 {
            return call(function, .{ a, b, c, d, e, f });
        }
        fn with7(a: A, b: B, c: C, d: D, e: E, f: F, g: G) callconv(.c) f64 {
            return call(function, .{ a, b, c, d, e, f, g });
        }
        fn with8(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H) callconv(.c) f64 {
            return call(function, .{ a, b, c, d, e, f, g, h });
        }
        fn with9(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I) callconv(.c) f64 {
            return call(function, .{ a, b, c, d, e, f, g, h, i });
        }
        fn with10(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I, j: J) callconv(.c) f64 {
            return call(function, .{ a, b, c, d, e, f, g, h, i, j });
        }
    };
}

inline fn call(comptime function: anytype, flat: anytype) f64 {
    var arguments: std.meta.ArgsTuple(@TypeOf(function)) = undefined;
    comptime var next = 0;
    inline for (&arguments) |*argument| {
        const Parameter = @TypeOf(argument.*);
        if (comptime Kind.of(Parameter) == .number) {
            argument.* = fromNumber(Parameter, flat[next]) catch |fault| return toNumber(fault);
            next += 1;
        } else {
            argument.* = sliceOf(Parameter, flat[next], flat[next + 1]);
            next += 2;
        }
    }
    return toNumber(@call(.auto, function, arguments));
}

fn sliceOf(comptime Slice: type, pointer: ?*anyopaque, count: usize) Slice {
    if (count == 0) return &.{};
    const items: [*]std.meta.Child(Slice) = @ptrCast(@alignCast(pointer.?));
    return items[0..count];
}

fn fromNumber(comptime Parameter: type, number: f64) error{BadArgument}!Parameter {
    return switch (@typeInfo(Parameter)) {
        .int => std.math.lossyCast(Parameter, number),
        .@"enum" => std.enums.fromInt(Parameter, std.math.lossyCast(u32, number)) orelse error.BadArgument,
        .optional => |optional| if (number < 0) null else try fromNumber(optional.child, number),
        .pointer => if (number >= 1) @ptrFromInt(std.math.lossyCast(usize, number)) else error.BadArgument,
        else => @compileError("The ABI cannot take a " ++ @typeName(Parameter)),
    };
}

pub fn toNumber(result: anytype) f64 {
    return switch (@typeInfo(@TypeOf(result))) {
        .void => 0,
        .bool => if (result) 1 else 0,
        .int => @floatFromInt(result),
        .pointer => @floatFromInt(@intFromPtr(result)),
        // All 64 bits must belong to fields, as Zig 0.16 lets undefined padding through a narrower cast.
        .@"struct" => @floatFromInt(@as(u64, @bitCast(result))),
        .error_union => if (result) |value| toNumber(value) else |fault| toNumber(fault),
        .error_set => switch (result) {
            inline else => |fault| @floatFromInt(@intFromEnum(@field(Status, @errorName(fault)))),
        },
        else => @compileError("The ABI cannot return a " ++ @typeName(@TypeOf(result))),
    };
}
