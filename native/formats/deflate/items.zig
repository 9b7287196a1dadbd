//! A parse in the form that blocks are written from. Each item stands for a few bits that one table gives, so neither
//! counting nor writing has a branch on its kind.
//!
//! A literal is one item, its byte. A match is three: its `Token.value`; its slot with the lowest extra bits of its
//! distance; and the other extra bits.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const huffman = @import("base").huffman;
const lanes = @import("base").lanes;
const word_writer = @import("base").word_writer;
const simd = @import("base").simd;
const Copies = @import("lz").fast.Copies;
const format = @import("format.zig");
const Token = format.Token;
const all = lanes.all;

pub const Item = u16;

const per_match = 3;
const low_bits = 4;
const first_slot = Token.values;
/// The high bits follow a 1, which tells how many they are.
const first_high = first_slot + (format.slots << low_bits);
const max_high_bits = format.slot_spans[format.slots - 1].extra_bits - low_bits;
const kinds = first_high + (2 << max_high_bits);
/// Literals are widened so many at a time.
const stride = 16;

comptime {
    std.debug.assert(per_match <= format.min_length);
}

pub const List = struct {
    items: []Item,

    /// Room for a parse of `bytes`.
    pub fn init(arena: Allocator, bytes: usize) Allocator.Error!List {
        return .{ .items = (try arena.alloc(Item, bytes + 2 * stride))[0..0] };
    }

    pub fn addLiterals(list: *List, bytes: []const u8) void {
        const out = list.items.ptr + list.items.len;
        const whole = bytes.len / stride * stride;
        for (0..whole / stride) |i| widen(out + i * stride, bytes.ptr + i * stride);
        for (bytes[whole..], out + whole) |byte, *item| item.* = byte;
        list.items.len += bytes.len;
    }

    pub fn addToken(list: *List, token: Token) void {
        const out = list.items.ptr + list.items.len;
        out[0] = token.value;
        list.items.len += if (token.slot == Token.no_slot) 1 else per_match;
        if (token.slot != Token.no_slot) out[1..3].* = @bitCast(distanceItems(all(token.slot), all(token.extra))[0]);
    }

    pub fn addCopies(list: *List, text: []const u8, copies: Copies) void {
        const batch_copies = 512;
        var rest = copies;
        while (rest.count > 0) {
            var matches: [batch_copies][per_match + 1]Item align(@alignOf(u64)) = undefined;
            const readable = rest.slice(0, @min(batch_copies, rest.countBefore(text.len -| 2 * stride)));
            const plain = readable.slice(0, translateShort(readable, @ptrCast(&matches)));
            list.interleave(text, plain, &matches);
            rest = rest.slice(plain.count, rest.count);
            if (plain.count == batch_copies or rest.count == 0) continue;
            const other = rest.sequence(0);
            list.addLiterals(text[rest.starts[0] - other.literals .. rest.starts[0]]);
            list.addAnyCopy(text[0..rest.ends[0]], other.length, other.distance);
            rest = rest.slice(1, rest.count);
        }
    }

    noinline fn interleave(list: *List, text: []const u8, copies: Copies, matches: [*]const [per_match + 1]Item) void {
        var out = list.items.ptr + list.items.len;
        for (copies.ends - 1, copies.starts[0..copies.count], matches) |from, to, *match| {
            const literals = to - from;
            widen(out, text.ptr + from);
            var done: usize = stride;
            while (done < literals) : (done += 2 * stride) {
                @branchHint(.unlikely);
                inline for (.{ 0, stride }) |half| widen(out + done + half, text.ptr + from + done + half);
                simd.keepRolled();
            }
            out[literals..][0..match.len].* = match.*;
            out += @as(usize, literals) + per_match;
        }
        list.items.len = out - list.items.ptr;
    }

    /// For the copy that ends `text`. Each of its matches pays for a distance, so those in a long run of one byte take
    /// 1.
    fn addAnyCopy(list: *List, text: []const u8, whole_length: u32, distance: u32) void {
        var left = whole_length;
        while (left > 0) {
            const length = if (left <= format.max_length) left else @min(format.max_length, left - format.min_length);
            const here = text.ptr + text.len - left;
            const is_run = length < whole_length and simd.commonPrefix(here, here - 1, length) == length;
            list.addToken(.match(length, if (is_run) 1 else distance));
            left -= length;
        }
    }
};

