//! Finds the LMS positions of a text, 64 at a time.
//!
//! A suffix is of type S if it is smaller than the next one, and of type L otherwise; the last is
//! L. An LMS position is an S that follows an L. The textbook classifies from right to left with a
//! branch per symbol. Here three vector compares give masks of rises, falls and ties, and a type
//! spreads leftwards through ties in six shifts, so any range can be scanned on its own.

const std = @import("std");
const parallel = @import("base").parallel;
const simd = @import("base").simd;

const block_symbols = 64;

pub fn Scanner(comptime Symbol: type) type {
    return struct {
        const Self = @This();

        text: []const Symbol,
        position: usize,
        end: usize,
        /// The last position of the run of equal symbols that was measured most recently.
        run_last: usize = 0,

        pub fn init(text: []const Symbol, range: parallel.Range) Self {
            return .{ .text = text, .position = @max(range.start, 1), .end = range.end };
        }

        pub fn whole(text: []const Symbol) Self {
            return .init(text, .{ .start = 0, .end = text.len });
        }

        pub fn count(self: *Self) usize {
            var total: usize = 0;
            while (self.position < self.end) total += @popCount(self.nextMask());
            return total;
        }

        /// Returns the next positions, ascending, in the front of `buffer`; none at the end.
        pub fn next(self: *Self, buffer: []u32) []u32 {
            var filled: usize = 0;
            // A block has at most 32 positions. They are written in eights, whether there or not.
            while (self.position < self.end and filled + block_symbols / 2 <= buffer.len) {
                const base: u32 = @intCast(self.position);
                var mask = self.nextMask();
                var out = buffer[filled..].ptr;
                filled += @popCount(mask);
                while (mask != 0) : (out += 8) {
                    inline for (0..8) |i| {
                        // Volatile, or the compiler packs the eight into a vector, slowly.
                        @as(*volatile u32, &out[i]).* = base +% @ctz(mask);
                        mask &= mask -% 1;
                    }
                }
            }
            return buffer[0..filled];
        }

        /// Like `next`, for a `while` loop.
        pub fn nextSome(self: *Self, buffer: []u32) ?[]u32 {
            const positions = self.next(buffer);
            return if (positions.len > 0) positions else null;
        }

        /// The first LMS position from `position` on, if any.
        pub fn first(text: []const Symbol, position: usize) ?u32 {
            var self: Self = .init(text, .{ .start = position, .end = text.len });
            while (self.position < self.end) {
                const base = self.position;
                const mask = self.nextMask();
                if (mask != 0) return @intCast(base + @ctz(mask));
            }
            return null;
        }

        inline fn nextMask(self: *Self) u64 {
            const base = self.position;
            self.position += block_symbols;
            const is_inner = self.position < self.text.len;
            const steps = if (is_inner) stepsOfBlock(self.text[base..].ptr) else stepsOfTail(self.text, base);

            var is_s = steps.rises_next;
            var ties = steps.ties_next;
            if (ties >> 63 != 0 and self.runRises(self.position)) is_s |= 1 << 63;
            inline for (.{ 1, 2, 4, 8, 16, 32 }) |span| {
                is_s |= ties & (is_s >> span);
                ties &= ties >> span;
            }
            const mask = is_s & steps.fell;
            return if (self.position <= self.end) mask else mask & (@as(u64, 1) << @intCast(self.end - base)) - 1;
        }

        /// Whether the run of equal symbols at `position` is followed by a larger one.
        fn runRises(self: *Self, position: usize) bool {
            const text = self.text;
            if (self.run_last < position) {
                const bytes = std.mem.sliceAsBytes(text[position..]);
                const same = simd.commonPrefix(bytes.ptr, bytes.ptr + @sizeOf(Symbol), bytes.len - @sizeOf(Symbol));
                self.run_last = position + same / @sizeOf(Symbol);
            }
            return self.run_last + 1 < text.len and text[self.run_last] < text[self.run_last + 1];
        }

        /// How each symbol of a block compares with its neighbours, a bit each.
        const Steps = struct { fell: u64 = 0, rises_next: u64 = 0, ties_next: u64 = 0 };

        inline fn stepsOfBlock(symbols: [*]const Symbol) Steps {
            const lanes = if (Symbol == u8) simd.vector_bytes else 16;
            const Vector = @Vector(lanes, Symbol);
            const Mask = std.meta.Int(.unsigned, lanes);
            var steps: Steps = .{};
            inline for (0..block_symbols / lanes) |i| {
                const at = symbols + i * lanes;
                const before: Vector = (at - 1)[0..lanes].*;
                const here: Vector = at[0..lanes].*;
                const after: Vector = at[1..][0..lanes].*;
                steps.fell |= @as(u64, @as(Mask, @bitCast(before > here))) << i * lanes;
                steps.rises_next |= @as(u64, @as(Mask, @bitCast(here < after))) << i * lanes;
                steps.ties_next |= @as(u64, @as(Mask, @bitCast(here == after))) << i * lanes;
            }
            return steps;
        }

        fn stepsOfTail(text: []const Symbol, base: usize) Steps {
            var steps: Steps = .{};
            for (base..text.len - 1) |position| {
                const bit = @as(u64, 1) << @intCast(position - base);
                if (text[position - 1] > text[position]) steps.fell |= bit;
                if (text[position] < text[position + 1]) steps.rises_next |= bit;
                if (text[position] == text[position + 1]) steps.ties_next |= bit;
            }
            return steps;
        }
    };
}

