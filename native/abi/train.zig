//! Training a dictionary.

const trainer = @import("../dictionary/train.zig");
const memory = @import("memory.zig");

/// The samples lie end to end in `bytes`. `starts` has where each starts, and then where the last ends. Returns how
/// much of `out` it filled.
pub fn dictionary_train(bytes: []const u8, starts: []const u32, out: []u8, threads: usize) !usize {
    return trainer.train(memory.lean_allocator, bytes, starts, out, threads);
}
