//! Levels 4 to 9. The best parse depends on the codes, the codes on the blocks, and the blocks on
//! the parse; so each is improved in turn, and a new parse is kept only if it is really smaller.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Preset = @import("lz").dictionary.Indexes.Preset;
const SearchTree = @import("lz").dictionary.SearchTree;
const cuts = @import("lz").parse.cuts;
const match_table = @import("lz").parse.match_table;
const optimal = @import("lz").parse.optimal;
const watch = @import("base").watch;
const parallel = @import("base").parallel;
const block = @import("block.zig");
const format = @import("format.zig");
const prices = @import("prices.zig");
const splitter = @import("splitter.zig");
const Block = splitter.Block;
const Token = format.Token;

const Table = match_table.MatchTable(format);
const Parser = optimal.Parser(format);

pub const Effort = struct {
    /// Whether a first round cuts too many blocks on purpose and fits the parse to them. A parse
    /// made for one long block hides what a cut would gain.
    explores: bool = false,
    /// Parses of each block in a round, each priced by the counts of the one before.
    passes: u8,
    /// Further parses in the last round, priced by the block's real codes.
    polishes: u8 = 0,
    /// Whether blocks also start over from other prices, to escape a poor local optimum.
    restarts: bool = false,
};

pub fn workingBytes(segment_bytes: usize, window: usize) usize {
    return Table.workingBytes(segment_bytes, window) + segment_bytes * (@sizeOf(u16) + @sizeOf(Token));
}

pub const Task = struct {
    /// The history, then from `start` on the bytes to parse.
    text: []const u8,
    start: usize,
    window: u32,
    threads: usize,
    preset: ?Preset = null,
    /// Room for a token for each byte.
    tokens: []Token,
    /// Room for the pieces that blocks are made of, none of which is under `min_piece` tokens.
    blocks: []Block,
    min_piece: usize,
};

/// Returns the tokens, which end where `task.tokens` does, and their blocks.
pub fn parse(allocator: Allocator, task: Task, effort: Effort) !struct { []Token, []Block } {
    const bytes = task.text[task.start..];
    const table: Table = try .init(allocator, bytes.len);
    defer table.deinit(allocator);
    var source: Table.Source = .{ .text = task.text, .start = task.start, .window = task.window };
    if (task.preset) |preset| source.dictionary = try preset.indexed(SearchTree, allocator);
    try table.fill(allocator, source, task.threads);
    const tiles = match_table.tileCount(bytes.len, task.window);
    const steps = try allocator.alloc(u16, bytes.len + @max(tiles, task.blocks.len));
    defer allocator.free(steps);
    const trial = try allocator.alloc(Token, if (effort.passes > 0) bytes.len else 0);
    defer allocator.free(trial);

    var search: Search = .{
        .parser = .{ .table = table, .bytes = bytes, .steps = steps },
        .kept = task.tokens,
        .trial = trial,
        .threads = parallel.worthwhile(task.threads, bytes.len, min_thread_bytes),
    };
    var tokens = search.first(tiles);
    if (effort.explores) {
        const blocks = splitter.split(tokens, task.min_piece, task.blocks, .eager);
        splitter.refine(tokens, blocks);
        tokens = try search.improveAll(tokens, blocks, .{ .passes = effort.passes, .restarts = effort.restarts });
    }
    var blocks = splitter.split(tokens, task.min_piece, task.blocks, if (effort.explores) .eager else .fair);
    splitter.refine(tokens, blocks);
    blocks = splitter.joinExactly(blocks, search.threads);
    if (effort.explores) splitter.refine(tokens, blocks);
    if (effort.passes > 0) tokens = try search.improveAll(tokens, blocks, effort);
    return .{ tokens, blocks };
}

/// Starting a thread takes about as long as parsing a quarter of this.
const min_thread_bytes = 16 << 10;

