//! A stretch of a chunk and where it can be copied from. Candidates are such, and so are the steps of a parse.

const Copy = @This();

start: u32,
end: u32,
distance: u32,
/// Unless it is 0, the copy is a word of a static dictionary, which can only be taken whole. The stream states this
/// length for it.
word_length: u32 = 0,

pub inline fn length(copy: Copy) u32 {
    return copy.end - copy.start;
}

pub inline fn statedLength(copy: Copy) u32 {
    return if (copy.word_length > 0) copy.word_length else copy.length();
}
