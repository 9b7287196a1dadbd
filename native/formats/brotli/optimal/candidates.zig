//! A meta-block, and all that it may copy from: matches, and words of the static dictionary.

const std = @import("std");
const Allocator = std.mem.Allocator;
const LongToken = @import("lz").parse.long_token.LongToken;
const Task = @import("lz").segment.Task;
const chunk_matches = @import("lz").parse.chunk_matches;
const parallel = @import("base").parallel;
const format = @import("../format.zig");
const Source = @import("../source.zig");
const watch = @import("base").watch;
const Bytes = @import("symbols.zig").Bytes;
const word_index = @import("word_index.zig");

const Candidates = @This();

source: Source,
text: Bytes = undefined,
matches: Matches,
/// For the wide parser: each position's part of `words`. Both take the place of the beam search's candidates.
word_lists: []packed struct(u32) { count: u6, start: u26 } = undefined,
words: []word_index.Match = undefined,
has_words: bool = false,

pub const Matches = chunk_matches.ChunkMatches(rules);

/// What the shared match table and shortest path need to know.
pub const rules = struct {
    /// A copy of two bytes pays only by a short code, which the parser finds without the table.
    pub const min_length = 3;
    pub const min_copy_length = format.min_copy_length;
    /// Beyond this, the finder does not tell which match is the longest.
    pub const max_length = 258;
    pub const matches_per_position = 4;
    /// The symbols of the plainest distance coding. Under any other, the distances of a slot cost about the same too.
    pub const slots = plainest.symbols();
    const plainest: format.DistanceCoding = .{};

    pub fn extraBits(slot: usize) usize {
        return if (slot < format.short_codes.len) 0 else plainest.range(slot).extra_bits;
    }

    pub const Token = LongToken(slotOf);

    inline fn slotOf(distance: u32) u16 {
        return plainest.encode(distance).symbol;
    }
};

/// The room for words, on average. Where it runs out, the longest are dropped.
const words_per_position = 2;
/// Threads look for words in parts of this length, each with its own room.
const part_positions = 1 << 16;
/// A word is no use beside a match that is as long, if the match is much nearer or if it is longer than this.
const rival_length = 8;
/// Where a match is longer than this, a word that beats it is too rare to look for.
const max_rival_length = 12;
/// The number of a common word, by which the distance of a word is judged.
const typical_word_number = 1024;

pub const workingBytes = Matches.workingBytes;

pub fn init(
    allocator: Allocator,
    arena: Allocator,
    task: Task,
    source: Source,
    finding: chunk_matches.Finding,
) !Candidates {
    return .{ .source = source, .matches = try .init(allocator, arena, task, finding) };
}

pub fn deinit(self: *Candidates, allocator: Allocator) void {
    self.matches.deinit(allocator);
}

/// Moves on to the meta-block that ends at `end` in the text. `matches.fill` is to follow.
pub fn moveTo(self: *Candidates, end: usize) void {
    self.matches.moveTo(end);
    const start = self.matches.start;
    // The dictionary gives the first literals no context.
    const stream = self.source.text[self.source.dictionaryEnd()..start];
    self.text = .{ .bytes = self.source.text[start..end], .before = @splat(0) };
    for (self.text.before[0..@min(2, stream.len)], 1..) |*byte, back| byte.* = stream[stream.len - back];
    self.has_words = false;
}

fn partCount(self: *const Candidates) usize {
    return std.math.divCeil(usize, self.text.bytes.len, part_positions) catch unreachable;
}

/// Shortest first. `findWords` must have been called for this meta-block.
pub inline fn wordsAt(self: *const Candidates, position: usize) []const word_index.Match {
    const list = self.word_lists[position];
    return self.words[list.start..][0..list.count];
}

pub inline fn firstWordDistance(self: *const Candidates, position: usize) u32 {
    return self.source.firstWordDistance(self.matches.start + position);
}

/// No beam search can follow in this meta-block.
pub fn findWords(self: *Candidates, threads: usize) void {
    if (self.has_words) return;
    const room: []u32 = @ptrCast(self.matches.candidates.space);
    const positions = self.text.bytes.len;
    self.word_lists = @ptrCast(room[0..positions]);
    self.words = @ptrCast(room[positions..][0 .. positions * words_per_position]);
    parallel.forEach(threads, self.partCount(), self, findWordsOfPart);
    self.has_words = true;
}

fn findWordsOfPart(self: *Candidates, part: usize, _: usize) void {
    const bytes = self.text.bytes;
    var position = part * part_positions;
    const end: usize = @min(bytes.len, position + part_positions);
    @memset(std.mem.sliceAsBytes(self.word_lists[position..end]), 0);
    if (!self.source.reachesWords() or watch.stopsAfter(0)) return;
    word_index.prepare();
    var count = position * words_per_position;
    var gaps = self.matches.gaps.items;
    var found: word_index.Found = undefined;
    while (position < end) : (position += 1) {
        gaps = chunk_matches.endingAfter(gaps, position);
        if (gaps.len > 0 and gaps[0].start <= position) {
            position = gaps[0].end - 1;
            continue;
        }
        const near = (self.firstWordDistance(position) + typical_word_number) / 2;
        const beaten: usize = for (self.matches.table.at(position)) |match| {
            if (match.distance < near or match.length > rival_length) break match.length;
        } else 0;
        if (beaten > max_rival_length) continue;
        word_index.find(bytes[position..], .{ .from_length = beaten + 1 }, &found);
        const start = count;
        while (found.lengths != 0 and count < end * words_per_position) : (found.lengths &= found.lengths - 1) {
            self.words[count] = found.matches[@ctz(found.lengths)];
            count += 1;
        }
        self.word_lists[position] = .{ .start = @intCast(start), .count = @intCast(count - start) };
    }
}
