//! What a decoder is given to work on, and how it says what went wrong.

pub const Error = error{ CorruptData, Truncated, UnknownFormat, DictionaryMismatch, LimitExceeded };

/// Why a decoder stopped, if not for an error.
pub const Pause = enum { needs_input, needs_room, finished };

pub const Transfer = struct {
    /// The decoder moves `read` on, and keeps no bytes from beyond it.
    input: []const u8,
    read: usize = 0,
    /// No input follows this.
    is_last: bool,
    /// What was decoded before, as far back as matches reach, must end at `written`.
    output: []u8,
    written: usize = 0,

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

    pub fn corrupt(fault: *Fault, reason: []const u8) error{CorruptData} {
        fault.reason = reason;
        return error.CorruptData;
    }
};
