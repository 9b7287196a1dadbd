//! The format as the parsers see it.

const format = @import("format.zig");

pub const Prices = @import("prices.zig");
pub const RepeatOffsets = format.RepeatOffsets;
pub const Sequence = format.Sequence;

pub const min_length = format.min_length;
pub const max_length = Prices.finder_cap;
pub const slots = format.Field.offset.bases().len;
/// Room in the match table, at 8 bytes each. Within a window of 8 MiB, most data has 2 to 7.
pub const matches_per_position = 6;
/// A literal run that costs this much more than the cheapest is dropped: a repeat offset seldom saves more.
pub const max_lag = 20 * Prices.bit;

pub const Token = extern struct {
    /// 0 for a literal.
    distance: u32,
    length: u16,
    slot: u16,

    pub inline fn literal(_: u8) Token {
        return .{ .distance = 0, .length = 1, .slot = 0 };
    }

    pub inline fn match(length: u16, distance: u32) Token {
        return .{ .distance = distance, .length = length, .slot = format.Field.offset.codeOf(distance + 3) };
    }

    pub inline fn matchLength(token: Token) usize {
        return token.length;
    }

    pub inline fn shortened(token: Token, length: usize) Token {
        return .{ .distance = token.distance, .length = @intCast(length), .slot = token.slot };
    }
};
