//! Decodes gzip, zlib and raw deflate streams: headers, checksums, and what may follow a member.

const std = @import("std");
const crc32 = @import("base").crc32;
const codec = @import("../decoding.zig");
const format = @import("format.zig");
const Inflater = @import("inflate.zig");
const wrapper = @import("wrapper.zig");
const Transfer = codec.Transfer;

const Decoder = @This();

kind: wrapper.Wrapper,
dictionary_id: ?u32,
/// How much of the output before the first member is a dictionary that it may refer to.
dictionary_bytes: usize,
stage: Stage = .start,
digest: wrapper.Digest = undefined,
gzip_flags: Flags = undefined,
header_crc: u32 = 0,
extra_left: usize = 0,
inflater: Inflater = .{},
fault: codec.Fault = .{},

const history_bytes = format.max_distance;

/// Output is checksummed in pieces that are still in cache.
const piece_bytes = 1 << 17;

const Stage = enum {
    start,
    gzip_header,
    extra_length,
    extra,
    name,
    comment,
    header_crc,
    zlib_header,
    dictionary_id,
    body,
    trailer,
    after_member,
};
const Flags = packed struct(u8) {
    is_text: bool,
    has_header_crc: bool,
    has_extra: bool,
    has_name: bool,
    has_comment: bool,
    reserved: u3,
};

pub fn init(kind: wrapper.Wrapper, dictionary: []const u8) Decoder {
    return .{
        .kind = kind,
        .dictionary_id = wrapper.dictionaryId(dictionary),
        .dictionary_bytes = @min(dictionary.len, history_bytes),
    };
}

pub fn open(opening: codec.Opening) codec.Error!Decoder {
    return .init(.of(opening.format), opening.dictionary);
}

pub fn needs(_: *const Decoder) codec.Needs {
    return .{ .history = history_bytes, .input = 1 << 16, .room = 1 << 14 };
}

/// Whether `bytes`, of any length, agree with the start of zlib.
pub fn mayStartZlib(bytes: []const u8) bool {
    if (bytes.len == 0) return true;
    if (bytes.len == 1) return bytes[0] & 0x8f == wrapper.method_deflate;
    return wrapper.Wrapper.startsZlib(bytes[0], bytes[1]);
}

pub fn run(decoder: *Decoder, transfer: *Transfer) codec.Error!codec.Pause {
    while (true) {
        const pause = try decoder.step(transfer) orelse continue;
        if (pause != .needs_input or !transfer.is_last) return pause;
        if (decoder.stage == .after_member) return .finished;
        transfer.read = transfer.input.len;
        decoder.fault.reason = switch (decoder.stage) {
            .body => "the data ends inside a block",
            .trailer => "the data ends inside its checksum",
            else => "the data ends inside a header",
        };
        return error.Truncated;
    }
}

/// Does what it can of the current stage. Returns null if it should be called again.
fn step(decoder: *Decoder, transfer: *Transfer) codec.Error!?codec.Pause {
    const start = transfer.read;
    const stage = decoder.stage;
    const complete = switch (stage) {
        .start => decoder.begin(),
        .gzip_header, .extra_length, .extra, .name, .comment, .header_crc => try decoder.readGzipField(transfer),
        .zlib_header => try decoder.readZlibHeader(transfer),
        .dictionary_id => try decoder.readDictionaryId(transfer),
        .body => return decoder.readBody(transfer),
        .trailer => try decoder.readTrailer(transfer),
        .after_member => try decoder.readPadding(transfer),
    };
    if (@intFromEnum(stage) < @intFromEnum(Stage.header_crc)) {
        decoder.header_crc = crc32.update(decoder.header_crc, transfer.input[start..transfer.read]);
    }
    return if (complete) null else .needs_input;
}

fn begin(decoder: *Decoder) bool {
    const kind = decoder.kind;
    decoder.digest = .init(kind);
    decoder.header_crc = 0;
    decoder.inflater.restart();
    if (kind == .gzip) decoder.dictionary_bytes = 0;
    decoder.stage = switch (kind) {
        .gzip => .gzip_header,
        .zlib => .zlib_header,
        .none => .body,
    };
    return true;
}

pub fn mayStartGzip(bytes: []const u8) bool {
    return std.mem.startsWith(u8, &wrapper.gzip_magic, bytes[0..@min(bytes.len, 2)]);
}

