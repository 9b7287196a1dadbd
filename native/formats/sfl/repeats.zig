//! Replaces a block's long repeats by copies where that costs fewer bits than leaving them to the BWT,
//! and restores them when decoding.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Landmarks = @import("lz").match.landmarks.Landmarks;
const long_repeats = @import("lz").match.long_repeats;
const copy = @import("base").copy;
const simd = @import("base").simd;
const watch = @import("base").watch;
const Copies = @import("copies.zig");
const range_coder = @import("range_coder.zig");
const Repeat = long_repeats.Repeat;

/// The estimated cost of leaving one repeated byte to the BWT, in 64ths of a bit.
pub const Worth = u32;
const worth_per_bit = 64;
/// From this worth up, a repeat of 16 bytes may pay for its copy, so the finer and slower table is used.
const min_fine_worth = 40;
/// A longer block samples every 8th position instead of every 4th, which halves the table.
const max_densely_sampled_bytes = 64 << 20;
/// The estimated bits of a copy's length and literal count, beyond their logarithms.
const copy_overhead_bits = 5;
/// No copy takes fewer bits, so a repeat that saves less is dropped before its cost is estimated.
const min_copy_bits = 8;

pub const Parse = struct { literals: []u8, copies: u32, coded: []u8 };

/// Writes the remaining literals to `literals`, which has room for the text, and the copies to `coded`. Returns null
/// if `coded` is too small.
pub fn takeOut(allocator: Allocator, text: []const u8, worth: Worth, literals: []u8, coded: []u8) !?Parse {
    std.debug.assert(literals.len == text.len);
    if (worth == 0) {
        @memcpy(literals, text);
        return .{ .literals = literals, .copies = 0, .coded = &.{} };
    }
    if (worth < min_fine_worth) return Parser(Landmarks(16, 32)).run(allocator, text, worth, literals, coded);
    const is_short = text.len <= max_densely_sampled_bytes;
    if (is_short) return Parser(Landmarks(4, 16)).run(allocator, text, worth, literals, coded);
    return Parser(Landmarks(8, 16)).run(allocator, text, worth, literals, coded);
}

