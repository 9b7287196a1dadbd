//! Finds words of the static dictionary for the parser, under the most common transforms only: with the end cut off, or
//! else whole, with or without a capital and a space after it.
//!
//! No branch depends on the text, so the cache misses of many positions overlap.

const std = @import("std");
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const Parser = @import("lz").fast.Parser;
const Source = @import("../source.zig");
const transforms = @import("../transforms.zig");
const words = @import("../words.zig");
const WordTable = @import("word_table.zig");
const Entry = WordTable.Entry;
const all = lanes.all;

/// In place of a copy's distance.
pub const Word = packed struct(u32) {
    /// The transform's number above the word's index.
    address: u26,
    /// Before the transform. The copy's own length is that after it.
    length: u5,
    is_word: bool = true,
};

fn numberOf(wanted: transforms.Transform) u8 {
    @setEvalBranchQuota(100_000);
    for (transforms.all, 0..) |each, number| {
        if (each.kind != wanted.kind or each.omit_first > 0 or each.omit_last != wanted.omit_last) continue;
        if (std.mem.eql(u8, each.prefix, wanted.prefix) and std.mem.eql(u8, each.suffix, wanted.suffix)) return number;
    }
    unreachable;
}

const max_cut = 9;
/// By the bytes that are cut off.
const cutting_transforms = table: {
    var numbers: [16]u8 = @splat(0);
    for (0..max_cut + 1) |cut| numbers[cut] = numberOf(.{ .omit_last = cut });
    break :table numbers;
};
/// By twice whether the word has a capital, plus whether a space follows.
const whole_transforms = table: {
    var numbers: [16]u8 = @splat(0);
    for (0..4) |i| {
        numbers[i] = numberOf(.{ .kind = if (i < 2) .identity else .uppercase_first, .suffix = " "[0 .. i % 2] });
    }
    break :table numbers;
};

/// A word is compared with so many bytes of the text.
const lookahead_bytes = 32;
const batch_positions = 128;
const trials_per_position = WordTable.candidates;

/// The words of a text, as the parser asks for them.
pub const Finder = struct {
    table: *const WordTable,
    source: *const Source,

    pub fn of(source: *const Source) Finder {
        return .{ .table = .get(), .source = source };
    }

    /// Gives the words at some `positions`, which count from `base` in the text, as far as `out` has room. Near the end
    /// of the text, a word may go on beyond it.
    pub noinline fn find(finder: Finder, base: usize, positions: []u16, out: []Parser.Word) []Parser.Word {
        var text: Text = undefined;
        text.init(finder.source.text[base..]);
        const likely = filter(finder.table, &text, positions);
        var batches = std.mem.window(u16, likely[0..@min(likely.len, out.len)], batch_positions, batch_positions);
        const first_distance = finder.source.firstWordDistance(@max(base, finder.source.start));
        var count: usize = 0;
        while (batches.next()) |batch| {
            var trials: Trials = undefined;
            trials.list(finder.table, &text, batch);
            trials.compare(&text, batch);
            trials.judge(batch.len);
            for (batch, 0..) |position, i| {
                const found: Found = @bitCast(trials.results[i * trials_per_position]);
                const word: Word = .{ .address = ~found.inverted_address, .length = found.word_length };
                const extra_bits = std.math.log2_int(u32, first_distance + position + word.address);
                out[count] = .{
                    .start = position,
                    .length = @intCast(found.length),
                    .extra_bits = extra_bits,
                    .distance = @bitCast(word),
                };
                count += @intFromBool(found.length >= words.min_length);
            }
        }
        return out[0..count];
    }
};

/// Lets `lookahead_bytes` be read at any position, with zeros beyond the end.
const Text = struct {
    bytes: [*]const u8,
    tail_start: usize,
    padded_tail: [2 * lookahead_bytes]u8,

    fn init(text: *Text, bytes: []const u8) void {
        text.* = .{ .bytes = bytes.ptr, .tail_start = bytes.len -| lookahead_bytes, .padded_tail = @splat(0) };
        @memcpy(text.padded_tail[0 .. bytes.len - text.tail_start], bytes[text.tail_start..]);
    }

    inline fn at(text: *const Text, position: usize) [*]const u8 {
        if (position < text.tail_start) {
            @branchHint(.likely);
            return text.bytes + position;
        }
        return text.padded_tail[position - text.tail_start ..].ptr;
    }
};

/// Keeps the positions at which some word may start.
noinline fn filter(noalias table: *const WordTable, noalias text: *const Text, positions: []u16) []u16 {
    var count: usize = 0;
    for (positions) |position| {
        positions[count] = position;
        count += table.mayStartWord(simd.load(u64, text.at(position)));
    }
    return positions[0..count];
}

/// As a number, the longest is the greatest, and then the one with the shortest distance.
const Found = packed struct(u32) {
    word_length: u5,
    inverted_address: u18,
    length: u9,

    inline fn of(word_lengths: lanes.Words, addresses: lanes.Words, lengths: lanes.Words) lanes.Words {
        const inverted = ~addresses % all(1 << @bitSizeOf(@FieldType(Found, "inverted_address")));
        const above = lengths << @splat(@bitOffsetOf(Found, "length"));
        return word_lengths | inverted << @splat(@bitOffsetOf(Found, "inverted_address")) | above;
    }
};

