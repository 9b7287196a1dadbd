//! What a decoder is given to work on, and how it says what went wrong.

const std = @import("std");
const Format = @import("encoding.zig").Format;

/// `LimitExceeded` is about the output, and `TooLarge` about the memory to decode in.
pub const Error = error{
    CorruptData,
    Truncated,
    UnknownFormat,
    UnsupportedVersion,
    DictionaryMismatch,
    LimitExceeded,
    TooLarge,
    OutOfMemory,
    Cancelled,
};

/// What a decoder's `open` is given.
pub const Opening = struct {
    allocator: std.mem.Allocator,
    format: Format,
    /// Empty for none. It outlives the decoder.
    dictionary: []const u8,
    max_memory: u64,
    threads: usize,
};

/// What a stream's buffers must hold for a decoder to go on.
pub const Needs = struct {
    /// Output that has been handed over, but that matches may refer to.
    history: usize,
    input: usize,
    room: usize,

    /// The history is moved to the front whenever the room after it is full. With room for as much
    /// again, each byte is moved once. A long history gets less, but at least a quarter, to save memory.
    const min_room_bytes = 1 << 20;
    const ample_room_bytes = 8 << 20;

    /// The size of an output buffer that keeps `history` bytes.
    pub fn bufferFor(history: u64) u64 {
        return history +| @max(history / 4, std.math.clamp(history, min_room_bytes, ample_room_bytes));
    }
};

/// Why a decoder stopped, if not for an error.
pub const Pause = enum { needs_input, needs_room, finished };

pub const Transfer = struct {
    /// The decoder moves `read` on, and keeps no bytes from beyond it.
    input: []const u8,
    read: usize = 0,
    /// No input follows this.
    is_last: bool,
    /// The decoder may wait for more input than it needs, to keep its threads busy.
    is_patient: bool = false,
    /// The most threads for this run, if that is fewer than it was opened with.
    threads: usize = std.math.maxInt(usize),
    /// What was decoded before, as far back as matches reach, must end at `written`.
    output: []u8,
    written: usize = 0,
    /// The most that `written` could become if `output` were endless.
    allowed: u64 = std.math.maxInt(u64),

    pub fn unread(transfer: *const Transfer) []const u8 {
        return transfer.input[transfer.read..];
    }

    /// Consumes `count` bytes if they are there.
    pub fn take(transfer: *Transfer, comptime count: usize) ?*const [count]u8 {
        if (transfer.unread().len < count) return null;
        defer transfer.read += count;
        return transfer.unread()[0..count];
    }
};

/// The words that go with an error. They are static, so failing allocates nothing.
pub const Fault = struct {
    reason: []const u8 = "",
    /// Goes with `TooLarge`.
    needed_memory: u64 = 0,

    pub fn because(fault: *Fault, comptime kind: Error, reason: []const u8) Error {
        fault.reason = reason;
        return kind;
    }

    pub fn corrupt(fault: *Fault, reason: []const u8) error{CorruptData} {
        fault.reason = reason;
        return error.CorruptData;
    }

    pub fn tooLarge(fault: *Fault, what: []const u8, needed_memory: u64) Error {
        fault.needed_memory = needed_memory;
        return fault.because(error.TooLarge, what);
    }

    pub fn wrongDictionary(fault: *Fault, is_given: bool) Error {
        if (is_given) return fault.because(error.DictionaryMismatch, "it was compressed with another dictionary");
        return fault.because(error.DictionaryMismatch, "it was compressed with a dictionary; pass the same one");
    }
};

/// The first and the last bytes of some data, which is where formats state a size. Zeros fill what is missing.
pub const Ends = struct {
    head: *const [bytes]u8,
    tail: *const [bytes]u8,
    length: u64,

    pub const bytes = 32;
};
