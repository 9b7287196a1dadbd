//! `musl_host LIBRARY FORMAT LEVEL` is a program for musl that loads the library, and compresses its input with it.
//! It does so on a stack of 512 KiB, which is what macOS gives a thread by default.

const std = @import("std");

const Open = *const fn (f64, f64, f64, f64, f64, f64, ?[*]u8, usize, f64) callconv(.c) f64;
const Whole = *const fn (f64, [*]const u8, usize, [*]u8, usize) callconv(.c) f64;
const absent = -1;

pub const std_options: std.Options = .{ .signal_stack_size = null };

var input: [1 << 22]u8 = undefined;
var output: [1 << 23]u8 = undefined;

pub export fn main(_: c_int, args: [*]const [*:0]const u8) c_int {
    (std.Thread.spawn(.{ .stack_size = 512 << 10 }, work, .{args}) catch return 1).join();
    return 0;
}

fn work(args: [*]const [*:0]const u8) void {
    const library = std.c.dlopen(args[1], .{ .NOW = true }) orelse fail(std.mem.span(std.c.dlerror().?));
    if (find(*const fn () callconv(.c) f64, library, "sufflate_self_test")() != 0) fail("the self-test failed");
    const format = std.fmt.parseFloat(f64, std.mem.span(args[2])) catch unreachable;
    const level = std.fmt.parseFloat(f64, std.mem.span(args[3])) catch unreachable;
    var length: usize = 0;
    while (true) {
        const count: usize = @intCast(std.c.read(0, input[length..].ptr, input.len - length));
        if (count == 0) break;
        length += count;
    }
    const open = find(Open, library, "sufflate_compressor_open");
    const session = open(format, level, absent, @floatFromInt(length), 1 << 30, 2, null, 0, absent);
    const size = find(Whole, library, "sufflate_compress_whole")(session, &input, length, &output, output.len);
    var rest: []const u8 = output[0..@intFromFloat(size)];
    while (rest.len > 0) rest = rest[@intCast(std.c.write(1, rest.ptr, rest.len))..];
}

fn fail(message: []const u8) noreturn {
    _ = std.c.write(2, message.ptr, message.len);
    std.c.exit(1);
}

fn find(comptime Function: type, library: *anyopaque, name: [*:0]const u8) Function {
    return @ptrCast(@alignCast(std.c.dlsym(library, name).?));
}
