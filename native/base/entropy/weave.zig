//! Writes a stream in which runs of literals alternate with commands, as in deflate and brotli.
//!
//! A loop over one run would end where no processor can predict. So the literals of many runs are coded first, into
//! bits of their own. Each command then copies its share of those.

const std = @import("std");
const BitWriter = @import("bit_writer.zig");
const huffman = @import("huffman.zig");
const word_writer = @import("word_writer.zig");
const simd = @import("../vectors/simd.zig");

/// Up to 64 bits, the first lowest.
pub const Field = struct { bits: u64 = 0, count: u32 = 0 };

/// A code word that extra bits follow.
pub const Word = extern struct {
    bits: u16 = 0,
    length: u8 = 0,
    /// With the extra bits.
    total: u8 = 0,

    pub inline fn with(word: *const Word, extra: u64) Field {
        return .{ .bits = extra << @intCast(word.length) | word.bits, .count = word.total };
    }
};

/// Their bits can be counted in 16.
const batch_literals = std.math.maxInt(u16) / huffman.max_length;
const max_added_bits = BitWriter.max_added_bits;

/// Command i is `commands.head(i)`, the `literals` from where the last run ended up to `run_ends[i]`, and
/// `commands.tail(i)`, which has at most `BitWriter.max_added_bits`. The first run starts at `first`.
pub fn write(writer: *BitWriter, literals: anytype, first: usize, run_ends: []const u32, commands: anytype) void {
    var batch: Batch = undefined;
    var start = first;
    var done: usize = 0;
    while (done < run_ends.len) : (start = run_ends[done - 1]) {
        const count = std.sort.partitionPoint(u32, run_ends[done..], start + batch_literals, isAtMost);
        if (count == 0) {
            writer.* = afterLong(writer.*, commands.head(done));
            word_writer.write(writer, literals.from(start), run_ends[done] - start, {});
            writer.* = afterLong(writer.*, commands.tail(done));
            done += 1;
            continue;
        }
        var own: BitWriter = .{ .next = &batch.coded };
        batch.starts[0] = 0;
        word_writer.write(&own, literals.from(start), run_ends[done + count - 1] - start, batch.starts[1..].ptr);
        batch.weave(writer, start, run_ends[0 .. done + count], done, commands);
        done += count;
    }
}

fn isAtMost(limit: usize, end: u32) bool {
    return end <= limit;
}

/// It takes a copy, so that a loop can keep its writer in registers.
noinline fn afterLong(before: BitWriter, field: Field) BitWriter {
    var writer = before;
    writer.write(@as(u32, @truncate(field.bits)), @min(32, field.count));
    writer.write(field.bits >> 32, field.count -| 32);
    return writer;
}

const Batch = struct {
    coded: [batch_literals * huffman.max_length / 8 + 1 + BitWriter.slack]u8,
    /// The bit at which each literal starts.
    starts: [batch_literals + 1]u16,

    noinline fn weave(
        noalias batch: *const Batch,
        shared: *BitWriter,
        first_literal: usize,
        run_ends: []const u32,
        first_command: usize,
        shared_commands: anytype,
    ) void {
        const commands = shared_commands;
        var writer = shared.*;
        defer shared.* = writer;
        const starts = @as([*]const u16, &batch.starts) - first_literal;
        var from: u32 = 0;
        for (run_ends[first_command..], first_command..) |run_end, i| {
            const to: u32 = starts[run_end];
            var head: Field = commands.head(i);
            if (head.count + to - from > max_added_bits) {
                @branchHint(.unlikely);
                writer = afterLong(writer, head);
                head = .{};
                while (to - from > max_added_bits) : (from += max_added_bits) {
                    writer.add(batch.bitsAt(from, max_added_bits), max_added_bits);
                    writer.flush();
                }
            }
            writer.add(head.bits, head.count);
            writer.add(batch.bitsAt(from, to - from), to - from);
            writer.flush();
            from = to;
            const tail: Field = commands.tail(i);
            writer.add(tail.bits, tail.count);
            writer.flush();
        }
    }

    inline fn bitsAt(batch: *const Batch, from: u32, count: u32) u64 {
        const bits = simd.load(u64, @as([*]const u8, &batch.coded) + from / 8) >> @intCast(from % 8);
        return bits & (@as(u64, 1) << @intCast(count)) - 1;
    }
};