inline fn firstOfSlot(slot: usize) usize {
    return first_slot + (slot << low_bits);
}

inline fn widen(out: [*]Item, bytes: [*]const u8) void {
    out[0..stride].* = @as(@Vector(stride, Item), @as(@Vector(stride, u8), bytes[0..stride].*));
}

/// Two items in each lane.
inline fn distanceItems(slots: lanes.Words, extras: lanes.Words) lanes.Words {
    const high_bits = @max(slots / all(2), all(1 + low_bits)) - all(1 + low_bits);
    const high = all(first_high) + lanes.shiftLeft(all(1), high_bits) + (extras >> @splat(low_bits));
    const low = all(first_slot) + slots * all(1 << low_bits) + extras % all(1 << low_bits);
    return low | high << @splat(@bitSizeOf(Item));
}

/// Stops at the first copy that is too long for one match, and returns how many it has gone through.
noinline fn translateShort(copies: Copies, noalias out: [*]u64) usize {
    const Wide = @Vector(lanes.count, u64);
    var i: usize = 0;
    while (i < copies.count) : (i += lanes.count) {
        const lengths = copies.lengths(i);
        const split: lanes.Split = .afterPlain(4, lanes.load(copies.distances + i) - all(1));
        const values = lengths + all(Token.valueOf(0));
        const distances: Wide = distanceItems(split.code, split.rest);
        out[i..][0..lanes.count].* = distances << @splat(@bitSizeOf(Item)) | values;
        const too_long = lanes.maskOf(lanes.above(lengths, all(format.max_length)));
        if (too_long != 0) return @min(i + @ctz(too_long), copies.count);
    }
    return copies.count;
}

/// The first place from `index` on that is not within a match.
pub fn cutFrom(items: []const Item, index: usize) usize {
    var cut = index;
    while (cut < items.len and items[cut] >= first_slot) cut += 1;
    return cut;
}

pub noinline fn count(items: []const Item) format.Counts {
    // The high bits are counted only to spare a branch.
    var counts: [kinds]u32 = undefined;
    @memset(counts[0..first_high], 0);
    for (items) |item| counts[item] +%= 1;
    var by_slot: [1][32]u32 = @splat(@splat(0));
    for (by_slot[0][0..format.slots], 0..) |*sum, slot| {
        sum.* = histogram.total(counts[firstOfSlot(slot)..][0 .. 1 << low_bits]);
    }
    return .from(counts[0..first_slot], &by_slot);
}

/// The bits of each item in a block. Those of items that it lacks are not set.
pub const Words = struct {
    of: [kinds]word_writer.Word,
    end: word_writer.Word,

    pub fn init(words: *Words, main_lengths: []const u8, slot_lengths: []const u8) void {
        var space: [huffman.max_symbols]u16 = undefined;
        var main: huffman.Canonical = .init(main_lengths, &space);
        while (main.next()) |code| {
            const word = word_writer.wordOf(code.bits, code.length);
            if (code.symbol < format.end_of_block) {
                words.of[code.symbol] = word;
            } else if (code.symbol == format.end_of_block) {
                words.end = word;
            } else if (code.symbol < format.main_symbols) {
                const span = format.length_spans[code.symbol - format.first_length_symbol];
                const bits: u5 = @intCast(span.extra_bits);
                word_writer.withEveryExtra(word, bits, words.of[Token.valueOf(span.base)..].ptr);
            }
        }
        var slots: huffman.Canonical = .init(slot_lengths[0..format.slots], &space);
        var most_bits: u5 = 0;
        while (slots.next()) |code| {
            most_bits = @intCast(format.slot_spans[code.symbol].extra_bits);
            const word = word_writer.wordOf(code.bits, code.length);
            word_writer.withEveryExtra(word, @min(most_bits, low_bits), words.of[firstOfSlot(code.symbol)..].ptr);
        }
        for (0..@as(usize, most_bits -| low_bits) + 1) |bits| {
            const first = first_high + (@as(usize, 1) << @intCast(bits));
            word_writer.withEveryExtra(0, @intCast(bits), words.of[first..].ptr);
        }
    }
};
