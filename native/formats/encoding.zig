//! What a caller chooses for a compressor, and what each format's encoder is given and gives.

const std = @import("std");
const watch = @import("base").watch;

/// Why an encoder cannot start: too little memory is allowed, or the format cannot use the dictionary.
pub const InitError = error{ LimitExceeded, DictionaryMismatch };
pub const Error = watch.Error;

pub const Format = enum { gzip, deflate, deflate_raw, zstd, sfl, brotli };

pub const Settings = struct {
    format: Format,
    level: usize,
    /// Null for the format's default.
    window: ?u32 = null,
    /// The length of all the input, if it is known beforehand.
    content_size: ?u64 = null,
    max_memory: u64 = 1 << 30,
    threads: usize = 1,
    /// Of the dictionary, if it is known. zlib's header has it, and it can take longer than a short input does.
    dictionary_adler32: ?u32 = null,
};

/// How an encoder wants its input cut up. It must not depend on the threads.
pub const Shape = struct {
    segment_bytes: usize,
    history_bytes: usize,
    /// The memory for each thread that takes a segment, with its share of a stream's buffers.
    thread_bytes: u64,
    /// The memory for each further thread on the same segment, if that is less.
    helper_bytes: ?u64 = null,
    /// The part of the dictionary that counts as history.
    preset: []const u8,
    /// The part that is to be kept apart from the history too, for all of the stream.
    far: []const u8 = "",

    /// The memory that all threads share.
    pub fn sharedBytes(shape: Shape) u64 {
        return shape.history_bytes + @import("lz").dictionary.Far.workingBytes(shape.far.len);
    }
};

pub const Segment = @import("lz").segment.Segment;
