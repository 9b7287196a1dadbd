//! For each parser: how to make a sound file, how to repair the checksums of a damaged one so that
//! the damage reaches the code behind them, and what must hold when it is read.

const std = @import("std");
const Allocator = std.mem.Allocator;
const crc32 = @import("../checksum/crc32.zig");
const drive = @import("../codec/drive.zig");
const Format = @import("../codec/settings.zig").Format;
const index_construct = @import("../index/construct.zig");
const Index = @import("../index/index.zig");
const container = @import("../sfl/container.zig");
const Archive = @import("../words/archive.zig");
const word_construct = @import("../words/construct.zig");
const WordHeader = @import("../words/file.zig").Header;
const in_archive = @import("../words/in_archive.zig");
const Rename = @import("../words/query.zig").Rename;
const Frame = @import("../zstd/frame.zig");
const mutate = @import("mutate.zig");

const max_output = 1 << 20;
const dictionary = "the quick brown fox, ab ab c, jumps over the lazy dog\n" ** 3;

fn putChecksum(field: []u8, covered: []const u8) void {
    std.mem.writeInt(u32, field[0..4], crc32.update(0, covered), .little);
}

/// Compresses with any settings, and checks that it comes back.
fn compress(allocator: Allocator, random: std.Random, text: []const u8, format: Format) ![]u8 {
    const preset = if (format == .gzip or format == .sfl or random.boolean()) "" else dictionary;
    const file = try drive.compress(allocator, text, .{
        .format = format,
        .level = random.intRangeAtMost(usize, 1, 9),
        .window = if (random.boolean()) null else 256 + @as(u32, @intCast(mutate.upTo(random, 32_000))),
        .content_size = if (random.boolean()) null else text.len,
    }, preset);
    errdefer allocator.free(file);
    const restored = try drive.decompress(allocator, file, .{ .format = format }, preset, 1 << 16);
    defer allocator.free(restored);
    return if (std.mem.eql(u8, text, restored)) file else error.RoundTripDiffers;
}

/// In large pieces and in small ones, it must be refused, or give the same bytes.
fn decompress(allocator: Allocator, random: std.Random, file: []const u8, format: Format) !bool {
    var results: [2]?[]u8 = @splat(null);
    defer for (results) |result| allocator.free(result orelse continue);
    const is_named = format == .deflate_raw or random.boolean();
    for (&results, [_]usize{ 1 << 20, 1 + mutate.upTo(random, 300) }) |*result, piece_bytes| {
        const settings: @import("../codec/decompressor.zig").Settings = .{ .format = if (is_named) format else null, .max_output = max_output, .max_memory = 256 << 20 };
        result.* = drive.decompress(allocator, file, settings, dictionary, piece_bytes) catch |fault| if (fault == error.OutOfMemory) return fault else null;
    }
    if (results[0] == null and results[1] == null) return false;
    return if (results[0] != null and results[1] != null and std.mem.eql(u8, results[0].?, results[1].?)) true else error.ChunkingMatters;
}

/// The body is decoded before its checksum is read, and raw deflate has none.
pub const gzip = struct {
    pub fn make(allocator: Allocator, random: std.Random, text: []const u8) ![]u8 {
        return compress(allocator, random, text, ([_]Format{ .gzip, .deflate, .deflate_raw, .deflate_raw })[random.int(u2)]);
    }

    pub fn read(allocator: Allocator, random: std.Random, file: []u8) !bool {
        if (file.len >= 18 and file[0] == 0x1f) {
            const body = drive.decompress(allocator, file[10 .. file.len - 8], .{ .format = .deflate_raw, .max_output = max_output }, "", 1 << 20) catch &.{};
            defer allocator.free(body);
            putChecksum(file[file.len - 8 ..], body);
            std.mem.writeInt(u32, file[file.len - 4 ..][0..4], @intCast(body.len), .little);
        }
        return decompress(allocator, random, file, if (file.len == 0 or file[0] == 0x1f) .gzip else if (file[0] & 0x8f == 8) .deflate else .deflate_raw);
    }
};

/// Most frames lose their checksums.
pub const zstd = struct {
    pub fn make(allocator: Allocator, random: std.Random, text: []const u8) ![]u8 {
        const file = try compress(allocator, random, text, .zstd);
        if (random.int(u3) == 0) return file;
        defer allocator.free(file);
        var frame = Frame.read(file[0..Frame.headerBytes(file[4])]).?;
        frame.has_checksum = false;
        if (random.boolean()) frame = .{ .window = frame.window, .content_size = null, .has_checksum = false };
        var header: [Frame.max_bytes]u8 = undefined;
        return std.mem.concat(allocator, u8, &.{ header[0..frame.write(&header)], file[Frame.headerBytes(file[4]) .. file.len - 4] });
    }

    /// A dictionary is parsed too, so the same bytes serve as a damaged one.
    pub fn read(allocator: Allocator, random: std.Random, file: []u8) !bool {
        const is_sound = try decompress(allocator, random, file, .zstd);
        if (file.len > 8) file[0..4].* = .{ 0x37, 0xa4, 0x30, 0xec };
        std.mem.doNotOptimizeAway(@import("../zstd/dictionary.zig").of(file));
        return is_sound;
    }
};

