//! Chooses the code lengths of a prefix code, and describes them in the stream (RFC 7932, section 3).
//!
//! A code is a slice with a length for each symbol of its alphabet, 0 for those that it lacks. A code
//! of a single symbol gives that symbol the length 1 here, though it takes no bits in the stream.

const std = @import("std");
const assert = std.debug.assert;
const BitWriter = @import("base").BitWriter;
const Shaper = @import("base").CodeShaper;
const huffman = @import("base").huffman;
const length_runs = @import("base").length_runs;
const sparse = @import("base").sparse;
const format = @import("format.zig");
const precode = format.precode;

pub const max_symbols = format.command_symbols;
/// Up to so many symbols, a code is described by listing them.
pub const max_listed = 4;

/// The best code for the data alone, whatever its description costs.
pub fn lengthsFor(counts: []const u32, search: huffman.Search, lengths: []u8) void {
    assert(counts.len == lengths.len);
    if (sparse.countUsed(u32, counts) > 1) {
        return huffman.codeLengths(counts, format.max_code_length, search, lengths);
    }
    @memset(lengths, 0);
    lengths[std.mem.findNone(u32, counts, &.{0}) orelse 0] = 1;
}

pub fn symbolCount(lengths: []const u8) usize {
    return sparse.countUsed(u8, lengths);
}

/// What the symbols take, without the description.
pub fn dataBits(counts: []const u32, lengths: []const u8) usize {
    return if (symbolCount(lengths) == 1) 0 else huffman.encodedBits(counts, lengths);
}

/// A symbol as it is written, first bit lowest.
pub const Word = packed struct(u32) { bits: u16, length: u16 };

pub fn wordsOf(lengths: []const u8, words: []Word) void {
    @memset(words, .{ .bits = 0, .length = 0 });
    var space: [max_symbols]u16 = undefined;
    const symbols = sparse.used(u8, lengths, &space);
    if (symbols.len == 1) return;
    var codes: [max_symbols]u16 = undefined;
    huffman.reversedCodes(lengths, codes[0..lengths.len]);
    for (symbols) |symbol| words[symbol] = .{ .bits = codes[symbol], .length = lengths[symbol] };
}

/// Builds the code for `counts`, writes its description, and gives its words.
pub fn writeFor(writer: *BitWriter, counts: []const u32, search: Search, words: []Word) void {
    var space: [max_symbols]u8 = undefined;
    const lengths = space[0..counts.len];
    lengthsFor(counts, .exact, lengths);
    Description.init(lengths, search).write(writer);
    wordsOf(lengths, words);
}

/// What `writeFor` and the symbols would take together.
pub fn bitsFor(counts: []const u32, search: Search) usize {
    var space: [max_symbols]u8 = undefined;
    const lengths = space[0..counts.len];
    lengthsFor(counts, .exact, lengths);
    return Description.init(lengths, search).bits + dataBits(counts, lengths);
}

/// Changes `lengths` to a code that is shorter for the data and its description together, if one is found.
/// Each round reshapes the code for the prices of the last description.
pub fn shape(counts: []const u32, lengths: []u8, rounds: usize) void {
    const steps_per_round = 6;
    var best: Description = .init(lengths, .thorough);
    if (best.is_listed) return;
    var least = best.bits + dataBits(counts, lengths);
    for (0..rounds) |_| {
        const before = least;
        var space: [max_symbols]u8 = undefined;
        const candidate = space[0..lengths.len];
        var shaper: Shaper = .init(counts, best.shaperPrices(), steps_per_round);
        while (shaper.next(candidate)) {
            const description: Description = .init(candidate, .thorough);
            const bits = description.bits + dataBits(counts, candidate);
            if (bits >= least) continue;
            least = bits;
            best = description;
            @memcpy(lengths, candidate);
        }
        if (least == before) return;
    }
}

/// How hard to look for the shortest description: one guess, or several, each refined.
pub const Search = enum { quick, thorough };

