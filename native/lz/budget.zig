//! Fits an encoder's segments to the memory that it may use.

/// What the suffix sorter and the rounding of allocations may add to a thread's arrays.
pub const spare_bytes = 2 << 20;
/// The memory for each byte of a segment: its input and output, twice over where segments wait their turn.
pub const buffer_bytes_per_byte = 5;

/// A stream lets its history grow by a quarter, so that frequent flushes need not each move it.
pub fn withSlack(history_bytes: u64) u64 {
    return history_bytes + history_bytes / 4;
}

/// The longest segment that fits `budget`, halving from `longest` down to `shortest`.
/// `sizing.threadBytes(segment_bytes)` is the least memory that a thread needs for one.
pub fn fitSegment(sizing: anytype, longest: usize, shortest: usize, budget: u64) error{LimitExceeded}!usize {
    var segment_bytes = longest;
    while (sizing.threadBytes(segment_bytes) > budget) : (segment_bytes /= 2) {
        if (segment_bytes <= shortest) return error.LimitExceeded;
    }
    return segment_bytes;
}
