//! Chooses where blocks end: a shortest path over the edges of pieces that have been counted.

const std = @import("std");

pub const max_pieces = 256;

/// Joins neighbours, with `Piece.add`, so that the total of `estimator.size` is least.
pub fn join(comptime Piece: type, pieces: []Piece, estimator: anytype) []Piece {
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
            // Merging never gains more than a header, so a block this far behind cannot catch up.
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
