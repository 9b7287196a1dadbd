//! Makes the library a Node addon too, with the same functions as it has for FFI.
//!
//! The Node-API functions are looked up in the running program and not linked, so Deno and Bun can
//! load the same file, and building it needs none of Node's headers.

const std = @import("std");
const cpu = @import("base").cpu;
const loader = @import("loader.zig");
const signature = @import("signature.zig");

const Env = *opaque {};
const Value = *opaque {};
const CallInfo = *opaque {};
const Callback = *const fn (Env, CallInfo) callconv(.c) ?Value;
const Outcome = enum(c_int) { ok, _ };

/// Each field is the function of that name with `napi_` before it. All are in Node-API version 3.
const Api = struct {
    add_env_cleanup_hook: *const fn (Env, *const fn (usize) callconv(.c) void, usize) callconv(.c) Outcome,
    create_double: *const fn (Env, f64, *Value) callconv(.c) Outcome,
    create_function: *const fn (Env, [*]const u8, usize, Callback, *const anyopaque, *Value) callconv(.c) Outcome,
    get_cb_info: *const fn (Env, CallInfo, *usize, [*]Value, ?*Value, **const anyopaque) callconv(.c) Outcome,
    get_typedarray_info: *const fn (Env, Value, ?*c_int, *usize, *?*anyopaque, ?*Value, ?*usize) callconv(.c) Outcome,
    get_value_double: *const fn (Env, Value, *f64) callconv(.c) Outcome,
    set_named_property: *const fn (Env, Value, [*:0]const u8, Value) callconv(.c) Outcome,
};

/// Each thread that loads the addon stores the same addresses here.
var api: Api = undefined;

pub const Export = struct {
    name: [:0]const u8,
    /// The C function, which the callback gets as its data.
    function: *const anyopaque,
    callback: Callback,

    /// `wrapper` points to a C function that `signature.wrapped` made of `function`.
    pub fn of(comptime name: [:0]const u8, comptime function: anytype, wrapper: anytype) Export {
        return .{ .name = name, .function = wrapper, .callback = Caller(@TypeOf(signature.wrapped(function))).call };
    }
};

/// The addon's entry point. Where it fails, `exports` lacks functions, which the TypeScript side reports.
pub fn Addon(comptime functions: []const Export) type {
    return struct {
        pub fn register(env: Env, exports: Value) callconv(.c) Value {
            inline for (std.meta.fields(Api)) |field| {
                const address = loader.findInProgram("napi_" ++ field.name) orelse return exports;
                @atomicStore(field.type, &@field(api, field.name), @ptrCast(@alignCast(address)), .monotonic);
            }
            for (functions) |each| {
                var value: Value = undefined;
                const name = each.name;
                if (api.create_function(env, name.ptr, name.len, each.callback, each.function, &value) != .ok) break;
                if (api.set_named_property(env, exports, name.ptr, value) != .ok) break;
            }
            _ = api.add_env_cleanup_hook(env, closeSessions, loader.threadId());
            return exports;
        }

        /// Each variant of the kernels has sessions of its own, and the one that this CPU cannot run has none.
        fn closeSessions(thread: usize) callconv(.c) void {
            @setEvalBranchQuota(100_000);
            inline for (functions) |each| if (comptime std.mem.endsWith(u8, each.name, "close_sessions_of")) {
                const close: *const fn (f64) callconv(.c) f64 = @ptrCast(@alignCast(each.function));
                const needs_avx2 = comptime std.mem.find(u8, each.name, "avx2") != null;
                if (!needs_avx2 or cpu.hasAvx2Set()) _ = close(@floatFromInt(thread));
            };
        }
    };
}

/// Functions with the same C signature share one callback. A typed array becomes two C arguments.
fn Caller(comptime Pointer: type) type {
    const Arguments = std.meta.ArgsTuple(std.meta.Child(Pointer));
    return struct {
        fn call(env: Env, info: CallInfo) callconv(.c) ?Value {
            var values: [signature.max_arguments]Value = undefined;
            var count = values.len;
            var function: *const anyopaque = undefined;
            if (api.get_cb_info(env, info, &count, &values, null, &function) != .ok) return null;

            var arguments: Arguments = undefined;
            comptime var next = 0;
            inline for (std.meta.fields(Arguments), 0..) |field, index| {
                if (field.type == usize) continue;
                if (field.type == f64) {
                    if (api.get_value_double(env, values[next], &arguments[index]) != .ok) {
                        arguments[index] = signature.absent;
                    }
                } else {
                    const pointer, const length = .{ &arguments[index], &arguments[index + 1] };
                    if (api.get_typedarray_info(env, values[next], null, length, pointer, null, null) != .ok) {
                        return number(env, signature.toNumber(error.BadArgument));
                    }
                }
                next += 1;
            }
            return number(env, @call(.auto, @as(Pointer, @ptrCast(@alignCast(function))), arguments));
        }
    };
}

fn number(env: Env, value: f64) ?Value {
    var result: Value = undefined;
    return if (api.create_double(env, value, &result) == .ok) result else null;
}
