//! Chooses the pieces of some samples that make the best dictionary for others like them.
//!
//! A gram is worth as much as the number of samples that hold it, and counts once however often the dictionary has
//! it. That is the cover of Liao, Petri, Moffat and Wirth (2016), on which zstd's trainer builds too. They take pieces
//! of one length, one from each stretch of the samples, by grams of one length. Here grams have four lengths, and a
//! piece may have any: each byte has a price, and a piece is a stretch whose grams are worth more than it costs.
//!
//! 1. At a low price, take the most profitable piece again and again. That gives too much.
//! 2. Raise the price, and cut from each piece what no longer pays, until the pieces fit.
//! 3. Put those that are worth the most for their length last, where distances are short.

const std = @import("std");
const Allocator = std.mem.Allocator;
const assert = std.debug.assert;
const watch = @import("base").watch;
const Grams = @import("grams.zig");

/// What a gram of each length is worth for each sample that holds it. A text needs about one match for each `n` bytes
/// if matches are `n` long, so the longer a gram is, the less it adds.
const weights = [Grams.kinds]i64{ 128, 96, 48, 16 };
/// The lowest price of a byte. Hardly anything that two samples share is left out at this price.
const min_price = 16;
/// A piece costs so much for each sample, on top of its bytes, but no more than so many bytes. Where room is cheap,
/// this keeps whole records together, so that a match can go on at the same distance after a field that differs.
const opening_per_sample = 10;
const max_opening_bytes = 250;
/// A step of trimming raises the price by this share.
const price_steps = 16;

/// The samples lie end to end in `text`. `starts` has where each starts, and then where the last ends. Returns how
/// much of `out` it filled, which is 0 if no two samples share a gram.
pub fn train(
    allocator: Allocator,
    text: []const u8,
    starts: []const u32,
    out: []u8,
    threads: usize,
) (watch.Error || error{LimitExceeded})!usize {
    if (starts.len - 1 > Grams.max_samples) return error.LimitExceeded;
    if (text.len == 0) return 0;
    const grams: Grams = try .init(allocator, text, starts, threads);
    var cover: Cover = .{ .allocator = allocator, .starts = starts, .grams = grams };
    defer cover.deinit();
    cover.price = firstPrice(&cover.grams, out.len);
    while (true) {
        try cover.choose();
        if (cover.bytes >= out.len or cover.price == min_price) break;
        // The length grows more slowly than the price falls.
        const share = @as(u64, @intCast(cover.price)) * cover.bytes / (2 * @as(u64, out.len));
        cover.price = @max(min_price, @divTrunc(cover.price, 4), @as(i64, @intCast(share)));
    }
    while (cover.bytes > out.len) : (cover.price += @divTrunc(cover.price, price_steps)) try cover.trim(out.len);
    cover.sortByDensity();

    var filled: usize = 0;
    for (cover.chosen.items) |piece| {
        @memcpy(out[filled..][0..piece.length()], text[piece.start..piece.end]);
        filled += piece.length();
    }
    return filled;
}

/// A guess from below at the price at which the pieces fill `size` bytes: some of the worth of a byte whose grams
/// are just among the `size` most common.
fn firstPrice(grams: *const Grams, size: usize) i64 {
    var worth: i64 = 0;
    for (grams.entries, weights) |entries, weight| {
        var histogram: [1 << 12]u32 = @splat(0);
        for (entries) |entry| histogram[@min(entry.samples, histogram.len - 1)] += 1;
        var samples = histogram.len - 1;
        var total: usize = histogram[samples];
        while (samples > 0 and total < size) : (total += histogram[samples]) samples -= 1;
        worth += @as(i64, @intCast(samples)) * weight;
    }
    return @max(2 * min_price, @divTrunc(worth, 3));
}

const Piece = struct {
    start: u32,
    end: u32,
    /// While it is a candidate, its worth less its cost. In the end, the worth that only it has.
    value: i64 = 0,

    fn length(piece: Piece) u32 {
        return piece.end - piece.start;
    }

    fn byFallingValue(_: void, a: Piece, b: Piece) std.math.Order {
        return std.math.order(b.value, a.value).differ() orelse std.math.order(a.start, b.start);
    }

    fn isSparser(_: void, a: Piece, b: Piece) bool {
        return @divTrunc(a.value, a.length()) < @divTrunc(b.value, b.length());
    }
};

