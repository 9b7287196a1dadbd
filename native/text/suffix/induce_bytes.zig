//! The induction passes over bytes, without the branch and on several threads.
//!
//! Whether an entry serves a pass is a coin toss to the branch predictor. But with only 256 buckets
//! many entries ahead are *settled*: the pass cannot write to any before the nearest cursor ahead.
//! Settled entries are filtered without branches, and then only useful text is prefetched.
//! Threads each gather a part of them, add up their counts per symbol, and scatter side by side.

const std = @import("std");
const parallel = @import("base").parallel;
const byteBefore = @import("verify.zig").byteBefore;
const simd = @import("base").simd;
const watch = @import("base").watch;
const induce = @import("induce.zig");
const Pass = induce.Pass;

/// Entries filtered at a time by one thread. The buffers should stay in the first-level cache.
const block_entries = if (simd.is_wasm) 768 else 4096;
/// How far ahead text is prefetched. Without hints, all of a block's is loaded first instead.
const lookahead = if (simd.is_wasm) 0 else 128;
/// Entries per thread between two barriers.
const round_entries = 1 << 15;
/// With fewer settled entries, the filter costs more than the branches, and the pass takes one entry at a time.
const min_settled = 32;
/// With fewer settled entries, two barriers cost more than a second thread saves.
const min_shared_settled = 4096;
/// A shorter array has too few long runs of settled entries to share.
const min_entries_per_thread = 1 << 20;
const max_threads = @min(parallel.max_threads, 16);

/// With `preceding`, it also writes there the byte before each suffix that it places.
pub fn run(
    comptime pass: Pass,
    text: []const u8,
    sa: []u32,
    preceding: ?[*]u8,
    starts: []const u32,
    threads: usize,
) void {
    var job: Job(pass) = .{ .out = .{ .text = text, .sa = sa, .preceding = preceding } };
    induce.begin(pass, text, sa, starts, &job.front.cursors);
    if (pass == .l) job.out.note(starts[text[text.len - 1]], byteBefore(text, @intCast(text.len - 1)));
    const crew = parallel.worthwhile(@min(threads, max_threads), sa.len, min_entries_per_thread);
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
        fn settled(self: *@This(), total: usize) usize {
            while (self.buckets_done < 256) : (self.buckets_done += 1) {
                const cursor = self.cursors[if (pass == .l) self.buckets_done else 255 - self.buckets_done];
                const distance = if (pass == .l) cursor else total - cursor;
                if (distance > self.done) return distance - self.done;
            }
            return total - self.done;
        }
    };
}

const Output = struct {
    text: []const u8,
    sa: []u32,
    preceding: ?[*]u8,

    inline fn note(out: Output, slot: u32, byte: u8) void {
        if (out.preceding) |bytes| bytes[slot] = byte;
    }

    inline fn place(out: Output, comptime pass: Pass, cursor: *u32, entry: u32, byte_before: u8) void {
        const slot = pass.claim(cursor);
        simd.prefetch(out.sa.ptr, if (pass == .l) slot +% 32 else slot -% 32);
        out.sa[slot] = entry;
        out.note(slot, byte_before);
    }

    inline fn placeSuffix(out: Output, comptime pass: Pass, cursors: *[256]u32, position: u32) void {
        const entry = pass.entryFor(out.text, position);
        out.place(pass, &cursors[out.text[position]], entry, byteBefore(out.text, position));
    }
};

