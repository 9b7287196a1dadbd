//! Cuts a parse into blocks, so that each gets codes that suit it.
//!
//! The tokens are counted in equal pieces, and a shortest path over the pieces' edges picks the cuts
//! with the least estimated size. `refine` then slides each cut to the best token nearby.

const std = @import("std");
const information = @import("base").information;
const cuts = @import("lz").parse.cuts;
const parallel = @import("base").parallel;
const Plan = @import("block.zig").Plan;
const format = @import("format.zig");
const items = @import("items.zig");
const prices = @import("prices.zig");
const Counts = format.Counts;
const Token = format.Token;

pub const Block = struct {
    counts: Counts = .{},
    tokens: usize = 0,

    pub fn add(block: *Block, next: *const Block) void {
        block.counts.add(&next.counts);
        block.tokens += next.tokens;
    }
};

/// How much of a header's size counts against a cut, in eighths.
pub const Cutting = enum(u8) { fair = 7, eager = 3 };

/// Fills the front of `space` with blocks and returns it. There are as many pieces as it has room
/// for, but none shorter than `min_piece`. `parse` is a slice of tokens or of items, and sizes count the same.
pub fn split(parse: anytype, min_piece: usize, space: []Block, cutting: Cutting) []Block {
    const is_items = std.meta.Elem(@TypeOf(parse)) == items.Item;
    const pieces = space[0..std.math.clamp(parse.len / min_piece, 1, space.len)];
    var rest = parse;
    for (pieces, 0..) |*piece, i| {
        const even = rest.len / (pieces.len - i);
        const size = if (is_items) items.cutFrom(rest, even) else even;
        piece.* = .{ .counts = if (is_items) items.count(rest[0..size]) else .ofTokens(rest[0..size]), .tokens = size };
        rest = rest[size..];
    }
    return if (pieces.len == 1) pieces else cuts.join(Block, pieces, Estimator.init(pieces, cutting));
}

/// The size of a block without its extra bits, which no cut changes: entropy plus a typical header.
const Estimator = struct {
    cutting: Cutting,
    max_header: u64 = undefined,

    fn header(estimator: *const Estimator, used_symbols: u64) u64 {
        const typical_bits = 100 + 3 * used_symbols;
        return (typical_bits << information.fraction_bits) / 8 * @intFromEnum(estimator.cutting);
    }

    fn init(pieces: []const Block, cutting: Cutting) Estimator {
        var all: Counts = .{};
        for (pieces) |*piece| all.add(&piece.counts);
        var estimator: Estimator = .{ .cutting = cutting };
        estimator.max_header = estimator.header(information.summarize(@ptrCast(&all.of)).used);
        return estimator;
    }

    pub fn size(estimator: *const Estimator, block: *const Block) u64 {
        const main = information.summarize(@ptrCast(block.counts.of[0..Counts.first_slot]));
        const slots = information.summarize(@ptrCast(block.counts.of[Counts.first_slot..]));
        return main.entropy + slots.entropy + estimator.header(main.used + slots.used);
    }
};

/// Joins neighbours wherever that makes the real total smaller.
pub fn joinExactly(blocks: []Block, threads: usize) []Block {
    if (blocks.len < Groups.min_blocks) return cuts.join(Block, blocks, Exact{});
    var groups: Groups = .{ .blocks = blocks };
    parallel.forEach(threads, groups.joined.len, &groups, Groups.join);
    var count: usize = 0;
    for (groups.joined) |joined| {
        @memmove(blocks[count..][0..joined.len], joined);
        count += joined.len;
    }
    return cuts.join(Block, blocks[0..count], Exact{});
}

const Exact = struct {
    /// In bits; few real headers are longer.
    max_header: u64 = 800,

    pub fn size(_: Exact, block: *const Block) u64 {
        return exactBits(block);
    }
};

/// The search is quadratic, so many blocks are first joined within groups, which threads can share.
const Groups = struct {
    blocks: []Block,
    joined: [4][]Block = undefined,

    const min_blocks = 48;

    fn join(groups: *Groups, index: usize, _: usize) void {
        const group = parallel.part(groups.blocks.len, index, groups.joined.len).of(groups.blocks);
        groups.joined[index] = cuts.join(Block, group, Exact{});
    }
};

/// Slides each cut to where the two blocks' own prices say it belongs, while that makes them smaller.
pub fn refine(tokens: []const Token, blocks: []Block) void {
    var start: usize = 0;
    for (0..blocks.len - 1) |left| {
        const pair = blocks[left..][0..2];
        var bits = exactBits(&pair[0]) + exactBits(&pair[1]);
        for (0..max_slides) |_| {
            const moved = slide(tokens[start..][0 .. pair[0].tokens + pair[1].tokens], pair);
            const moved_bits = exactBits(&moved[0]) + exactBits(&moved[1]);
            if (moved_bits >= bits) break;
            pair.* = moved;
            bits = moved_bits;
        }
        start += pair[0].tokens;
    }
}

fn exactBits(block: *const Block) usize {
    return Plan.init(&block.counts, .quick).bits;
}

/// How far a cut may move at a time, in tokens, and how often. Each slide prices that many on both sides.
const max_slide = 4096;
const max_slides = 3;

fn slide(tokens: []const Token, pair: *const [2]Block) [2]Block {
    const left = prices.ofCounts(&pair[0].counts);
    const right = prices.ofCounts(&pair[1].counts);
    const old_cut = pair[0].tokens;
    const first = @max(1, old_cut -| max_slide);
    var cut = first;
    var balance: i64 = 0;
    var least: i64 = 0;
    for (tokens[first..@min(tokens.len - 1, old_cut + max_slide)], first + 1..) |token, after| {
        balance += @as(i64, prices.ofToken(&left, token)) - prices.ofToken(&right, token);
        if (balance >= least) continue;
        least = balance;
        cut = after;
    }

    var moved = pair.*;
    const crossing: Counts = .ofTokens(tokens[@min(cut, old_cut)..@max(cut, old_cut)]);
    moved[@intFromBool(cut < old_cut)].counts.add(&crossing);
    moved[@intFromBool(cut >= old_cut)].counts.subtract(&crossing);
    moved[0].tokens = cut;
    moved[1].tokens = tokens.len - cut;
    return moved;
}