const Cover = struct {
    allocator: Allocator,
    starts: []const u32,
    grams: Grams,
    price: i64 = 0,
    chosen: std.ArrayList(Piece) = .empty,
    /// The total length of the chosen pieces.
    bytes: usize = 0,
    /// What `split` found last.
    parts: std.ArrayList(Piece) = .empty,

    fn deinit(cover: *Cover) void {
        cover.grams.deinit(cover.allocator);
        cover.chosen.deinit(cover.allocator);
        cover.parts.deinit(cover.allocator);
    }

    /// Starts afresh. A candidate's profit only falls as others are taken, so it need not be brought up to date until
    /// it is the best (Minoux, 1978).
    fn choose(cover: *Cover) Allocator.Error!void {
        while (cover.chosen.pop()) |piece| _ = cover.count(piece, .remove);
        var queue: std.PriorityQueue(Piece, void, Piece.byFallingValue) = .empty;
        defer queue.deinit(cover.allocator);
        for (cover.starts[0 .. cover.starts.len - 1], cover.starts[1..]) |start, end| {
            try queue.pushSlice(cover.allocator, try cover.split(.{ .start = start, .end = end }));
        }
        while (queue.pop()) |candidate| {
            const parts = try cover.split(candidate);
            const rival = if (queue.peek()) |next| next.value else 0;
            const is_best = parts.len == 1 and parts[0].value >= rival;
            if (is_best) try cover.take(parts[0]) else try queue.pushSlice(cover.allocator, parts);
        }
    }

    /// Cuts each piece down to the parts that pay, given all the others, and stops once they fit `size`.
    fn trim(cover: *Cover, size: usize) Allocator.Error!void {
        var before = cover.chosen;
        defer before.deinit(cover.allocator);
        cover.chosen = .empty;
        for (before.items, 0..) |piece, index| {
            if (cover.bytes <= size) return cover.chosen.appendSlice(cover.allocator, before.items[index..]);
            _ = cover.count(piece, .remove);
            const room: u32 = @intCast(size -| cover.bytes);
            const parts = try cover.split(piece);
            var kept: usize = 0;
            for (parts) |part| kept += part.length();
            if (kept >= room) {
                for (parts) |part| try cover.take(part);
            } else {
                // The piece may be far longer than the dictionary, and of even worth, so it loses only the excess.
                const start = if (parts.len == 0) piece.start else @min(parts[0].start, piece.end - room);
                try cover.take(.{ .start = start, .end = start + room });
            }
        }
    }

    fn sortByDensity(cover: *Cover) void {
        for (cover.chosen.items) |*piece| {
            _ = cover.count(piece.*, .remove);
            piece.value = cover.count(piece.*, .add);
        }
        std.mem.sort(Piece, cover.chosen.items, {}, Piece.isSparser);
    }

    fn take(cover: *Cover, piece: Piece) Allocator.Error!void {
        assert(piece.length() > 0);
        _ = cover.count(piece, .add);
        try cover.chosen.append(cover.allocator, piece);
    }

    /// Counts the grams of a piece in or out. When it adds, it returns the worth of those that are new.
    fn count(cover: *Cover, piece: Piece, change: enum { add, remove }) i64 {
        var worth: i64 = 0;
        var left = piece.length();
        var scan: Grams.Scan = .{ .grams = &cover.grams, .start = piece.start, .end = piece.end };
        while (scan.next()) |batch| for (batch) |entries| {
            inline for (entries, Grams.lengths, weights) |entry, length, weight| if (length <= left) {
                worth += @intFromBool(entry.copies == 0) * entry.samples * weight;
                entry.copies = if (change == .add) entry.copies +% 1 else entry.copies -% 1;
            };
            left -= 1;
        };
        cover.bytes = if (change == .add) cover.bytes + piece.length() else cover.bytes - piece.length();
        return worth;
    }

    /// The pieces within `range` that have the most profit in all: Kadane's scan for the best sum, which starts a new
    /// piece wherever that beats going on. A gram is credited where it ends, and only if it starts within the piece.
    fn split(cover: *Cover, range: Piece) Allocator.Error![]Piece {
        cover.parts.clearRetainingCapacity();
        const price = cover.price;
        const opening = @min(opening_per_sample * @as(i64, @intCast(cover.starts.len - 1)), max_opening_bytes * price);
        // The worth of the grams that have started but not ended: by where they end, and in all.
        var ending: [2 * Grams.lengths[Grams.kinds - 1]]i64 = @splat(0);
        var unfinished: i64 = 0;
        // The piece under way, and the best that it has been.
        var start = range.start;
        var profit = -opening;
        var best: Piece = .{ .start = start, .end = start };

        var position = range.start;
        var scan: Grams.Scan = .{ .grams = &cover.grams, .start = range.start, .end = range.end };
        while (scan.next()) |batch| for (batch) |entries| {
            inline for (entries, Grams.lengths, weights) |entry, length, weight| {
                const is_new_to_piece = entry.last_seen -% start >= position - start;
                const is_new = @intFromBool(entry.copies == 0) & @intFromBool(is_new_to_piece);
                entry.last_seen = position;
                const worth = is_new * entry.samples * weight;
                ending[(position + length) % ending.len] += worth;
                unfinished += worth;
            }
            position += 1;
            const ended = &ending[position % ending.len];
            unfinished -= ended.*;
            profit += ended.* - price;
            ended.* = 0;
            if (profit > best.value) best = .{ .start = start, .end = position, .value = profit };
            if (profit + unfinished >= best.value - opening) continue;
            if (best.value > 0) try cover.parts.append(cover.allocator, best);
            best.value = 0;
            start = position;
            profit = -unfinished - opening;
        };
        if (best.value > 0) try cover.parts.append(cover.allocator, best);
        return cover.parts.items;
    }
};