fn Job(comptime pass: Pass) type {
    return struct {
        const Self = @This();

        out: Output,
        front: Front(pass) = .{},
        reported: usize = 0,
        is_stopped: bool = false,
        counts: [max_threads][256]u32 align(std.atomic.cache_line) = undefined,

        /// Reports to the watch now and then. Only one thread may call it.
        inline fn stopsAt(self: *Self, done: usize) bool {
            if (done - self.reported < round_entries) return false;
            defer self.reported = done;
            return watch.stopsAfter(done - self.reported);
        }

        /// Works until the pass ends or `enough` settled entries lie ahead.
        fn runAlone(self: *Self, enough: usize) void {
            const out = self.out;
            const sa = out.sa;
            var front = self.front;
            defer self.front = front;
            while (front.done < sa.len) {
                if (self.stopsAt(front.done)) front.done = sa.len;
                const settled = front.settled(sa.len);
                if (settled >= enough) return;
                if (settled < min_settled) {
                    const end = @min(sa.len, front.done + 4 * min_settled);
                    for (front.done..end) |done| {
                        const entry = &sa[if (pass == .l) done else sa.len - 1 - done];
                        if (!pass.serves(entry.*)) continue;
                        entry.* &= ~induce.follows_s;
                        out.placeSuffix(pass, &front.cursors, entry.* - 1);
                    }
                    front.done = end;
                    continue;
                }
                const count = @min(settled, block_entries);
                self.runBlock(front.done, count, &front.cursors);
                front.done += count;
            }
        }

        noinline fn runBlock(self: *const Self, skipped: usize, count: usize, cursors: *[256]u32) void {
            const out = self.out;
            var buffer: [block_entries + lookahead]u32 = undefined;
            for (self.filter(skipped, count, &buffer), 0..) |position, i| {
                if (lookahead > 0) induce.preloadText(out.text, buffer[i + lookahead]);
                out.placeSuffix(pass, cursors, position);
            }
        }

        fn share(self: *Self, member: parallel.Member) void {
            const out = self.out;
            const text = out.text;
            const sa = out.sa;
            var befores: [round_entries]u8 = undefined;
            var entries: [round_entries + lookahead]u32 = undefined;
            var symbols: [round_entries]u8 = undefined;
            while (true) {
                if (member.index == 0) self.runAlone(min_shared_settled);
                member.sync();
                var front = self.front;
                if (front.done == sa.len) return;
                var settled = front.settled(sa.len);
                while (settled >= min_shared_settled) : (settled = front.settled(sa.len)) {
                    const count = @min(settled, round_entries * member.count);
                    const mine = member.share(count);
                    var counts: [256]u32 = @splat(0);
                    var gathered: usize = 0;
                    var start = mine.start;
                    while (start < mine.end) : (start += block_entries) {
                        const block_length = @min(block_entries, mine.end - start);
                        for (self.filter(front.done + start, block_length, entries[gathered..])) |*entry| {
                            induce.preloadText(text, entries[gathered + lookahead]);
                            symbols[gathered] = text[entry.*];
                            befores[gathered] = byteBefore(out.text, entry.*);
                            counts[symbols[gathered]] += 1;
                            entry.* = pass.entryFor(text, entry.*);
                            gathered += 1;
                        }
                    }
                    self.counts[member.index] = counts;
                    if (member.index == 0 and self.stopsAt(front.done)) self.is_stopped = true;
                    member.sync();
                    if (self.is_stopped) return;

                    var cursors = self.reserve(&front.cursors, member);
                    for (entries[0..gathered], symbols[0..gathered], befores[0..gathered]) |entry, symbol, before| {
                        out.place(pass, &cursors[symbol], entry, before);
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
                for (cursors, counts) |*cursor, count| {
                    cursor.* = if (pass == .l) cursor.* + count else cursor.* - count;
                }
            }
            return mine;
        }

        /// Lists the suffixes that `count` entries induce, `skipped` entries into the pass, and
        /// brings in their text.
        inline fn filter(self: *const Self, skipped: usize, count: usize, buffer: []u32) []u32 {
            const sa = self.out.sa;
            const first = if (pass == .l) skipped else sa.len - 1 - skipped;
            var kept: usize = 0;
            for (0..count / 4) |i| {
                const four = induce.fourAt(pass, sa, pass.ahead(first, 4 * i));
                const serving = induce.serving(pass, four);
                buffer[kept..][0..4].* = simd.compress(induce.positionsBefore(four), serving);
                kept += @popCount(serving);
            }
            for (count / 4 * 4..count) |i| {
                const entry = sa[pass.ahead(first, i)];
                buffer[kept] = (entry & ~induce.follows_s) -% 1;
                kept += @intFromBool(pass.serves(entry));
            }
            if (pass == .s) simd.clearBits(sa[first + 1 - count .. first + 1], induce.follows_s);
            buffer[kept..][0..lookahead].* = @splat(0);
            const preloaded = if (simd.is_wasm) kept else lookahead;
            for (buffer[0..preloaded]) |position| induce.preloadText(self.out.text, position);
            return buffer[0..kept];
        }
    };
}
