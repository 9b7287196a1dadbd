//! Finds words of the static dictionary in a few look-ups, under the most common transforms only: with the end cut
//! off, or else whole, with or without a capital and a space on either side.

const std = @import("std");
const simd = @import("base").simd;
const Parser = @import("lz").fast.Parser;
const Source = @import("../source.zig");
const transforms = @import("../transforms.zig");
const words = @import("../words.zig");
const Word = @import("sequence.zig").Word;

const WordTable = @This();

/// Short words go by their first `words.min_length` bytes. Long ones go by more, as many start alike.
short: Buckets,
long: Buckets,
/// A bit for the start of each word. It stays in the first-level cache, and turns most positions away.
starts: [1 << filter_bits - 3]u8,

const long_length = 7;
const hash_bits = 14;
const filter_bits = 17;
const ways = 2;
const Buckets = [1 << hash_bits][ways]Entry;
/// A length of 0 marks an empty one.
const Entry = packed struct(u16) { index: u11, length: u5 };

/// The bit in which a capital differs from its small letter.
const case_bit = 0x20;
/// `find` reads so many bytes.
const lookahead_bytes = words.max_length + 2;

var shared: WordTable = std.mem.zeroes(WordTable);
var state: std.atomic.Value(enum(u8) { empty, filling, ready }) = .init(.empty);

/// The first call fills the table. That takes a tenth of a millisecond, and keeps 128 KB out of the binaries.
fn get() *const WordTable {
    while (state.load(.acquire) != .ready) {
        if (state.cmpxchgStrong(.empty, .filling, .acquire, .monotonic) == null) {
            shared.fill();
            state.store(.ready, .release);
        } else std.atomic.spinLoopHint();
    }
    return &shared;
}

/// The words of each length are in order of frequency. Going through all lengths in step gives the places in a
/// bucket to its most frequent words.
fn fill(table: *WordTable) void {
    const steps = comptime 1 << std.mem.min(u5, words.index_bits[words.min_length..]);
    for (0..steps) |step| for (words.min_length..words.max_length + 1) |length| {
        const count = (@as(usize, 1) << words.index_bits[length]) / steps;
        for (step * count..(step + 1) * count) |index| {
            const head = simd.load(u64, words.word(length, index).ptr);
            const start = hash(words.min_length, filter_bits, head);
            table.starts[start / 8] |= @as(u8, 1) << @intCast(start % 8);
            const bucket = if (length >= long_length) &table.long[longIndex(head)] else &table.short[shortIndex(head)];
            for (bucket) |*entry| if (entry.length == 0) {
                entry.* = .{ .length = @intCast(length), .index = @intCast(index) };
                break;
            };
        }
    };
}

inline fn hash(comptime bytes: usize, comptime bits: usize, head: u64) usize {
    return @intCast(((head | case_bit) << 64 - 8 * bytes) *% 0x9e37_79b9_7f4a_7c15 >> 64 - bits);
}

inline fn shortIndex(head: u64) usize {
    return hash(words.min_length, hash_bits, head);
}

inline fn longIndex(head: u64) usize {
    return hash(long_length, hash_bits, head);
}

const no_transform = 255;

fn numberOf(wanted: transforms.Transform) u8 {
    @setEvalBranchQuota(100_000);
    for (transforms.all, 0..) |each, number| {
        if (each.kind != wanted.kind or each.omit_first > 0 or each.omit_last != wanted.omit_last) continue;
        if (std.mem.eql(u8, each.prefix, wanted.prefix) and std.mem.eql(u8, each.suffix, wanted.suffix)) return number;
    }
    return no_transform;
}

/// By the bytes that are cut off.
const cutting = table: {
    var numbers: [words.max_length]u8 = @splat(no_transform);
    for (numbers[0..10], 0..) |*number, count| number.* = numberOf(.{ .omit_last = count });
    break :table numbers;
};

