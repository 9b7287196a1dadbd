//! Suffix and LCP arrays. Each array is as long as the text.

const generalized = @import("text").suffix.generalized;
const lcp = @import("text").suffix.lcp;
const lcp_of_symbols = @import("text").suffix.lcp_of_symbols;
const sort = @import("text").suffix.sort;
const symbols = @import("text").suffix.symbols;
const memory = @import("memory.zig");
const allocator = memory.allocator;
const fresh = memory.fresh;

pub fn suffix_array(text: []const u8, sa: []u32, threads: usize) !void {
    try sort.sortBytes(allocator, text, fresh(sa), threads);
}

pub fn suffix_array_16(text: []const u16, sa: []u32, threads: usize) !void {
    try symbols.sortSymbols(u16, allocator, text, fresh(sa), threads);
}

pub fn suffix_array_32(text: []const u32, sa: []u32, threads: usize) !void {
    try symbols.sortSymbols(u32, allocator, text, fresh(sa), threads);
}

/// The texts lie end to end in `bytes`. `starts` has where each starts, and then where the last ends.
pub fn generalized_suffix_array(
    bytes: []const u8,
    starts: []const u32,
    texts: []u32,
    offsets: []u32,
    threads: usize,
) !void {
    try generalized.sortSuffixes(allocator, bytes, starts, fresh(texts), fresh(offsets), threads);
}

pub fn lcp_array_16(text: []const u16, sa: []const u32, out: []u32, threads: usize) !void {
    try lcp_of_symbols.lcpArray(u16, allocator, text, sa, fresh(out), threads);
}

pub fn lcp_array_32(text: []const u32, sa: []const u32, out: []u32, threads: usize) !void {
    try lcp_of_symbols.lcpArray(u32, allocator, text, sa, fresh(out), threads);
}

pub fn lcp_array(text: []const u8, sa: []const u32, out: []u32, threads: usize) !void {
    try lcp.lcpArray(allocator, text, sa, fresh(out), threads);
}

pub fn permuted_lcp_array(text: []const u8, sa: []const u32, out: []u32, threads: usize) !void {
    try lcp.permutedLcpArray(allocator, text, sa, fresh(out), threads);
}
