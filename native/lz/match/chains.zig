//! The finder's method for blocks in which few positions start alike: short ones, and those that hardly compress.
//!
//! Each position is linked to the last one whose first bytes have the same hash, and is compared with all of its
//! chain. No search is cut short, so the matches are those of the tree. The work is known before it begins, from the
//! lengths of the chains, and `build` declines a block where it would be more than sorting takes.

const std = @import("std");
const fingerprint = @import("base").fingerprint;
const simd = @import("base").simd;
const Walk = @import("walk.zig");
const Options = @import("finder.zig").Options;

const Chains = @This();

/// In a longer block the chains leave the cache, and each step would wait for memory.
const max_block_bytes = 1 << 20;
/// `build` gives up as soon as the chains so far are too long even for this many more positions.
const patience_positions = 4096;
/// Positions linked between two such checks.
const checked_positions = 256;
/// The copy of the block is followed by this much, so that a comparison may read a whole vector.
const padding_bytes = simd.vector_bytes;
/// A block with a longer chain is declined, so no position has more matches than this.
const max_chain = std.math.maxInt(u8);
/// Matches copied at a time, whether there or not.
const copied_matches = Walk.slack;

/// A copy of the block.
text: []const u8,
/// For each position, 1 more than the one before it in its chain, or 0.
links: []const u32,

/// Returns null if a position would be compared with more than `options.max_mean_chain` others on average.
pub fn build(block: []const u8, memory: []u32, options: Options) ?Chains {
    const text_words = (block.len + padding_bytes + 3) / 4;
    if (block.len > max_block_bytes or 2 * block.len + text_words > memory.len) return null;
    const links = memory[0..block.len];
    const heads: []Head = @ptrCast(memory[block.len..][0..block.len]);
    const text = std.mem.sliceAsBytes(memory[2 * block.len ..])[0 .. block.len + padding_bytes];
    @memcpy(text[0..block.len], block);
    @memset(text[block.len..], 0);
    @memset(std.mem.sliceAsBytes(heads), 0);

    const hashed_bits = @as(u64, std.math.maxInt(u64)) >> @intCast(8 * (8 -| options.min_length));
    var comparisons: u64 = 0;
    var position: usize = 0;
    while (position < block.len) {
        const end = @min(block.len, position + checked_positions);
        while (position < end) : (position += 1) {
            const first_bytes = simd.load(u64, text.ptr + position) & hashed_bits;
            const head = &heads[fingerprint.slotOf(fingerprint.scramble(first_bytes), heads.len)];
            const last = head.*;
            if (last.chain == max_chain) return null;
            links[position] = last.link;
            head.* = .{ .link = @intCast(position + 1), .chain = last.chain + 1 };
            comparisons += last.chain;
        }
        if (comparisons >= @as(u64, options.max_mean_chain) * @min(block.len, end + patience_positions)) return null;
    }
    return .{ .text = text[0..block.len], .links = links };
}

/// The last position with a hash, as a link, and the length of its chain.
const Head = packed struct(u32) { chain: u8, link: u24 };

/// Finds the matches of the `out.starts.len - 1` positions from `first` on, while they start at or below the index
/// `last_start`, and returns how many positions that was. It may overwrite `copied_matches` more entries.
pub noinline fn find(chains: Chains, first: usize, options: Options, out: Walk.Matches, last_start: usize) usize {
    const text = chains.text;
    // Matches turn up nearest first, so they are gathered backwards.
    var lengths: [1 + max_chain + copied_matches]u16 = undefined;
    var distances: [lengths.len]u32 = undefined;
    var count: usize = out.starts[0];
    for (out.starts[1..], first..) |*end, position| {
        if (count > last_start) return position - first;
        const here = text.ptr + position;
        const limit = @min(options.max_length, text.len - position);
        const too_far = position -| options.window;
        var longest: usize = options.min_length - 1;
        var free: usize = max_chain;
        var link = chains.links[position];
        while (link > too_far) : (link = chains.links[link - 1]) {
            const there = text.ptr + link - 1;
            var length: usize = @ctz(simd.differences(here, there));
            if (length == simd.vector_bytes) {
                @branchHint(.unlikely);
                if (longest >= limit) break;
                if (here[longest] != there[longest]) continue;
                length = simd.commonPrefix(here, there, limit);
            }
            length = @min(length, limit);
            lengths[free] = @intCast(length);
            distances[free] = @intCast(position + 1 - link);
            free -= @intFromBool(length > longest);
            longest = @max(longest, length);
        }
        const found = max_chain - free;
        var copied: usize = 0;
        while (true) {
            const from = free + 1 + copied;
            out.lengths[count + copied ..][0..copied_matches].* = lengths[from..][0..copied_matches].*;
            out.distances[count + copied ..][0..copied_matches].* = distances[from..][0..copied_matches].*;
            copied += copied_matches;
            if (copied >= found) break;
        }
        count += found;
        end.* = @intCast(count);
    }
    return out.starts.len - 1;
}
