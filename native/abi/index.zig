//! The text index.

const construct = @import("text").index.construct;
const Index = @import("text").index.Index;
const Meter = @import("base").Meter;
const memory = @import("memory.zig");
const allocator = memory.allocator;
const lean_allocator = memory.lean_allocator;

const Held = memory.Owned(Index);

pub fn index_build(text: []const u8, sample_rate: u32, threads: usize) !*Held {
    return Held.box(allocator, try construct.bySorting(allocator, text, sample_rate, threads));
}

pub fn index_build_lean(text: []const u8, sample_rate: u32, max_memory: u64) !*Held {
    var meter: Meter = .{ .child = lean_allocator, .limit = max_memory };
    const built = construct.inLittleMemory(meter.allocator(), text, .forwards, sample_rate);
    return Held.box(lean_allocator, built catch |fault| return if (meter.has_refused) error.TooLarge else fault);
}

/// An open index is a copy of its file.
pub fn index_open(bytes: []const u8, max_memory: u64) !*Held {
    if (bytes.len > max_memory) return error.TooLarge;
    return Held.box(allocator, try Index.open(allocator, bytes));
}

pub fn index_text_length(index: *Held) usize {
    return index.value.layout.length;
}

pub fn index_size(index: *Held) usize {
    return index.value.image.len;
}

pub fn index_serialize(index: *Held, bytes: []u8) void {
    @memcpy(bytes, index.value.image);
}

pub fn index_count(index: *Held, pattern: []const u8) usize {
    const rows = index.value.find(pattern);
    return rows.end - rows.start;
}

pub fn index_locate(index: *Held, pattern: []const u8, positions: []u32) !void {
    try index.value.locate(pattern, positions);
}

pub fn index_extract(index: *Held, start: usize, bytes: []u8) !void {
    _ = try index.value.walkBack(start, start + bytes.len, .{ .bytes = bytes });
}

pub fn index_newlines_before(index: *Held, position: usize) !usize {
    return index.value.newlinesBefore(position);
}

pub fn index_close(index: *Held) void {
    memory.close(index);
}
