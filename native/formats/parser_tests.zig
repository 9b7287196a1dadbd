//! The parsers and the block cuts against searches that try everything.

const std = @import("std");
const testing = std.testing;
const allocator = testing.allocator;
const samples = @import("base").samples;
const deflate = @import("deflate/format.zig");
const zstd = @import("zstd/rules.zig");
const cuts = @import("lz").parse.cuts;
const MatchTable = @import("lz").parse.match_table.MatchTable;
const optimal = @import("lz").parse.optimal;
const with_repeats = @import("lz").parse.with_repeats;
const Workspace = @import("lz").parse.Workspace;

const max_text = 2400;
const unreached = std.math.maxInt(u32);

pub fn matchLength(text: []const u8, position: usize, distance: usize) usize {
    return std.mem.findDiff(u8, text[position..], text[position - distance ..]).?;
}

fn filledTable(comptime Format: type, text: []const u8) !MatchTable(Format) {
    const table: MatchTable(Format) = try .init(allocator, text.len);
    errdefer table.deinit(allocator);
    try table.fill(allocator, .{ .text = text, .start = 0, .window = max_text }, 1);
    return table;
}

/// Random prices, in which a nearer distance is never dearer.
fn randomPrices(comptime Format: type, random: std.Random) optimal.Prices(Format) {
    var prices: optimal.Prices(Format) = undefined;
    for (&prices.literals) |*price| price.* = random.intRangeAtMost(u32, 32, 300);
    for (&prices.lengths) |*price| price.* = random.intRangeAtMost(u32, 32, 400);
    for (&prices.slots, 0..) |*price, slot| price.* = @intCast(30 * slot + random.uintLessThan(u32, 30));
    return prices;
}

const Naive = struct { price: u32, longest: usize };

/// The shortest path over every length at every distance. No match starts in the last `margin` bytes.
fn naivePath(comptime Format: type, text: []const u8, prices: *const optimal.Prices(Format), margin: usize) Naive {
    var cheapest: [max_text + 1]u32 = @splat(unreached);
    cheapest[0] = 0;
    var longest: usize = 0;
    for (text, 0..) |byte, position| {
        cheapest[position + 1] = @min(cheapest[position + 1], cheapest[position] + prices.literals[byte]);
        if (position + margin >= text.len) continue;
        var covered: usize = Format.min_length - 1;
        for (1..position + 1) |distance| {
            const most = @min(matchLength(text, position, distance), Format.max_length);
            // A further distance is no cheaper for the lengths that a nearer one has.
            while (covered < most) : (covered += 1) {
                const slot = Format.Token.match(Format.min_length, @intCast(distance)).slot;
                const price = cheapest[position] + prices.lengths[covered + 1] + prices.slots[slot];
                cheapest[position + covered + 1] = @min(cheapest[position + covered + 1], price);
            }
            if (covered == Format.max_length) break;
        }
        longest = @max(longest, covered);
    }
    return .{ .price = cheapest[text.len], .longest = longest };
}

/// Whether no match was dropped for want of room.
fn isWhole(table: anytype, positions: usize) bool {
    return table.starts[positions] < 3 * positions;
}

test "the parse under fixed prices is as cheap as a naive shortest path" {
    const Case = struct {
        var exact_cases: usize = 0;

        fn check(text: []const u8, random: std.Random) !void {
            const prices = randomPrices(deflate, random);
            const table = try filledTable(deflate, text);
            defer table.deinit(allocator);
            var steps: [max_text + 1]u16 = undefined;
            var tokens: [max_text]deflate.Token = undefined;
            const parser: optimal.Parser(deflate) = .{ .table = table, .bytes = text, .steps = &steps };
            var total: u32 = 0;
            var position: usize = 0;
            for (parser.parse(0, text.len, &prices, &tokens)) |token| {
                if (token.slot == deflate.Token.no_slot) {
                    try testing.expectEqual(text[position], token.value);
                    total += prices.literals[token.value];
                } else {
                    const distance = deflate.slot_spans[token.slot].base + token.extra;
                    try testing.expect(matchLength(text, position, distance) >= token.length());
                    total += prices.lengths[token.length()] + prices.slots[token.slot];
                }
                position += token.length();
            }
            try testing.expectEqual(text.len, position);
            // The parser cuts corners only inside long matches.
            const naive = naivePath(deflate, text, &prices, 0);
            if (naive.longest > @TypeOf(parser).exact_length or !isWhole(table, text.len)) {
                return testing.expect(total >= naive.price);
            }
            exact_cases += 1;
            try testing.expectEqual(naive.price, total);
        }
    };
    try samples.forEach(&.{ 1, 40, 250, max_text }, Case.check);
    try testing.expect(Case.exact_cases > 20);
}

