//! Finds the words of the static dictionary that, under any of the 121 transforms, start a text.
//!
//! A transform adds a prefix and a suffix to a stem: the word itself, the word in upper case, or the word
//! without its first bytes. The stems are hashed by their first five bytes, and the shortest words by their four.
//! The index is built at its first use, in about 2 ms.

const std = @import("std");
const assert = std.debug.assert;
const simd = @import("base").simd;
const transforms = @import("../transforms.zig");
const words = @import("../words.zig");

/// A word under a transform.
pub const Match = packed struct(u32) {
    /// Of the result.
    length: u6,
    word_length: u5,
    /// What is added to the least distance that names a word. A lower number is mostly cheaper.
    number: u21,
};

/// A shorter part of a word is not found. It would cost about as much as its literals, and many words share it.
const hashed_bytes = 5;
/// So many stems of a bucket are checked at once.
const lanes = 8;
const bucket_bits = 15;
/// `find` may read so far, whatever the text's length.
const window_bytes = 64;

/// The forms below `cased_forms` are the kinds of `Transform`. Each later one omits one more of the first bytes.
const cased_forms = 3;
const max_omitted = 9;
const forms = cased_forms + max_omitted;

fn formOf(transform: transforms.Transform) usize {
    if (transform.omit_first == 0) return @intFromEnum(transform.kind);
    return @as(usize, transform.omit_first) + cased_forms - 1;
}

const Stem = packed struct(u32) {
    word_length: u5,
    word_index: u11,
    form: u4,
    /// More bits of the hash, which spare most looks at other stems in the bucket.
    check: u12 = 0,

    inline fn bytes(stem: Stem) []const u8 {
        const length: usize = stem.word_length;
        const omitted = stem.form -| (cased_forms - 1);
        const start = words.offsets[length] + length * stem.word_index + omitted;
        return index.cased[if (omitted > 0) 0 else stem.form][start..][0..length -| omitted];
    }
};

/// A bit for each transform.
const Set = u128;

/// The transforms, sorted by what they ask of a text.
const Rules = struct {
    prefixes: []const []const u8,
    by_prefix_and_form: [max_prefixes][forms]Set,
    by_next_byte: [256]Set,
    by_omitted_end: [max_omitted + 1]Set,
    suffixes: [transforms.all.len]Suffix,

    const max_prefixes = 9;
    const Suffix = struct { bytes: u64, mask: u64, length: u8 };
};

const rules = rules: {
    @setEvalBranchQuota(100_000);
    var prefixes: []const []const u8 = &.{};
    var by_prefix_and_form: [Rules.max_prefixes][forms]Set = @splat(@splat(0));
    var by_next_byte: [256]Set = @splat(0);
    var by_omitted_end: [max_omitted + 1]Set = @splat(0);
    var suffixes: [transforms.all.len]Rules.Suffix = undefined;
    for (transforms.all, &suffixes, 0..) |transform, *suffix, number| {
        const prefix = for (prefixes, 0..) |known, place| {
            if (std.mem.eql(u8, known, transform.prefix)) break place;
        } else new: {
            prefixes = prefixes ++ .{transform.prefix};
            break :new prefixes.len - 1;
        };
        by_prefix_and_form[prefix][formOf(transform)] |= 1 << number;
        by_omitted_end[transform.omit_last] |= 1 << number;
        for (&by_next_byte, 0..) |*set, byte| {
            if (transform.suffix.len == 0 or transform.suffix[0] == byte) set.* |= 1 << number;
        }
        suffix.bytes = std.mem.readVarInt(u64, transform.suffix, .little);
        suffix.mask = (1 << 8 * transform.suffix.len) - 1;
        suffix.length = transform.suffix.len;
    }
    break :rules Rules{
        .prefixes = prefixes,
        .by_prefix_and_form = by_prefix_and_form,
        .by_next_byte = by_next_byte,
        .by_omitted_end = by_omitted_end,
        .suffixes = suffixes,
    };
};

fn isUsed(form: usize) bool {
    return rules.by_prefix_and_form[0][form] != 0;
}

const max_stems = count: {
    var count = 0;
    for (words.min_length..words.max_length + 1) |length| {
        const shortened: usize = @min(max_omitted, length -| hashed_bytes);
        count += cased_forms + shortened << words.index_bits[length];
    }
    break :count count;
};

