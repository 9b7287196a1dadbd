//! A draft is a parse by the shortest path that gzip uses, in which no price depends on the way there. It is several
//! times as fast as a format's own parser, to which it gives the first prices. It gets a recent distance only where
//! one happens to recur.

const chunk_matches = @import("chunk_matches.zig");
const MatchTable = @import("match_table.zig").MatchTable;
const optimal = @import("optimal.zig");
const Workspace = @import("workspace.zig");

/// The stretches between gaps are drafted `max_positions` at a time, which bounds the memory for their tokens.
pub fn Draft(comptime rules: type, comptime max_positions: usize) type {
    return struct {
        pub fn workspaceBytes(positions: usize) usize {
            const tokens = Workspace.bytesFor(rules.Token, @min(positions, max_positions));
            return tokens + Workspace.bytesFor(u16, positions + 1);
        }

        /// Gives `sink`, in order, `addTokens(tokens)` and for each gap `addLongMatch(start, end, distance)`.
        pub fn parse(
            bytes: []const u8,
            table: MatchTable(rules),
            all_gaps: []const chunk_matches.Gap,
            prices: *const optimal.Prices(rules),
            memory: Workspace,
            sink: anytype,
        ) void {
            var workspace = memory;
            const tokens = workspace.take(rules.Token, @min(bytes.len, max_positions));
            const steps = workspace.take(u16, bytes.len + 1);
            const parser: optimal.Parser(rules) = .{ .table = table, .bytes = bytes, .steps = steps };
            var gaps = all_gaps;
            var start: usize = 0;
            while (start < bytes.len) {
                var end = @min(start + max_positions, if (gaps.len > 0) gaps[0].start else bytes.len);
                if (end > start) {
                    sink.addTokens(parser.parse(start, end, prices, tokens));
                } else {
                    end = gaps[0].end + chunk_matches.tail_bytes;
                    sink.addLongMatch(start, end, gaps[0].distance);
                    gaps = gaps[1..];
                }
                start = end;
            }
        }
    };
}
