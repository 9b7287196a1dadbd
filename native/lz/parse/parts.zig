//! One pass over a chunk, in parts that threads can parse side by side. The cuts depend on the chunk and on its last
//! parse alone, so the threads change no byte.
//!
//! No match crosses a cut, and the recent distances there are a guess: those that the last parse had at that place.
//! All parts write to one array, each in its own share, and `join` then hands on their items in order.

const std = @import("std");
const Candidates = @import("../beam/candidates.zig");

/// An `Item` is some `literals` and a match of `length`, at least `min_length`. A `State` is the recent distances.
pub fn Parts(comptime Item: type, comptime State: type, comptime min_length: usize, comptime max_count: usize) type {
    return struct {
        const Self = @This();

        pub const Part = struct { start: usize, end: usize, state: State, items: []const Item = &.{} };

        /// Room for the items of the whole chunk.
        out: []Item,
        space: [max_count]Part = undefined,
        count: usize = 0,

        /// Where the next part starts.
        pub fn end(parts: *const Self) usize {
            return if (parts.count == 0) 0 else parts.space[parts.count - 1].end;
        }

        pub fn add(parts: *Self, part_end: usize, state: State) void {
            std.debug.assert(part_end > parts.end() and parts.count < max_count);
            parts.space[parts.count] = .{ .start = parts.end(), .end = part_end, .state = state };
            parts.count += 1;
        }

        /// Adds the parts that `candidates` has. `last` is a parse or empty, and `first` is the state before it.
        pub fn cutAs(parts: *Self, candidates: *const Candidates, last: []const Item, first: State) void {
            var state = first;
            var position: usize = 0;
            var rest = last;
            for (0..candidates.partCount()) |part| {
                const range = candidates.rangeOf(part);
                while (rest.len > 0 and position + rest[0].literals < range.start) : (rest = rest[1..]) {
                    position += rest[0].literals + rest[0].length;
                    state = state.afterItem(rest[0]);
                }
                parts.add(range.end, state);
            }
        }

        pub fn roomOf(parts: *const Self, part: Part) []Item {
            return parts.out[part.start / min_length .. part.end / min_length];
        }

        /// Gives `sink.add(item, follows_cut)` each item, with the literals that ended the parts before it, and returns
        /// the literals after the last. The sink may write to the front of `out`, which stays behind the reading.
        pub fn join(parts: *const Self, sink: anytype) usize {
            var covered: usize = 0;
            for (parts.space[0..parts.count]) |part| for (part.items, 0..) |own, index| {
                var item = own;
                if (index == 0) item.literals += @intCast(part.start - covered);
                covered += item.literals + item.length;
                sink.add(item, index == 0);
            };
            return parts.end() - covered;
        }
    };
}
