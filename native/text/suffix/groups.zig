//! Suffixes grouped by their first symbol, and the ways between that and a text of names.
//!
//! In `sa`, the groups stand in order, and the first entry of each is marked. In `ranks`, each
//! position has the index at which its group starts, marked if it is alone there.

const simd = @import("base").simd;

pub const mark: u32 = 1 << 31;
/// Entries prefetched ahead: enough to cover a cache miss in these short loops.
const lookahead = 48;

/// A counting sort in place, which turns `text` into ranks. Every symbol below `alphabet` must occur.
pub fn fromNames(text: []u32, alphabet: usize, sa: []u32) void {
    const starts = sa[0..alphabet];
    @memset(starts, 0);
    for (text, 0..) |symbol, i| {
        simd.prefetch(starts.ptr, text[@min(i + lookahead, text.len - 1)]);
        starts[symbol] += 1;
    }
    var total: u32 = 0;
    for (starts) |*start| {
        const size = start.*;
        start.* = total | if (size == 1) mark else 0;
        total += size;
    }
    for (text) |*symbol| symbol.* = starts[symbol.*];

    // Until a group is full, its first entry counts the free ones.
    var symbol = alphabet;
    while (symbol > 0) {
        symbol -= 1;
        const start = starts[symbol] & ~mark;
        sa[start] = total - start;
        total = start;
    }
    for (text, 0..) |rank, position| {
        simd.prefetch(sa.ptr, text[@min(position + lookahead, text.len - 1)] & ~mark);
        const start = rank & ~mark;
        const free = sa[start] - 1;
        sa[start] = free;
        sa[start + free] = @as(u32, @intCast(position)) | if (free == 0) mark else 0;
    }
}

pub fn toRanks(sa: []const u32, ranks: []u32) void {
    var start: u32 = 0;
    for (sa, 0..) |entry, index| {
        simd.prefetch(ranks.ptr, sa[@min(index + lookahead, sa.len - 1)] & ~mark);
        start = if (entry & mark != 0) @intCast(index) else start;
        const next = if (index + 1 < sa.len) sa[index + 1] else mark;
        ranks[entry & ~mark] = start | (entry & next & mark);
    }
}

/// Numbers the groups from 0, and returns how many there are.
pub fn toNames(sa: []const u32, names: []u32) usize {
    var count: u32 = 0;
    for (sa, 0..) |entry, index| {
        simd.prefetch(names.ptr, sa[@min(index + lookahead, sa.len - 1)] & ~mark);
        count += entry >> 31;
        names[entry & ~mark] = count - 1;
    }
    return count;
}
