//! The match finder.

const Finder = @import("lz").match.Finder;
const memory = @import("memory.zig");
const allocator = memory.allocator;

pub fn finder_open(min_length: u32, max_length: u32, window: u32) !*Finder {
    const options: Finder.Options = .{ .min_length = min_length, .max_length = max_length, .window = window };
    return memory.boxed(try Finder.init(allocator, options));
}

pub fn finder_block_limit(finder: *Finder) usize {
    return finder.tree.layout.maxBlockLength();
}

pub fn finder_reset(finder: *Finder, block: []const u8, threads: usize) !void {
    try finder.reset(allocator, block, threads);
}

pub fn finder_seek(finder: *Finder, position: usize) void {
    finder.seek(position);
}

/// Returns how many matches it found, and holds them for `finder_take`.
pub fn finder_find(finder: *Finder, starts: []u32) !usize {
    return finder.findAndHold(allocator, starts);
}

pub fn finder_take(finder: *Finder, lengths: []u16, distances: []u32) void {
    finder.takeHeld(allocator, memory.fresh(lengths), memory.fresh(distances));
}

pub fn finder_close(finder: *Finder) void {
    memory.close(finder);
}