/// The words in the buckets of some positions.
const Trials = struct {
    entries: [room]Entry,
    /// A bit for each byte that differs.
    differing: [room]u32,
    initials: [room]u8,
    /// By position: its first byte, and above that a bit for each of the next that is a space.
    surroundings: [batch_positions + 1]u32,
    /// Each has the best `Found` of its position.
    results: [room]u32,

    const room = batch_positions * trials_per_position + lanes.count;

    noinline fn list(
        noalias trials: *Trials,
        table: *const WordTable,
        noalias text: *const Text,
        batch: []const u16,
    ) void {
        for (batch, 0..) |position, i| {
            const entries = trials.entries[i * trials_per_position ..][0..trials_per_position];
            table.lookUp(simd.load(u64, text.at(position)), entries);
        }
        trials.entries[batch.len * trials_per_position ..][0..trials_per_position].* = @splat(.none);
    }

    noinline fn compare(noalias trials: *Trials, noalias text: *const Text, batch: []const u16) void {
        const Bytes = @Vector(lookahead_bytes, u8);
        for (batch, trials.surroundings[0..batch.len], 0..) |position, *surrounding, i| {
            const own = text.at(position);
            const bytes: Bytes = simd.hidden(own)[0..lookahead_bytes].*;
            surrounding.* = ~simd.differences32(u8, bytes, @splat(' ')) >> 1 << 8 | own[0];
            inline for (0..trials_per_position) |way| {
                const k = i * trials_per_position + way;
                const entry: usize = simd.hidden(@as(u32, @as(u16, @bitCast(trials.entries[k]))));
                const length = entry >> Entry.index_bits;
                const word = words.bytes.ptr + words.offsets[length] + length * (entry % (1 << Entry.index_bits));
                trials.differing[k] = simd.differences32(u8, simd.hidden(word)[0..lookahead_bytes].*, bytes);
                trials.initials[k] = word[0];
            }
        }
    }

    noinline fn judge(noalias trials: *Trials, positions: usize) void {
        comptime std.debug.assert(2 * trials_per_position == lanes.count);
        var i: usize = 0;
        while (i < positions) : (i += 2) {
            const k = i * trials_per_position;
            const entries = lanes.load(@as([*]const u16, @ptrCast(&trials.entries)) + k);
            const word_lengths = entries >> @splat(Entry.index_bits);
            const pair: @Vector(2, u32) = trials.surroundings[i..][0..2].*;
            const surroundings = @shuffle(u32, pair, undefined, lanes.Signed{ 0, 0, 0, 0, 1, 1, 1, 1 });
            // The first byte is judged apart, and the word's end counts as a difference.
            const ends = lanes.load(trials.differing[k..]) & ~all(1) | lanes.shiftLeft(all(1), word_lengths);
            const end = ends & -%ends;
            const common = lanes.exponents(end);
            const cut = word_lengths - common;
            const adds_space = lanes.both(cut == all(0), surroundings >> @splat(7) & end != all(0));

            const own, const initials = .{ surroundings % all(1 << 8), lanes.load(trials.initials[k..]) };
            const is_capital = lanes.both(own + all(WordTable.case_bit) == initials, own -% all('A') <= all('Z' - 'A'));
            const is_plain = lanes.both(own == initials, cut <= all(max_cut));
            const is_valid = lanes.either(is_plain, lanes.both(is_capital, cut == all(0)));
            const whole = @select(u32, is_capital, all(2), all(0)) + @select(u32, adds_space, all(1), all(0));
            const cutting = lanes.lookUp(cutting_transforms, @min(cut, all(max_cut)));
            const transform = lanes.lookUp(whole_transforms, whole) + cutting;
            const address = lanes.shiftLeft(transform, indexBits(word_lengths)) | entries % all(1 << Entry.index_bits);
            const length = common + @select(u32, adds_space, all(1), all(0));
            var best = @select(u32, is_valid, Found.of(word_lengths, address, length), all(0));
            inline for (.{ 1, 2 }) |apart| {
                best = @max(best, @shuffle(u32, best, undefined, lanes.signed(lanes.numbers ^ all(apart))));
            }
            lanes.store(trials.results[k..], best);
        }
    }
};

/// `words.index_bits` for each length, from two tables that each give 0 for those of the other.
inline fn indexBits(lengths: lanes.Words) lanes.Words {
    const last_short = 15;
    const short = words.index_bits[0 .. last_short + 1];
    const rows: [2][16]u8 = comptime rows: {
        var bits: [2][16]u8 = @splat(@splat(0));
        for (short, 0..) |count, length| bits[0][length] = count;
        for (words.index_bits[short.len..], 1..) |count, beyond| bits[1][beyond] = count;
        break :rows bits;
    };
    const beyond = lengths -| all(last_short);
    return lanes.lookUp(rows[0], @select(u32, beyond == all(0), lengths, all(0))) + lanes.lookUp(rows[1], beyond);
}
