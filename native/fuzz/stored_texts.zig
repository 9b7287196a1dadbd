//! Fuzz targets for the text index and the word archive. A damaged file gets its checksum repaired, so
//! that the damage reaches the code behind it, and a file that opens must answer queries within bounds.

const std = @import("std");
const Allocator = std.mem.Allocator;
const drive = @import("stream").drive;
const index_construct = @import("text").index.construct;
const Index = @import("text").index.Index;
const Archive = @import("words").Archive;
const word_construct = @import("words").construct;
const WordHeader = @import("words").file.Header;
const in_archive = @import("words").in_archive;
const queries = @import("words").query;
const mutate = @import("mutate.zig");

/// Both formats have the CRC-32 of the rest of the file after their magic number and version.
fn repairChecksum(file: []u8) void {
    if (file.len >= 12) mutate.putCrc32(file[8..12], file[12..]);
}

pub const sfi = struct {
    pub fn make(allocator: Allocator, random: std.Random, text: []const u8) ![]u8 {
        var index = try index_construct.bySorting(allocator, text, @intCast(1 + mutate.upTo(random, 60)), 1);
        defer index.deinit(allocator);
        return allocator.dupe(u8, index.image);
    }

    pub fn read(allocator: Allocator, random: std.Random, file: []u8) !bool {
        repairChecksum(file);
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
        const deflated = head[@sizeOf(WordHeader)..];
        const listing = try drive.decompress(allocator, deflated, .{ .format = .deflate_raw }, "", 1 << 20);
        defer allocator.free(listing);
        header.deflated_bytes = @intCast(5 + listing.len);
        const length: u16 = @intCast(listing.len);
        const block_header = [_]u8{1} ++ std.mem.toBytes([2]u16{ length, ~length });
        return std.mem.concat(allocator, u8, &.{ std.mem.asBytes(&header), &block_header, listing, file[head.len..] });
    }

    pub fn read(allocator: Allocator, random: std.Random, file: []u8) !bool {
        repairChecksum(file);
        var archive = Archive.open(allocator, file) catch |fault| {
            return if (fault == error.OutOfMemory) fault else false;
        };
        defer archive.deinit(allocator);
        var space: [300]u8 = undefined;
        const start = random.uintAtMost(usize, archive.header.length);
        const bytes = space[0..@min(space.len, archive.header.length - start)];
        archive.extract(start, bytes);
        if (archive.newlinesBefore(start) > start) return error.TooManyLines;
        if (bytes.len == 0) return true;
        const end: u32 = @intCast(1 + mutate.upTo(random, @min(bytes.len - 1, 40)));
        const rename = random.enumValue(queries.Rename);
        const query: queries.Query = .{ .rename = rename, .bytes = bytes, .ends = &.{end}, .fixed = "c" };
        var hits = try in_archive.find(allocator, &archive, query);
        defer hits.deinit(allocator);
        for (hits.items) |hit| if (hit.offset() + hit.length > archive.header.length) return error.HitBeyondText;
        return true;
    }
};
