//! The format as the parsers see it.

const LongToken = @import("lz").parse.long_token.LongToken;
const format = @import("format.zig");

pub const Prices = @import("prices.zig");
pub const RepeatOffsets = format.RepeatOffsets;
pub const Sequence = format.Sequence;

pub const min_length = format.min_length;
pub const min_copy_length = min_length;
pub const max_length = Prices.finder_cap;
pub const slots = format.Field.offset.bases().len;
/// Room in the match table, at 8 bytes each. Within a window of 8 MiB, most data has 2 to 7.
pub const matches_per_position = 6;
/// A literal run that costs this much more than the cheapest is dropped: a repeat offset seldom saves more.
pub const max_lag = 20 * Prices.bit;

pub const Token = LongToken(slotOf);

inline fn slotOf(distance: u32) u16 {
    return format.Field.offset.codeOf(distance + 3);
}
