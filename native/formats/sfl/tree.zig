//! The binary tree down which a byte is coded: a Huffman code, so that the path is short.

const std = @import("std");

const Tree = @This();

/// Each byte's path, from the top bit down, and then a 1.
paths: [256]u16 = @splat(0),
/// A child is a node, or `leaf` plus a byte. The root is node 0.
children: [255][2]u16 = @splat(.{ 0, 0 }),

pub const leaf = 256;
pub const max_depth = 15;

/// The canonical code of these lengths; null unless it is complete.
pub fn init(lengths: *const [256]u8) ?Tree {
    var space: u32 = 0;
    for (lengths) |length| space += if (length == 0) 0 else @as(u32, 1) << @intCast(16 - length);
    if (space != 1 << 16) return null;
    var tree: Tree = .{};
    var next_path: u32 = 0;
    var nodes: u16 = 1;
    for (1..max_depth + 1) |depth| for (lengths, 0..) |length, byte| {
        if (length != depth) continue;
        tree.paths[byte] = @intCast(next_path | @as(u32, 1) << @intCast(15 - depth));
        var node: u16 = 0;
        for (1..depth) |step| {
            const child = &tree.children[node][next_path >> @intCast(16 - step) & 1];
            if (child.* == 0) child.* = nodes;
            nodes += @intFromBool(child.* == nodes);
            node = child.*;
        }
        tree.children[node][next_path >> @intCast(16 - depth) & 1] = @intCast(leaf + byte);
        next_path += @as(u32, 1) << @intCast(16 - depth);
    };
    return tree;
}
