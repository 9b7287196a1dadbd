//! Seeded mutation fuzzing. A round makes one file, and reads many damaged copies of it.

const std = @import("std");
const formats = @import("stream").formats;
const Meter = @import("base").Meter;
const samples = @import("base").samples;
const mutate = @import("mutate.zig");
const stored_texts = @import("stored_texts.zig");
const streams = @import("streams.zig");

/// The name of each target: the compressed formats, and then the stored texts. A target has two functions. `make`
/// gives a valid file for a text. `read` takes a damaged copy, checks what must hold, and returns whether it was valid.
pub const targets = std.meta.fieldNames(formats.Format).* ++ [_][:0]const u8{ "sfi", "sfw" };
pub const cases_per_round = 100;
const max_memory = 512 << 20;

fn Target(comptime name: []const u8) type {
    if (@hasField(formats.Format, name)) return streams.Target(@field(formats.Format, name));
    return @field(stored_texts, name);
}

/// Returns how many of the copies were accepted.
pub fn run(child: std.mem.Allocator, target: []const u8, seed: u64) !usize {
    var meter: Meter = .{ .child = child };
    const accepted = inline for (targets) |name| {
        if (std.mem.eql(u8, name, target)) break try runOn(Target(name), meter.allocator(), seed);
    } else return error.NoSuchTarget;
    return if (meter.held > 0) error.Leak else if (meter.peak > max_memory) error.TooMuchMemory else accepted;
}

fn runOn(comptime target: type, allocator: std.mem.Allocator, seed: u64) !usize {
    var generator: std.Random.DefaultPrng = .init(seed);
    const random = generator.random();
    const space = try allocator.alloc(u8, if (seed % 16 == 0) 400_000 else 6000);
    defer allocator.free(space);
    const sound = try target.make(allocator, random, mutate.text(random, space));
    defer allocator.free(sound);
    var file: std.ArrayList(u8) = try .initCapacity(allocator, sound.len + 512);
    defer file.deinit(allocator);
    var accepted: usize = 0;
    for (0..cases_per_round) |_| {
        file.clearRetainingCapacity();
        file.appendSliceAssumeCapacity(sound);
        mutate.damage(random, &file);
        accepted += @intFromBool(try target.read(allocator, random, file.items));
    }
    return accepted;
}

test "damaged files are refused or read, within bounds and with no leak" {
    for (targets) |target| {
        var accepted: usize = 0;
        for (1..if (samples.isEmulated()) 9 else 31) |seed| accepted += try run(std.heap.c_allocator, target, seed);
        // Otherwise the damage is not getting past the checksums.
        try std.testing.expect(accepted > 0);
    }
}

/// The CRC-32 of each target's sample files. A change to an encoder's choices changes its sum: put in the new one.
const sums = .{
    .gzip = 0xf7877861,
    .deflate = 0xbdd967d2,
    .deflate_raw = 0x7aa4e13c,
    .zstd = 0x7b63fb66,
    .brotli = 0x326c73d3,
    .sfl = 0xf016d109,
    .sfi = 0xeb72eb06,
    .sfw = 0xb3db8b89,
};

test "every CPU makes the same files" {
    var all_agree = true;
    var space: [150_000]u8 = undefined;
    inline for (targets) |name| {
        var sum: std.hash.Crc32 = .init();
        for (0..45) |seed| {
            var generator: std.Random.DefaultPrng = .init(seed);
            const random = generator.random();
            const file = try Target(name).make(std.heap.c_allocator, random, mutate.text(random, &space));
            defer std.heap.c_allocator.free(file);
            sum.update(file);
        }
        if (!@hasField(@TypeOf(sums), name) or @field(sums, name) != sum.final()) {
            std.debug.print("The files differ from `sums`: .{s} = 0x{x:0>8},\n", .{ name, sum.final() });
            all_agree = false;
        }
    }
    try std.testing.expect(all_agree);
}