/// The segment is parsed in ranges (first its tiles, later its blocks) that share nothing, so that threads can
/// take one each. No token is shorter than a byte, so a range's tokens fit at its own indexes of an array.
const Search = struct {
    parser: Parser,
    /// The best parse of each range, and the latest.
    kept: []Token,
    trial: []Token,
    threads: usize,
    ranges: [cuts.max_pieces]Range = undefined,
    /// Of the round under way.
    blocks: []Block = &.{},
    effort: Effort = undefined,

    /// Its tokens are the last `tokens` of `kept[start..end]`.
    const Range = struct { start: usize, end: usize, tokens: usize = 0, index: usize };

    /// The first parse takes new prices so often. Each time costs a Huffman code, and breaks one match.
    const reprice_bytes = 1 << 14;

    /// A parse writes steps at both of its ends, so each range's are shifted clear of the last one's.
    fn parserFor(search: *const Search, range: Range) Parser {
        var parser = search.parser;
        parser.steps = parser.steps[range.index..];
        return parser;
    }

    /// Returns a parse to start from.
    fn first(search: *Search, tiles: usize) []Token {
        for (search.ranges[0..tiles], 0..) |*range, index| {
            const tile = parallel.part(search.parser.bytes.len, index, tiles);
            range.* = .{ .start = tile.start, .end = tile.end, .index = index };
        }
        parallel.forEach(search.threads, tiles, search, parseFirst);
        return search.gather(tiles);
    }

    /// Goes from the end backwards, with prices that follow the counts of what was just parsed. So they settle
    /// on the way, as they would over several passes.
    fn parseFirst(search: *Search, index: usize, _: usize) void {
        const range = &search.ranges[index];
        const parser = search.parserFor(range.*);
        const out = search.kept[range.start..range.end];
        var end = range.end;
        const sample_start = @max(range.start, end -| reprice_bytes);
        var current = prices.guess(parser.bytes[sample_start..end]);
        const sample: format.Counts = .ofTokens(parser.parse(sample_start, end, &current, out));
        current = prices.after(&sample, &.init(&sample, .quick));
        var recent: format.Counts = .{};
        while (true) {
            const start = if (end - range.start < reprice_bytes / 2 * 3) range.start else end - reprice_bytes;
            const tokens = parser.parse(start, end, &current, out[0 .. out.len - range.tokens]);
            range.tokens += tokens.len;
            if (start == range.start) return;
            for (&recent.of) |*count| count.* -= count.* / 4;
            recent.add(&.ofTokens(tokens));
            current = prices.after(&recent, &.init(&recent, .quick));
            end = start;
        }
    }

    /// Moves the tokens of the first `count` ranges together, to the end of `kept`.
    fn gather(search: *const Search, count: usize) []Token {
        var start = search.kept.len;
        for (0..count) |done| {
            const range = search.ranges[count - 1 - done];
            start -= range.tokens;
            @memmove(search.kept[start..][0..range.tokens], search.kept[range.end - range.tokens .. range.end]);
        }
        return search.kept[start..];
    }

    /// Improves the parse of each block. `tokens` is the end of `kept`, and so is what it returns.
    fn improveAll(search: *Search, tokens: []const Token, blocks: []Block, effort: Effort) watch.Error![]Token {
        const ranges = search.ranges[0..blocks.len];
        var rest = tokens;
        var start: usize = 0;
        for (ranges, blocks, 0..) |*range, *each, index| {
            range.* = .{ .start = start, .end = start + each.counts.bytes, .index = index };
            @memmove(search.kept[range.end - each.tokens .. range.end], rest[0..each.tokens]);
            rest = rest[each.tokens..];
            start = range.end;
        }
        search.blocks = blocks;
        search.effort = effort;
        // With the longest first, the threads finish at nearly the same time.
        std.sort.insertion(Range, ranges, {}, isLonger);
        parallel.forEach(search.threads, blocks.len, search, improveBlock);
        try watch.check();
        std.sort.insertion(Range, ranges, {}, isEarlier);
        return search.gather(blocks.len);
    }

    fn improveBlock(search: *Search, task: usize, _: usize) void {
        const range = &search.ranges[task];
        var best: Best = .{ .search = search, .range = range.*, .block = &search.blocks[range.index] };
        // The caller sees a cancellation for itself.
        best.improve(search.effort) catch {};
        range.tokens = best.block.tokens;
    }

    fn isLonger(_: void, a: Range, b: Range) bool {
        return a.end - a.start > b.end - b.start;
    }

    fn isEarlier(_: void, a: Range, b: Range) bool {
        return a.index < b.index;
    }
};

