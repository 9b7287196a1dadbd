//! The code lengths of deflate and brotli are written in a code of their own, the precode, which has symbols for runs.
//!
//! Here they become steps: a step is one byte for a precode symbol with the value of its extra bits. The steps of a
//! run come from a table, so short inputs, whose runs are many and short, need no branch for each.

const std = @import("std");
const BitWriter = @import("bit_writer.zig");
const huffman = @import("huffman.zig");
const simd = @import("../vectors/simd.zig");
const sparse = @import("sparse.zig");
const word_writer = @import("word_writer.zig");

/// Neighbouring symbols of equal length.
pub const Run = struct {
    length: u8,
    /// It is 0, or the last length that was not.
    is_known: bool,
    count: u16,
};

/// `Rules` has
///
///     max_lengths                      the most that are written together
///     extra_bits                       of each precode symbol; the lengths themselves come first, and have none
///     usual_prices                     a guess at the length of each precode symbol
///     put(run, prices, steps) void     adds the cheapest steps for a run, first those that give its length
pub fn Steps(comptime Rules: type) type {
    return struct {
        items: [Rules.max_lengths + @sizeOf(u64)]u8 = undefined,
        count: usize = 0,

        const Self = @This();
        const symbols = Rules.extra_bits.len;
        pub const Prices = [symbols]u8;

        /// The first step of each symbol, and last how many there are.
        const firsts: [symbols + 1]u8 = table: {
            var steps: [symbols + 1]u8 = @splat(0);
            for (Rules.extra_bits, 0..) |bits, symbol| steps[symbol + 1] = steps[symbol] + (1 << bits);
            break :table steps;
        };
        const symbol_of: [firsts[symbols]]u8 = table: {
            var own: [firsts[symbols]]u8 = undefined;
            for (0..symbols) |symbol| @memset(own[firsts[symbol]..], symbol);
            break :table own;
        };

        pub inline fn add(self: *Self, symbol: usize, extra: usize) void {
            self.items[self.count] = @intCast(firsts[symbol] + extra);
            self.count += 1;
        }

        /// Up to eight steps, and a 1 in each of those to which the run's length is to be added.
        const Pattern = struct { steps: u64, plain: u56, count: u8 };
        /// No prices make a shorter run use a symbol that repeats.
        const min_repeated = 3;
        const tabulated = 64;
        /// For a run of a new length, of a known one, and of zeros; by its count.
        const patterns: [3][tabulated]Pattern = table: {
            @setEvalBranchQuota(1_000_000);
            var all: [3][tabulated]Pattern = undefined;
            for (&all, 0..) |*row, kind| for (1..tabulated) |count| {
                const run: Run = .{ .length = @intFromBool(kind < 2), .is_known = kind > 0, .count = count };
                var steps: Self = .{ .items = @splat(0) };
                Rules.put(run, &Rules.usual_prices, &steps);
                var plain: u56 = 0;
                for (steps.items[0..@min(steps.count, 7)], 0..) |step, i| {
                    plain |= @as(u56, @intFromBool(step == 1)) << 8 * i;
                }
                row[count] = .{ .steps = simd.load(u64, &steps.items) - plain, .plain = plain, .count = steps.count };
            };
            break :table all;
        };

        /// `previous` is the length that counts as known at the start.
        pub fn init(noalias self: *Self, lengths: []const u8, previous: u8, prices: *const Prices) void {
            var lasts: [Rules.max_lengths + sparse.Lister.step]u16 = undefined;
            const changes = sparse.beforeChanges(lengths, &lasts).len;
            lasts[changes] = @intCast(lengths.len - 1);
            const limit: usize = if (std.mem.eql(u8, prices, &Rules.usual_prices)) tabulated else min_repeated;
            var filled: usize = 0;
            var start: usize = 0;
            var known = previous;
            for (lasts[0 .. changes + 1]) |last| {
                const length = lengths[last];
                const count = last + 1 - start;
                const kind = @as(usize, @intFromBool(length == known)) + 2 * @as(usize, @intFromBool(length == 0));
                const pattern = &patterns[kind][@min(count, tabulated - 1)];
                if (count < limit and pattern.count < @sizeOf(u64)) {
                    @branchHint(.likely);
                    simd.store(u64, self.items[filled..].ptr, pattern.steps + @as(u64, pattern.plain) * length);
                    filled += pattern.count;
                } else {
                    self.count = filled;
                    Rules.put(.{ .length = length, .is_known = kind > 0, .count = @intCast(count) }, prices, self);
                    filled = self.count;
                }
                known = simd.select(length == 0, known, length);
                start += count;
            }
            self.count = filled;
        }

        /// Makes the precode for the steps, and returns the bits that they take in it.
        pub fn fitPrecode(self: *const Self, limit: u4, search: huffman.Search, lengths: *Prices) usize {
            var counts: [std.mem.alignForward(usize, symbols, 8)]u32 = @splat(0);
            for (self.items[0..self.count]) |step| counts[symbol_of[step]] += 1;
            var padded: [counts.len]u8 = undefined;
            huffman.codeLengths(&counts, limit, search, &padded);
            lengths.* = padded[0..symbols].*;
            var bits = huffman.encodedBits(&counts, &padded);
            inline for (Rules.extra_bits, 0..) |extra_bits, symbol| bits += counts[symbol] * extra_bits;
            return bits;
        }

        pub fn write(self: *const Self, writer: *BitWriter, precode_lengths: *const Prices) void {
            var words: [@as(usize, firsts[symbols]) + word_writer.extras_at_once]word_writer.Word = undefined;
            var space: [huffman.max_symbols]u16 = undefined;
            var precode: huffman.Canonical = .init(precode_lengths, &space);
            while (precode.next()) |code| {
                const word = word_writer.wordOf(code.bits, code.length);
                word_writer.withEveryExtra(word, Rules.extra_bits[code.symbol], words[firsts[code.symbol]..].ptr);
            }
            const source: word_writer.Source(u8) = .{ .symbols = &self.items, .words = &words };
            word_writer.write(writer, source, self.count, {});
        }
    };
}