/// By whether there is a space before, a capital, and a space after.
const dressing = table: {
    var numbers: [2][2][2]u8 = undefined;
    for (0..2) |before| for (0..2) |capital| for (0..2) |after| {
        numbers[before][capital][after] = numberOf(.{
            .prefix = " "[0..before],
            .kind = if (capital == 1) .uppercase_first else .identity,
            .suffix = " "[0..after],
        });
    };
    break :table numbers;
};

/// The words of a text, as the parser asks for them.
pub const Finder = struct {
    table: *const WordTable,
    source: *const Source,

    /// Without the extra bits of the distance.
    const price = 8 * Parser.bit;

    pub fn of(source: *const Source) Finder {
        return .{ .table = .get(), .source = source };
    }

    /// Near the end of the text, the word may go on beyond it.
    pub inline fn find(finder: Finder, position: usize) ?Parser.Word {
        const rest = finder.source.text[position..];
        const found = if (rest.len >= lookahead_bytes) finder.table.find(rest.ptr) else finder.table.findAtEnd(rest);
        if (found.length == 0) return null;
        const extra_bits = std.math.log2_int(u32, finder.source.firstWordDistance(position) + found.word.address);
        return .{
            .length = found.length,
            .distance = @bitCast(found.word),
            .price = price + Parser.bit * @as(i32, extra_bits),
        };
    }
};

noinline fn findAtEnd(table: *const WordTable, rest: []const u8) Found {
    var padded: [lookahead_bytes]u8 = @splat(0);
    @memcpy(padded[0..rest.len], rest);
    return table.find(&padded);
}

/// `length` is 0 if there is no word.
const Found = struct { word: Word = undefined, length: u32 = 0 };

/// The longest word that `start` begins with, of those that the table holds.
inline fn find(table: *const WordTable, start: [*]const u8) Found {
    const has_space = start[0] == ' ';
    const text = start + @intFromBool(has_space);
    const bit = hash(words.min_length, filter_bits, simd.load(u64, text));
    return if (table.starts[bit / 8] >> @intCast(bit % 8) & 1 == 0) .{} else table.search(text, has_space);
}

noinline fn search(table: *const WordTable, text: [*]const u8, has_space: bool) Found {
    const head = simd.load(u64, text);
    var best: Found = .{};
    for (table.long[longIndex(head)] ++ table.short[shortIndex(head)]) |entry| {
        const word = words.bytes.ptr + words.offsets[entry.length] + @as(usize, entry.length) * entry.index;
        const difference = simd.load(u32, word) ^ @as(u32, @truncate(head));
        if (difference | case_bit != case_bit or entry.length == 0) continue;
        const has_capital = difference != 0;
        if (has_capital and !std.ascii.isUpper(text[0])) continue;

        var length: u32 = @min(entry.length, commonLength(word, text));
        var transform = cutting[entry.length - length];
        if (length == entry.length) {
            const space_after = @intFromBool(text[length] == ' ');
            transform = dressing[@intFromBool(has_space)][@intFromBool(has_capital)][space_after];
            length += @as(u32, @intFromBool(has_space)) + space_after;
        } else if (has_space or has_capital or transform == no_transform) continue;
        if (length <= best.length) continue;
        const address = @as(u26, transform) << words.index_bits[entry.length] | entry.index;
        best = .{ .length = length, .word = .{ .length = entry.length, .address = address } };
    }
    return best;
}

/// Takes the first bytes to be equal. The dictionary ends with its longest words, so this stays within it.
inline fn commonLength(word: [*]const u8, text: [*]const u8) u32 {
    const Bytes = @Vector(16, u8);
    const last = words.max_length - 16;
    const front: u16 = @bitCast(@as(Bytes, word[0..16].*) != @as(Bytes, text[0..16].*));
    const back: u16 = @bitCast(@as(Bytes, word[last..][0..16].*) != @as(Bytes, text[last..][0..16].*));
    return @ctz(@as(u32, front & ~@as(u16, 1)) | @as(u32, back) << last);
}
