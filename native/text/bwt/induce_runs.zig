//! Induces one level's BWT from that of its phrases' names, with no suffix array (Okanohara and
//! Sadakane, 2009).
//!
//! The BWT of the names lists the phrase before each LMS suffix, in the order of those suffixes. The two
//! passes of induced sorting then work on places instead of suffixes, where a place is the index of a
//! symbol in the phrases' spellings. Each place moves through a queue for its symbol, from the end of its
//! phrase to the start. It gives the symbol before it, which is all that the BWT needs. Equal places that
//! are adjacent in a queue move as one run.

const std = @import("std");
const Allocator = std.mem.Allocator;
const Spellings = @import("phrases.zig").Spellings;
const runs = @import("runs.zig");
const Run = runs.Run;

/// Runs taken at a time, so that their cache misses in the phrases overlap.
const batch_runs = 128;

/// A BWT is a stack whose top is its first row. Its sentinel has the value of the alphabet's size.
/// This consumes `above` and the spellings' ends.
pub fn induce(allocator: Allocator, spellings: *Spellings, above: *runs.Stack) Allocator.Error!runs.Stack {
    const pool = above.pool;
    const symbols: runs.Stack = .{ .pool = pool, .packing = .upTo(spellings.alphabet) };
    var level: Level = .{
        .spellings = spellings.*,
        .l_symbols = symbols,
        .lms_symbols = symbols,
        .after_s = .{ .pool = pool, .packing = .upTo(spellings.bytes.len / spellings.symbol_bytes) },
        .l_counts = try allocator.alloc(u32, spellings.alphabet),
    };
    defer allocator.free(level.l_counts);

    // The first row is the sentinel's own suffix, after the text's last phrase.
    const last_place = spellings.ends[above.pop().?.value] - 1;
    try level.induceL(allocator, above, last_place);

    // Each phrase's last symbol is no longer needed. As the greatest symbol it makes the first of the next phrase
    // look like an LMS position, which is where the second pass must stop.
    const width = spellings.symbol_bytes;
    for (spellings.ends) |end| @memset(spellings.bytes[@as(usize, end) * width ..][0..width], 0xff);
    allocator.free(spellings.ends);
    spellings.ends = &.{};

    var bwt = symbols;
    try level.induceS(allocator, &bwt);
    try bwt.push(.{ .value = spellings.at(last_place), .count = 1 });
    return bwt;
}

const Level = struct {
    spellings: Spellings,
    // The first pass leaves the rest for the second.
    /// The symbol before each L-type suffix.
    l_symbols: runs.Stack,
    /// The symbol before each LMS suffix.
    lms_symbols: runs.Stack,
    /// The number of L-type suffixes in each symbol's bucket.
    l_counts: []u32,
    /// The places of the L-type suffixes that follow an S-type one. They seed the second pass.
    after_s: runs.Stack,

    noinline fn induceL(level: *Level, allocator: Allocator, above: *runs.Stack, last_place: u32) !void {
        const spellings = level.spellings;
        var queues: Queues(.ascending) = try .init(allocator, spellings, level.after_s);
        defer queues.deinit(allocator);
        var seeds: Places = .{ .stack = above, .spellings = spellings, .holds_names = true };
        try queues.push(spellings.at(last_place), .{ .value = last_place, .count = 1 });
        for (level.l_counts, 0..) |*count, symbol| {
            count.* = 0;
            try queues.open(symbol);
            while (queues.take(symbol)) |batch| count.* += try level.passL(&queues, symbol, batch);
            while (seeds.nextWith(symbol)) |run| {
                const before = spellings.at(run.value - 1);
                try level.lms_symbols.push(.{ .value = before, .count = run.count });
                try queues.push(before, oneBack(run));
            }
        }
    }

    /// Returns how many suffixes the batch stands for.
    inline fn passL(level: *Level, queues: *Queues(.ascending), symbol: usize, batch: []const Run) !u32 {
        var total: u32 = 0;
        for (batch) |run| {
            const before = level.symbolBefore(run);
            total += run.count;
            try level.l_symbols.push(.{ .value = before, .count = run.count });
            if (run.value == 0) continue;
            if (before >= symbol) try queues.push(before, oneBack(run)) else try level.after_s.push(run);
        }
        return total;
    }

    noinline fn induceS(level: *Level, allocator: Allocator, bwt: *runs.Stack) Allocator.Error!void {
        const spellings = level.spellings;
        var queues: Queues(.descending) = try .init(allocator, spellings, level.after_s);
        defer queues.deinit(allocator);
        var after_s: Places = .{ .stack = &level.after_s, .spellings = spellings, .holds_names = false };
        var symbol = spellings.alphabet;
        while (symbol > 0) {
            symbol -= 1;
            try queues.open(symbol);
            while (queues.take(symbol)) |batch| try level.passS(&queues, symbol, batch, bwt);
            try level.l_symbols.moveTo(bwt, level.l_counts[symbol]);
            while (after_s.nextWith(symbol)) |run| try queues.push(spellings.at(run.value - 1), oneBack(run));
        }
    }

    inline fn passS(
        level: *Level,
        queues: *Queues(.descending),
        symbol: usize,
        batch: []const Run,
        bwt: *runs.Stack,
    ) Allocator.Error!void {
        for (batch) |run| {
            const before = level.symbolBefore(run);
            if (run.value != 0 and before > symbol) {
                try level.lms_symbols.moveTo(bwt, run.count);
                continue;
            }
            try bwt.push(.{ .value = before, .count = run.count });
            if (run.value != 0) try queues.push(before, oneBack(run));
        }
    }

    /// Place 0 is the start of the text.
    inline fn symbolBefore(level: *const Level, run: Run) u32 {
        return if (run.value == 0) @intCast(level.spellings.alphabet) else level.spellings.at(run.value - 1);
    }
};

