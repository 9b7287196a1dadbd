//! A coded block: three numbers, the copies, and the literals, which are stored if coding gains nothing.

const std = @import("std");
const Allocator = std.mem.Allocator;
const histogram = @import("base").histogram;
const information = @import("base").information;
const sort = @import("text").suffix.sort;
const watch = @import("base").watch;
const varint = @import("base").varint;
const container = @import("container.zig");
const literals = @import("literals.zig");
const repeats = @import("repeats.zig");
const Strength = literals.Strength;
const Error = literals.Error;

pub const Effort = struct {
    strength: Strength,
    /// How many other values of `repeats.Worth` are tried after the first guess. Each costs a fast encoding.
    trials: usize = 0,
};

/// Room for the three numbers.
const head_room = 3 * varint.max_bytes;
/// With fewer copies, a second encoding without them cannot gain enough to be worth its time.
const min_copies_to_retry = 16;

/// Returns how much of `out` it filled, or null if that is too small.
pub fn encode(allocator: Allocator, text: []const u8, effort: Effort, out: []u8) Error!?usize {
    if (out.len <= head_room) return null;
    const space = try allocator.alloc(u8, text.len);
    defer allocator.free(space);
    var job: Job = .{ .allocator = allocator, .text = text, .out = out, .literal_space = space };
    var worth = guessWorth(text);
    // A trial takes about half as long as the last encoding.
    job.share = if (effort.trials > 0) text.len / (effort.trials + 3) else 0;
    if (effort.trials > 0) worth = try job.searchWorth(worth, effort.trials);
    job.share = text.len - job.reported;
    const size = try job.encode(worth, effort.strength);
    // Many copies with hardly any literals between them suggest a self-similar text, such as a Fibonacci word.
    // Its BWT is a few runs, so it may be smaller with no copies at all.
    if (job.last.copies < min_copies_to_retry or job.last.literals.len > 2 * job.last.coded.len) return size;
    job.share = 0;
    const without = try job.encode(0, effort.strength) orelse out.len;
    return if (without < size orelse out.len) without else job.encode(worth, effort.strength);
}

const Job = struct {
    allocator: Allocator,
    text: []const u8,
    out: []u8,
    literal_space: []u8,
    last: repeats.Parse = .{ .literals = &.{}, .copies = 0, .coded = &.{} },
    /// The bytes of progress that the next encoding stands for, and those of the ones before it.
    share: usize = 0,
    reported: usize = 0,

    fn encode(job: *Job, worth: repeats.Worth, strength: Strength) Error!?usize {
        const out = job.out;
        job.reported += job.share;
        const parse = parsed: {
            var stage: watch.Stage = undefined;
            stage.begin(job.share / 10, job.text.len);
            defer stage.end();
            break :parsed try repeats.takeOut(job.allocator, job.text, worth, job.literal_space, out[head_room..]);
        } orelse return null;
        job.last = parse;
        var filled: usize = 0;
        for ([_]usize{ parse.literals.len, parse.copies, parse.coded.len }) |number| {
            filled += varint.write(out[filled..], @intCast(number));
        }
        @memmove(out[filled..][0..parse.coded.len], parse.coded);
        filled += parse.coded.len;

        const room = out[filled..];
        if (!try job.looksRandom(parse.literals, room)) {
            // Coded literals must be shorter than stored ones, which is how the decoder tells them apart.
            const shorter = room[0..@min(room.len, parse.literals.len - 1)];
            const share = job.share / 10 * 9;
            if (try job.encodeLiterals(parse.literals, strength, shorter, share)) |size| return filled + size;
        }
        if (parse.literals.len > room.len) return null;
        container.shift(.store, parse.literals, room[0..parse.literals.len]);
        return filled + parse.literals.len;
    }

    /// Sorting and coding each stand for half of `share`.
    fn encodeLiterals(job: *const Job, bytes: []const u8, strength: Strength, room: []u8, share: usize) Error!?usize {
        var stage: watch.Stage = undefined;
        const sorted: literals.Sorted = sorted: {
            stage.begin(share / 2, sort.steps_per_byte * bytes.len);
            defer stage.end();
            break :sorted try .init(job.allocator, bytes);
        };
        defer sorted.deinit(job.allocator);
        stage.begin(share / 2, bytes.len);
        defer stage.end();
        return sorted.encode(job.allocator, strength, room);
    }

    /// Whether every piece has all byte values about equally often, and four of them do not compress at all. Such
    /// literals are stored without being sorted.
    fn looksRandom(job: *const Job, bytes: []const u8, room: []u8) Error!bool {
        const piece_bytes = 1 << 15;
        // 7.98 bits a byte. A random piece has 7.994.
        const min_entropy = (798 * piece_bytes << information.fraction_bits) / 100;
        // On less, the four trials would cost over a quarter of what they might save.
        const min_pieces = 16;
        if (@min(bytes.len, room.len) < min_pieces * piece_bytes) return false;
        for (0..bytes.len / piece_bytes) |i| {
            if (entropy(&histogram.ofBytes(bytes[i * piece_bytes ..][0..piece_bytes])) < min_entropy) return false;
        }
        for (0..4) |i| {
            const piece = bytes[bytes.len / 4 * i ..][0..piece_bytes];
            if (try job.encodeLiterals(piece, .fast, room[0..piece_bytes], 0) != null) return false;
        }
        return true;
    }

    /// Hill climbing from a guess, by a factor of 1.5 a step, under the fast model.
    fn searchWorth(job: *Job, guess: repeats.Worth, trials: usize) Error!repeats.Worth {
        var best = guess;
        var least = try job.encode(guess, .fast) orelse return guess;
        var is_rising = true;
        for (0..trials) |trial| {
            const worth = if (is_rising) best + best / 2 + 1 else best * 2 / 3;
            const size = try job.encode(worth, .fast) orelse least;
            if (size < least) {
                best = worth;
                least = size;
            } else if (trial == 0) is_rising = false else break;
        }
        return best;
    }
};

