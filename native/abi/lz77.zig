//! Exact LZ77. The sources and the lengths of factors are arrays of one length.

const by_backward_search = @import("text").lz77.by_backward_search;
const by_neighbours = @import("text").lz77.by_neighbours;
const Factors = @import("text").lz77.Factors;
const previous_factors = @import("text").lz77.previous_factors;
const memory = @import("memory.zig");
const allocator = memory.allocator;
const lean_allocator = memory.lean_allocator;
const fresh = memory.fresh;

const Held = memory.Owned(Factors);

pub fn previous_factors_find(text: []const u8, sources: []u32, lengths: []u32, threads: usize) !void {
    try previous_factors.find(allocator, text, fresh(sources), fresh(lengths), threads);
}

pub fn factors_open(text: []const u8, threads: usize) !*Held {
    return Held.box(allocator, try by_neighbours.factorize(allocator, text, threads));
}

pub fn factors_open_lean(text: []const u8, sample_rate: u32) !*Held {
    return Held.box(lean_allocator, try by_backward_search.factorize(lean_allocator, text, sample_rate));
}

pub fn factors_count(factors: *Held) usize {
    return factors.value.count;
}

pub fn factors_take(factors: *Held, sources: []u32, lengths: []u32) void {
    factors.value.write(fresh(sources), fresh(lengths));
}

pub fn factors_close(factors: *Held) void {
    memory.close(factors);
}

pub fn factors_first_invalid(sources: []const u32, lengths: []const u32) usize {
    return Factors.firstInvalid(sources, lengths);
}

pub fn factors_text_length(lengths: []const u32) u64 {
    return Factors.textLength(lengths);
}

pub fn factors_expand(sources: []const u32, lengths: []const u32, text: []u8) void {
    Factors.expand(sources, lengths, fresh(text));
}
