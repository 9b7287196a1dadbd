//! The Burrows-Wheeler transform, its inverse, and nice positions.

const inverse = @import("text").bwt.inverse;
const RunInverse = @import("text").bwt.InverseRuns;
const RunBuilder = @import("text").bwt.LowMemory;
const nice = @import("text").bwt.nice;
const transform = @import("text").bwt.transform;
const memory = @import("memory.zig");
const allocator = memory.allocator;
const fresh = memory.fresh;

/// Returns the sentinel's position.
pub fn bwt(text: []const u8, bytes: []u8, threads: usize) !usize {
    return transform.withSentinel(allocator, text, fresh(bytes), threads);
}

/// Returns the text's row.
pub fn cyclic_bwt(text: []const u8, bytes: []u8, threads: usize) !usize {
    return transform.cyclic(allocator, text, fresh(bytes), threads);
}

pub fn inverse_bwt(bytes: []const u8, sentinel: usize, text: []u8, threads: usize) !void {
    try inverse.withSentinel(allocator, bytes, sentinel, fresh(text), threads);
}

pub fn inverse_cyclic_bwt(bytes: []const u8, row: usize, text: []u8, threads: usize) !void {
    try inverse.cyclic(allocator, bytes, row, fresh(text), threads);
}

pub fn run_inverse_open(symbols: []const u8, lengths: []const u32, sentinel: usize) !*RunInverse {
    return memory.boxed(try RunInverse.init(allocator, symbols, lengths, sentinel));
}

/// Returns how many bytes it wrote.
pub fn run_inverse_read(walk: *RunInverse, text: []u8) !usize {
    return walk.read(text);
}

pub fn run_inverse_close(walk: *RunInverse) void {
    memory.close(walk);
}

pub fn is_bwt_image(word: []const u8, threads: usize) !bool {
    return inverse.isImage(allocator, word, threads);
}

pub fn standard_permutation(word: []const u8, ranks: []u32) void {
    nice.standardPermutation(word, 0, fresh(ranks));
}

/// Returns how many there are.
pub fn nice_positions(word: []const u8, positions: []u32) !usize {
    return nice.positions(allocator, word, positions);
}

/// Writes the fields of `nice.Bounds`.
pub fn nice_bounds(word: []const u8, out: []u32) !void {
    out[0..4].* = @bitCast(try nice.bounds(allocator, word));
}

/// Returns how many members the pseudo-cycle has, or 0 if the position is nice.
pub fn why_not_nice(word: []const u8, position: usize, members: []u32) !usize {
    return nice.witness(allocator, word, position, members[0..word.len]);
}

pub fn runs_open(text: []const u8) !*RunBuilder {
    return RunBuilder.create(memory.lean_allocator, text, .forwards);
}

pub fn runs_count(builder: *RunBuilder) usize {
    return builder.runCount();
}

/// Returns the sentinel's position.
pub fn runs_take(builder: *RunBuilder, symbols: []u8, lengths: []u32) usize {
    builder.takeRuns(symbols, lengths);
    return builder.sentinel;
}

/// Returns the sentinel's position.
pub fn runs_take_bytes(builder: *RunBuilder, bytes: []u8) usize {
    builder.takeBytes(bytes);
    return builder.sentinel;
}

/// Writes three words for each stage, and returns how many words that is.
pub fn runs_stages(builder: *RunBuilder, out: []u32) usize {
    const words: []const u32 = @ptrCast(builder.stages[0..@min(builder.stage_count, out.len / 3)]);
    @memcpy(out[0..words.len], words);
    return words.len;
}

pub fn runs_close(builder: *RunBuilder) void {
    builder.destroy();
}