/// A code's lengths as the stream states them: a list of its few symbols, or runs of lengths that are
/// themselves written in the precode.
pub const Description = struct {
    lengths: []const u8,
    bits: usize,
    is_listed: bool = false,
    /// The prices by which the runs were cut, and the precode that came of that.
    prices: Prices = undefined,
    precode_lengths: Prices = undefined,

    /// Bits for each precode symbol.
    pub const Prices = [precode.symbols]u8;

    /// A repeat pays only where it is common, and is common only where it is thought to pay. So the search
    /// starts from prices that favour both kinds of repeat, and from prices that shun one or both.
    const guesses = [_]Prices{ guess(3, 3), guess(never, 3), guess(never, never) };
    const never = 100;

    fn guess(repeat_previous: u8, repeat_zero: u8) Prices {
        return @as([format.max_code_length + 1]u8, @splat(3)) ++ .{ repeat_previous, repeat_zero };
    }

    pub fn init(lengths: []const u8, search: Search) Description {
        const count = symbolCount(lengths);
        assert(count > 0);
        if (count <= max_listed) {
            const shape_bits = @intFromBool(count == max_listed);
            return .{ .lengths = lengths, .is_listed = true, .bits = 4 + count * symbolBits(lengths) + shape_bits };
        }
        var steps: Steps = undefined;
        var best = cutBy(lengths, guesses[0], .exact, &steps);
        if (search == .quick) return best;
        for (guesses[1..]) |prices| {
            const other = cutBy(lengths, prices, .exact, &steps);
            if (other.bits < best.bits) best = other;
        }
        while (true) {
            var prices = best.precode_lengths;
            std.mem.replaceScalar(u8, &prices, 0, never);
            const refined = cutBy(lengths, prices, .exact, &steps);
            if (refined.bits >= best.bits) return best;
            best = refined;
        }
    }

    /// Gives the `steps` too.
    fn cutBy(lengths: []const u8, prices: Prices, search: huffman.Search, steps: *Steps) Description {
        findSteps(steps, lengths, &prices);
        var self: Description = .{ .lengths = lengths, .prices = prices, .bits = 2 };
        self.bits += steps.fitPrecode(precode.max_length, search, &self.precode_lengths);
        _, const stated = self.statedSymbols();
        for (stated) |symbol| self.bits += precode.length_bits[self.precode_lengths[symbol]];
        return self;
    }

    /// The shaper knows only chains of one repeat, or two for zeros. Longer ones are a little cheaper than it thinks.
    fn shaperPrices(self: *const Description) Shaper.Header {
        var bits = self.precode_lengths;
        std.mem.replaceScalar(u8, &bits, 0, precode.max_length + 1);
        var runs: [3]Shaper.Header.Run = undefined;
        const symbols = [_]usize{ precode.repeat_previous, precode.repeat_zero, precode.repeat_zero };
        for (&runs, symbols, [_]u8{ 1, 1, 2 }) |*run, symbol, repeats| run.* = .{
            .bits = repeats * (bits[symbol] + precode.extraBits(symbol)),
            .shortest = @intCast(longestChain(precode.extraBits(symbol), repeats - 1) + 1),
            .longest = @intCast(longestChain(precode.extraBits(symbol), repeats)),
        };
        return .{ .lengths = bits[0..precode.repeat_previous].*, .repeat = runs[0], .zeros = runs[1..].* };
    }

    /// How many precode lengths are skipped at the start, and the symbols whose lengths are written.
    fn statedSymbols(self: *const Description) struct { usize, []const u8 } {
        var skipped: usize = 0;
        while (skipped < 3 and self.precode_lengths[precode.order[skipped]] == 0) skipped += 1;
        // A 1 in that field would mean a listed code.
        if (skipped == 1) skipped = 0;
        var end: usize = precode.symbols;
        while (self.precode_lengths[precode.order[end - 1]] == 0) end -= 1;
        return .{ skipped, precode.order[skipped..end] };
    }

    pub fn write(self: Description, writer: *BitWriter) void {
        if (self.is_listed) return writeList(writer, self.lengths);
        var steps: Steps = undefined;
        findSteps(&steps, self.lengths, &self.prices);
        self.writeSteps(writer, &steps);
    }

    /// For the fast levels: one guess, and a precode that may not be the very best.
    pub fn writeQuickly(writer: *BitWriter, lengths: []const u8) void {
        if (symbolCount(lengths) <= max_listed) return writeList(writer, lengths);
        var steps: Steps = undefined;
        cutBy(lengths, guesses[0], .quick, &steps).writeSteps(writer, &steps);
    }

    fn writeSteps(self: *const Description, shared: *BitWriter, steps: *const Steps) void {
        var writer = shared.*;
        const skipped, const stated = self.statedSymbols();
        writer.write(skipped, 2);
        for (stated) |symbol| {
            const length = self.precode_lengths[symbol];
            writer.write(precode.length_words[length], precode.length_bits[length]);
        }
        shared.* = writer;
        steps.write(shared, &self.precode_lengths);
    }
};