/// A text cut into parts for threads, with the number of LMS positions before each.
pub const Census = struct {
    /// Each part gets a dictionary of its own, so more parts mean more duplicates to merge.
    pub const max_parts = @min(parallel.max_threads, 4);
    /// A shorter part is scanned in about the time that it takes to start a thread.
    const min_part_symbols = 1 << 18;

    text_length: usize,
    parts: usize,
    before: [max_parts + 1]usize = @splat(0),

    pub fn take(comptime Symbol: type, text: []const Symbol, threads: usize) Census {
        const Job = struct {
            text: []const Symbol,
            census: *Census,

            fn countPart(job: @This(), part: usize, _: usize) void {
                var scanner: Scanner(Symbol) = .init(job.text, job.census.positions(part));
                job.census.before[part + 1] = scanner.count();
            }
        };
        const parts = parallel.worthwhile(@min(threads, max_parts), text.len, min_part_symbols);
        var census: Census = .{ .text_length = text.len, .parts = parts };
        parallel.forEach(parts, parts, Job{ .text = text, .census = &census }, Job.countPart);
        for (0..parts) |part| census.before[part + 1] += census.before[part];
        return census;
    }

    pub fn total(census: Census) usize {
        return census.before[census.parts];
    }

    /// The text positions of a part.
    pub fn positions(census: Census, part: usize) parallel.Range {
        return parallel.part(census.text_length, part, census.parts);
    }

    /// Where a part's LMS positions stand in the list of all.
    pub fn ordinals(census: Census, part: usize) parallel.Range {
        return .{ .start = census.before[part], .end = census.before[part + 1] };
    }

    /// Writes all LMS positions, ascending.
    pub fn list(census: *const Census, comptime Symbol: type, text: []const Symbol, out: []u32) void {
        const Job = struct {
            text: []const Symbol,
            census: *const Census,
            out: []u32,

            fn listPart(job: @This(), part: usize, _: usize) void {
                var scanner: Scanner(Symbol) = .init(job.text, job.census.positions(part));
                var rest = job.census.ordinals(part).of(job.out);
                rest = rest[scanner.next(rest).len..];
                // The scanner wants slack, so the last few go through a buffer.
                var buffer: [block_symbols]u32 = undefined;
                @memcpy(rest, scanner.next(&buffer));
            }
        };
        parallel.forEach(census.parts, census.parts, Job{ .text = text, .census = census, .out = out }, Job.listPart);
    }
};
