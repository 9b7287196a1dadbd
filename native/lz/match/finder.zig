//! Finds every distance-optimal match at every position of a block: for each length, the nearest
//! earlier position that shares so many bytes.
//!
//! The method is Eric Biggers's, as in Ilya Grebnov's esa-matchfinder. Each node of the interval
//! tree remembers the last position that visited it. A position walks from its leaf to the root,
//! reads each node's last visitor as the nearest match of that length, and leaves its own stamp.
//! A block in which few positions start alike needs no tree, and is served by chains.zig.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const Chains = @import("chains.zig");
const node = @import("node.zig");
const Tree = @import("tree.zig").Tree;
const Walk = @import("walk.zig");

const Finder = @This();

tree: Tree,
walk: *Walk,
memory: []node.Node = &.{},
options: Options,
/// Set for a block that needs no tree.
chains: ?Chains = null,
position: usize = 0,
/// What `findAndHold` found last.
held: std.MultiArrayList(struct { length: u16, distance: u32 }) = .empty,

pub const Options = struct {
    min_length: u32,
    max_length: u32,
    window: u32,
    /// Hash chains serve a block if they are shorter than this on average. It changes only the time, which at this
    /// length is about that of the tree.
    max_mean_chain: u32 = 12,
};
pub const max_match_length = std.math.maxInt(u16);
/// Between batches, `held` keeps room for this many (24 MiB), so that one huge batch does not pin its memory.
const max_kept_matches = 1 << 22;
pub const Matches = Walk.Matches;
pub const HoldError = watch.Error || error{LimitExceeded};

pub fn init(allocator: Allocator, options: Options) watch.Error!Finder {
    std.debug.assert(1 <= options.min_length and options.min_length <= options.max_length);
    std.debug.assert(options.max_length <= max_match_length);
    var usable = options;
    usable.window = @min(options.window, std.math.maxInt(i32));
    return .{
        .tree = .init(options.min_length, options.max_length),
        .walk = try .create(allocator),
        .options = usable,
    };
}

pub fn deinit(finder: *Finder, allocator: Allocator) void {
    finder.held.deinit(allocator);
    allocator.destroy(finder.walk);
    allocator.free(finder.memory);
}

/// Starts over on `block`, which is not read again afterwards. On failure the block is empty.
pub fn reset(finder: *Finder, allocator: Allocator, block: []const u8, threads: usize) watch.Error!void {
    std.debug.assert(block.len <= finder.tree.layout.maxBlockLength());
    finder.position = 0;
    finder.chains = null;
    finder.tree.clear();
    const wanted = Tree.wantedNodes(block.len);
    if (finder.memory.len < wanted) {
        allocator.free(finder.memory);
        finder.memory = &.{};
        finder.memory = try allocator.alloc(node.Node, wanted);
    }
    finder.chains = .build(block, @ptrCast(finder.memory), finder.options);
    if (finder.chains == null) try finder.tree.build(allocator, block, finder.memory, threads);
}

pub fn blockLength(finder: *const Finder) usize {
    return if (finder.chains) |chains| chains.text.len else finder.tree.leaves.len;
}

/// The most matches that one position can have.
pub fn maxMatches(finder: *const Finder) usize {
    return finder.tree.max_length - finder.tree.min_length + 1;
}

/// Moves to any position, as if all before it had been visited in order.
pub fn seek(finder: *Finder, position: usize) void {
    std.debug.assert(position <= finder.blockLength());
    defer finder.position = position;
    if (finder.chains != null) return;
    if (position < finder.position) {
        finder.tree.clearStamps();
        finder.position = 0;
    }
    Walk.skip(&finder.tree, @max(finder.position, position -| finder.options.window), position);
}

/// Finds the matches of the next `out.starts.len - 1` positions, or of as many as surely fit, and
/// returns how many positions that was. Matches are written from index `out.starts[0]` on.
pub fn find(finder: *Finder, out: Matches) usize {
    const wanted = out.starts.len - 1;
    std.debug.assert(finder.position + wanted <= finder.blockLength());
    var done: usize = 0;
    const last_start = std.math.sub(usize, out.lengths.len, finder.maxMatches() + Walk.slack) catch return 0;
    while (done < wanted and out.starts[done] <= last_start) {
        var rest = out;
        rest.starts = out.starts[done..];
        const count = if (finder.chains) |chains|
            chains.find(finder.position, finder.options, rest, last_start)
        else
            finder.walk.run(&finder.tree, @intCast(finder.position), finder.options.window, rest);
        finder.position += count;
        done += count;
    }
    return done;
}

/// Finds the matches of the next `starts.len - 1` positions into `held`, and returns how many there
/// are. On failure, the position is where it was.
pub fn findAndHold(finder: *Finder, allocator: Allocator, starts: []u32) HoldError!usize {
    const first = finder.position;
    errdefer finder.seek(first);
    const held = &finder.held;
    held.len = 0;
    starts[0] = 0;
    while (finder.position - first + 1 < starts.len) {
        const done = finder.position - first;
        const rest = starts[done..@min(starts.len, done + Walk.max_positions + 1)];
        const wanted = @as(u64, rest[0]) + Walk.max_matches + finder.maxMatches() + Walk.slack;
        if (wanted > std.math.maxInt(i32) / 2) return error.LimitExceeded;
        held.len = rest[0];
        try held.ensureTotalCapacity(allocator, @intCast(wanted));
        held.len = @min(held.capacity, std.math.maxInt(i32));
        _ = finder.find(.{ .starts = rest, .lengths = held.items(.length), .distances = held.items(.distance) });
    }
    return starts[starts.len - 1];
}

/// Copies out the held matches. Their room is kept for the next batch, unless it is large.
pub fn takeHeld(finder: *Finder, allocator: Allocator, lengths: []u16, distances: []u32) void {
    @memcpy(lengths, finder.held.items(.length)[0..lengths.len]);
    @memcpy(distances, finder.held.items(.distance)[0..distances.len]);
    if (lengths.len > max_kept_matches) finder.held.clearAndFree(allocator);
}
