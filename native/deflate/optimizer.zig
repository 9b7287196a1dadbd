//! Levels 4 to 9. The best parse depends on the codes, the codes on the blocks, and the blocks on
//! the parse; so each is improved in turn, and a new parse is kept only if it is really smaller.

const std = @import("std");
const Allocator = std.mem.Allocator;
const match_table = @import("../parse/match_table.zig");
const optimal = @import("../parse/optimal.zig");
const Cancel = @import("../support/cancel.zig");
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

/// Where a parse goes, and how finely it is split.
pub const Output = struct { tokens: []Token, blocks: []Block, min_piece: usize };

/// Parses `text[start..]`. Returns the tokens, which end where `out.tokens` does, and their blocks.
pub fn parse(
    allocator: Allocator,
    text: []const u8,
    start: usize,
    window: u32,
    effort: Effort,
    out: Output,
    cancel: *const Cancel,
) (Allocator.Error || Cancel.Error)!struct { []Token, []Block } {
    const bytes = text[start..];
    const table: Table = try .init(allocator, bytes.len);
    defer table.deinit(allocator);
    try table.fill(allocator, text, start, window);
    const steps = try allocator.alloc(u16, bytes.len + 1);
    defer allocator.free(steps);
    const trial = try allocator.alloc(Token, bytes.len);
    defer allocator.free(trial);

    const parser: Parser = .{ .table = table, .bytes = bytes, .steps = steps };
    var search: Search = .{ .parser = parser, .trial = trial, .cancel = cancel };
    var tokens = search.first(out.tokens);
    if (effort.explores) {
        const blocks = splitter.split(tokens, out.min_piece, out.blocks, .eager);
        splitter.refine(tokens, blocks);
        const first_round: Effort = .{ .passes = effort.passes, .restarts = effort.restarts };
        tokens = try search.improveAll(out.tokens, tokens, blocks, first_round);
    }
    var blocks = splitter.split(tokens, out.min_piece, out.blocks, if (effort.explores) .eager else .fair);
    splitter.refine(tokens, blocks);
    blocks = splitter.joinExactly(blocks);
    if (effort.explores) splitter.refine(tokens, blocks);
    if (effort.passes > 0) tokens = try search.improveAll(out.tokens, tokens, blocks, effort);
    return .{ tokens, blocks };
}

const Search = struct {
    parser: Parser,
    trial: []Token,
    cancel: *const Cancel,

    /// The first parse takes new prices so often. Each time costs a Huffman code, and breaks one match.
    const reprice_bytes = 1 << 14;

    /// A parse to start from, made from the end backwards. Its prices follow the counts of what was just
    /// parsed, so they settle on the way as they would over several passes.
    fn first(search: *const Search, out: []Token) []Token {
        const bytes = search.parser.bytes;
        var start = out.len;
        var end = bytes.len;
        var recent: format.Counts = .{};
        var current = prices.guess(bytes[end -| reprice_bytes..]);
        recent = .ofTokens(search.parser.parse(end -| reprice_bytes, end, &current, out));
        current = prices.after(&recent, &.init(&recent, .quick));
        recent = .{};
        while (end > 0) {
            const from = if (end < reprice_bytes + reprice_bytes / 2) 0 else end - reprice_bytes;
            const tokens = search.parser.parse(from, end, &current, out[0..start]);
            for (&recent.of) |*count| count.* -= count.* / 4;
            recent.add(&.ofTokens(tokens));
            current = prices.after(&recent, &.init(&recent, .quick));
            start -= tokens.len;
            end = from;
        }
        return out[start..];
    }

    /// Improves each block's parse. `tokens` is the end of `space`, and so is what it returns.
    fn improveAll(search: *const Search, space: []Token, tokens: []Token, blocks: []Block, effort: Effort) ![]Token {
        // No token is shorter than a byte, so old ones at the front and new ones from the end never meet.
        @memmove(space[0..tokens.len], tokens);
        var unread = tokens.len;
        var written = space.len;
        var end = search.parser.bytes.len;
        var index = blocks.len;
        while (index > 0) {
            index -= 1;
            const current = &blocks[index];
            unread -= current.tokens;
            @memmove(space[written - current.tokens .. written], space[unread..][0..current.tokens]);
            var best: Best = .{
                .search = search,
                .block = current,
                .space = space[0..written],
                .start = end - current.counts.bytes,
                .end = end,
            };
            try best.improve(effort);
            written -= current.tokens;
            end = best.start;
        }
        return space[written..];
    }
};

