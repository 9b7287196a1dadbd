//! The `.sfi` format, as docs/formats.md specifies it. An index in memory is the same bytes, so that
//! opening one is a copy and a check.

const std = @import("std");
const crc32 = @import("base").crc32;
const PackedInts = @import("base").PackedInts;
const RankBits = @import("base").RankBits;
const RankDigits = @import("base").RankDigits;
const Wavelet = @import("wavelet.zig");

pub const magic = [4]u8{ 0x89, 'S', 'F', 'I' };
pub const version = 1;
pub const max_sample_rate = 4096;
/// Newlines are counted before each multiple of this.
pub const line_spacing = 1024;

pub const Image = []align(64) u8;

pub const Header = extern struct {
    magic: [4]u8 align(64) = magic,
    version: u32 = version,
    /// The CRC-32 of all that follows this field.
    checksum: u32 = 0,
    length: u32,
    sentinel: u32 = 0,
    sample_rate: u32,
    reserved: [10]u32 = @splat(0),
    counts: [256]u32,
    depths: [256]u8,
};

pub fn checksumOf(image: Image) u32 {
    return crc32.update(0, image[@offsetOf(Header, "length")..]);
}

/// Where the parts of an index lie in its image.
pub const Layout = struct {
    length: u32,
    sample_rate: u32,
    /// The BWT without its sentinel.
    bwt: Wavelet,
    /// Marks the rows whose positions are multiples of the sample rate.
    sampled_rows: RankBits = undefined,
    /// For each marked row in order, its position divided by the sample rate.
    positions: PackedInts = undefined,
    /// The row of each multiple of `rowSpacing`.
    rows: PackedInts = undefined,
    newlines: []u32 = undefined,

    pub fn rowSpacing(layout: *const Layout) u32 {
        return 2 * layout.sample_rate;
    }

    pub fn sampleCount(layout: *const Layout) u32 {
        return layout.length / layout.sample_rate + 1;
    }

    /// Null if the header contradicts itself.
    pub fn of(header: *const Header) ?Layout {
        var total: u64 = 0;
        for (header.counts) |count| total += count;
        if (total != header.length or total > std.math.maxInt(i32) or header.sentinel > total) return null;
        if (header.sample_rate == 0 or header.sample_rate > max_sample_rate) return null;
        const bwt = Wavelet.shape(&header.counts, &header.depths) orelse return null;
        return .{ .length = header.length, .sample_rate = header.sample_rate, .bwt = bwt };
    }

    /// Returns the image's size. Given an image of that size, it also points the parts into it.
    pub fn place(layout: *Layout, image: ?Image) u64 {
        var carver: Carver = .{ .image = image };
        const nodes = layout.bwt.nodes[0..layout.bwt.node_count];
        for (nodes) |*node| node.digits.lines = carver.take(RankDigits.Line, RankDigits.lineCount(node.size));
        layout.sampled_rows.lines = carver.take(RankBits.Line, RankBits.lineCount(layout.length));
        for (nodes) |*node| node.digits.groups = carver.take(RankDigits.Group, RankDigits.groupCount(node.size));
        layout.newlines = carver.take(u32, layout.length / line_spacing + 1);
        layout.positions = carver.takeInts(layout.sampleCount(), layout.sampleCount() - 1);
        layout.rows = carver.takeInts(layout.length / layout.rowSpacing() + 1, layout.length);
        return carver.used;
    }
};

/// Hands out consecutive parts of an image. Without an image, it only adds up their sizes.
const Carver = struct {
    image: ?Image,
    used: u64 = @sizeOf(Header),

    fn take(carver: *Carver, comptime Item: type, count: u64) []Item {
        defer carver.used += count * @sizeOf(Item);
        const image = carver.image orelse return &.{};
        return @ptrCast(@alignCast(image[@intCast(carver.used)..][0..@intCast(count * @sizeOf(Item))]));
    }

    fn takeInts(carver: *Carver, count: usize, largest: usize) PackedInts {
        const bits = PackedInts.bitsFor(largest);
        return .{ .bytes = carver.take(u8, PackedInts.byteCount(count, bits)), .bits = bits };
    }
};

comptime {
    std.debug.assert(@sizeOf(Header) == 1344 and @import("builtin").cpu.arch.endian() == .little);
}