pub const sfl = struct {
    pub fn make(allocator: Allocator, random: std.Random, text: []const u8) ![]u8 {
        return compress(allocator, random, text, .sfl);
    }

    pub fn read(allocator: Allocator, random: std.Random, file: []u8) !bool {
        if (file.len >= 16) putChecksum(file[12..], file[0..12]);
        var rest = file[@min(file.len, 16)..];
        while (rest.len >= 32) {
            var header = std.mem.bytesToValue(container.Header, rest);
            const payload = rest[32..][0..@min(header.payload_bytes, rest.len - 32)];
            header.payload_checksum = crc32.update(0, payload);
            rest = rest[container.write(header, rest) + payload.len ..];
        }
        return decompress(allocator, random, file, .sfl);
    }
};

pub const sfi = struct {
    pub fn make(allocator: Allocator, random: std.Random, text: []const u8) ![]u8 {
        var index = try index_construct.bySorting(allocator, text, @intCast(1 + mutate.upTo(random, 60)), 1);
        defer index.deinit(allocator);
        return allocator.dupe(u8, index.image);
    }

    pub fn read(allocator: Allocator, random: std.Random, file: []u8) !bool {
        if (file.len >= 12) putChecksum(file[8..], file[12..]);
        var index = Index.open(allocator, file) catch |fault| return if (fault == error.OutOfMemory) fault else false;
        defer index.deinit(allocator);
        var space: [300]u8 = undefined;
        const start = random.uintAtMost(usize, index.layout.length);
        const bytes = space[0..@min(space.len, index.layout.length - start)];
        _ = index.walkBack(start, start + bytes.len, .{ .bytes = bytes }) catch return false;
        _ = index.newlinesBefore(start) catch return false;
        const pattern = bytes[0..@min(bytes.len, mutate.upTo(random, 8))];
        const rows = index.find(pattern);
        var positions: [200]u32 = undefined;
        index.locate(pattern, positions[0..@min(positions.len, rows.end - rows.start)]) catch return false;
        return true;
    }
};

pub const sfw = struct {
    /// The vocabulary goes into a stored deflate block, where damage reaches what it lists.
    pub fn make(allocator: Allocator, random: std.Random, text: []const u8) ![]u8 {
        const file = try word_construct.makeFile(allocator, text);
        var header = try WordHeader.read(file);
        if (header.vocabulary_bytes > 0xffff or random.int(u2) == 0) return file;
        defer allocator.free(file);
        const head = file[0..@intCast(header.headBytes())];
        const listing = try drive.decompress(allocator, head[@sizeOf(WordHeader)..], .{ .format = .deflate_raw }, "", 1 << 20);
        defer allocator.free(listing);
        header.deflated_bytes = @intCast(5 + listing.len);
        const sizes = [2]u16{ @intCast(listing.len), ~@as(u16, @intCast(listing.len)) };
        return std.mem.concat(allocator, u8, &.{ std.mem.asBytes(&header), &.{1}, std.mem.asBytes(&sizes), listing, file[head.len..] });
    }

    pub fn read(allocator: Allocator, random: std.Random, file: []u8) !bool {
        if (file.len >= 12) putChecksum(file[8..], file[12..]);
        var archive = Archive.open(allocator, file) catch |fault| return if (fault == error.OutOfMemory) fault else false;
        defer archive.deinit(allocator);
        var space: [300]u8 = undefined;
        const start = random.uintAtMost(usize, archive.header.length);
        const bytes = space[0..@min(space.len, archive.header.length - start)];
        archive.extract(start, bytes);
        if (archive.newlinesBefore(start) > start) return error.TooManyLines;
        if (bytes.len == 0) return true;
        const end: u32 = @intCast(1 + mutate.upTo(random, @min(bytes.len - 1, 40)));
        var hits = try in_archive.find(allocator, &archive, .{ .rename = random.enumValue(Rename), .bytes = bytes, .ends = &.{end}, .fixed = "c" });
        defer hits.deinit(allocator);
        for (hits.items) |hit| if (hit.offset() + hit.length > archive.header.length) return error.HitBeyondText;
        return true;
    }
};
