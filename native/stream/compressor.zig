//! An encoder with the buffers that let it take its input in any pieces.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Carry = @import("lz").fast.Carry;
const Far = @import("lz").dictionary.Far;
const Indexes = @import("lz").dictionary.Indexes;
const Prepared = @import("lz").dictionary.Prepared;
const budget = @import("lz").budget;
const Encoder = @import("encoder.zig");
const codec = @import("formats").encoding;

const Compressor = @This();

encoder: Encoder,
/// The history that matches may refer to, then the input from `start` on.
text: std.ArrayList(u8) = .empty,
start: usize = 0,
/// So much of the dictionary starts the text, until history is first dropped.
dictionary_bytes: usize,
prepared: ?*Prepared,
/// Of a dictionary that came as plain bytes.
own_indexes: Indexes = .{},
far: ?Far,
carry: Carry = .{},
output: []u8 = &.{},

const InitError = Allocator.Error || codec.InitError;

pub fn init(allocator: Allocator, settings: codec.Settings, dictionary: Prepared.Given) InitError!Compressor {
    const prepared = if (dictionary == .prepared) dictionary.prepared else null;
    var known = settings;
    if (prepared) |shared| known.dictionary_adler32 = shared.checksum;
    const encoder: Encoder = try .init(known, if (prepared) |shared| shared.bytes else dictionary.bytes);
    const history = encoder.shape.preset[encoder.shape.preset.len - encoder.presetBytes() ..];
    const far: ?Far = if (encoder.shape.far.len > 0) try .init(allocator, encoder.shape.far) else null;
    errdefer if (far) |own| own.deinit(allocator);
    const spare = if (prepared) |shared| shared.takeBuffer(history.len) else null;
    return .{
        .encoder = encoder,
        .text = spare orelse .fromOwnedSlice(try allocator.dupe(u8, history)),
        .far = far,
        .start = history.len,
        .dictionary_bytes = history.len,
        .prepared = if (prepared) |shared| shared.retain() else null,
    };
}

pub fn deinit(self: *Compressor, allocator: Allocator) void {
    if (self.prepared) |prepared| {
        self.text.items.len = self.dictionary_bytes;
        prepared.offerBuffer(&self.text);
        prepared.release(allocator);
    }
    self.own_indexes.deinit(allocator);
    if (self.far) |far| far.deinit(allocator);
    self.carry.deinit(allocator);
    self.text.deinit(allocator);
    allocator.free(self.output);
}

fn maxHistory(self: *const Compressor) usize {
    return @intCast(budget.withSlack(self.encoder.shape.history_bytes));
}

/// Returns how many bytes it took. If not all, it is time to `run`.
pub fn write(self: *Compressor, allocator: Allocator, bytes: []const u8) Allocator.Error!usize {
    const batch_bytes = self.encoder.batchBytes();
    const taken = bytes[0..@min(bytes.len, self.start + batch_bytes - self.text.items.len)];
    const needed = self.text.items.len + taken.len;
    if (needed > self.text.capacity) {
        const expected = if (self.encoder.content_size) |size| self.start +| size else 2 * @as(u64, needed);
        const most_ever = self.maxHistory() + batch_bytes;
        try self.text.ensureTotalCapacityPrecise(allocator, @intCast(@max(needed, @min(expected, most_ever))));
    }
    self.text.appendSliceAssumeCapacity(taken);
    return taken.len;
}

/// Returns the output, which is valid until the next call.
pub fn run(self: *Compressor, allocator: Allocator, is_last: bool) codec.Error![]const u8 {
    const text = self.text.items;
    const room = self.encoder.bound(text.len - self.start);
    if (self.output.len < room) {
        allocator.free(self.output);
        self.output = &.{};
        self.output = try allocator.alloc(u8, room);
    }
    self.encoder.indexes = if (self.prepared) |shared| &shared.indexes else &self.own_indexes;
    self.encoder.far = if (self.far) |*far| far else null;
    self.encoder.carry = &self.carry;
    const filled = try self.encoder.encode(allocator, text, self.start, is_last, self.output);
    if (text.len > self.maxHistory()) {
        self.dictionary_bytes = 0;
        self.text.items.len = self.encoder.shape.history_bytes;
        @memmove(self.text.items, text[text.len - self.text.items.len ..]);
    }
    self.start = self.text.items.len;
    return self.output[0..filled];
}