fn readGzipField(decoder: *Decoder, transfer: *Transfer) codec.Error!bool {
    const flags = &decoder.gzip_flags;
    const fault = &decoder.fault;
    switch (decoder.stage) {
        .gzip_header => {
            if (!mayStartGzip(transfer.unread())) return fault.corrupt("it does not start with gzip's magic number");
            const header = transfer.take(10) orelse return false;
            flags.* = @bitCast(header[3]);
            if (header[2] != wrapper.method_deflate or flags.reserved != 0) {
                return fault.corrupt("the gzip header has an unknown method or flag");
            }
        },
        .extra_length => if (flags.has_extra) {
            decoder.extra_left = std.mem.readInt(u16, transfer.take(2) orelse return false, .little);
        },
        .extra => {
            const skipped = @min(decoder.extra_left, transfer.unread().len);
            transfer.read += skipped;
            decoder.extra_left -= skipped;
            if (decoder.extra_left > 0) return false;
        },
        .name => if (flags.has_name and !skipString(transfer)) return false,
        .comment => if (flags.has_comment and !skipString(transfer)) return false,
        .header_crc => if (flags.has_header_crc) {
            const stated = std.mem.readInt(u16, transfer.take(2) orelse return false, .little);
            if (stated != decoder.header_crc & 0xffff) return fault.corrupt("the gzip header fails its checksum");
        },
        else => unreachable,
    }
    decoder.stage = if (decoder.stage == .header_crc) .body else @enumFromInt(@intFromEnum(decoder.stage) + 1);
    return true;
}

fn skipString(transfer: *Transfer) bool {
    const end = std.mem.findScalar(u8, transfer.unread(), 0);
    transfer.read = if (end) |length| transfer.read + length + 1 else transfer.input.len;
    return end != null;
}

fn readZlibHeader(decoder: *Decoder, transfer: *Transfer) codec.Error!bool {
    const header = transfer.take(2) orelse return false;
    if (!wrapper.Wrapper.startsZlib(header[0], header[1])) {
        return decoder.fault.corrupt("it does not start with a zlib header");
    }
    decoder.stage = if (header[1] & wrapper.zlib_dictionary_flag != 0) .dictionary_id else .body;
    if (decoder.stage == .body) decoder.dictionary_bytes = 0;
    return true;
}

fn readDictionaryId(decoder: *Decoder, transfer: *Transfer) codec.Error!bool {
    const stated = std.mem.readInt(u32, transfer.take(4) orelse return false, .big);
    if (stated != (decoder.dictionary_id orelse 1)) {
        return decoder.fault.wrongDictionary(decoder.dictionary_id != null);
    }
    decoder.stage = .body;
    return true;
}

fn readBody(decoder: *Decoder, transfer: *Transfer) codec.Error!?codec.Pause {
    const output = transfer.output;
    const start = transfer.written;
    transfer.output.len = start + @min(output.len - start, piece_bytes);
    const was_cut = transfer.output.len < output.len;
    defer transfer.output = output;

    const floor: usize = @intCast(start -| (decoder.digest.length + decoder.dictionary_bytes));
    const pause = try decoder.inflater.run(transfer, floor, &decoder.fault);
    decoder.digest.update(output[start..transfer.written]);
    if (pause == .finished) decoder.stage = .trailer;
    return if (pause == .finished or (pause == .needs_room and was_cut)) null else pause;
}

fn readTrailer(decoder: *Decoder, transfer: *Transfer) codec.Error!bool {
    var buffer: [wrapper.max_trailer_bytes]u8 = undefined;
    const expected = buffer[0..decoder.digest.writeTrailer(&buffer)];
    if (transfer.unread().len < expected.len) return false;
    if (std.mem.findDiff(u8, expected, transfer.unread()[0..expected.len])) |at| {
        if (at < 4) return decoder.fault.corrupt("the checksum does not match the data");
        return decoder.fault.corrupt("the stated size does not match the data");
    }
    transfer.read += expected.len;
    decoder.stage = .after_member;
    return true;
}

/// Zeros and further members may follow gzip, as on a tape. Anything else would be lost silently.
fn readPadding(decoder: *Decoder, transfer: *Transfer) codec.Error!bool {
    const is_gzip = decoder.kind == .gzip;
    if (is_gzip) transfer.read = transfer.input.len - std.mem.trimStart(u8, transfer.unread(), &.{0}).len;
    if (transfer.unread().len == 0) return false;
    if (!is_gzip or !mayStartGzip(transfer.unread())) {
        return decoder.fault.corrupt("other bytes follow the compressed data");
    }
    decoder.stage = .start;
    return true;
}

pub const gzip_magic = wrapper.gzip_magic;

/// The trailer of the last member.
pub fn gzipStatedSize(ends: codec.Ends) u64 {
    return std.mem.readInt(u32, ends.tail[ends.tail.len - 4 ..], .little);
}