/// The smallest parse of a block so far.
const Best = struct {
    search: *const Search,
    block: *Block,
    range: Search.Range,
    /// Its size with plain Huffman codes.
    bits: usize = undefined,
    /// Its final size. That takes long to find, so it decides only between close rivals at the end.
    shaped_bits: ?usize = null,

    /// Shaping the codes of one rival takes as long as a parse of this many bytes, so a shorter segment goes without.
    const min_shaped_rival_bytes = 4 << 10;
    /// Shaping the codes seldom closes a gap of more than this.
    const close_bits = 16;
    /// A pass that gains less than this share is the last.
    const settled_ratio = 5000;
    /// In a longer block, the fixed codes never beat a header.
    const max_fixed_tokens = 2000;
    /// Perturbed prices are tried on so many bytes in all. Each try also has a fixed cost, so a tiny
    /// segment gets few.
    const perturbed_bytes = 1 << 17;
    const bytes_per_perturbation = 256;
    const max_perturbations = 16;

    fn improve(best: *Best, effort: Effort) watch.Error!void {
        const plan: block.Plan = .init(&best.block.counts, .quick);
        best.bits = plan.bits;
        try best.descend(prices.after(&best.block.counts, &plan), effort.passes);
        if (effort.restarts) try best.restart(effort.passes);
        if (effort.polishes == 0) return;
        const shapes_rivals = effort.restarts and best.search.parser.bytes.len >= min_shaped_rival_bytes;
        if (shapes_rivals) best.shaped_bits = block.Plan.init(&best.block.counts, .thorough).bits;
        if (effort.restarts) try best.perturb();
        for (0..effort.polishes) |_| {
            const bits_before = best.bits;
            const codes: block.Plan = .init(&best.block.counts, if (shapes_rivals) .thorough else .quick);
            _ = try best.attempt(&prices.ofPlan(&codes));
            if (best.bits == bits_before) break;
        }
    }

    /// Parses again and again, each time by the last one's counts, until they settle.
    fn descend(best: *Best, first_prices: prices.Prices, passes: usize) watch.Error!void {
        var current = first_prices;
        var bits_before: usize = std.math.maxInt(usize);
        for (0..passes) |_| {
            const counts, const plan = try best.attempt(&current);
            if (plan.bits + plan.bits / settled_ratio >= bits_before) return;
            bits_before = plan.bits;
            current = prices.after(&counts, &plan);
        }
    }

    /// Passes reinforce their own choices, so the balance of literals and short matches depends on the first
    /// prices. This starts from some that favour each side, and from the fixed codes.
    fn restart(best: *Best, passes: usize) watch.Error!void {
        const guess = prices.guess(best.search.parser.bytes[best.range.start..best.range.end]);
        try best.descend(guess, passes);
        var dearer_literals = prices.ofCounts(&best.block.counts);
        for (&dearer_literals.literals, guess.literals) |*price, guessed| price.* = guessed + prices.one_bit;
        try best.descend(dearer_literals, passes);
        if (best.block.tokens >= max_fixed_tokens) return;
        _ = try best.attempt(&prices.ofPlan(&.{ .kind = .fixed, .bits = undefined }));
    }

    /// Tries prices from counts that are off at random. That pays only in a short segment, where the
    /// header is much of the size and trials are quick.
    fn perturb(best: *Best) watch.Error!void {
        var random: std.Random.SplitMix64 = .init(0);
        const bytes = best.search.parser.bytes.len;
        for (0..@min(perturbed_bytes / bytes, bytes / bytes_per_perturbation, max_perturbations)) |trial| {
            var noisy = best.block.counts;
            for (&noisy.of) |*count| {
                // From 3/8 to 13/8 of the count, rounded at random.
                const scaled = count.* * (96 + random.next() % 321);
                count.* = @intCast((scaled + random.next() % 256) / 256);
            }
            const current = if (trial % 2 == 0) prices.ofCounts(&noisy) else prices.ofPlan(&.init(&noisy, .quick));
            _, const plan = try best.attempt(&current);
            _ = try best.attempt(&prices.ofPlan(&plan));
        }
    }

    /// Parses by `current` and keeps the result if it is smaller. Returns its counts and codes.
    fn attempt(best: *Best, current: *const prices.Prices) watch.Error!struct { format.Counts, block.Plan } {
        try watch.check();
        const range = best.range;
        const room = best.search.trial[range.start..range.end];
        const tokens = best.search.parserFor(range).parse(range.start, range.end, current, room);
        const counts: format.Counts = .ofTokens(tokens);
        const plan: block.Plan = .init(&counts, .quick);
        if (best.isBeatenBy(&counts, plan.bits)) {
            best.bits = plan.bits;
            best.block.* = .{ .counts = counts, .tokens = tokens.len };
            @memcpy(best.search.kept[range.end - tokens.len .. range.end], tokens);
        }
        return .{ counts, plan };
    }

    fn isBeatenBy(best: *Best, counts: *const format.Counts, bits: usize) bool {
        const to_beat = best.shaped_bits orelse return bits < best.bits;
        if (bits > best.bits + close_bits) return false;
        best.shaped_bits = @min(to_beat, block.Plan.init(counts, .thorough).bits);
        return best.shaped_bits != to_beat;
    }
};