/// The bits that the counted symbols take in all, with `information.fraction_bits`.
fn entropy(counts: []const u32) u64 {
    var bits = information.weight(histogram.total(counts));
    for (counts) |count| bits -|= information.weight(count);
    return bits;
}

/// In text, code or tables, a repeat is nearly free after the BWT, and is a context for what follows. But
/// where a byte says nothing about the next, as in DNA or proteins, a repeat costs most of its entropy.
fn guessWorth(text: []const u8) repeats.Worth {
    // 3/8 of a bit.
    const usual = 24;
    // The share of a byte's entropy that a repeat costs where contexts do not help, in 64ths.
    const entropy_share = 52;
    // Contexts help if the byte before saves at least 5% of a byte's entropy.
    const max_percent_in_context = 95;
    // The sample is 128 KiB at most, spread over the text.
    const pieces = 64;
    const piece_bytes = 2048;
    var singles: [256]u32 = @splat(0);
    var pairs: [32][32]u32 = @splat(@splat(0));
    for (0..pieces) |piece| {
        const rest = text[text.len / pieces * piece ..];
        const sample = rest[0..@min(rest.len, text.len / pieces + 1, piece_bytes)];
        for (sample[0 .. sample.len - 1], sample[1..]) |byte, following| {
            singles[following] += 1;
            pairs[byte % 32][following % 32] += 1;
        }
    }
    var alone: [32]u32 = @splat(0);
    var after: u64 = 0;
    for (&pairs) |*row| {
        after += entropy(row);
        histogram.combine(.add, &alone, row);
    }
    if (100 * after < max_percent_in_context * entropy(&alone)) return usual;
    const worth = entropy_share * entropy(&singles) / @max(1, histogram.total(&singles));
    return @intCast(@max(usual, worth >> information.fraction_bits));
}

pub fn decode(
    allocator: Allocator,
    strength: Strength,
    payload: []const u8,
    text: []u8,
) (Error || error{CorruptData})!void {
    var rest = payload;
    const count = try varint.take(&rest);
    const copies = try varint.take(&rest);
    const coded_bytes = try varint.take(&rest);
    if (count == 0 or count > text.len) return error.CorruptData;
    if (coded_bytes > rest.len or rest.len - coded_bytes > count) return error.CorruptData;
    const tail = text[text.len - count ..];
    const coded = rest[coded_bytes..];
    if (coded.len == count) {
        container.shift(.restore, coded, tail);
    } else try literals.decode(allocator, strength, coded, tail);
    try repeats.putBack(text, count, copies, rest[0..coded_bytes]);
}
