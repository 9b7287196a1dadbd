//! LZ77 from each position's earlier neighbours in suffix order (KKP2 of Kärkkäinen, Kempa and Puglisi, 2013).
//! Bytes are compared only where a factor starts.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const neighbours = @import("../suffix/neighbours.zig");
const sort = @import("../suffix/sort.zig");
const simd = @import("base").simd;
const EarlierNeighbours = @import("earlier_neighbours.zig");
const Factors = @import("factors.zig");
const batch_positions = EarlierNeighbours.batch_positions;

pub fn factorize(allocator: Allocator, text: []const u8, threads: usize) watch.Error!Factors {
    var factors: Factors = try .init(allocator, try allocator.alloc(u32, text.len), text.len);
    errdefer factors.deinit(allocator);
    try sort.sortBytes(allocator, text, factors.sources, threads);
    const links = try allocator.alloc(u32, text.len);
    defer allocator.free(links);
    var earlier: EarlierNeighbours = .init(factors.sources, links);

    var next_start: usize = 0;
    while (earlier.position < text.len) {
        var smaller: [batch_positions]u32 = undefined;
        var larger: [batch_positions]u32 = undefined;
        const first = earlier.position;
        const count = @min(batch_positions, text.len - first);
        earlier.next(smaller[0..count], larger[0..count]);
        // Which of these start a factor is known only one by one, so long factors skip the prefetch.
        if (first + count - @min(next_start, first + count) > count / 2) for (0..count) |i| {
            if (i > 0 and smaller[i] -% smaller[i - 1] == 1 and larger[i] -% larger[i - 1] == 1) continue;
            simd.prefetch(text.ptr, smaller[i]);
            simd.prefetch(text.ptr, larger[i]);
        };
        while (next_start < first + count) {
            const candidates: [2]u32 = .{ smaller[next_start - first], larger[next_start - first] };
            next_start = addFactor(&factors, text, next_start, candidates);
        }
    }
    return factors;
}

/// Returns where the factor ends. A candidate at the text's end matches nothing.
inline fn addFactor(factors: *Factors, text: []const u8, start: usize, candidates: [2]u32) usize {
    var source = Factors.new_byte | text[start];
    var longest: usize = 0;
    inline for (candidates) |candidate| {
        const length = neighbours.compare(text, candidate, start, 0, text.len);
        source = simd.select(length > longest, candidate, source);
        longest = @max(longest, length);
    }
    factors.append(source, start + @max(longest, 1));
    return start + @max(longest, 1);
}
