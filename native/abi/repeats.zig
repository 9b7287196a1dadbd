//! The passages of some texts that occurred earlier.

const repeats = @import("text").repeats.find;
const memory = @import("memory.zig");
const Repeats = repeats.Repeats;

const RepeatField = enum { text, offset, length, source_text, source_offset };

/// The texts lie end to end in `bytes`. `starts` has where each starts, and then where the last ends.
pub fn repeats_find(bytes: []const u8, starts: []const u32, min_length: usize, threads: usize, seed: u32) !*Repeats {
    const options: repeats.Options = .{ .min_length = min_length, .threads = threads, .seed = seed };
    return memory.boxed(try repeats.find(memory.allocator, bytes, starts, options));
}

pub fn repeats_count(found: *Repeats) usize {
    return found.items.len;
}

/// Writes one field of every repeat.
pub fn repeats_take(found: *Repeats, field: RepeatField, out: []u32) void {
    for (out, found.items) |*value, repeat| value.* = switch (field) {
        inline else => |known| @field(repeat, @tagName(known)),
    };
}

pub fn repeats_close(found: *Repeats) void {
    memory.close(found);
}