inline fn oneBack(run: Run) Run {
    return .{ .value = run.value - 1, .count = run.count };
}

/// Reads ahead in a stack of places that are in order of their symbols.
const Places = struct {
    stack: *runs.Stack,
    spellings: Spellings,
    /// The stack has names, which stand for their phrases' ends.
    holds_names: bool,
    buffer: [batch_runs]Run = undefined,
    rest: []Run = &.{},

    inline fn nextWith(places: *Places, symbol: usize) ?Run {
        if (places.rest.len == 0) places.refill();
        if (places.rest.len == 0 or places.spellings.at(places.rest[0].value) != symbol) return null;
        defer places.rest = places.rest[1..];
        return places.rest[0];
    }

    fn refill(places: *Places) void {
        places.rest = places.stack.popSome(&places.buffer) orelse return;
        if (places.holds_names) for (places.rest) |*run| {
            run.value = places.spellings.ends[run.value];
        };
        for (places.rest) |run| places.spellings.preload(run.value - 1);
    }
};

/// A queue for each symbol, opened in order. An alphabet of millions cannot afford a chunk for each symbol, so
/// symbols with the same upper bits form a group that shares one queue. When a group's turn comes, its runs are
/// distributed to a queue for each of its symbols.
fn Queues(comptime direction: enum { ascending, descending }) type {
    return struct {
        const Self = @This();

        spellings: Spellings,
        low_bits: u5,
        /// One for each symbol of the open group, then one for each group.
        all: []runs.Queue,
        open_group: usize,
        buffer: [batch_runs]Run = undefined,

        fn init(allocator: Allocator, spellings: Spellings, like: runs.Stack) Allocator.Error!Self {
            const bits = std.math.log2_int_ceil(usize, spellings.alphabet);
            // Bytes need no groups. Beyond them, the square root of the alphabet makes the fewest queues.
            const low_bits: u5 = @intCast(@max(@min(bits, 8), bits / 2));
            const last_group = (spellings.alphabet - 1) >> low_bits;
            const all = try allocator.alloc(runs.Queue, (@as(usize, 1) << low_bits) + last_group + 1);
            @memset(all, .{ .pool = like.pool, .packing = like.packing });
            const first_group = if (direction == .ascending) 0 else last_group;
            return .{ .spellings = spellings, .low_bits = low_bits, .all = all, .open_group = first_group };
        }

        fn deinit(self: *Self, allocator: Allocator) void {
            allocator.free(self.all);
        }

        inline fn of(self: *Self, symbol: usize) *runs.Queue {
            const group_size = @as(usize, 1) << self.low_bits;
            const group = symbol >> self.low_bits;
            return &self.all[if (group == self.open_group) symbol & group_size - 1 else group_size + group];
        }

        inline fn push(self: *Self, symbol: usize, run: Run) Allocator.Error!void {
            try self.of(symbol).push(run);
        }

        inline fn open(self: *Self, symbol: usize) Allocator.Error!void {
            if (symbol >> self.low_bits != self.open_group) try self.distribute(symbol);
        }

        fn distribute(self: *Self, symbol: usize) Allocator.Error!void {
            const shared = self.of(symbol);
            self.open_group = symbol >> self.low_bits;
            while (shared.popSome(&self.buffer)) |batch| {
                for (batch) |run| self.spellings.preload(run.value);
                for (batch) |run| try self.push(self.spellings.at(run.value), run);
            }
        }

        /// The next runs of an open symbol, valid until the next call.
        inline fn take(self: *Self, symbol: usize) ?[]Run {
            const batch = self.of(symbol).popSome(&self.buffer) orelse return null;
            for (batch) |run| self.spellings.preload(run.value -| 1);
            return batch;
        }
    };
}
