//! The LCP array of a text of 16-bit or 32-bit symbols (Kasai, Lee, Arimura, Arikawa and Park, 2001).
//!
//! `lcp.zig` needs less memory, but checks its input with a bucket for each symbol, which suits only
//! bytes. Here the inverse suffix array serves both the check and the computation.

const std = @import("std");
const Allocator = std.mem.Allocator;
const parallel = @import("base").parallel;
const simd = @import("base").simd;
const verify = @import("verify.zig");

pub const Error = Allocator.Error || verify.Error;

/// Steps between a prefetch and its use: enough to cover a cache miss in these short loops.
const lookahead = 24;

/// `lcp[i]` becomes the number of symbols that the suffixes `sa[i - 1]` and `sa[i]` share.
pub fn lcpArray(
    comptime Symbol: type,
    allocator: Allocator,
    text: []const Symbol,
    sa: []const u32,
    lcp: []u32,
    threads: usize,
) Error!void {
    std.debug.assert(sa.len == text.len and lcp.len == text.len);
    try verify.inRange(sa, text.len);
    const ranks = try allocator.alloc(u32, text.len + 1);
    defer allocator.free(ranks);
    @memset(ranks, 0);
    var job: Job(Symbol) = .{ .text = text, .sa = sa, .ranks = ranks, .lcp = lcp };
    parallel.forRanges(threads, sa.len, &job, Job(Symbol).invert);
    parallel.forRanges(threads, sa.len, &job, Job(Symbol).checkOrder);
    if (!job.is_sorted.load(.monotonic)) return error.NotASuffixArray;
    parallel.forRanges(threads, sa.len, &job, Job(Symbol).measure);
}

fn Job(comptime Symbol: type) type {
    return struct {
        const Self = @This();

        text: []const Symbol,
        sa: []const u32,
        /// By position: its row plus 1. The empty suffix, at the end, has 0.
        ranks: []u32,
        lcp: []u32,
        is_sorted: std.atomic.Value(bool) = .init(true),

        fn invert(job: *Self, rows: parallel.Range) void {
            const sa, const ranks = .{ job.sa, job.ranks };
            for (rows.start..rows.end) |row| {
                simd.prefetch(ranks.ptr, sa[@min(row + lookahead, sa.len - 1)]);
                // In a wrong array, two threads may have the same position.
                @atomicStore(u32, &ranks[sa[row]], @intCast(row + 1), .unordered);
            }
        }

        /// The rows must strictly ascend by their first symbol, and then by the rank of the rest of the suffix
        /// (Burkhardt and Kärkkäinen, 2003). That also proves that no position is there twice.
        fn checkOrder(job: *Self, rows: parallel.Range) void {
            const text, const sa, const ranks = .{ job.text, job.sa, job.ranks };
            var previous: ?u64 = null;
            for (rows.start -| 1..rows.end) |row| {
                const ahead = sa[@min(row + lookahead, sa.len - 1)];
                simd.prefetch(text.ptr, ahead);
                simd.prefetch(ranks.ptr, ahead + 1);
                const key = @as(u64, text[sa[row]]) << 32 | ranks[sa[row] + 1];
                if (previous != null and key <= previous.?) return job.is_sorted.store(false, .monotonic);
                previous = key;
            }
        }

        /// In text order, each common prefix is at least the one before less 1, so comparing resumes there.
        fn measure(job: *Self, positions: parallel.Range) void {
            const text, const sa, const ranks, const lcp = .{ job.text, job.sa, job.ranks, job.lcp };
            var common: usize = 0;
            for (positions.start..positions.end) |position| {
                const far_rank = ranks[@min(position + 2 * lookahead, text.len)];
                simd.prefetch(sa.ptr, far_rank -| 2);
                simd.prefetch(lcp.ptr, far_rank -| 1);
                const near_rank = ranks[@min(position + lookahead, text.len)];
                simd.prefetch(text.ptr, sa[near_rank -| 2] + (common -| lookahead));

                const row = ranks[position] - 1;
                common = if (row == 0) 0 else extend(text, position, sa[row - 1], common -| 1);
                lcp[row] = @intCast(common);
            }
        }

        inline fn extend(text: []const Symbol, a: usize, b: usize, known: usize) usize {
            const limit = text.len - @max(a, b) - known;
            const first: [*]const u8 = @ptrCast(text.ptr + a + known);
            const second: [*]const u8 = @ptrCast(text.ptr + b + known);
            return known + simd.commonPrefix(first, second, limit * @sizeOf(Symbol)) / @sizeOf(Symbol);
        }
    };
}
