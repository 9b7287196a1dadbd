//! The blocks of the stream in which each rare code occurs, so that a scan can pass over the others.
//! This is block addressing (Navarro, Moura, Neubert, Ziviani and Baeza-Yates, 2000).

const std = @import("std");
const Allocator = std.mem.Allocator;
const Codes = @import("codes.zig");
const Entry = @import("vocabulary.zig").Entry;

const Directory = @This();

/// A block is `2^shift` limbs of a plane.
shift: u5,
blocks: usize,
/// Only codes this long are listed.
min_pairs: u6,
/// Where each slot's list ends in `lists`. A list has one entry for each occurrence of the code: its block.
list_ends: []u32,
lists: []Block,

pub const Block = u16;

/// A whole number of vectors on every target.
const min_shift = 2;

/// `entries` must have counted `codes`.
pub fn init(allocator: Allocator, codes: Codes, entries: []const Entry) Allocator.Error!Directory {
    const last_limb = codes.end / 64;
    const shift: u5 = @intCast(@max(min_shift, std.math.log2_int(usize, last_limb) + 1 -| @bitSizeOf(Block)));
    const blocks = (last_limb >> shift) + 1;
    // A code that occurs more often than there are blocks gains nothing from a list, and nor does any shorter one.
    var min_pairs: u6 = 1;
    for (entries, 0..) |entry, slot| {
        if (entry.count > blocks) min_pairs = @as(u6, Codes.pairsOf(@intCast(slot))) + 1;
    }

    const list_ends = try allocator.alloc(u32, entries.len);
    errdefer allocator.free(list_ends);
    var total: u32 = 0;
    for (list_ends, entries, 0..) |*end, entry, slot| {
        end.* = total;
        if (Codes.pairsOf(@intCast(slot)) >= min_pairs) total += entry.count;
    }
    const directory: Directory = .{
        .shift = shift,
        .blocks = blocks,
        .min_pairs = min_pairs,
        .list_ends = list_ends,
        .lists = try allocator.alloc(Block, total),
    };
    if (total > 0) directory.fill(codes);
    return directory;
}

/// Fills the lists. On entry, `list_ends` holds where each list starts.
noinline fn fill(directory: Directory, codes: Codes) void {
    for (Codes.first / 64..codes.end / 64 + 1) |limb| {
        var starts = codes.startsIn(limb, directory.min_pairs);
        while (starts != 0) : (starts &= starts - 1) {
            const end = &directory.list_ends[@intCast(codes.slotAt(64 * limb + @ctz(starts)))];
            directory.lists[end.*] = @intCast(limb >> directory.shift);
            end.* += 1;
        }
    }
}

pub fn deinit(directory: Directory, allocator: Allocator) void {
    allocator.free(directory.list_ends);
    allocator.free(directory.lists);
}

/// Null if the code is too common to be listed.
pub fn blocksOf(directory: Directory, slot: Codes.Slot) ?[]const Block {
    if (Codes.pairsOf(slot) < directory.min_pairs) return null;
    return directory.lists[directory.list_ends[slot - 1]..directory.list_ends[slot]];
}
