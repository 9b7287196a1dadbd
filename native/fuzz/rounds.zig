//! Seeded mutation fuzzing. A round makes one file, and reads many damaged copies of it.

const std = @import("std");
const Meter = @import("../support/meter.zig");
const mutate = @import("mutate.zig");
const targets = @import("targets.zig");

pub const Target = std.meta.DeclEnum(targets);
pub const cases_per_round = 100;
const max_memory = 512 << 20;

/// Returns how many of the copies were accepted.
pub fn run(child: std.mem.Allocator, target: Target, seed: u64) !usize {
    var meter: Meter = .{ .child = child };
    const accepted = switch (target) {
        inline else => |known| try runOn(@field(targets, @tagName(known)), meter.allocator(), seed),
    };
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
    for (std.enums.values(Target)) |target| {
        var accepted: usize = 0;
        for (1..41) |seed| accepted += try run(std.heap.c_allocator, target, seed);
        // Or the damage does not get past the checksums.
        try std.testing.expect(accepted > 0);
    }
}

test "every CPU makes the same files" {
    var sum: std.hash.Crc32 = .init();
    var space: [150_000]u8 = undefined;
    inline for (comptime std.enums.values(Target)) |target| for (0..60) |seed| {
        var generator: std.Random.DefaultPrng = .init(seed);
        const file = try @field(targets, @tagName(target)).make(std.heap.c_allocator, generator.random(), mutate.text(generator.random(), &space));
        defer std.heap.c_allocator.free(file);
        sum.update(file);
    };
    // Any change to an encoder's choices changes this too. Then put in the new value.
    try std.testing.expectEqual(218306301, sum.final());
}
