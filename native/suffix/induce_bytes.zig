//! The induction passes over bytes, without the branch and on several threads.
//!
//! Whether an entry serves a pass is a coin toss to the branch predictor. But with only 256 buckets
//! there are long stretches that the pass cannot write to any more: all up to the nearest cursor
//! ahead. Such a stretch is filtered without branches, and then only useful text is prefetched.
//! Threads each gather a part of it, add up their counts per symbol, and scatter side by side.

const std = @import("std");
const parallel = @import("../support/parallel.zig");
const simd = @import("../support/simd.zig");
const induce = @import("induce.zig");
const Pass = induce.Pass;

/// Entries filtered at a time by one thread. The buffers should stay in the first-level cache.
const block_entries = 4096;
/// Entries per thread between two barriers.
const round_entries = 1 << 15;
/// A shorter stretch is stepped through one entry at a time.
const min_stretch = 32;
const lookahead = 64;
const max_threads = @min(parallel.max_threads, 16);

pub fn run(comptime pass: Pass, text: []const u8, sa: []u32, starts: []const u32, threads: usize) void {
    var job: Job(pass) = .{ .text = text, .sa = sa };
    induce.begin(pass, text, sa, starts, &job.front.cursors);
    const crew = parallel.worthwhile(@min(threads, max_threads), sa.len, 1 << 20);
    if (crew > 1) parallel.run(crew, &job, Job(pass).share) else job.runAlone(std.math.maxInt(usize));
}

/// How far a pass has come.
fn Front(comptime pass: Pass) type {
    return struct {
        cursors: [256]u32 = undefined,
        /// Entries scanned.
        done: usize = 0,
        /// Buckets, in the order of the pass, whose cursors are known to be behind it.
        buckets_done: usize = 0,

        /// The number of entries ahead that no cursor can reach.
        fn stretch(self: *@This(), total: usize) usize {
            while (self.buckets_done < 256) : (self.buckets_done += 1) {
                const distance = if (pass == .l) self.cursors[self.buckets_done] else total - self.cursors[255 - self.buckets_done];
                if (distance > self.done) return distance - self.done;
            }
            return total - self.done;
        }
    };
}

fn Job(comptime pass: Pass) type {
    return struct {
        const Self = @This();
        const min_shared_stretch = if (@import("builtin").is_test) 64 else block_entries;

        text: []const u8,
        sa: []u32,
        front: Front(pass) = .{},
        counts: [max_threads][256]u32 align(std.atomic.cache_line) = undefined,

        /// Works until the pass ends or a stretch of `stop_stretch` entries lies ahead.
        fn runAlone(self: *Self, stop_stretch: usize) void {
            const text = self.text;
            const sa = self.sa;
            var front = self.front;
            defer self.front = front;
            var buffer: [block_entries + lookahead]u32 = undefined;
            while (front.done < sa.len) {
                const stretch = front.stretch(sa.len);
                if (stretch >= stop_stretch) return;
                if (stretch < min_stretch) {
                    const end = @min(sa.len, front.done + 4 * min_stretch);
                    for (front.done..end) |done| induce.step(pass, .all, text, sa, &front.cursors, if (pass == .l) done else sa.len - 1 - done);
                    front.done = end;
                    continue;
                }
                const count = @min(stretch, block_entries);
                for (self.filter(front.done, count, &buffer), 0..) |position, i| {
                    induce.prefetchText(text, buffer[i + lookahead]);
                    const slot = pass.claim(&front.cursors[text[position]]);
                    simd.prefetch(sa.ptr, if (pass == .l) slot +% 32 else slot -% 32);
                    sa[slot] = pass.entryFor(text, position);
                }
                front.done += count;
            }
        }

        fn share(self: *Self, member: parallel.Member) void {
            const text = self.text;
            const sa = self.sa;
            var entries: [round_entries + lookahead]u32 = undefined;
            var symbols: [round_entries]u8 = undefined;
            while (true) {
                if (member.index == 0) self.runAlone(min_shared_stretch);
                member.sync();
                var front = self.front;
                if (front.done == sa.len) return;
                var stretch = front.stretch(sa.len);
                while (stretch >= min_shared_stretch) : (stretch = front.stretch(sa.len)) {
                    const count = @min(stretch, round_entries * member.count);
                    const mine = member.share(count);
                    const gathered = self.filter(front.done + mine.start, mine.end - mine.start, &entries);
                    var counts: [256]u32 = @splat(0);
                    for (gathered, symbols[0..gathered.len], 0..) |*entry, *symbol, i| {
                        induce.prefetchText(text, entries[i + lookahead]);
                        symbol.* = text[entry.*];
                        counts[symbol.*] += 1;
                        entry.* = pass.entryFor(text, entry.*);
                    }
                    self.counts[member.index] = counts;
                    member.sync();

                    var cursors = self.reserve(&front.cursors, member);
                    for (gathered, symbols[0..gathered.len]) |entry, symbol| {
                        const slot = pass.claim(&cursors[symbol]);
                        simd.prefetch(sa.ptr, if (pass == .l) slot +% 32 else slot -% 32);
                        sa[slot] = entry;
                    }
                    front.done += count;
                    member.sync();
                }
                if (member.index == 0) self.front = front;
            }
        }

        /// Moves `cursors` past what the whole crew gathered, and returns where this member's part starts.
        fn reserve(self: *const Self, cursors: *[256]u32, member: parallel.Member) [256]u32 {
            var mine: [256]u32 = undefined;
            for (self.counts[0..member.count], 0..) |*counts, index| {
                if (index == member.index) mine = cursors.*;
                for (cursors, counts) |*cursor, count| cursor.* = if (pass == .l) cursor.* + count else cursor.* - count;
            }
            return mine;
        }

        /// Lists the suffixes that `count` entries induce, `skipped` entries into the pass, and
        /// starts to prefetch their text.
        inline fn filter(self: *const Self, skipped: usize, count: usize, buffer: []u32) []u32 {
            const entries = if (pass == .l) self.sa[skipped..][0..count] else self.sa[self.sa.len - skipped - count ..][0..count];
            var kept: usize = 0;
            var i: usize = 0;
            while (i + 4 <= count) : (i += 4) {
                const four = entries[if (pass == .l) i else count - 4 - i..][0..4];
                const flagged: simd.Quad = if (pass == .l) four.* else std.simd.reverseOrder(@as(simd.Quad, four.*));
                const signed: @Vector(4, i32) = @bitCast(flagged);
                const zero: @Vector(4, i32) = @splat(0);
                const serving: u4 = @bitCast(if (pass == .l) signed > zero else signed < zero);
                if (pass == .s) four.* = four.* & simd.quad(~induce.follows_s);
                buffer[kept..][0..4].* = simd.compress((flagged & simd.quad(~induce.follows_s)) -% simd.quad(1), serving);
                kept += @popCount(serving);
            }
            while (i < count) : (i += 1) {
                const entry = &entries[if (pass == .l) i else count - 1 - i];
                buffer[kept] = (entry.* & ~induce.follows_s) -% 1;
                kept += @intFromBool(pass.serves(entry.*));
                if (pass == .s) entry.* &= ~induce.follows_s;
            }
            buffer[kept..][0..lookahead].* = @splat(0);
            for (buffer[0..lookahead]) |position| induce.prefetchText(self.text, position);
            return buffer[0..kept];
        }
    };
}