var index: struct {
    /// The dictionary under each kind of transform, padded for vector loads.
    cased: [cased_forms][words.bytes.len + window_bytes]u8,
    /// A bucket's stems are those from its start up to the next bucket's.
    starts: [(1 << bucket_bits) + 1]u32,
    stems: [max_stems + lanes]Stem,
} = undefined;
var state: std.atomic.Value(enum(u8) { empty, building, ready }) = .init(.empty);

/// Call it before `find`, on any thread.
pub fn prepare() void {
    if (state.cmpxchgStrong(.empty, .building, .acquire, .acquire) == null) {
        build();
        state.store(.ready, .release);
    }
    while (state.load(.acquire) != .ready) std.atomic.spinLoopHint();
}

inline fn hashOf(text: [*]const u8, length: usize) struct { usize, u12 } {
    const hash = (simd.load(u64, text) << @intCast(64 - 8 * length)) *% 0x9e37_79b1_85eb_ca87;
    return .{ @intCast(hash >> 64 - bucket_bits), @truncate(hash >> 37) };
}

inline fn shortestPart(word_length: usize) usize {
    return @min(word_length, hashed_bytes);
}

fn build() void {
    for (&index.cased) |*copy| {
        // Padding the words at compile time would put them into the binary twice.
        @memcpy(copy[0..words.bytes.len], words.bytes);
        @memset(copy[words.bytes.len..], 0);
    }
    for (words.min_length..words.max_length + 1) |length| {
        var start: usize = words.offsets[length];
        while (start < words.offsets[length + 1]) : (start += length) {
            const first, const all = .{ &index.cased[1], &index.cased[2] };
            _ = transforms.uppercaseCharacter(first[start..][0..length]);
            var at: usize = 0;
            while (at < length) at += transforms.uppercaseCharacter(all[start + at .. start + length]);
        }
    }
    // A counting sort, which fills each bucket from its end.
    @memset(&index.starts, 0);
    visitStems(.count);
    for (index.starts[1..], 0..) |*end, before| end.* += index.starts[before];
    visitStems(.place);
    @memset(index.stems[index.starts[1 << bucket_bits]..][0..lanes], index.stems[0]);
}

fn visitStems(pass: enum { count, place }) void {
    for (0..forms) |form| for (words.min_length..words.max_length + 1) |length| {
        if (!isUsed(form) or length - @min(length, form -| (cased_forms - 1)) < shortestPart(length)) continue;
        for (0..@as(usize, 1) << words.index_bits[length]) |word_index| {
            var stem: Stem = .{
                .word_length = @intCast(length),
                .word_index = @intCast(word_index),
                .form = @intCast(form),
            };
            const bucket, stem.check = hashOf(stem.bytes().ptr, shortestPart(length));
            if (pass == .count) index.starts[bucket] += 1 else {
                index.starts[bucket] -= 1;
                index.stems[index.starts[bucket]] = stem;
            }
        }
    };
}

/// For each length of a result, the match with the lowest number.
pub const Found = struct {
    /// A bit for each length that has a match.
    lengths: u64 = 0,
    matches: [transforms.max_length + 1]Match = undefined,

    inline fn add(found: *Found, match: Match) void {
        const bit = @as(u64, 1) << match.length;
        const best = &found.matches[match.length];
        if (found.lengths & bit == 0 or match.number < best.number) best.* = match;
        found.lengths |= bit;
    }
};

pub const Scope = union(enum) {
    /// All matches that are at least so long.
    from_length: usize,
    /// Only those that keep a word's first byte, and all or all but one of the bytes that match after it.
    likely,
};

/// Finds the matches at the start of `text`.
pub inline fn find(text: []const u8, scope: Scope, found: *Found) void {
    assert(state.load(.monotonic) == .ready);
    var padded: [window_bytes]u8 = undefined;
    var here = text.ptr;
    if (text.len < window_bytes) {
        @memset(&padded, 0);
        @memcpy(padded[0..text.len], text);
        here = &padded;
    }
    found.lengths = 0;
    inline for (rules.prefixes, 0..) |prefix, place| {
        if (std.mem.eql(u8, here[0..prefix.len], prefix)) findStems(here, prefix.len, place, scope, found);
    }
    const longest: u6 = @min(text.len, transforms.max_length);
    found.lengths &= (@as(u64, 2) << longest) - 1;
}