const WithRepeats = with_repeats.Parser(zstd);

pub fn priceWithRepeats(
    width: usize,
    text: []const u8,
    table: anytype,
    prices: *const zstd.Prices,
) !u32 {
    var arena: std.heap.ArenaAllocator = .init(allocator);
    defer arena.deinit();
    const workspace: Workspace = try .init(arena.allocator(), WithRepeats.workspaceBytes(text.len, width));
    const problem: WithRepeats.Problem = .{
        .text = text,
        .start = 0,
        .end = text.len,
        .window = text.len,
        .offsets = .initial,
        .table = table,
        .long_repeats = &.{},
        .gaps = &.{},
    };
    const blocks = [_]WithRepeats.PricedBlock{.{ .end = text.len, .prices = prices.* }};
    const space = try arena.allocator().alloc(zstd.Sequence, text.len / zstd.min_length);
    return priceOfParse(text, prices, WithRepeats.parse(width, workspace, &problem, &blocks, space));
}

/// Checks that the sequences spell `text`, and returns their price.
pub fn priceOfParse(text: []const u8, prices: *const zstd.Prices, sequences: []const zstd.Sequence) !u32 {
    var offsets: zstd.RepeatOffsets = .initial;
    var position: usize = 0;
    var total: u32 = 0;
    for (sequences) |sequence| {
        for (text[position..][0..sequence.literals]) |byte| total += prices.literals[byte];
        position += sequence.literals;
        try testing.expect(sequence.length >= zstd.min_length);
        try testing.expect(matchLength(text, position, sequence.distance) >= sequence.length);
        position += sequence.length;
        total += priceOfSequence(prices, &offsets, sequence);
    }
    for (text[position..]) |byte| total += prices.literals[byte];
    return total;
}

/// Without its literals. A distance costs the least of the ways to write it.
fn priceOfSequence(prices: *const zstd.Prices, offsets: *zstd.RepeatOffsets, sequence: zstd.Sequence) u32 {
    var distance_price = prices.slots[zstd.Token.match(0, sequence.distance).slot];
    inline for (offsets.choices(sequence.literals > 0), 0..) |distance, choice| {
        if (distance == sequence.distance) distance_price = @min(distance_price, prices.ofRepeat(choice));
    }
    _ = offsets.encode(sequence.distance, sequence.literals > 0);
    return prices.ofRun(sequence.literals) + prices.ofLength(sequence.length) + distance_price;
}

test "where no price depends on the way, the parser with repeat offsets finds the naive shortest path" {
    const Case = struct {
        var exact_cases: usize = 0;

        fn check(text: []const u8, random: std.Random) !void {
            const fixed = randomPrices(zstd, random);
            var prices: zstd.Prices = .guess(text);
            prices.literals = fixed.literals;
            prices.slots = fixed.slots;
            // The first two slots are those of the repeat offsets.
            prices.slots[0..2].* = @splat(optimal.max_price);
            prices.run_codes = @splat(0);
            prices.short_runs = @splat(0);
            for (zstd.min_length..zstd.max_length + 1) |length| {
                prices.lengths[zstd.Prices.lead + length] = fixed.lengths[length];
            }
            const table = try filledTable(zstd, text);
            defer table.deinit(allocator);
            const naive = naivePath(zstd, text, &fixed, with_repeats.margin);
            const is_exact = naive.longest <= with_repeats.short_length and isWhole(table, text.len);
            exact_cases += @intFromBool(is_exact);
            for ([_]usize{ 1, 2, with_repeats.max_width }) |width| {
                const price = try priceWithRepeats(width, text, table, &prices);
                if (is_exact) try testing.expectEqual(naive.price, price);
            }
        }
    };
    try samples.forEach(&.{ 1, 24, 100, 600 }, Case.check);
    try testing.expect(Case.exact_cases > 20);
}

