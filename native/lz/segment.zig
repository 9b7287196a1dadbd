//! What an LZ encoder is given to work on.

const Carry = @import("fast/carry.zig");
const Far = @import("dictionary/far.zig");
const Preset = @import("dictionary/indexes.zig").Preset;
const Repeat = @import("match/long_repeats.zig").Repeat;

/// A part of the input that needs nothing of the others but the history before it. Segments are what
/// threads work on.
pub const Segment = struct {
    /// The history, then the segment from `start` on.
    text: []const u8,
    start: usize,
    /// Where the segment starts in the stream.
    offset: u64,
    is_last: bool,
    /// How many threads may work on it. It must not change the output.
    threads: usize = 1,
    /// Set if `text` starts with a dictionary that is better searched by an index than entered in a parser's tables.
    preset: ?Preset = null,
    /// Set if the format has asked for it.
    far: ?*const Far = null,
    /// Set if the segment comes before or after a flush. Only the fast levels use it.
    carry: ?*Carry = null,

    /// The latest distances at its start, if the last segment has left them. Ask before making a parser.
    pub fn carriedDistances(segment: Segment) ?[4]u32 {
        const carry = segment.carry orelse return null;
        return if (carry.continuesAt(segment.offset)) carry.latest else null;
    }
};

/// What a parser is to work on: a segment, with as much history as history.zig has chosen.
pub const Task = struct {
    text: []const u8,
    /// The finder covers the text from `first` on, and the chunks from `start` on.
    first: usize,
    start: usize,
    window: u32,
    chunk_bytes: usize,
    long_repeats: []const Repeat = &.{},
    /// For building the finder.
    threads: usize = 1,
    has_dictionary: bool = false,
    /// A dictionary that starts the text. It is searched by an index, whatever `first` says.
    preset: ?Preset = null,
};