fn symbolBits(lengths: []const u8) u32 {
    return std.math.log2_int_ceil(usize, lengths.len);
}

/// The symbols go shortest first, since the list's order gives their lengths.
fn writeList(writer: *BitWriter, lengths: []const u8) void {
    const count = symbolCount(lengths);
    writer.write(1 | count - 1 << 2, 4);
    var space: [max_symbols]u16 = undefined;
    const symbols = sparse.used(u8, lengths, &space);
    var is_skewed = false;
    for (1..max_listed) |length| for (symbols) |symbol| {
        if (lengths[symbol] != length) continue;
        writer.write(symbol, symbolBits(lengths));
        is_skewed = is_skewed or length == 1;
    };
    if (count == max_listed) writer.write(@intFromBool(is_skewed), 1);
}

const Steps = length_runs.Steps(struct {
    pub const max_lengths = max_symbols;
    pub const extra_bits: [precode.symbols]u5 = table: {
        var bits: [precode.symbols]u5 = undefined;
        for (&bits, 0..) |*own, symbol| own.* = precode.extraBits(symbol);
        break :table bits;
    };
    pub const usual_prices = Description.guesses[0];

    /// The length is written some times, and then comes a chain of repeat symbols.
    pub fn put(run: length_runs.Run, prices: *const Description.Prices, steps: anytype) void {
        const symbol: usize = if (run.length == 0) precode.repeat_zero else precode.repeat_previous;
        const digit_bits = precode.extraBits(symbol);
        const repeat_price: u32 = prices[symbol] + digit_bits;
        const repeatable = run.count - @intFromBool(!run.is_known);
        var best: struct { plain: u32, repeats: u32 } = .{ .plain = run.count, .repeats = 0 };
        var repeats: u32 = 1;
        while (longestChain(digit_bits, repeats - 1) < repeatable) : (repeats += 1) {
            const plain: u32 = run.count - @min(repeatable, longestChain(digit_bits, repeats));
            const price = plain * prices[run.length] + repeats * repeat_price;
            if (price < best.plain * prices[run.length] + best.repeats * repeat_price) {
                best = .{ .plain = plain, .repeats = repeats };
            }
        }
        for (0..best.plain) |_| steps.add(run.length, 0);
        const digits = run.count - best.plain -| (longestChain(digit_bits, best.repeats -| 1) + 1);
        for (1..best.repeats + 1) |written| {
            const digit = digits >> @intCast((best.repeats - written) * digit_bits);
            steps.add(symbol, digit & (@as(u32, 1) << digit_bits) - 1);
        }
    }
});

/// The most symbols that so many repeats in a row stand for. Their extra bits are the digits of one number,
/// which counts on from where a shorter chain ends.
fn longestChain(extra_bits: u2, repeats: u32) u32 {
    var longest: u32 = precode.min_repeat - 1;
    for (1..repeats + 1) |digits| longest += @as(u32, 1) << @intCast(digits * extra_bits);
    return longest;
}

/// The zeros at the end are left out: the decoder stops once the code is complete.
fn findSteps(steps: *Steps, lengths: []const u8, prices: *const Description.Prices) void {
    steps.init(sparse.trimmed(lengths), precode.initial_length, prices);
}

test "a description is as long as it says" {
    var generator: std.Random.DefaultPrng = .init(5);
    const random = generator.random();
    for (0..300) |_| {
        var counts: [max_symbols]u32 = @splat(0);
        for (0..random.uintLessThan(usize, 12)) |_| {
            const part = counts[random.uintLessThan(usize, max_symbols)..];
            @memset(part[0..@min(part.len, @as(usize, 1) << random.int(u3))], random.int(u8));
        }
        var lengths: [max_symbols]u8 = undefined;
        lengthsFor(&counts, .exact, &lengths);
        const description: Description = .init(&lengths, random.enumValue(Search));
        var out: [1000]u8 = undefined;
        var writer: BitWriter = .{ .next = &out };
        description.write(&writer);
        try std.testing.expectEqual(description.bits, 8 * (writer.next - &out) + writer.count);
    }
}
