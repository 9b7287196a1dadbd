//! Chooses the codes of one block, sizes it exactly, and writes it.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const huffman = @import("base").huffman;
const word_writer = @import("base").word_writer;
const Shaper = @import("base").CodeShaper;
const format = @import("format.zig");
const Header = @import("header.zig");
const items = @import("items.zig");
const Counts = format.Counts;

const type_bits = 3;
/// A stored block's type, the most padding, its length and that inverted.
const stored_overhead_bits = type_bits + 7 + 32;

/// A block that takes fewer bits in the fixed codes does not repay a header, as after a flush.
const min_dynamic_bits = 300;

pub const Search = enum {
    quick,
    /// Also tries a few codes that are a little worse for the data but shorter to describe.
    brief,
    /// The same with more of them, again and again while that helps. It takes about three times as long.
    thorough,

    fn ofLengths(search: Search) huffman.Search {
        return if (search == .quick) .quick else .exact;
    }
};

pub const Plan = struct {
    kind: format.BlockType,
    /// Exact, but for a stored block's padding.
    bits: usize,
    main_lengths: [format.fixed_main_lengths.len]u8 = format.fixed_main_lengths,
    slot_lengths: [format.fixed_slot_lengths.len]u8 = format.fixed_slot_lengths,
    header: Header = undefined,

    pub fn init(counts: *const Counts, search: Search) Plan {
        var closed = counts.*;
        closed.of[format.end_of_block] = 1;
        var best: Plan = .{ .kind = .fixed, .bits = undefined };
        best.bits = best.dataBits(&closed);
        if (search == .quick and best.bits < min_dynamic_bits and best.bits <= storedBits(counts.bytes)) return best;
        var dynamic: Plan = .{ .kind = .dynamic, .bits = 0, .main_lengths = @splat(0), .slot_lengths = @splat(0) };
        huffman.codeLengths(closed.main(), huffman.max_length, search.ofLengths(), &dynamic.main_lengths);
        huffman.codeLengths(closed.bySlot(), huffman.max_length, search.ofLengths(), &dynamic.slot_lengths);
        dynamic.measure(&closed, search);
        if (search != .quick) dynamic.shape(&closed, search);
        best.consider(&dynamic);
        best.consider(&.{ .kind = .stored, .bits = storedBits(counts.bytes) });
        return best;
    }

    fn consider(best: *Plan, other: *const Plan) void {
        if (other.bits < best.bits) best.* = other.*;
    }

    fn measure(plan: *Plan, counts: *const Counts, search: Search) void {
        const main_lengths = plan.main_lengths[0..format.main_symbols];
        plan.header.init(main_lengths, plan.slot_lengths[0..format.slots], search.ofLengths());
        plan.bits = plan.header.bits + plan.dataBits(counts);
    }

    /// Reshapes both codes for the header's precode. That changes the precode, so it repeats while it helps.
    fn shape(plan: *Plan, counts: *const Counts, search: Search) void {
        const rounds: usize, const steps: usize = if (search == .brief) .{ 2, 4 } else .{ 8, 8 };
        for (0..rounds) |_| {
            const bits_before = plan.bits;
            inline for (.{ "main_lengths", "slot_lengths" }, .{ counts.main(), counts.bySlot() }) |field, alphabet| {
                var candidate = plan.*;
                var shaper: Shaper = .init(alphabet, plan.headerPrices(), steps);
                while (shaper.next(&@field(candidate, field))) {
                    candidate.measure(counts, .thorough);
                    plan.consider(&candidate);
                }
            }
            if (plan.bits == bits_before) return;
        }
    }

    /// A precode symbol that is not in use is taken to be a little longer than any that is.
    fn headerPrices(plan: *const Plan) Shaper.Header {
        const precode = format.precode;
        var bits = plan.header.precode_lengths;
        std.mem.replaceScalar(u8, &bits, 0, precode.max_length + 1);
        var runs: [precode.runs.len]Shaper.Header.Run = undefined;
        for (&runs, precode.runs, bits[precode.repeat_previous..]) |*run, span, symbol_bits| run.* = .{
            .bits = @intCast(symbol_bits + span.extra_bits),
            .shortest = @intCast(span.base),
            .longest = @intCast(span.base + (@as(u32, 1) << @intCast(span.extra_bits)) - 1),
        };
        return .{ .lengths = bits[0..precode.repeat_previous].*, .repeat = runs[0], .zeros = runs[1..].* };
    }

    fn dataBits(plan: *const Plan, counts: *const Counts) usize {
        return type_bits + counts.extraBits() +
            huffman.encodedBits(counts.main(), plan.main_lengths[0..format.main_symbols]) +
            huffman.encodedBits(counts.bySlot(), plan.slot_lengths[0..format.slots]);
    }

    pub noinline fn write(
        plan: *const Plan,
        writer: *BitWriter,
        parse: []const items.Item,
        bytes: []const u8,
        is_last: bool,
    ) void {
        if (plan.kind == .stored) return writeStored(writer, bytes, is_last);
        const before = writer.*;
        defer std.debug.assert(writer.bitsSince(before) == plan.bits);
        writeType(writer, plan.kind, is_last);
        if (plan.kind == .dynamic) plan.header.write(writer);
        var space: items.Words = undefined;
        if (plan.kind == .dynamic) space.init(&plan.main_lengths, &plan.slot_lengths);
        const words = if (plan.kind == .dynamic) &space else fixedWords();
        const source: word_writer.Source(items.Item) = .{ .symbols = parse.ptr, .words = &words.of };
        word_writer.write(writer, source, parse.len, {});
        word_writer.writeOne(writer, words.end);
    }
};

pub fn storedBits(bytes: usize) usize {
    return 8 * bytes + stored_overhead_bits * (1 + (bytes -| 1) / format.max_stored_bytes);
}

/// With no bytes, this is the marker that brings a stream to a byte boundary.
pub fn writeStored(writer: *BitWriter, bytes: []const u8, is_last: bool) void {
    var rest = bytes;
    while (true) {
        const size: u16 = @min(rest.len, format.max_stored_bytes);
        writeType(writer, .stored, is_last and size == rest.len);
        writer.padToByte();
        writer.write(@as(u32, ~size) << 16 | size, 32);
        writer.writeBytes(rest[0..size]);
        rest = rest[size..];
        if (rest.len == 0) return;
    }
}

fn writeType(writer: *BitWriter, kind: format.BlockType, is_last: bool) void {
    writer.write(@as(u32, @intFromEnum(kind)) << 1 | @intFromBool(is_last), type_bits);
}

const fixedWords = @import("base").Once(items.Words, fillFixed).get;

fn fillFixed(words: *items.Words) void {
    words.init(&format.fixed_main_lengths, &format.fixed_slot_lengths);
}