/// The least price of `text[position..]` after a match, over every run, distance and length.
const Exhaustive = struct {
    text: []const u8,
    prices: *const zstd.Prices,
    known: std.AutoHashMapUnmanaged(struct { usize, [3]u32 }, u32) = .empty,

    fn least(search: *Exhaustive, position: usize, offsets: zstd.RepeatOffsets) !u32 {
        if (search.known.get(.{ position, offsets.latest })) |price| return price;
        const text = search.text;
        var best: u32 = unreached;
        var literals_price: u32 = 0;
        for (position..text.len) |start| {
            for (1..if (start + with_repeats.margin < text.len) start + 1 else 1) |distance| {
                for (zstd.min_length..@max(zstd.min_length, matchLength(text, start, distance) + 1)) |length| {
                    var after = offsets;
                    const price = literals_price + priceOfSequence(search.prices, &after, .{
                        .literals = @intCast(start - position),
                        .length = @intCast(length),
                        .distance = @intCast(distance),
                    });
                    best = @min(best, price + try search.least(start + length, after));
                }
            }
            literals_price += search.prices.literals[text[start]];
        }
        best = @min(best, literals_price);
        try search.known.put(allocator, .{ position, offsets.latest }, best);
        return best;
    }
};

test "with cheap repeat offsets, the parser is close to an exhaustive search, and closer when wider" {
    var generator: std.Random.DefaultPrng = .init(7);
    const random = generator.random();
    var totals: struct { exact: u64 = 0, narrow: u64 = 0, wide: u64 = 0 } = .{};
    for (0..60) |_| {
        // Records that differ in a few bytes, where the same distance matches again after each.
        var text: [48]u8 = undefined;
        const period = random.intRangeAtMost(usize, 5, 16);
        for (&text, 0..) |*byte, i| {
            byte.* = if (i < period or random.uintLessThan(u8, 6) == 0) random.int(u3) else text[i - period];
        }
        var prices: zstd.Prices = .guess(&text);
        prices.literals = @splat(7 * zstd.Prices.bit);
        prices.slots[0..2].* = .{ zstd.Prices.bit, 2 * zstd.Prices.bit };
        const table = try filledTable(zstd, &text);
        defer table.deinit(allocator);
        var search: Exhaustive = .{ .text = &text, .prices = &prices };
        defer search.known.deinit(allocator);
        const exact = try search.least(0, .initial);
        const narrow = try priceWithRepeats(1, &text, table, &prices);
        const wide = try priceWithRepeats(with_repeats.max_width, &text, table, &prices);
        try testing.expect(exact <= @min(narrow, wide));
        totals = .{ .exact = totals.exact + exact, .narrow = totals.narrow + narrow, .wide = totals.wide + wide };
    }
    try testing.expect(totals.wide < totals.narrow);
    try testing.expect(totals.narrow < totals.exact + totals.exact / 100);
}

test "the cuts are as good as the best of all ways to cut" {
    const Piece = struct {
        counts: [2]u64 = .{ 0, 0 },

        pub fn add(piece: *@This(), other: *const @This()) void {
            for (&piece.counts, other.counts) |*count, more| count.* += more;
        }
    };
    // A block pays for a header, and for each of its rarer symbol.
    const Estimator = struct {
        max_header: u64 = 12,

        pub fn size(estimator: @This(), block: *const Piece) u64 {
            return estimator.max_header + @min(block.counts[0], block.counts[1]);
        }
    };
    const estimator: Estimator = .{};
    var generator: std.Random.DefaultPrng = .init(8);
    for (0..100) |_| {
        var pieces: [9]Piece = undefined;
        for (&pieces) |*piece| piece.counts = .{ generator.random().int(u5), generator.random().int(u5) };
        var least: u64 = std.math.maxInt(u64);
        for (1 << pieces.len - 1..1 << pieces.len) |ends| {
            var total: u64 = 0;
            var block: Piece = .{};
            for (&pieces, 0..) |*piece, index| {
                block.add(piece);
                if (ends >> @intCast(index) & 1 == 0) continue;
                total += estimator.size(&block);
                block = .{};
            }
            least = @min(least, total);
        }
        var total: u64 = 0;
        for (cuts.join(Piece, &pieces, estimator)) |*block| total += estimator.size(block);
        try testing.expectEqual(least, total);
    }
}
