//! The BWT in little memory, in run-length form: Okanohara and Sadakane's induction with the
//! run-length queues of Peña's thesis.
//!
//! The thesis applies that to the text alone, and its peak is then the suffix sort of the names.
//! Here it is applied at every level, as in Díaz-Domínguez and Navarro's grlBWT, until the text of
//! names is so short that sorting it takes about as much as the phrases already do.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;
const sort = @import("../suffix/sort.zig");
const Meter = @import("base").Meter;
const Cascade = @import("cascade.zig");
const induce_runs = @import("induce_runs.zig");
const Phrases = @import("phrases.zig");
const runs = @import("runs.zig");

/// It points into itself, so it must not move once it is built.
const Builder = @This();

meter: Meter,
pool: runs.Pool = undefined,
/// The transform without its sentinel, in maximal runs.
result: runs.Queue = undefined,
sentinel: usize = 0,
/// A parse and an induction for each level, and one sort.
stages: [2 * Cascade.max_levels + 2]Stage = undefined,
stage_count: usize = 0,

pub const Error = Phrases.Error;
/// The peak memory of one step, without the text and the result.
pub const Stage = extern struct { kind: enum(u32) { parse, sort, induce }, level: u32, peak_kib: u32 };

/// Sorting a text of names takes about 8 bytes a name. Once that is about what the phrases hold already, another
/// level would not lower the peak.
const phrase_bytes_per_sorted_name = 7;
/// How often taking the result gives its chunks back to the system. Each time costs a system call a chunk.
const runs_between_trims = 1 << 16;

/// `allocator` should give freed memory straight back to the system.
pub fn create(allocator: Allocator, text: []const u8, direction: Cascade.Direction) Error!*Builder {
    const builder = try allocator.create(Builder);
    builder.* = .{ .meter = .{ .child = allocator } };
    builder.pool = .{ .meter = &builder.meter };
    builder.result = .{ .pool = &builder.pool, .packing = .upTo(255) };
    errdefer builder.destroy();
    if (text.len > 0) try builder.build(text, direction);
    return builder;
}

pub fn destroy(builder: *Builder) void {
    builder.pool.deinit();
    builder.meter.child.destroy(builder);
}

pub fn runCount(builder: *const Builder) usize {
    return builder.result.written + @intFromBool(builder.result.newest.count > 0);
}

/// Either of these empties the result. Its memory is given back as the output's fills.
pub fn takeRuns(builder: *Builder, symbols: []u8, lengths: []u32) void {
    for (symbols, lengths, 0..) |*symbol, *length, index| {
        const run = builder.nextRun(index);
        symbol.* = @intCast(run.value);
        length.* = run.count;
    }
}

pub fn takeBytes(builder: *Builder, bytes: []u8) void {
    var rest = bytes;
    var index: usize = 0;
    while (rest.len > 0) : (index += 1) {
        const run = builder.nextRun(index);
        const byte: u8 = @intCast(run.value);
        // Most runs are short, and one vector store is quicker than a call.
        if (run.count <= 16 and rest.len >= 16) {
            rest[0..16].* = @as(@Vector(16, u8), @splat(byte));
        } else @memset(rest[0..run.count], byte);
        rest = rest[run.count..];
    }
}

/// Takes the run with this number, which must be the next.
pub inline fn nextRun(builder: *Builder, index: usize) runs.Run {
    if (index % runs_between_trims == 0) builder.pool.trim();
    return builder.result.pop().?;
}

fn build(builder: *Builder, text: []const u8, direction: Cascade.Direction) Error!void {
    const allocator = builder.meter.allocator();
    var cascade: Cascade = .{ .allocator = allocator, .pool = &builder.pool, .text = text, .direction = direction };
    defer cascade.deinit();
    while (true) {
        try cascade.addLevel();
        builder.endStage(.parse, cascade.count - 1);
        const is_short = phrase_bytes_per_sorted_name * @as(u64, cascade.length) <= cascade.phraseBytes();
        if (cascade.ids != null and is_short) break;
    }

    var spellings: [cascade.levels.len]Phrases.Spellings = undefined;
    var count: usize = 0;
    defer for (spellings[0..count]) |each| each.deinit(allocator);
    var bwt = sorted: {
        const names = try topNames(&cascade);
        defer allocator.free(names);
        const distinct = cascade.top().count - 1;
        while (count < cascade.count) : (count += 1) {
            spellings[count] = try cascade.levels[count].phrases.toSpellings(allocator);
        }
        break :sorted try builder.bySorting(names, distinct);
    };
    builder.endStage(.sort, count);

    while (count > 0) {
        bwt = try induce_runs.induce(allocator, &spellings[count - 1], &bwt);
        count -= 1;
        spellings[count].deinit(allocator);
        if (count == 0) try builder.removeSentinel(&bwt);
        builder.endStage(.induce, count);
    }
}

fn endStage(builder: *Builder, kind: @FieldType(Stage, "kind"), level: usize) void {
    const peak_kib: u32 = @intCast((builder.meter.takePeak() + 1023) / 1024);
    builder.stages[builder.stage_count] = .{ .kind = kind, .level = @intCast(level), .peak_kib = peak_kib };
    builder.stage_count += 1;
}

fn topNames(cascade: *Cascade) watch.Error![]u32 {
    const names = try cascade.allocator.alloc(u32, cascade.length);
    var rest = names;
    while (cascade.ids.?.pop()) |run| : (rest = rest[run.count..]) {
        for (rest[0..run.count]) |*id| id.* = run.value;
    }
    cascade.pool.trim();
    for (names) |*id| id.* = cascade.top().names[id.*];
    return names;
}

/// The BWT of the top text of names, from its suffix array.
fn bySorting(builder: *Builder, names: []u32, distinct: usize) watch.Error!runs.Stack {
    const allocator = builder.meter.allocator();
    const space = try allocator.alloc(u32, names.len + names.len / 16);
    defer allocator.free(space);
    const sa = space[0..names.len];

    // The sort overwrites the names. They are restored from the suffix array and the first row of each name.
    var first_rows: std.DynamicBitSetUnmanaged = try .initEmpty(allocator, names.len);
    defer first_rows.deinit(allocator);
    @memset(sa[0..distinct], 0);
    for (names) |name| sa[name] += 1;
    var row: usize = 0;
    for (sa[0..distinct]) |count| {
        first_rows.set(row);
        row += count;
    }
    try sort.sortNames(allocator, names, distinct, space);
    var next_name: u32 = 0;
    for (sa, 0..) |position, index| {
        next_name += @intFromBool(first_rows.isSet(index));
        names[position] = next_name - 1;
    }

    const sentinel: u32 = @intCast(distinct);
    for (sa) |*entry| entry.* = if (entry.* == 0) sentinel else names[entry.* - 1];
    var bwt: runs.Stack = .{ .pool = &builder.pool, .packing = .upTo(distinct) };
    const last = if (names.len == 0) sentinel else names[names.len - 1];
    while (row > 0) : (row -= 1) try bwt.push(.{ .value = sa[row - 1], .count = 1 });
    try bwt.push(.{ .value = last, .count = 1 });
    return bwt;
}

fn removeSentinel(builder: *Builder, bwt: *runs.Stack) watch.Error!void {
    var row: usize = 0;
    while (bwt.pop()) |run| : (row += run.count) {
        if (run.value == 256) builder.sentinel = row else try builder.result.push(run);
    }
}
