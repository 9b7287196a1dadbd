//! Calls a peer's find function once for each position, so that it pays for no trips through FFI.

const Match = extern struct { length: i32, offset: i32 };

const Find = *const fn (*anyopaque, [*]Match) callconv(.c) [*]Match;

export fn count_matches(find: Find, finder: *anyopaque, positions: usize) f64 {
    var matches: [64]Match = undefined;
    var total: usize = 0;
    for (0..positions) |_| total += find(finder, &matches) - &matches;
    return @floatFromInt(total);
}
