//! A parse, as a list of its copies by their places in the text. What lies between them are literals. Each field has an
//! array of its own, so that the formats can make their symbols in vectors.

const std = @import("std");
const Allocator = std.mem.Allocator;
const lanes = @import("base").lanes;
const simd = @import("base").simd;
const Sequence = @import("../parse/sequence.zig").Sequence;

const Copies = @This();

count: usize = 0,
starts: [*]u32,
/// The item before the first is where the first literals start.
ends: [*]u32,
distances: [*]u32,

/// Before and after the items of each array, so many may be read and written.
const margin = lanes.count;
/// `gatherLiterals` copies so many bytes of every run. It goes on with a longer one by `literal_slack` at a time.
const usual_literals = 16;
pub const literal_slack = 64;

pub fn bytesFor(count: usize) usize {
    return 3 * @sizeOf(u32) * roomFor(count);
}

fn roomFor(count: usize) usize {
    return count + 2 * margin;
}

pub fn init(arena: Allocator, most: usize) Allocator.Error!Copies {
    return .within(try arena.alloc(u32, 3 * roomFor(most)));
}

pub fn Space(comptime most: usize) type {
    return [3 * roomFor(most)]u32;
}

pub fn within(space: []u32) Copies {
    const room = space.len / 3;
    const first = space.ptr + margin;
    return .{ .starts = first, .ends = first + room, .distances = first + 2 * room };
}

pub fn clear(copies: *Copies, start: usize) void {
    copies.count = 0;
    (copies.ends - 1)[0] = @intCast(start);
}

/// Of the last copy, or else where the literals start.
pub inline fn end(copies: Copies) usize {
    return (copies.ends - 1)[copies.count];
}

pub inline fn add(copies: *Copies, start: usize, stop: usize, distance: u32) void {
    copies.starts[copies.count] = @intCast(start);
    copies.ends[copies.count] = @intCast(stop);
    copies.distances[copies.count] = distance;
    copies.count += 1;
}

/// Fills the rest of the last vector with copies that any format can code.
pub fn pad(copies: Copies) void {
    const length = 4;
    const starts = lanes.all(@intCast(copies.end())) +% lanes.numbers * lanes.all(length);
    lanes.store(copies.starts + copies.count, starts);
    lanes.store(copies.ends + copies.count, starts +% lanes.all(length));
    lanes.store(copies.distances + copies.count, lanes.all(1));
}

pub fn slice(copies: Copies, from: usize, to: usize) Copies {
    std.debug.assert(from <= to and to <= copies.count);
    return .{
        .count = to - from,
        .starts = copies.starts + from,
        .ends = copies.ends + from,
        .distances = copies.distances + from,
    };
}

pub inline fn sequence(copies: Copies, i: usize) Sequence {
    return .{
        .literals = copies.starts[i] - (copies.ends - 1)[i],
        .length = copies.ends[i] - copies.starts[i],
        .distance = copies.distances[i],
    };
}

/// How many literals come before each copy of the vector at `i`.
pub inline fn literalCounts(copies: Copies, i: usize) lanes.Words {
    return lanes.load(copies.starts + i) -% lanes.load(copies.ends + i - 1);
}

pub inline fn lengths(copies: Copies, i: usize) lanes.Words {
    return lanes.load(copies.ends + i) -% lanes.load(copies.starts + i);
}

/// How many start before `position`, which is near the end.
pub fn countBefore(copies: Copies, position: usize) usize {
    var count = copies.count;
    while (count > 0 and copies.starts[count - 1] >= position) count -= 1;
    return count;
}

pub fn literalTotal(copies: Copies) usize {
    const whole = copies.count / lanes.count * lanes.count;
    var sums = lanes.all(0);
    for (0..whole / lanes.count) |vector| sums += copies.literalCounts(vector * lanes.count);
    var total: usize = @reduce(.Add, sums);
    for (whole..copies.count) |i| total += copies.sequence(i).literals;
    return total;
}

/// Appends the literals before each copy to `arrays[0]`, which has `filled` bytes. The next array gets the byte before
/// each literal, and so on; the text must have those. `totals` gets the new `filled` for each copy. Returns the last
/// of these.
pub noinline fn gatherLiterals(
    copies: Copies,
    text: []const u8,
    arrays: anytype,
    filled: usize,
    totals: [*]u32,
) usize {
    const safe_count = copies.countBefore(text.len -| literal_slack);
    var targets: [arrays.len][*]u8 = undefined;
    var sources: [arrays.len][*]const u8 = undefined;
    inline for (&targets, &sources, 0..) |*target, *source, back| {
        target.*, source.* = .{ simd.hidden(arrays[back]), simd.hidden(text.ptr - back) };
    }
    const starts, const ends = .{ copies.starts, copies.ends - 1 };
    var total = filled;
    for (0..safe_count) |i| {
        const from = ends[i];
        const count = starts[i] - from;
        inline for (targets, sources) |target, source| {
            (target + total)[0..usual_literals].* = (source + from)[0..usual_literals].*;
        }
        if (count > usual_literals) {
            @branchHint(.unlikely);
            var done: usize = usual_literals;
            while (done < count) : (done += literal_slack) {
                inline for (targets, sources) |target, source| {
                    (target + total + done)[0..literal_slack].* = (source + from + done)[0..literal_slack].*;
                }
                simd.keepRolled();
            }
        }
        total += count;
        totals[i] = @intCast(total);
    }
    for (safe_count..copies.count) |i| {
        const count = starts[i] - ends[i];
        inline for (targets, 0..) |target, back| @memcpy(target[total..][0..count], text.ptr + ends[i] - back);
        total += count;
        totals[i] = @intCast(total);
    }
    return total;
}
