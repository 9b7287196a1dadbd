//! The offsets that stand for the fast parser's distances, in vectors.
//!
//! The format moves a repeat offset to the front, where this model adds it there once more. The two agree on the
//! first two repeat offsets. They agree on the third unless the model has the same one first, which is then not used.

const lanes = @import("base").lanes;
const Copies = @import("lz").fast.Copies;
const RepeatOffsets = @import("format.zig").RepeatOffsets;
const all = lanes.all;

const Recent = @import("lz").fast.Recent(3, true);
pub const max_copies = Recent.max_copies;

/// Whole vectors are written.
pub noinline fn encode(copies: Copies, offsets: *RepeatOffsets, noalias out: [*]u32) void {
    var recent: Recent = undefined;
    recent.init(copies, &offsets.latest);
    var i: usize = 0;
    while (i < copies.count) : (i += lanes.count) {
        const first, const second, const third = recent.before(i);
        const own = lanes.load(copies.distances + i);
        const follows_copy = copies.literalCounts(i) == all(0);
        const shift = @select(u32, follows_copy, all(1), all(0));
        var offset = @select(u32, lanes.both(follows_copy, own +% all(1) == first), all(3), own +% all(3));
        offset = @select(u32, lanes.both(own == third, own != first), all(3) - shift, offset);
        offset = @select(u32, own == second, all(2) - shift, offset);
        lanes.store(out + i, @select(u32, lanes.both(own == first, shift == all(0)), all(1), offset));
    }
}
