//! What the parsers for formats with long windows give.

/// Some literals, then a match.
pub const Sequence = struct { literals: u32, length: u32, distance: u32 };
