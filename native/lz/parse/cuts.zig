//! Chooses where blocks end. A parse has been counted in short pieces; the blocks are a shortest path
//! over the pieces' edges, with an edge for each range of pieces that could form a block.

const std = @import("std");
const assert = std.debug.assert;

/// The search is quadratic in the pieces. At this many it takes about as long as one parse.
pub const max_pieces = 256;

/// Joins neighbouring pieces into blocks, at the front of `pieces`, so that their total size is least.
///
/// `Piece` starts empty as `.{}` and grows by `add`. `estimator.size(&block)` is a block's size with its
/// header, and `estimator.max_header` the most that joining two blocks can save.
pub fn join(comptime Piece: type, pieces: []Piece, estimator: anytype) []Piece {
    assert(pieces.len <= max_pieces);
    // The least size of the pieces from each one on, and where the first block of that solution ends.
    var remaining: [max_pieces + 1]u64 = undefined;
    var next_cut: [max_pieces]usize = undefined;
    remaining[pieces.len] = 0;
    var first = pieces.len;
    while (first > 0) {
        first -= 1;
        remaining[first] = std.math.maxInt(u64);
        var block: Piece = .{};
        for (pieces[first..], first + 1..) |*piece, end| {
            block.add(piece);
            const total = estimator.size(&block) + remaining[end];
            // A block that is over a header behind the best cannot catch up by growing.
            if (total > remaining[first] +| estimator.max_header) break;
            if (total > remaining[first]) continue;
            remaining[first] = total;
            next_cut[first] = end;
        }
    }

    var count: usize = 0;
    while (first < pieces.len) : (first = next_cut[first]) {
        pieces[count] = pieces[first];
        for (pieces[first + 1 .. next_cut[first]]) |*piece| pieces[count].add(piece);
        count += 1;
    }
    return pieces[0..count];
}
