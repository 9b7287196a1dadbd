//! A dictionary in the fast parser's tables, which many calls share and only read.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const Preset = @import("../dictionary/indexes.zig").Preset;
const Tables = @import("tables.zig");

/// A longer dictionary would crowd the tables. The search for long repeats serves it better.
pub const max_bytes = 1 << 20;

/// Levels share these few kinds, so that a dictionary holds few indexes.
pub const Kind = enum {
    quick,
    thorough,

    /// Of the dictionary's tables, and of the input's beside them. The longest prefix finds, among the many places
    /// where a template repeats, one that goes on as the input does.
    pub fn shape(kind: Kind) Tables.Shape {
        return .{ .prefixes = if (kind == .quick) &.{ 5, 12 } else &.{ 4, 6, 10, 16 }, .bits = 17 };
    }
};

pub fn tablesOf(preset: Preset, kind: Kind, allocator: Allocator) watch.Error!*const Tables {
    return switch (kind) {
        inline else => |known| &(try preset.indexed(Index(known), allocator)).tables,
    };
}

fn Index(comptime kind: Kind) type {
    return struct {
        tables: Tables,

        pub fn init(allocator: Allocator, dictionary: []const u8) Allocator.Error!@This() {
            var tables: Tables = try .init(allocator, kind.shape().fitted(dictionary.len));
            // The dictionary ends where its stream starts, at number 0.
            tables.origin = 0 -% @as(u32, @intCast(dictionary.len));
            tables.enter(dictionary, 0, dictionary.len);
            return .{ .tables = tables };
        }

        pub fn deinit(index: @This(), allocator: Allocator) void {
            index.tables.deinit(allocator);
        }
    };
}
