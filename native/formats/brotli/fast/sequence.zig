//! The form in which the fast parsers hand over their work.

pub const Sequence = @import("lz").parse.sequence.Sequence;

/// In place of a sequence's `distance`, a word of the static dictionary.
pub const Word = packed struct(u32) {
    /// The transform's number above the word's index.
    address: u26,
    /// Before the transform. The sequence's `length` is that after it.
    length: u5,
    is_word: bool = true,
};
