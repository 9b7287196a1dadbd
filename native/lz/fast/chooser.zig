//! Makes copies of a chunk's matches: by the path alone, or with detours where the data looks as if they will pay.

const Copies = @import("copies.zig");
const detours = @import("detours.zig");
const Matches = @import("matches.zig");
const path = @import("path.zig");
const period = @import("period.zig");
const Prices = @import("prices.zig");
const walk = @import("walk.zig");
const words = @import("words.zig");

const Chooser = @This();

rules: Rules,
window: u32,
rivals: path.Rivals,
/// The distance of the last copy.
latest: u32 = 0,
prices: Prices = undefined,
priced_until: usize = 0,
last_chunk: Prices.Tally = .{},
/// What the last search for a period gave.
last_period: u32 = 0,

pub const Rules = struct {
    /// Detours to the latest distance take half as long as all the rest. They are tried in a chunk where so many
    /// hundredths of the path's copies have the distance of the one before anyway, or where it has few copies.
    min_repeat_share: u8 = 25,
    /// Of a copy from the latest distance.
    min_repeat_length: u32 = walk.min_length,
    /// Set for a format that has no code for the latest distance. There such a copy is cheap only if it is so near.
    max_repeat_distance: ?u32 = null,
    /// Whether a literal is coded by the bytes before it.
    has_contexts: bool = false,
    period_measure: period.Measure = .count,
};

/// Data with fewer copies than one in so many bytes may be numbers, whose period only a search finds.
const barren_bytes = 100;
/// Where the parse holds to a period, only a long match is worth leaving that.
const leaving_price = 32 * Prices.bit;
/// A shorter text hardly teaches its contexts.
const min_context_bytes = 32 << 10;

pub const Span = struct {
    /// The positions that have been looked up, in the text.
    start: usize,
    end: usize,
    /// After an edit, a long repeat or a template goes on at the same distance.
    expects_repeats: bool,
};

/// Adds to `copies`. `dictionary` is void, or as for `words.insert`.
pub fn choose(chooser: *Chooser, matches: *Matches, span: Span, dictionary: anytype, copies: *Copies) void {
    const rules, const last, const text = .{ chooser.rules, chooser.last_chunk, matches.chunk.text };
    const is_repriced = span.start >= chooser.priced_until;
    if (is_repriced) chooser.reprice(text, span.start);
    var prices = chooser.prices;
    const holds_to_period = rules.period_measure == .variety and last.isRegular();
    if (holds_to_period) prices.copy += leaving_price;
    // The path will drop most of them.
    const periods = .{chooser.last_period} ++ matches.distances[0..period.candidates].*;
    const period_count = 1 + @min(period.candidates, matches.count);
    path.choose(matches, prices, chooser.rivals);

    const is_barren = matches.count < (span.end - span.start) / barren_bytes;
    const is_regular = is_barren or last.isRegular();
    // After a flush there are too few copies to tell, and the latest distance is often that of the last event.
    const is_tiny = span.end - span.start < Prices.tiny_bytes and rules.max_repeat_distance == null;
    const tries_repeats = is_regular or is_tiny or span.expects_repeats or
        100 * matches.countRepeats() >= rules.min_repeat_share * matches.count;
    const window = @min(chooser.window, rules.max_repeat_distance orelse chooser.window);
    if (is_regular or (tries_repeats and is_repriced)) {
        const tried = periods[0..period_count];
        chooser.last_period = period.best(text, span.start, tried, chooser.latest, window, rules.period_measure);
        chooser.latest = chooser.last_period;
    }

    const base = matches.chunk.base;
    if (@TypeOf(dictionary) != void) words.insert(matches, prices, copies.end() -| base, span.end - base, dictionary);
    const first = copies.count;
    var repeats: usize = 0;
    if (tries_repeats) {
        chooser.latest, repeats = detours.explore(copies, matches, prices, span.end - base, .{
            .latest = chooser.latest,
            .window = window,
            // Among random digits, two bytes repeat by chance so often that they crowd out longer copies.
            .min_length = if (prices.isRandom() and !is_barren) walk.min_length else rules.min_repeat_length,
            .price = Prices.ofRepeat(last),
            .holds_to_first = holds_to_period,
        });
    } else {
        walk.follow(copies, matches);
        if (copies.count > first) chooser.latest = copies.distances[copies.count - 1];
    }
    const own = copies.slice(first, copies.count);
    chooser.last_chunk = .{ .copies = own.count, .literals = own.literalTotal(), .repeats = repeats };
}

fn reprice(chooser: *Chooser, text: []const u8, start: usize) void {
    chooser.priced_until = @min(start + Prices.span_bytes, text.len);
    chooser.prices = .of(text[start..chooser.priced_until], chooser.last_chunk, .{
        .has_repeats = chooser.rules.max_repeat_distance == null,
        .has_contexts = chooser.rules.has_contexts and text.len > min_context_bytes,
    });
}
