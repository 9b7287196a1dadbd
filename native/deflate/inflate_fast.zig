//! The inner loop of the decoder, for where input and room are plentiful.
//!
//! It refills its bits without a branch, looks up the next symbol before it copies a match, and
//! copies whole vectors past a match's end. It stops in front of anything unusual (the end of a
//! block, a bad code, a distance too far) and leaves that to the careful path.

const Transfer = @import("../codec/transfer.zig").Transfer;
const copy = @import("../support/copy.zig");
const simd = @import("../support/simd.zig");
const decode_table = @import("decode_table.zig");
const format = @import("format.zig");

/// One round refills twice, and writes up to three literals or two and a match.
const input_margin = 32;
const output_margin = 2 + format.max_length + 64;

const Bits = struct {
    next: [*]const u8,
    buffer: u64 = 0,
    /// Only the low 6 bits count, so that a whole table entry can be subtracted.
    count: u32 = 0,

    /// Leaves at least 56 bits to consume, and all 64 valid to look at.
    inline fn refill(bits: *Bits) void {
        bits.buffer |= simd.load(u64, bits.next) << @truncate(bits.count);
        bits.next += ~bits.count >> 3 & 7;
        bits.count |= 56;
    }

    inline fn consume(bits: *Bits, entry: decode_table.Entry) void {
        const word: u32 = @bitCast(entry);
        bits.buffer >>= @truncate(word);
        bits.count -%= word;
    }
};

pub noinline fn run(main: *const decode_table.Main, slots: *const decode_table.Slots, transfer: *Transfer, used_bits: *u3, floor: usize) void {
    if (transfer.unread().len <= input_margin or transfer.output.len - transfer.written <= output_margin) return;
    const input_limit = @intFromPtr(transfer.input.ptr + transfer.input.len - input_margin);
    const output_limit = @intFromPtr(transfer.output.ptr + transfer.output.len - output_margin);
    const earliest = @intFromPtr(transfer.output.ptr + floor);
    var out = transfer.output.ptr + transfer.written;
    var bits: Bits = .{ .next = transfer.unread().ptr };
    bits.refill();
    bits.consume(.{ .total_bits = used_bits.* });
    var entry = main.first(bits.buffer);
    var given_back: usize = 0;

    round: while (@intFromPtr(bits.next) < input_limit and @intFromPtr(out) < output_limit) {
        bits.refill();
        if (entry.is_literal) {
            inline for (0..3) |done| {
                bits.consume(entry);
                out[0] = @truncate(entry.value);
                out += 1;
                entry = main.first(bits.buffer);
                if (done == 2) continue :round;
                if (!entry.is_literal) break;
            }
            bits.refill();
        }
        if (entry.is_special) {
            @branchHint(.unlikely);
            if (!entry.is_link) break;
            entry = main.follow(entry, bits.buffer);
            if (entry.is_special or entry.is_literal) {
                if (entry.is_special) break;
                continue;
            }
        }

        const length = entry.valueIn(bits.buffer);
        const length_bits = entry.total_bits;
        bits.consume(entry);
        var slot = slots.first(bits.buffer);
        if (slot.is_link) {
            @branchHint(.unlikely);
            slot = slots.follow(slot, bits.buffer);
        }
        const distance = slot.valueIn(bits.buffer);
        // The entry of a bad code has the value 0, which wraps around.
        if (distance -% 1 >= @intFromPtr(out) - earliest) {
            @branchHint(.cold);
            given_back = length_bits;
            break;
        }
        bits.consume(slot);
        entry = main.first(bits.buffer);
        copy.repeat(out, distance, length);
        out += length;
    }

    const unused_bits = bits.count % 64 + given_back;
    transfer.read = (bits.next - transfer.input.ptr) - (unused_bits + 7) / 8;
    used_bits.* = @truncate(0 -% unused_bits);
    transfer.written = out - transfer.output.ptr;
}
