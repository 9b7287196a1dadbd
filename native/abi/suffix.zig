//! Suffix and LCP arrays. Each array is as long as the text.

const lcp = @import("../suffix/lcp.zig");
const sort = @import("../suffix/sort.zig");
const symbols = @import("../suffix/symbols.zig");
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

pub fn lcp_array(text: []const u8, sa: []const u32, out: []u32, threads: usize) !void {
    try lcp.lcpArray(allocator, text, sa, fresh(out), threads);
}

pub fn permuted_lcp_array(text: []const u8, sa: []const u32, out: []u32, threads: usize) !void {
    try lcp.permutedLcpArray(allocator, text, sa, fresh(out), threads);
}
