//! The inner loop of the decoder, for where input and room are plentiful. It stops in front of anything
//! unusual (the end of a block, a bad code, a distance too far) and leaves that to inflate.zig.
//!
//! The input is a bit position, with a window of 64 bits from there, which holds a whole match or several
//! literals and the start of the next code too. The bits beyond the window are loaded a round before they are
//! needed, so no look-up waits for them. A token that cannot be finished simply does not move the position.
//!
//! From Eric Biggers's libdeflate come the ideas of a separate loop without bounds checks, of taking
//! several literals at a time, of looking up the next symbol before a match is copied, and of copying whole words
//! past its end. libdeflate counts the bits left in a buffer, and its fast loop handles every case itself.

const assert = @import("std").debug.assert;
const Transfer = @import("../decoding.zig").Transfer;
const copy = @import("base").copy;
const simd = @import("base").simd;
const decode_table = @import("decode_table.zig");
const format = @import("format.zig");
const Main = decode_table.Main;

/// Only the first of these may have a long code.
const literals_per_round = 4;
/// A round moves on by less than 16 bytes, and loads up to 16 beyond that.
const input_margin = 32;
const output_margin = literals_per_round + format.max_length + 2 * copy.slack;

comptime {
    // Between two calls of `advance` come some literals, or a match; then the next index is read.
    const most_bits = @max(15 + (literals_per_round - 1) * Main.first_bits, (15 + 5) + (15 + 13));
    assert(most_bits <= 57 and most_bits + Main.first_bits <= 64);
}

const Input = struct {
    bytes: [*]const u8,
    /// In bits.
    position: usize,
    /// The 64 bits from `window_start` on, less those that have been skipped.
    bits: u64,
    window_start: usize,
    /// At least 57 bits from the end of the window on.
    ahead: u64,

    fn init(bytes: [*]const u8, position: u3) Input {
        const both = simd.load(u128, bytes) >> position;
        return .{
            .bytes = bytes,
            .position = position,
            .bits = @truncate(both),
            .window_start = position,
            .ahead = @intCast(both >> 64),
        };
    }

    inline fn skip(input: *Input, entry: decode_table.Entry) void {
        input.bits >>= @truncate(@as(u32, @bitCast(entry)));
        input.position += entry.total_bits;
    }

    /// Moves the window to the position, which must have changed.
    inline fn advance(input: *Input) void {
        input.bits |= input.ahead << @truncate(input.window_start -% input.position);
        input.window_start = input.position;
        input.ahead = simd.load(u64, input.bytes + input.position / 8 + 8) >> @intCast(input.position % 8);
    }
};

/// Decodes tokens while it safely can. Matches may reach back to `transfer.output[floor]`.
pub noinline fn run(
    main: *const Main,
    slots: *const decode_table.Slots,
    transfer: *Transfer,
    used_bits: *u3,
    floor: usize,
) void {
    if (transfer.unread().len <= input_margin or transfer.output.len - transfer.written <= output_margin) return;
    // Positions count bits, so on a 32-bit target they cannot cover all the input that there may be.
    const last_position = 8 * @as(usize, @min(transfer.unread().len - input_margin, 1 << 28));
    const last_out = @intFromPtr(transfer.output.ptr + transfer.output.len - output_margin);
    const earliest = @intFromPtr(transfer.output.ptr + floor);
    var out = transfer.output.ptr + transfer.written;
    var input: Input = .init(transfer.unread().ptr, used_bits.*);
    var entry = main.first(input.bits);

    // At the top of a round, the window is whole and `entry` is that of its first bits.
    rounds: while (input.position < last_position and @intFromPtr(out) < last_out) {
        if (entry.is_literal) {
            inline for (0..literals_per_round) |index| {
                out[0] = @truncate(entry.value);
                out += 1;
                input.skip(entry);
                entry = main.first(input.bits);
                if (index + 1 == literals_per_round) {
                    input.advance();
                    continue :rounds;
                }
                if (!entry.is_literal) break;
            }
            input.advance();
        }
        if (entry.is_special) {
            @branchHint(.unlikely);
            if (entry.is_link) entry = main.follow(entry, input.bits);
            if (entry.is_special) break;
            if (entry.is_literal) continue;
        }
        const match = takeMatch(&input, entry, slots, @intFromPtr(out) - earliest) orelse break;
        // The copy's branches are hard to predict, so the next round's loads are started before them.
        entry = main.first(input.bits);
        input.advance();
        copyMatch(out, match);
        out += match.length;
    }

    transfer.read += input.position / 8;
    used_bits.* = @intCast(input.position % 8);
    transfer.written = out - transfer.output.ptr;
}

const Match = struct { length: usize, distance: usize };

/// Few matches are longer than this, so copying as much every time leaves a branch that is easy to predict.
const usual_match_bytes = 32;

inline fn copyMatch(out: [*]u8, match: Match) void {
    if (match.distance < 16) return copy.repeat(out, match.distance, match.length);
    const source = out - match.distance;
    inline for (0..usual_match_bytes / 16) |i| out[16 * i ..][0..16].* = source[16 * i ..][0..16].*;
    if (match.length <= usual_match_bytes) return;
    copy.apart(out + usual_match_bytes, source + usual_match_bytes, match.length - usual_match_bytes);
}

/// Reads the match that starts with `entry`. Null, with the input as it was, if its distance has no code or is
/// beyond `reach`.
inline fn takeMatch(input: *Input, entry: decode_table.Entry, slots: *const decode_table.Slots, reach: usize) ?Match {
    var after = input.*;
    const length = entry.valueIn(after.bits);
    after.skip(entry);
    var slot = slots.first(after.bits);
    if (slot.is_link) {
        @branchHint(.unlikely);
        slot = slots.follow(slot, after.bits);
    }
    const distance = slot.valueIn(after.bits);
    // The entry of a bad code has the value 0, which wraps around.
    if (distance -% 1 >= reach) {
        @branchHint(.cold);
        return null;
    }
    after.skip(slot);
    input.* = after;
    return .{ .length = length, .distance = distance };
}
