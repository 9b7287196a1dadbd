//! Training a dictionary.

const std = @import("std");
const zstd_dictionary = @import("formats").zstd.Dictionary;
const trainer = @import("lz").dictionary.train;
const memory = @import("memory.zig");

/// The samples lie end to end in `bytes`. `starts` has where each starts, and then where the last ends. Returns how
/// much of `out` it filled.
pub fn dictionary_train(bytes: []const u8, starts: []const u32, out: []u8, threads: usize) !usize {
    const filled = try trainer.train(memory.lean_allocator, bytes, starts, out, threads);
    if (!std.mem.startsWith(u8, out[0..filled], &zstd_dictionary.magic)) return filled;
    // zstd would not take it as raw content.
    @memmove(out[0 .. filled - 1], out[1..filled]);
    return filled - 1;
}
