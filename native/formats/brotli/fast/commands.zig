//! Gathers the commands of a meta-block from the parser's copies: their symbols, their extra bits and their literals.

const std = @import("std");
const Allocator = std.mem.Allocator;
const lanes = @import("base").lanes;
const Copies = @import("lz").fast.Copies;
const distances = @import("distances.zig");
const format = @import("../format.zig");
const lengths = @import("lengths.zig");
const Ring = @import("../ring.zig");
const Source = @import("../source.zig");
const Word = @import("word_finder.zig").Word;

const Commands = @This();

source: *const Source,
has_contexts: bool,
/// The text that the commands cover.
start: usize,
end: usize,
ring: Ring,
count: usize,
/// By command.
length_codes: [*]lengths.Code,
distance_codes: [*]distances.Code,
/// How many literals it and the earlier ones have.
literal_ends: [*]u32,
/// Each literal, the byte before it, and the one before that. The last two are filled only for contexts.
literals: [context_bytes + 1][*]u8,
literal_count: usize,

const Recent = @import("lz").fast.Recent(distances.ring_length, false);
const context_bytes = 2;

pub const bytes_per_literal = context_bytes + 1;
pub const bytes_per_command = @sizeOf(lengths.Code) + @sizeOf(distances.Code) + @sizeOf(u32);

pub const Room = struct { literals: usize, commands: usize };

/// `source` must outlive this.
pub fn init(arena: Allocator, source: *const Source, has_contexts: bool, room: Room) !Commands {
    const commands = room.commands + lanes.count;
    const literals = room.literals + Copies.literal_slack;
    const bytes = (try arena.alloc(u8, bytes_per_literal * literals)).ptr;
    return .{
        .source = source,
        .has_contexts = has_contexts,
        .start = source.start,
        .end = source.start,
        .ring = if (source.offset == 0) .initial else .unknown,
        .count = 0,
        .length_codes = (try arena.alloc(lengths.Code, commands)).ptr,
        .distance_codes = (try arena.alloc(distances.Code, commands)).ptr,
        .literal_ends = (try arena.alloc(u32, commands)).ptr,
        .literals = .{ bytes, bytes + literals, bytes + 2 * literals },
        .literal_count = 0,
    };
}

/// Starts the next meta-block.
pub fn restart(self: *Commands) void {
    self.start = self.end;
    self.count = 0;
    self.literal_count = 0;
}

/// Any text between `end` and the first of `copies` becomes literals. They are changed on the way.
pub fn add(self: *Commands, copies: Copies, has_words: bool) void {
    var rest = copies;
    while (rest.count > 0) {
        const count = self.countPlain(rest.slice(0, @min(rest.count, Recent.max_copies)));
        if (count > 0) self.addPlain(rest.slice(0, count), has_words) else self.addCrossing(rest);
        rest = rest.slice(@max(1, count), rest.count);
    }
}

/// Up to the first that copies from the dictionary and on into the stream.
fn countPlain(self: *const Commands, copies: Copies) usize {
    const boundary = self.source.dictionaryEnd();
    if (boundary > 0) for (copies.distances[0..copies.count], 0..) |distance, i| {
        if (@as(Word, @bitCast(distance)).is_word) continue;
        if (copies.starts[i] - distance < boundary and copies.ends[i] - distance > boundary) return i;
    };
    return copies.count;
}

/// Makes a copy of each side of the dictionary's end, if it is long enough.
fn addCrossing(self: *Commands, copies: Copies) void {
    var space: Copies.Space(2) = undefined;
    var sides: Copies = .within(&space);
    sides.clear(self.end);
    const distance = copies.distances[0];
    const middle = self.source.dictionaryEnd() + distance;
    for ([_]usize{ copies.starts[0], middle }, [_]usize{ middle, copies.ends[0] }) |start, end| {
        if (end - start >= format.min_copy_length) sides.add(start, end, distance);
    }
    sides.pad();
    if (sides.count > 0) self.addPlain(sides, false);
}

fn addPlain(self: *Commands, copies: Copies, has_words: bool) void {
    (copies.ends - 1)[0] = @intCast(self.end);
    self.gatherLiterals(copies);
    // To the ring, a word is the same as a repeat of the latest distance.
    var word_space: [Recent.max_copies]struct { usize, Word } = undefined;
    var word_count: usize = 0;
    var latest = self.ring.distances[0];
    if (has_words) for (copies.distances[0..copies.count], 0..) |*distance, i| {
        const word: Word = @bitCast(distance.*);
        word_space[word_count] = .{ i, word };
        word_count += @intFromBool(word.is_word);
        if (!word.is_word) latest = distance.*;
        distance.* = latest;
    };
    var recent: Recent = undefined;
    recent.init(copies, &self.ring.distances);
    const length_codes, const distance_codes = .{ self.length_codes + self.count, self.distance_codes + self.count };
    encode(copies, &recent, length_codes, @ptrCast(distance_codes));
    for (word_space[0..word_count]) |found| {
        const i, const word = found;
        length_codes[i] = .of(copies.sequence(i).literals, word.length);
        distance_codes[i] = .full(self.source.firstWordDistance(copies.starts[i]) + word.address);
    }
    self.count += copies.count;
    self.end = copies.end();
}

noinline fn encode(
    copies: Copies,
    noalias recent: *const Recent,
    noalias length_codes: [*]lengths.Code,
    noalias distance_codes: [*]u32,
) void {
    var i: usize = 0;
    while (i < copies.count) : (i += lanes.count) {
        const codes = distances.encode(lanes.load(copies.distances + i), recent.before(i));
        const repeats = codes == lanes.all(0);
        const is_implicit = lengths.encode(copies.literalCounts(i), copies.lengths(i), repeats, length_codes + i);
        lanes.store(distance_codes + i, @select(u32, is_implicit, lanes.all(@bitCast(distances.Code.none)), codes));
    }
}

fn gatherLiterals(self: *Commands, copies: Copies) void {
    const ends = self.literal_ends + self.count;
    // The first run may lack the bytes before it. A copy is long enough to give them to the next.
    self.gatherExactly(self.end, copies.starts[0]);
    ends[0] = @intCast(self.literal_count);
    const rest, const text = .{ copies.slice(1, copies.count), self.source.text };
    self.literal_count = if (self.has_contexts)
        rest.gatherLiterals(text, self.literals, self.literal_count, ends + 1)
    else
        rest.gatherLiterals(text, .{self.literals[0]}, self.literal_count, ends + 1);
}

/// Covers the text up to `end` with a command whose copy never happens, since the meta-block ends before it.
pub fn finish(self: *Commands, end: usize) void {
    if (end == self.end) return;
    self.gatherExactly(self.end, end);
    // Of the copy lengths that take no extra bits, this is the most common.
    self.length_codes[self.count] = .of(@intCast(end - self.end), 4);
    self.distance_codes[self.count] = .none;
    self.literal_ends[self.count] = @intCast(self.literal_count);
    self.count += 1;
    self.end = end;
}

/// What lies before the stream counts as zeros, even if it is a dictionary.
fn gatherExactly(self: *Commands, start: usize, end: usize) void {
    const count = end - start;
    for (self.literals[0..if (self.has_contexts) self.literals.len else 1], 0..) |array, back| {
        const target = array[self.literal_count..][0..count];
        const zeros = @min(count, self.source.dictionaryEnd() + back -| start);
        @memset(target[0..zeros], 0);
        if (zeros < count) @memcpy(target[zeros..], self.source.text.ptr + (start + zeros - back));
    }
    self.literal_count += count;
}
