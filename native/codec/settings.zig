//! What a caller chooses for a compressor.

/// In the order of their numbers in the ABI.
pub const Format = enum { gzip, deflate, deflate_raw };

pub const Settings = struct {
    format: Format,
    level: usize,
    /// Null for the format's default.
    window: ?u32 = null,
    max_memory: u64 = 1 << 30,
    threads: usize = 1,
};