fn Parser(comptime Fine: type) type {
    return struct {
        const Self = @This();

        text: []const u8,
        worth: Worth,
        fine: Fine,
        coarse: Landmarks(64, 256),
        model: Copies = .{},
        /// Where the last copy ended.
        anchor: usize = 0,

        /// A recent distance is tried again if it matches within this many bytes after a copy, as after a small edit.
        const resume_bytes = 24;
        /// Positions whose table lookups overlap.
        const batch_positions = 32;

        const Choice = struct { repeat: Repeat = undefined, gain: i64 = 0 };

        fn run(allocator: Allocator, text: []const u8, worth: Worth, literals: []u8, coded: []u8) !?Parse {
            const fine: Fine = try .init(allocator, text);
            defer fine.deinit(allocator);
            var self: Self = .{ .text = text, .worth = worth, .fine = fine, .coarse = try .init(allocator, text) };
            defer self.coarse.deinit(allocator);
            var coder: range_coder.Encoder = .{ .out = coded };
            var count: usize = 0;
            var copies: u32 = 0;
            while (self.next()) |repeat| : (copies += 1) {
                try watch.advance(repeat.end - self.anchor);
                const skipped = text[self.anchor..repeat.start];
                @memcpy(literals[count..][0..skipped.len], skipped);
                count += skipped.len;
                _ = self.model.code(&coder, .{
                    .literals = @intCast(skipped.len),
                    .length = repeat.end - repeat.start,
                    .distance = repeat.distance,
                });
                self.anchor = repeat.end;
            }
            @memcpy(literals.ptr + count, text[self.anchor..]);
            count += text.len - self.anchor;
            const coded_bytes = if (copies == 0) 0 else coder.finish() orelse return null;
            return .{ .literals = literals[0..count], .copies = copies, .coded = coded[0..coded_bytes] };
        }

        noinline fn next(self: *Self) ?Repeat {
            var best: Choice = .{};
            if (self.anchor > 0) self.resumeRecent(&best);
            var start = self.anchor;
            // The best repeat is taken once a whole stride of positions after its start has given none better.
            while (start < self.fine.end() and (best.gain == 0 or start < best.repeat.start + Fine.stride)) {
                self.fine.addUpTo(start);
                var space: [batch_positions]u64 = undefined;
                const wanted: usize = if (best.gain == 0) batch_positions else Fine.stride;
                const hashes = space[0..@min(wanted, self.fine.end() - start)];
                for (hashes, start..) |*hash, position| {
                    hash.* = self.fine.hashAt(position);
                    self.fine.prefetch(hash.*);
                }
                for (hashes, start..) |hash, position| {
                    if (best.gain > 0 and position >= endOfRivals(best.repeat)) break;
                    self.consider(&best, position, @intCast(position - (self.fine.find(hash) orelse continue)));
                }
                start += hashes.len;
            }
            if (best.gain == 0) return null;
            var longer = best.repeat;
            long_repeats.improve(&self.coarse, &longer, self.text.len);
            self.consider(&best, longer.start, longer.distance);
            return best.repeat;
        }

        /// A repeat that is found from here on starts too late to replace `repeat`.
        inline fn endOfRivals(repeat: Repeat) usize {
            return @min(repeat.end, repeat.start + 2 * Fine.stride + Fine.span);
        }

        /// Considers each recent distance from the first position at which it matches 6 bytes in a row.
        fn resumeRecent(self: *Self, best: *Choice) void {
            const here = self.text.ptr + self.anchor;
            if (self.anchor + 32 > self.text.len) return;
            for (self.model.recent) |distance| {
                var equal: u32 = 0;
                inline for (0..32 / simd.vector_bytes) |i| {
                    const part = here + i * simd.vector_bytes;
                    equal |= @as(u32, ~simd.differences(part, part - distance)) << i * simd.vector_bytes;
                }
                equal &= equal >> 1;
                equal &= equal >> 2;
                equal &= equal >> 2;
                if (@ctz(equal) < resume_bytes) self.consider(best, self.anchor + @ctz(equal), distance);
            }
        }

        fn consider(self: *Self, best: *Choice, position: usize, distance: u32) void {
            const text = self.text;
            if (best.gain > 0 and best.repeat.distance == distance) return;
            var repeat = long_repeats.extend(text, position, distance);
            const earliest = @max(self.anchor, distance);
            while (repeat.start > earliest and text[repeat.start - 1] == text[repeat.start - 1 - distance]) {
                repeat.start -= 1;
            }
            const length = repeat.end - repeat.start;
            const saved = @as(i64, length) * self.worth;
            if (saved <= best.gain + worth_per_bit * min_copy_bits) return;
            const literal_bits: u32 = std.math.log2_int(usize, repeat.start - self.anchor + 1);
            const length_bits: u32 = std.math.log2_int(u32, length);
            const bits = self.model.cheapestCoding(distance).bits + length_bits + literal_bits + copy_overhead_bits;
            const gain = saved - worth_per_bit * bits;
            if (gain > best.gain) best.* = .{ .repeat = repeat, .gain = gain };
        }
    };
}

/// The literals lie at the end of `text`, and are moved down as the copies are put between them.
pub fn putBack(text: []u8, literal_count: usize, copies: u32, coded: []const u8) error{CorruptData}!void {
    var coder: range_coder.Decoder = .init(coded);
    var model: Copies = .{};
    var written: usize = 0;
    var unread = text.len - literal_count;
    for (0..copies) |_| {
        const next = model.code(&coder, .{}) orelse return error.CorruptData;
        const fits = next.literals <= text.len - unread and next.length <= unread - written;
        if (coder.isOverrun() or !fits) return error.CorruptData;
        @memmove(text[written..][0..next.literals], text[unread..][0..next.literals]);
        written += next.literals;
        unread += next.literals;
        if (next.distance == 0 or next.distance > written) return error.CorruptData;
        copy.repeatExactly(text[0 .. written + next.length], written, next.distance);
        written += next.length;
    }
    if (written != unread) return error.CorruptData;
}
