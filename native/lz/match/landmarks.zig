//! A hash table of every `stride`-th position of a text, which finds repeats of any distance in little
//! memory. Any repeat of `stride + span` bytes holds a sample, so that one of its first `stride`
//! positions finds it (Bentley and McIlroy, 1999).

const std = @import("std");
const Allocator = std.mem.Allocator;
const simd = @import("base").simd;

/// The most samples that a cell can number.
pub const max_samples = 1 << 24;
/// Odd numbers with well-mixed bits, one for each word that is hashed.
const multipliers = [_]u64{
    0x9e37_79b9_7f4a_7c15,
    0xc2b2_ae3d_27d4_eb4f,
    0x1656_67b1_9e37_79f9,
    0xd6e8_feb8_6659_fd93,
};

/// The hash is of up to four words, spread over `span` bytes.
pub fn Landmarks(comptime stride_bytes: usize, comptime span_bytes: usize) type {
    return struct {
        const Self = @This();
        pub const stride = stride_bytes;
        pub const span = span_bytes;

        text: []const u8,
        cells: []Cell,
        /// The next sample to add. Sample 0 is never added, and marks an empty cell.
        added: usize = 1,

        /// More bits of the hash spare most looks at the text.
        const Cell = packed struct(u32) { sample: u24, check: u8 };

        pub fn workingBytes(text_bytes: usize) usize {
            return @sizeOf(Cell) * (text_bytes / stride * 2 + 1);
        }

        pub fn init(allocator: Allocator, text: []const u8) Allocator.Error!Self {
            std.debug.assert(text.len / stride <= max_samples);
            const cells = try allocator.alloc(Cell, workingBytes(text.len) / @sizeOf(Cell));
            @memset(std.mem.sliceAsBytes(cells), 0);
            return .{ .text = text, .cells = cells };
        }

        pub fn deinit(self: Self, allocator: Allocator) void {
            allocator.free(self.cells);
        }

        /// Positions from here on are too near the end to be hashed.
        pub inline fn end(self: *const Self) usize {
            return self.text.len + 1 -| span;
        }

        pub inline fn hashAt(self: *const Self, position: usize) u64 {
            var sum: u64 = 0;
            const words: comptime_int = @min(multipliers.len, span / 8);
            inline for (0..words) |i| {
                const offset = i * (span - 8) / (words - 1);
                sum +%= simd.load(u64, self.text.ptr + position + offset) *% multipliers[i];
            }
            return (sum ^ sum >> 32) *% multipliers[0];
        }

        inline fn indexOf(self: *const Self, hash: u64) usize {
            return @intCast((hash >> 32) * self.cells.len >> 32);
        }

        inline fn checkOf(hash: u64) u8 {
            return @truncate(hash >> 24);
        }

        pub inline fn prefetch(self: *const Self, hash: u64) void {
            simd.prefetch(self.cells.ptr, self.indexOf(hash));
        }

        /// Adds the samples before `position`.
        pub inline fn addUpTo(self: *Self, position: usize) void {
            while (self.added * stride < @min(position, self.end())) : (self.added += 1) {
                const hash = self.hashAt(self.added * stride);
                self.cells[self.indexOf(hash)] = .{ .sample = @intCast(self.added), .check = checkOf(hash) };
            }
        }

        /// The latest sample that may have this hash.
        pub inline fn find(self: *const Self, hash: u64) ?usize {
            const cell = self.cells[self.indexOf(hash)];
            if (cell.check != checkOf(hash) or cell.sample == 0) return null;
            return @as(usize, cell.sample) * stride;
        }
    };
}
