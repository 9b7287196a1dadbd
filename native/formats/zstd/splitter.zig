//! Cuts a parse into blocks, so that each gets codes that suit it.

const std = @import("std");
const information = @import("base").information;
const cuts = @import("lz").parse.cuts;
const format = @import("format.zig");
const Symbols = @import("symbols.zig");
const Plan = @import("write_block.zig");
const Counts = Symbols.Counts;

pub const max_pieces = 64;
/// In symbols, of which a sequence counts as two. A shorter piece could never pay for its own tables.
const min_piece = 256;

/// Fills the front of `space` with blocks and returns it. There are at most as many pieces as it has room for.
pub fn split(all: Symbols, space: []Counts) []Counts {
    const piece_symbols = @max(min_piece, (2 * all.sequences.len + all.literals.len) / space.len + 1);
    var rest = all;
    var count: usize = 0;
    while (count == 0 or rest.sequences.len > 0) : (count += 1) {
        const taken = if (count + 1 == space.len) rest.sequences.len else sequencesFor(rest, piece_symbols);
        space[count] = rest.countFront(taken);
        _ = rest.takeFront(&space[count]);
    }
    return if (count == 1) space[0..1] else cuts.join(Counts, space[0..count], Estimator{});
}

/// The fewest first sequences that make so many symbols with their literals, or all.
fn sequencesFor(symbols: Symbols, wanted: usize) usize {
    var too_few: usize = 0;
    var enough = symbols.sequences.len;
    while (too_few + 1 < enough) {
        const middle = (too_few + enough) / 2;
        if (2 * middle + symbols.literalsOf(middle) < wanted) too_few = middle else enough = middle;
    }
    return enough;
}

/// The size of a block without its extra bits, which no cut changes: entropy plus a typical header.
/// The header counts for less than its size, since a table is often taken over.
const Estimator = struct {
    max_header: u64 = 1000 << information.fraction_bits,

    /// A header's fixed part, and what it takes to describe each literal and each code that occurs.
    const header_bits = 110;
    const bits_per_literal = 2;
    const bits_per_code = 3;

    pub fn size(_: Estimator, counts: *const Counts) u64 {
        var bits: u64 = header_bits << information.fraction_bits;
        bits += sizeOf(&counts.literals, bits_per_literal);
        for (&counts.fields) |*field| bits += sizeOf(field, bits_per_code);
        return bits;
    }

    fn sizeOf(counts: []const u32, bits_to_describe: u64) u64 {
        const summary = information.summarize(@ptrCast(counts));
        return summary.entropy + (summary.used * bits_to_describe << information.fraction_bits);
    }
};

/// Joins neighbours wherever that makes the real total smaller, which it returns in bits.
pub fn joinExactly(blocks: *[]Counts, inherited: *const format.Codes) u64 {
    var codes = inherited.*;
    var bits: u64 = 0;
    var kept: usize = 0;
    var plan: Plan = .init(&blocks.*[0], &codes, true);
    for (blocks.*[1..]) |*next| {
        var joined = blocks.*[kept];
        joined.add(next);
        const together: Plan = .init(&joined, &codes, true);
        var passed_on = codes;
        plan.updateCodes(&passed_on);
        const alone: Plan = .init(next, &passed_on, true);
        if (together.bits <= plan.bits + alone.bits) {
            blocks.*[kept] = joined;
            plan = together;
            continue;
        }
        bits += plan.bits;
        kept += 1;
        blocks.*[kept] = next.*;
        plan = alone;
        codes = passed_on;
    }
    blocks.len = kept + 1;
    return bits + plan.bits;
}
