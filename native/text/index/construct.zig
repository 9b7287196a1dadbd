//! Builds an index: from a suffix array, or in little memory from the run-length BWT.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Cascade = @import("../bwt/cascade.zig");
const RunBuilder = @import("../bwt/low_memory.zig");
const histogram = @import("base").histogram;
const sort = @import("../suffix/sort.zig");
const format = @import("image.zig");
const Index = @import("index.zig");
const Wavelet = @import("wavelet.zig");

pub const Error = RunBuilder.Error;

pub fn bySorting(allocator: Allocator, text: []const u8, sample_rate: u32, threads: usize) Error!Index {
    const sampled = try allocator.alloc(u32, text.len / sample_rate + 1);
    defer allocator.free(sampled);
    const preceding = try allocator.alloc(u8, text.len);
    defer allocator.free(preceding);
    // If the text's end is sampled, its row is 0.
    sampled[sampled.len - 1] = 0;
    {
        const sa = try allocator.alloc(u32, text.len);
        defer allocator.free(sa);
        try sort.sortBytesNoting(allocator, text, sa, preceding, threads);
        for (sa, 1..) |position, row| {
            if (position % sample_rate == 0) sampled[position / sample_rate] = @intCast(row);
        }
    }

    var index = try blank(allocator, text, sample_rate, sampled[0]);
    var writer: Wavelet.Writer = .{ .tree = &index.layout.bwt };
    if (text.len > 0) writer.append(text[text.len - 1], 1);
    for (preceding, 1..) |byte, row| if (row != index.sentinel) writer.append(byte, 1);
    writer.finish();
    finish(&index, text, sampled);
    return index;
}

/// Line numbers always follow the text as given, so they mean nothing in the index of a reversed text.
pub fn inLittleMemory(
    allocator: Allocator,
    text: []const u8,
    direction: Cascade.Direction,
    sample_rate: u32,
) Error!Index {
    var index = built: {
        const builder = try RunBuilder.create(allocator, text, direction);
        defer builder.destroy();
        const blank_index = try blank(allocator, text, sample_rate, @intCast(builder.sentinel));
        var writer: Wavelet.Writer = .{ .tree = &blank_index.layout.bwt };
        for (0..builder.runCount()) |number| {
            const run = builder.nextRun(number);
            writer.append(@intCast(run.value), run.count);
        }
        writer.finish();
        break :built blank_index;
    };
    errdefer index.deinit(allocator);

    const sampled = try allocator.alloc(u32, index.layout.sampleCount());
    defer allocator.free(sampled);
    const chains = try allocator.alloc(Chain, text.len / chain_spacing + 1);
    defer allocator.free(chains);
    followChains(&index, chains, null);
    var position: u32 = @intCast(text.len);
    var next: ?u32 = 0;
    while (next) |number| : (next = chains[number].next) {
        chains[number].position = position;
        position -= chains[number].steps;
    }
    followChains(&index, chains, sampled);
    finish(&index, text, sampled);
    return index;
}

/// An index of the right size whose parts are all zero.
fn blank(allocator: Allocator, text: []const u8, sample_rate: u32, sentinel: u32) Error!Index {
    const counts = histogram.ofBytes(text);
    const header: format.Header = .{
        .length = @intCast(text.len),
        .sentinel = sentinel,
        .sample_rate = sample_rate,
        .counts = counts,
        .depths = Wavelet.codeDepths(&counts),
    };
    var layout = format.Layout.of(&header).?;
    const image_bytes = std.math.cast(usize, layout.place(null)) orelse return error.OutOfMemory;
    const image = try allocator.alignedAlloc(u8, .@"64", image_bytes);
    @memset(image, 0);
    image[0..@sizeOf(format.Header)].* = std.mem.toBytes(header);
    return .init(image, layout);
}

/// `sampled` has the row of each multiple of the sample rate.
fn finish(index: *Index, text: []const u8, sampled: []const u32) void {
    const layout = &index.layout;
    for (sampled) |row| layout.sampled_rows.set(row);
    _ = layout.sampled_rows.tally(.write);
    for (sampled, 0..) |row, number| {
        layout.positions.set(layout.sampled_rows.rank(row), @intCast(number));
        if (number % 2 == 0) layout.rows.set(number / 2, row);
    }
    for (layout.newlines[1..], 0..) |*count, block| {
        const newlines = std.mem.countScalar(u8, text[block * format.line_spacing ..][0..format.line_spacing], '\n');
        count.* = layout.newlines[block] + @as(u32, @intCast(newlines));
    }
    @as(*format.Header, @ptrCast(index.image.ptr)).checksum = format.checksumOf(index.image);
}

/// Without a suffix array, positions come from walking the whole text. As in the inverse BWT, rows at a prime
/// spacing start chains that are walked side by side. The first walk finds their lengths and order, and so their
/// positions; the second records the sampled rows.
const chain_spacing = 509;

const Chain = struct { steps: u32, next: ?u32, position: u32 };

/// The first walk if `sampled` is null, and otherwise the second.
fn followChains(index: *const Index, chains: []Chain, sampled: ?[]u32) void {
    const rate = index.layout.sample_rate;
    var rows: [Index.lanes]u32 = undefined;
    var walkers: [Index.lanes]struct { chain: *Chain, steps: u32, next_sample: u32 } = undefined;
    var bytes: [Index.lanes]u8 = undefined;
    var count: usize = 0;
    var taken: u32 = 0;
    while (count > 0 or taken < chains.len) {
        while (count < Index.lanes and taken < chains.len) : (taken += 1) {
            rows[count] = taken * chain_spacing;
            const first_sample = if (sampled == null) std.math.maxInt(u32) else chains[taken].position % rate;
            walkers[count] = .{ .chain = &chains[taken], .steps = 0, .next_sample = first_sample };
            count += 1;
        }
        var lane = count;
        while (lane > 0) {
            lane -= 1;
            const walker = &walkers[lane];
            if (walker.steps == walker.next_sample) {
                sampled.?[(walker.chain.position - walker.steps) / rate] = rows[lane];
                walker.next_sample += rate;
            }
            const meets_next = rows[lane] % chain_spacing == 0 and walker.steps > 0;
            if (!meets_next and rows[lane] != index.sentinel) {
                walker.steps += 1;
                continue;
            }
            walker.chain.steps = walker.steps;
            walker.chain.next = if (meets_next) rows[lane] / chain_spacing else null;
            count -= 1;
            rows[lane] = rows[count];
            walker.* = walkers[count];
        }
        index.stepBack(rows[0..count], &bytes) catch unreachable;
    }
}