fn findStems(text: [*]const u8, prefix_bytes: usize, prefix: usize, scope: Scope, found: *Found) void {
    const Lanes = @Vector(lanes, u32);
    const here = text + prefix_bytes;
    inline for (.{ words.min_length, hashed_bytes }) |length| {
        const bucket, const check = hashOf(here, length);
        var first = index.starts[bucket];
        while (true) : (first += lanes) {
            // Stems of the next buckets are checked too, which does no harm.
            const stems: Lanes = @as([lanes]u32, @bitCast(index.stems[first..][0..lanes].*));
            const wanted: u32 = @bitCast(Stem{ .word_length = 0, .word_index = 0, .form = 0, .check = check });
            // With another check, this is beyond all forms.
            const found_forms = stems -% @as(Lanes, @splat(wanted)) >> @splat(@bitOffsetOf(Stem, "form"));
            var hits: u8 = @bitCast(found_forms < @as(Lanes, @splat(if (scope == .likely) cased_forms else forms)));
            while (hits != 0) : (hits &= hits - 1) {
                tryStem(index.stems[first + @ctz(hits)], here, prefix_bytes, prefix, scope, found);
            }
            if (first + lanes >= index.starts[bucket + 1]) break;
        }
    }
}

fn tryStem(stem: Stem, here: [*]const u8, prefix_bytes: usize, prefix: usize, scope: Scope, found: *Found) void {
    const allowed = rules.by_prefix_and_form[prefix][stem.form];
    const bytes = stem.bytes();
    const differing = simd.differences32(u8, here[0..32].*, bytes.ptr[0..32].*);
    var kept: usize = @min(@ctz(differing), bytes.len);
    const shortest = if (scope == .likely) prefix_bytes + kept -| 1 else scope.from_length;
    const may_omit = allowed & rules.by_omitted_end[1] != 0;
    if (kept < bytes.len and !may_omit) return;
    while (kept >= shortestPart(stem.word_length) and bytes.len - kept <= max_omitted) : (kept -= 1) {
        var set = allowed & rules.by_omitted_end[bytes.len - kept] & rules.by_next_byte[here[kept]];
        while (set != 0) : (set &= set - 1) {
            const transform: u32 = @ctz(set);
            const suffix = rules.suffixes[transform];
            const length = prefix_bytes + kept + suffix.length;
            if (length < shortest or simd.load(u64, here + kept) & suffix.mask != suffix.bytes) continue;
            const number = transform << words.index_bits[stem.word_length] | stem.word_index;
            found.add(.{ .length = @intCast(length), .word_length = stem.word_length, .number = @intCast(number) });
        }
        // Further on only the end is omitted, or the last byte for a suffix.
        if (!may_omit or (kept < bytes.len and prefix_bytes + kept <= shortest)) return;
    }
}

test "it finds the lowest number for each length, as trying every word and transform does" {
    prepare();
    var generator: std.Random.DefaultPrng = .init(4);
    const random = generator.random();
    for (transforms.all) |planted| {
        const planted_length = random.intRangeAtMost(usize, words.min_length, words.max_length);
        const planted_index = random.uintLessThan(usize, @as(usize, 1) << words.index_bits[planted_length]);
        var space: [transforms.max_length]u8 = undefined;
        const text = planted.apply(words.word(planted_length, planted_index), &space);
        const shortest = random.uintAtMost(usize, text.len);
        var found: Found = .{};
        find(text, .{ .from_length = shortest }, &found);

        var expected: Found = .{};
        for (transforms.all, 0..) |transform, number| for (words.min_length..words.max_length + 1) |word_length| {
            const length = transform.length(word_length);
            const kept = length - transform.prefix.len - transform.suffix.len;
            if (kept < shortestPart(word_length) or length < shortest or length > text.len) continue;
            if (!std.mem.startsWith(u8, text, transform.prefix)) continue;
            if (!std.mem.endsWith(u8, text[0..length], transform.suffix)) continue;
            for (0..@as(usize, 1) << words.index_bits[word_length]) |word_index| {
                var out: [transforms.max_length]u8 = undefined;
                if (!std.mem.startsWith(u8, text, transform.apply(words.word(word_length, word_index), &out))) continue;
                const whole: u21 = @intCast(number << words.index_bits[word_length] | word_index);
                expected.add(.{ .length = @intCast(length), .word_length = @intCast(word_length), .number = whole });
            }
        };
        try std.testing.expectEqual(expected.lengths, found.lengths);
        for (expected.matches, found.matches, 0..) |wanted, match, length| {
            if (found.lengths >> @intCast(length) & 1 == 1) try std.testing.expectEqual(wanted.number, match.number);
        }
    }
}
