//! What is left of a block without its copies: sorted by the BWT, then coded under a model.

const std = @import("std");
const Allocator = std.mem.Allocator;
const inverse = @import("text").bwt.inverse;
const transform = @import("text").bwt.transform;
const huffman = @import("base").huffman;
const watch = @import("base").watch;
const model = @import("model.zig");
const range_coder = @import("range_coder.zig");
const Tree = @import("tree.zig");

pub const Strength = model.Strength;
pub const Error = watch.Error;

pub const Sorted = struct {
    bytes: []u8,
    sentinel: u32,

    pub fn init(allocator: Allocator, literals: []const u8) watch.Error!Sorted {
        const bytes = try allocator.alloc(u8, literals.len);
        errdefer allocator.free(bytes);
        return .{ .bytes = bytes, .sentinel = @intCast(try transform.withSentinel(allocator, literals, bytes, 1)) };
    }

    pub fn deinit(sorted: Sorted, allocator: Allocator) void {
        allocator.free(sorted.bytes);
    }

    /// Returns how much of `out` it filled, or null if that is too small.
    pub fn encode(
        sorted: Sorted,
        allocator: Allocator,
        strength: Strength,
        out: []u8,
    ) Error!?usize {
        // Only a byte that differs from the one before goes down the tree.
        var counts: [256]u32 = @splat(0);
        var before: u8 = 0;
        for (sorted.bytes) |byte| {
            counts[byte] += @intFromBool(byte != before);
            before = byte;
        }
        var lengths: [256]u8 = undefined;
        huffman.codeLengths(&counts, Tree.max_depth, .exact, &lengths);
        var coder: range_coder.Encoder = .{ .out = out };
        _ = codeHead(&coder, sorted.sentinel, &lengths);
        try model.code(allocator, strength, &coder, &Tree.init(&lengths).?, sorted.bytes);
        return coder.finish();
    }
};

/// Codes the sentinel's position, which it returns, and the code lengths of the tree.
fn codeHead(coder: anytype, sentinel: u32, lengths: *[256]u8) u32 {
    var number: range_coder.Number = .{};
    const position = number.code(coder, sentinel);
    var choices: [2]range_coder.Choice(4) = @splat(.{});
    var before: u8 = 0;
    for (lengths) |*length| {
        length.* = @intCast(choices[@intFromBool(before > 0)].code(coder, length.*, 4));
        before = length.*;
    }
    return position;
}

pub fn decode(
    allocator: Allocator,
    strength: Strength,
    coded: []const u8,
    literals: []u8,
) (Error || error{CorruptData})!void {
    var coder: range_coder.Decoder = .init(coded);
    var lengths: [256]u8 = @splat(0);
    const sentinel = codeHead(&coder, 0, &lengths);
    if (sentinel > literals.len) return error.CorruptData;
    const tree = Tree.init(&lengths) orelse return error.CorruptData;
    var stage: watch.Stage = undefined;
    // The rest of the time goes to the inverse, which does not report.
    stage.begin(coded.len / 8 * 7, literals.len);
    defer stage.end();
    try model.code(allocator, strength, &coder, &tree, literals);
    if (coder.isOverrun()) return error.CorruptData;
    inverse.withSentinel(allocator, literals, sentinel, literals, 1) catch |fault| switch (fault) {
        error.NotABwt => return error.CorruptData,
        error.OutOfMemory => |other| return other,
    };
}
