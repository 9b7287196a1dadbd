//! Follows the path through a chunk, and writes its copies.

const lanes = @import("base").lanes;
const Copies = @import("copies.zig");
const Matches = @import("matches.zig");
const Extent = Matches.Extent;

/// Of a copy on the path.
pub const min_length = 3;

/// Each match starts where the one before it ends, if not later. The rare one that this leaves too short is dropped.
pub noinline fn follow(shared: *Copies, noalias matches: *Matches) void {
    var copies = shared.*;
    defer shared.* = copies;
    const base = lanes.all(@intCast(matches.chunk.base));
    const extents = matches.extents();
    var i: usize = 0;
    while (true) {
        const own = lanes.load(extents + i);
        const earliest = Extent.field("end", lanes.load(extents + i - 1));
        const starts, const ends = .{ @max(Extent.field("start", own), earliest), Extent.field("end", own) };
        lanes.store(copies.starts + copies.count, base + starts);
        lanes.store(copies.ends + copies.count, base + ends);
        lanes.store(copies.distances + copies.count, lanes.load(matches.distances[i..]));
        const too_short = lanes.maskOf(lanes.above(starts + lanes.all(min_length), ends));
        if (too_short == 0) {
            @branchHint(.likely);
            copies.count += lanes.count;
            i += lanes.count;
            continue;
        }
        copies.count += @ctz(too_short);
        i += @ctz(too_short);
        if (i == matches.count) return;
        extents[i] = (extents - 1)[i];
        i += 1;
    }
}
