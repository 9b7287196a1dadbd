//! A segment with what lies before it, as every level sees it.
//!
//! Brotli keeps a dictionary just beyond the longest distance that the output allows. So until the window is full,
//! the dictionary lies right before the stream, and a parser can treat the two as one text. The one difference is
//! that a copy must not run from the dictionary on into the stream. Once the window is full, the parsers see the
//! dictionary no more, and only far_copy.zig copies from it.

const Source = @This();

/// The end of the dictionary, the history, and then the segment from `start` on.
text: []const u8,
start: usize,
/// Where the segment starts in the stream.
offset: u64,
is_last: bool,
/// The longest distance that the stream's header allows within the output.
max_distance: u32,
/// The longest distance that a match in `text` may have. It exceeds `max_distance` where that is valid because it
/// reaches the dictionary, and is less if the caller asked for less.
window: u32,
/// Of the whole dictionary, though `text` may hold less of it.
dictionary_bytes: usize,

/// With a longer dictionary, its start and the static words behind it would need distances that have no code.
pub const max_dictionary_bytes = 32 << 20;

/// Where the dictionary ends in `text`, or 0 if none of it is there.
pub fn dictionaryEnd(source: Source) usize {
    return @intCast(source.start -| source.offset);
}

/// The same with only the history that `text` has.
pub fn trimmedTo(source: Source, text: []const u8) Source {
    var trimmed = source;
    trimmed.start -= source.text.len - text.len;
    trimmed.text = text;
    return trimmed;
}

pub fn reachesWords(source: Source) bool {
    return source.dictionary_bytes <= max_dictionary_bytes;
}

/// The distance from `text[position]` to the first word of the static dictionary.
pub fn firstWordDistance(source: Source, position: usize) u32 {
    return @intCast(source.reachAt(position) + source.dictionary_bytes + 1);
}

/// The longest distance from `text[position]` that is within the stream.
pub fn reachAt(source: Source, position: usize) u32 {
    return @intCast(@min(source.offset + (position - source.start), source.max_distance));
}

/// Whether the parsers can copy from all of the dictionary, to the end of the segment.
pub fn seesDictionary(source: Source) bool {
    return source.dictionaryEnd() == source.dictionary_bytes and source.window >= source.text.len;
}
