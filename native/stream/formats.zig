//! The table of compressed formats. The streams, detection, the ABI and the fuzzer all read it, and
//! know no format by name. docs/architecture.md shows how to add one.

const std = @import("std");
const root = @import("root");
const Ends = @import("formats").decoding.Ends;

pub const Format = @import("formats").encoding.Format;

/// The code behind the formats; several may share it. `encoder.zig` and `decompressor.zig` say which
/// functions an `Encoder` and a `Decoder` must have.
const codecs = struct {
    pub const deflate = struct {
        const Encoder = @import("formats").deflate.Encoder;
        const Decoder = @import("formats").deflate.Decoder;
    };
    pub const zstd = struct {
        const Encoder = @import("formats").zstd.Encoder;
        const Decoder = @import("formats").zstd.Decoder;
    };
    pub const sfl = struct {
        const Encoder = @import("formats").sfl.Encoder;
        const Decoder = @import("formats").sfl.Decoder;
    };
    pub const brotli = struct {
        const Encoder = @import("formats").brotli.Encoder;
        const Decoder = @import("formats").brotli.Decoder;
    };
};

pub fn row(comptime format: Format) Row {
    const deflate: Row = .{ .codec = .deflate, .dictionary = .before_output };
    return switch (format) {
        .gzip => .{
            .codec = .deflate,
            .dictionary = .none,
            .magic = .{ .bytes = 2, .mayStart = codecs.deflate.Decoder.mayStartGzip },
            .marks = &.{&codecs.deflate.Decoder.gzip_magic},
            .statedSize = codecs.deflate.Decoder.gzipStatedSize,
        },
        .deflate => .{
            .codec = deflate.codec,
            .dictionary = deflate.dictionary,
            .magic = .{ .bytes = 2, .mayStart = codecs.deflate.Decoder.mayStartZlib },
        },
        .deflate_raw => deflate,
        .zstd => .{
            .codec = .zstd,
            .dictionary = .apart,
            .magic = .{ .bytes = 4, .mayStart = codecs.zstd.Decoder.mayStart },
            .marks = codecs.zstd.Decoder.marks,
            .delta_magic = codecs.zstd.Decoder.dcz_magic,
            .statedSize = codecs.zstd.Decoder.statedSize,
        },
        .sfl => .{
            .codec = .sfl,
            .dictionary = .none,
            .magic = .{ .bytes = 4, .mayStart = codecs.sfl.Decoder.mayStart },
            .marks = &.{&codecs.sfl.Decoder.magic},
            .statedSize = codecs.sfl.Decoder.statedSize,
        },
        .brotli => .{
            .codec = .brotli,
            .dictionary = .apart,
            .delta_magic = codecs.brotli.Decoder.dcb_magic,
            .statedSize = codecs.brotli.Decoder.statedSize,
        },
    };
}

pub const Row = struct {
    codec: Codec,
    dictionary: DictionaryPlace,
    /// Null if the format cannot be detected, and must be named.
    magic: ?struct {
        /// How many bytes it takes to be sure.
        bytes: usize,
        /// Whether these bytes, however few, agree with the start of the format.
        mayStart: fn ([]const u8) bool,
    } = null,
    /// The magic numbers that are safe to tell a file by. One text in five hundred starts like a zlib header.
    marks: []const []const u8 = &.{},
    /// What starts a delta in this format (RFC 9842).
    delta_magic: []const u8 = "",
    /// What the data says of its decompressed size, or 0. It may be a lie, or about one member only.
    statedSize: ?fn (Ends) u64 = null,

    /// Its encoder has `fast_levels`, the count of those that take nanoseconds a byte, and `max_window_bytes`.
    pub fn Encoder(comptime self: Row) type {
        return @field(codecs, @tagName(self.codec)).Encoder;
    }
};

pub fn statedSize(format: Format, ends: Ends) u64 {
    return switch (format) {
        inline else => |known| if (comptime row(known).statedSize) |read| read(ends) else 0,
    };
}

/// Where the decoder looks for a dictionary.
pub const DictionaryPlace = enum {
    /// The format cannot have one.
    none,
    /// In its output buffer, as if the dictionary had just been decoded.
    before_output,
    /// In the bytes that `open` was given.
    apart,
};

pub const all = std.enums.values(Format);
pub const Codec = std.meta.DeclEnum(codecs);

pub fn codecOf(format: Format) Codec {
    return switch (format) {
        inline else => |known| comptime row(known).codec,
    };
}

pub fn dictionaryOf(format: Format) DictionaryPlace {
    return switch (format) {
        inline else => |known| comptime row(known).dictionary,
    };
}

/// The part of the table that a build holds. A root file narrows it with `pub const format_selection`.
pub const Selection = struct {
    formats: []const Format = all,
    has_decoders: bool = true,
};

pub const selection: Selection = if (@hasDecl(root, "format_selection")) root.format_selection else .{};

pub fn isSelected(format: Format) bool {
    return std.mem.findScalar(Format, selection.formats, format) != null;
}

/// A tagged union of the selected codecs' encoders, with a field for each codec.
pub const AnyEncoder = UnionOf("Encoder");
pub const AnyDecoder = UnionOf("Decoder");

fn UnionOf(comptime part: []const u8) type {
    var used: std.EnumSet(Codec) = .initEmpty();
    for (selection.formats) |format| used.insert(row(format).codec);
    var names: [used.count()][]const u8 = undefined;
    var types: [names.len]type = undefined;
    var members = used.iterator();
    for (&names, &types) |*name, *Type| {
        name.* = @tagName(members.next().?);
        Type.* = @field(@field(codecs, name.*), part);
    }
    const Tag = @Enum(u8, .exhaustive, &names, &std.simd.iota(u8, names.len));
    return @Union(.auto, Tag, &names, &types, &@splat(.{}));
}

/// What to tell someone whose data has none of the magic numbers.
pub const undetected_reason = "it is not " ++ listed(true) ++ "; if it is " ++ listed(false) ++ ", name that format";

/// Such as "gzip, zstd or sfl".
fn listed(comptime has_magic: bool) []const u8 {
    var names: []const []const u8 = &.{};
    for (all) |format| {
        if ((row(format).magic != null) == has_magic) names = names ++ .{publicName(format)};
    }
    var text = names[0];
    for (names[1..], 2..) |name, count| text = text ++ (if (count == names.len) " or " else ", ") ++ name;
    return text;
}

/// The name in the TypeScript API, such as "deflate-raw".
pub fn publicName(comptime format: Format) []const u8 {
    var name = @tagName(format)[0..].*;
    std.mem.replaceScalar(u8, &name, '_', '-');
    const final = name;
    return &final;
}
