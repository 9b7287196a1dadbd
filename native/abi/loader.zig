//! What the library asks of the system's dynamic loader.

const std = @import("std");
const builtin = @import("builtin");

const is_windows = builtin.os.tag == .windows;

/// A function that the running program exports.
pub fn findInProgram(name: [*:0]const u8) ?*const anyopaque {
    if (is_windows) return GetProcAddress(GetModuleHandleW(null) orelse return null, name);
    return std.c.dlsym(std.c.dlopen(null, .{ .LAZY = true }) orelse return null, name);
}

/// Takes a reference to this library that is never given back. A runtime unloads it when the worker
/// that loaded it ends, and a thread that is still compressing would then crash the process.
pub fn pinLibrary() void {
    if (is_windows) {
        const pin = 1;
        const from_address = 4;
        var module: ?*anyopaque = null;
        _ = GetModuleHandleExW(pin | from_address, &pinLibrary, &module);
    } else {
        var info: AddressInfo = undefined;
        if (dladdr(&pinLibrary, &info) != 0) _ = std.c.dlopen(info.file_name, .{ .LAZY = true });
    }
}

/// `std.Thread.getCurrentId` uses a `threadlocal` on Linux; see base/threads/local.zig.
pub fn threadId() usize {
    return if (is_windows) std.Thread.getCurrentId() else @intFromPtr(std.c.pthread_self());
}

/// POSIX's `Dl_info`.
const AddressInfo = extern struct { file_name: [*:0]const u8, base: usize, symbol_name: usize, symbol: usize };
extern "c" fn dladdr(address: *const anyopaque, info: *AddressInfo) c_int;

extern "kernel32" fn GetModuleHandleW(name: ?[*:0]const u16) callconv(.winapi) ?*anyopaque;
extern "kernel32" fn GetModuleHandleExW(flags: u32, address: *const anyopaque, *?*anyopaque) callconv(.winapi) c_int;
extern "kernel32" fn GetProcAddress(module: *anyopaque, name: [*:0]const u8) callconv(.winapi) ?*const anyopaque;
