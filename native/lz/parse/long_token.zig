//! A literal or a match, for the formats whose windows are long.

/// All distances with one `slotOf` cost the same.
pub fn LongToken(comptime slotOf: fn (distance: u32) callconv(.@"inline") u16) type {
    return extern struct {
        /// 0 for a literal.
        distance: u32,
        length: u16,
        slot: u16,

        pub inline fn literal(_: u8) @This() {
            return .{ .distance = 0, .length = 1, .slot = 0 };
        }

        pub inline fn match(length: u16, distance: u32) @This() {
            return .{ .distance = distance, .length = length, .slot = slotOf(distance) };
        }

        pub inline fn matchLength(token: @This()) usize {
            return token.length;
        }

        pub inline fn shortened(token: @This(), length: usize) @This() {
            return .{ .distance = token.distance, .length = @intCast(length), .slot = token.slot };
        }
    };
}
