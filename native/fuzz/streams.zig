//! A fuzz target for each row of the format table. A new format is fuzzed with no change here; if it has
//! checksums, an entry in `extras` lets damage reach the code behind them.

const std = @import("std");
const Allocator = std.mem.Allocator;
const adler32 = @import("base").adler32;
const crc32 = @import("base").crc32;
const Decompressor = @import("stream").Decompressor;
const drive = @import("stream").drive;
const formats = @import("stream").formats;
const container = @import("formats").sfl.container;
const ZstdDictionary = @import("formats").zstd.Dictionary;
const Frame = @import("formats").zstd.Frame;
const mutate = @import("mutate.zig");
const Format = formats.Format;

const max_output = 1 << 20;
const max_memory = 256 << 20;
const sample_dictionary = "the quick brown fox, ab ab c, jumps over the lazy dog\n" ** 3;

pub fn Target(comptime format: Format) type {
    const name = @tagName(format);
    const extra = if (@hasDecl(extras, name)) @field(extras, name) else struct {};
    return struct {
        pub fn make(allocator: Allocator, random: std.Random, text: []const u8) ![]u8 {
            const file = try compress(allocator, random, text, format);
            return if (@hasDecl(extra, "vary")) extra.vary(allocator, random, file) else file;
        }

        pub fn read(allocator: Allocator, random: std.Random, file: []u8) !bool {
            if (@hasDecl(extra, "repair")) extra.repair(allocator, file);
            const is_named = comptime formats.row(format).magic == null;
            const named = if (is_named or random.boolean()) format else null;
            const is_accepted = try decompress(allocator, random, file, named, dictionaryFor(format));
            if (@hasDecl(extra, "readOtherwise")) extra.readOtherwise(file);
            return is_accepted;
        }
    };
}

fn dictionaryFor(format: Format) []const u8 {
    return if (formats.dictionaryOf(format) == .none) "" else sample_dictionary;
}

/// Compresses with random settings, and checks the round trip.
fn compress(allocator: Allocator, random: std.Random, text: []const u8, format: Format) ![]u8 {
    const dictionary = if (random.boolean()) "" else dictionaryFor(format);
    const file = try drive.compress(allocator, text, .{
        .format = format,
        .level = random.intRangeAtMost(usize, 1, 9),
        .window = if (random.boolean()) null else 256 + @as(u32, @intCast(mutate.upTo(random, 32_000))),
        .content_size = if (random.boolean()) null else text.len,
    }, dictionary);
    errdefer allocator.free(file);
    const restored = try drive.decompress(allocator, file, .{ .format = format }, dictionary, 1 << 16);
    defer allocator.free(restored);
    return if (std.mem.eql(u8, text, restored)) file else error.RoundTripDiffers;
}

/// Decodes the file in large pieces and in small ones. Both must refuse it, or both give the same bytes.
fn decompress(allocator: Allocator, random: std.Random, file: []const u8, named: ?Format, preset: []const u8) !bool {
    const settings: Decompressor.Settings = .{ .format = named, .max_output = max_output, .max_memory = max_memory };
    var results: [2]?[]u8 = @splat(null);
    defer for (results) |result| allocator.free(result orelse continue);
    for (&results, [_]usize{ 1 << 20, 1 + mutate.upTo(random, 300) }) |*result, piece_bytes| {
        result.* = drive.decompress(allocator, file, settings, preset, piece_bytes) catch |fault| {
            if (fault == error.OutOfMemory) return fault else continue;
        };
    }
    const large, const small = results;
    if (large == null and small == null) return false;
    if (large == null or small == null or !std.mem.eql(u8, large.?, small.?)) return error.ChunkingMatters;
    return true;
}

/// What a format may add to its target:
/// - `vary` turns a file that we wrote, which it frees, into another valid one;
/// - `repair` sets the checksums of a damaged file right;
/// - `readOtherwise` gives the damaged bytes to another of the format's parsers.
const extras = struct {
    pub const gzip = struct {
        pub fn repair(allocator: Allocator, file: []u8) void {
            const header_bytes, const trailer_bytes = .{ 10, 8 };
            if (file.len < header_bytes + trailer_bytes) return;
            const text = inflate(allocator, file[header_bytes .. file.len - trailer_bytes], "");
            defer allocator.free(text);
            const trailer = file[file.len - trailer_bytes ..];
            mutate.putCrc32(trailer[0..4], text);
            std.mem.writeInt(u32, trailer[4..8], @intCast(text.len), .little);
        }
    };

    pub const deflate = struct {
        pub fn repair(allocator: Allocator, file: []u8) void {
            const has_dictionary = file.len > 1 and file[1] & 0x20 != 0;
            const header_bytes: usize = if (has_dictionary) 6 else 2;
            if (file.len < header_bytes + 4) return;
            const body = file[header_bytes .. file.len - 4];
            const text = inflate(allocator, body, if (has_dictionary) sample_dictionary else "");
            defer allocator.free(text);
            std.mem.writeInt(u32, file[file.len - 4 ..][0..4], adler32.update(adler32.of_nothing, text), .big);
        }
    };

    pub const zstd = struct {
        /// Most frames lose their checksums, and some their content size too.
        pub fn vary(allocator: Allocator, random: std.Random, file: []u8) ![]u8 {
            if (random.int(u3) == 0) return file;
            defer allocator.free(file);
            const header_bytes = Frame.headerBytes(file[4]);
            var frame = Frame.read(file[0..header_bytes]).?;
            frame.has_checksum = false;
            if (random.boolean()) frame = .{ .window = frame.window, .content_size = null, .has_checksum = false };
            var header: [Frame.max_bytes]u8 = undefined;
            const blocks = file[header_bytes .. file.len - 4];
            return std.mem.concat(allocator, u8, &.{ header[0..frame.write(&header)], blocks });
        }

        /// With a dictionary's magic number, the same bytes are a damaged dictionary.
        pub fn readOtherwise(file: []u8) void {
            if (file.len > 8) file[0..4].* = .{ 0x37, 0xa4, 0x30, 0xec };
            std.mem.doNotOptimizeAway(ZstdDictionary.of(file));
        }
    };

    pub const sfl = struct {
        pub fn repair(_: Allocator, file: []u8) void {
            const start_bytes, const header_bytes = .{ @sizeOf(container.Start), @sizeOf(container.Header) };
            if (file.len < start_bytes) return;
            var rest = file[container.write(std.mem.bytesToValue(container.Start, file), file)..];
            while (rest.len >= header_bytes) {
                var header = std.mem.bytesToValue(container.Header, rest);
                const payload = rest[header_bytes..][0..@min(header.payload_bytes, rest.len - header_bytes)];
                header.payload_checksum = crc32.update(0, payload);
                rest = rest[container.write(header, rest) + payload.len ..];
            }
        }
    };
};

/// The text of a raw deflate stream, or nothing if it is invalid.
fn inflate(allocator: Allocator, body: []const u8, dictionary: []const u8) []const u8 {
    const settings: Decompressor.Settings = .{ .format = .deflate_raw, .max_output = max_output };
    return drive.decompress(allocator, body, settings, dictionary, 1 << 20) catch &.{};
}