/// The smallest parse of a block so far. Its tokens are the end of `space`.
const Best = struct {
    search: *const Search,
    block: *Block,
    space: []Token,
    start: usize,
    end: usize,
    /// Its size with plain Huffman codes.
    bits: usize = undefined,
    /// Its final size. That takes long to find, so it decides only between close rivals at the end.
    shaped_bits: ?usize = null,

    /// Shaping the codes seldom closes a gap of more than this.
    const close_bits = 16;
    /// A pass that gains less than this share is the last.
    const settled_ratio = 5000;
    /// In a longer block, the fixed codes never beat a header.
    const max_fixed_tokens = 2000;
    /// Perturbed prices are tried on so many bytes in all, but no more often than this.
    const perturbed_bytes = 1 << 17;
    const max_perturbations = 16;

    fn improve(best: *Best, effort: Effort) Cancel.Error!void {
        const plan: block.Plan = .init(&best.block.counts, .quick);
        best.bits = plan.bits;
        try best.descend(prices.after(&best.block.counts, &plan), effort.passes);
        if (effort.restarts) try best.restart(effort.passes);
        if (effort.polishes == 0) return;
        if (effort.restarts) {
            best.shaped_bits = block.Plan.init(&best.block.counts, .thorough).bits;
            try best.perturb();
        }
        for (0..effort.polishes) |_| {
            const bits_before = best.bits;
            const codes: block.Plan = .init(&best.block.counts, if (effort.restarts) .thorough else .quick);
            _ = try best.attempt(&prices.ofPlan(&codes));
            if (best.bits == bits_before) break;
        }
    }

    /// Parses again and again, each time by the last one's counts, until they settle.
    fn descend(best: *Best, first_prices: prices.Prices, passes: usize) Cancel.Error!void {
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
    fn restart(best: *Best, passes: usize) Cancel.Error!void {
        const guess = prices.guess(best.search.parser.bytes[best.start..best.end]);
        try best.descend(guess, passes);
        var dearer_literals = prices.ofCounts(&best.block.counts);
        for (&dearer_literals.literals, guess.literals) |*price, guessed| price.* = guessed + prices.one_bit;
        try best.descend(dearer_literals, passes);
        if (best.block.tokens >= max_fixed_tokens) return;
        _ = try best.attempt(&prices.ofPlan(&.{ .kind = .fixed, .bits = undefined }));
    }

    /// Tries prices from counts that are off at random. That pays only in a short segment, where the
    /// header is much of the size and trials are quick.
    fn perturb(best: *Best) Cancel.Error!void {
        var random: std.Random.SplitMix64 = .init(0);
        for (0..@min(perturbed_bytes / best.search.parser.bytes.len, max_perturbations)) |trial| {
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
    fn attempt(best: *Best, current: *const prices.Prices) Cancel.Error!struct { format.Counts, block.Plan } {
        try best.search.cancel.check();
        const tokens = best.search.parser.parse(best.start, best.end, current, best.search.trial);
        const counts: format.Counts = .ofTokens(tokens);
        const plan: block.Plan = .init(&counts, .quick);
        if (best.isBeatenBy(&counts, plan.bits)) {
            best.bits = plan.bits;
            best.block.* = .{ .counts = counts, .tokens = tokens.len };
            @memcpy(best.space[best.space.len - tokens.len ..], tokens);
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
