//! Codes the output of the BWT, in either direction.
//!
//! Coding each of a byte's 8 bits under mixed contexts is strong but slow. Here one question settles
//! most bytes: is it the last one again? Only the others go down a Huffman tree. English takes about 3
//! questions a byte.

const std = @import("std");
const watch = @import("base").watch;
const simd = @import("base").simd;
const Context = @import("context.zig");
const predictors = @import("predictors.zig");
const range_coder = @import("range_coder.zig");
const Tree = @import("tree.zig");

pub const Strength = predictors.Strength;

/// Bytes that are coded between two checks for cancellation or an overrun: a few milliseconds of work.
const piece_bytes = 1 << 16;

/// Reads `bytes` if the coder encodes, and fills them if it decodes. It stops early once the coder is overrun.
pub fn code(
    allocator: std.mem.Allocator,
    strength: Strength,
    coder: anytype,
    tree: *const Tree,
    bytes: []u8,
) watch.Error!void {
    switch (strength) {
        inline else => |known| {
            const model = try allocator.create(Model(known));
            defer allocator.destroy(model);
            @memset(std.mem.asBytes(model), 0);
            model.run_lengths = .{};
            var done: usize = 0;
            while (done < bytes.len and !coder.isOverrun()) {
                const start = done;
                done = model.codePiece(coder, tree, bytes, start);
                try watch.advance(done - start);
            }
        },
    }
}

fn Model(comptime strength: Strength) type {
    return struct {
        const Self = @This();

        context: Context,
        run_lengths: range_coder.Number,
        repeat: predictors.Repeat(strength),
        branch: predictors.Branch(strength),

        /// Returns where it stopped.
        noinline fn codePiece(model: *Self, shared: anytype, tree: *const Tree, bytes: []u8, start: usize) usize {
            const encodes = @TypeOf(shared.*).encodes;
            var coder = shared.*;
            defer shared.* = coder;
            var context = model.context;
            defer model.context = context;
            const end = @min(bytes.len, start + piece_bytes);
            var index = start;
            while (index < end) : (index += 1) {
                if (context.repeats < Context.long_run) {
                    const given = @intFromBool(encodes and bytes[index] == context.first);
                    const is_repeat = model.repeat.code(&coder, &context, given);
                    context.flags = context.flags << 1 | is_repeat;
                    if (is_repeat == 1) {
                        context.repeats += 1;
                        if (!encodes) bytes[index] = context.first;
                        continue;
                    }
                } else {
                    // The call takes the shared coder, so that the local copy can stay in registers.
                    shared.* = coder;
                    index += model.codeRestOfRun(shared, context.first, bytes[index..]);
                    coder = shared.*;
                    context.flags <<= 1;
                    if (index == bytes.len) break;
                }
                const byte = model.codeByte(&coder, &context, tree, if (encodes) tree.paths[bytes[index]] else 0);
                if (!encodes) bytes[index] = byte;
                model.repeat.last_grades[context.first] = context.grade();
                context.startRun(byte, tree.paths[byte]);
            }
            return index;
        }

        noinline fn codeRestOfRun(model: *Self, coder: anytype, byte: u8, rest: []u8) usize {
            const encodes = @TypeOf(coder.*).encodes;
            const goes_on = encodes and rest[0] == byte;
            const given = if (goes_on) 1 + simd.commonPrefix(rest.ptr, rest.ptr + 1, rest.len - 1) else 0;
            const length = @min(model.run_lengths.code(coder, @intCast(given + 1)) - 1, rest.len);
            if (!encodes) @memset(rest[0..length], byte);
            return length;
        }

        /// Codes a byte that differs from `context.first`, as its path down the tree.
        inline fn codeByte(model: *Self, coder: anytype, context: *const Context, tree: *const Tree, given: u16) u8 {
            const excluded = Tree.leaf + @as(u16, context.first);
            var path = given;
            var recent = context.recent;
            var here: u32 = std.math.maxInt(u16);
            var node: u16 = 0;
            while (node < Tree.leaf) {
                const ones: u32 = @as(u16, @bitCast(recent >= @as(Context.Paths, @splat(0x8000))));
                const children = &tree.children[node];
                // If one child is the leaf of the excluded byte, the other is certain, and no bit is coded.
                const is_forced = @intFromBool(children[0] == excluded) | @intFromBool(children[1] == excluded) != 0;
                const fork: predictors.Fork = .{ .node = @intCast(node), .here = here, .ones = ones };
                const bit = if (is_forced)
                    @intFromBool(children[0] == excluded)
                else
                    model.branch.code(coder, context, fork, @intCast(path >> 15));
                here &= ones ^ @as(u32, bit) -% 1;
                recent +%= recent;
                path <<= 1;
                node = children[bit];
            }
            return @intCast(node - Tree.leaf);
        }
    };
}
