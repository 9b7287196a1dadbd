//! The suffix sorter: SA-IS (Nong, Zhang and Chan, 2009), in linear time and, on all but contrived
//! texts, within the array that it returns.
//!
//! 1. Name the LMS substrings, which gives a text at most half as long.
//! 2. Sort that text's suffixes. Their order is the order of the LMS suffixes.
//! 3. Induce all other suffixes from those.
//!
//! It departs from the paper to skip work. Step 1 hashes or sorts directly where there is room
//! (name_by_*.zig). Step 2 leaves the recursion once names are mostly unique (refine.zig), and
//! narrows few names to bytes.

const std = @import("std");
const Allocator = std.mem.Allocator;
const parallel = @import("base").parallel;
const simd = @import("base").simd;
const watch = @import("base").watch;
const Buckets = @import("buckets.zig").Buckets;
const groups = @import("groups.zig");
const induce = @import("induce.zig");
const induce_bytes = @import("induce_bytes.zig");
const lms = @import("lms.zig");
const name_by_hashing = @import("name_by_hashing.zig");
const name_by_inducing = @import("name_by_inducing.zig");
const name_by_sorting = @import("name_by_sorting.zig");
const refine = @import("refine.zig");

/// The top bit of an entry is a flag while sorting.
pub const max_length = std.math.maxInt(i32);

/// About how many steps a sort of bytes reports to its watch for each of them.
pub const steps_per_byte = 4;

/// The most that naming may allocate rather than fall back on induction. Short texts need it: they
/// have more distinct substrings for their size.
const max_naming_words = (2 << 20) / @sizeOf(u32);

/// The shortcuts are 8 KB of gzipped code. The build for `./http` goes without, which slows its level 6 by a sixth.
const takes_shortcuts = @import("builtin").mode != .ReleaseSmall;

/// What a sort may use, at every level of the recursion.
pub const Resources = struct {
    allocator: Allocator,
    threads: usize,
    /// With fewer, naming falls back on induction sooner, which is slower but needs no memory.
    naming_words: usize = max_naming_words,
};

/// Writes the suffix array of `text` to the front of `space`. The rest of `space`, if any, is scratch.
pub fn sortBytes(allocator: Allocator, text: []const u8, space: []u32, threads: usize) watch.Error!void {
    return sortText(u8, allocator, text, 256, space, threads);
}

/// The same, and sets `preceding` to the byte before each suffix. The entry for position 0 is arbitrary.
pub fn sortBytesNoting(
    allocator: Allocator,
    text: []const u8,
    space: []u32,
    preceding: []u8,
    threads: usize,
) watch.Error!void {
    comptime std.debug.assert(takes_shortcuts);
    return sortWith(u8, .{ .allocator = allocator, .threads = threads }, text, 256, space, preceding.ptr);
}

/// The same for a text of symbols below `alphabet`.
pub fn sortText(
    comptime Symbol: type,
    allocator: Allocator,
    text: []const Symbol,
    alphabet: usize,
    space: []u32,
    threads: usize,
) watch.Error!void {
    return sortWith(Symbol, .{ .allocator = allocator, .threads = threads }, text, alphabet, space, null);
}

/// The same for a text that it may overwrite, in which each symbol below `distinct` occurs, and the
/// last one only once.
pub fn sortNames(allocator: Allocator, names: []u32, distinct: usize, space: []u32) watch.Error!void {
    const reduced: Reduced = .{ .names = names, .space = space, .distinct = distinct };
    if (names.len > 0) try reduced.sort(.{ .allocator = allocator, .threads = 1 });
}

/// The general form of the functions above, and one level of the recursion.
pub fn sortWith(
    comptime Symbol: type,
    resources: Resources,
    text: []const Symbol,
    alphabet: usize,
    space: []u32,
    preceding: ?[*]u8,
) watch.Error!void {
    std.debug.assert(text.len <= max_length and text.len <= space.len);
    if (text.len == 0) return;
    const level: Level(Symbol) = .{
        .resources = resources,
        .text = text,
        .alphabet = alphabet,
        .space = space,
        .census = .take(Symbol, text, resources.threads),
    };
    if (level.census.total() > 0) {
        const reduced = try level.name();
        try watch.advance(text.len);
        try reduced.sort(resources);
        try watch.check();
    }
    try level.induceFromOrder(preceding);
}

/// The text of names that one level hands to the next.
const Reduced = struct {
    names: []u32,
    /// Room for their suffix array, and any more as scratch.
    space: []u32,
    distinct: usize = 0,
    /// The names are not written yet. Instead, `space` starts with their groups.
    grouped: bool = false,

    fn sort(reduced: Reduced, resources: Resources) watch.Error!void {
        const names = reduced.names;
        const sa = reduced.space[0..names.len];
        var alphabet = reduced.distinct;
        if (takes_shortcuts and refine.suits(names.len, alphabet)) {
            if (reduced.grouped) groups.toRanks(sa, names) else groups.fromNames(names, alphabet, sa);
            if (refine.sort(names, reduced.space)) return;
            try watch.check();
            alphabet = groups.toNames(sa, names);
        } else if (takes_shortcuts and reduced.grouped) alphabet = groups.toNames(sa, names);
        if (alphabet > 256) return sortWith(u32, resources, names, alphabet, reduced.space, null);

        const bytes = std.mem.sliceAsBytes(names)[0..names.len];
        for (0..names.len) |i| bytes[i] = @intCast(names[i]);
        return sortWith(u8, resources, bytes, 256, reduced.space, null);
    }
};

/// One level of the recursion. Its steps are not inlined, so that their buffers leave the stack.
fn Level(comptime Symbol: type) type {
    return struct {
        const Self = @This();

        resources: Resources,
        text: []const Symbol,
        alphabet: usize,
        space: []u32,
        census: lms.Census,

        noinline fn name(self: *const Self) watch.Error!Reduced {
            const split = self.space.len - self.census.total();
            var reduced: Reduced = .{ .space = self.space[0..split], .names = self.space[split..] };
            if (takes_shortcuts and try self.nameDirectly(&reduced)) return reduced;

            const scratch, const buckets = try self.countBuckets();
            defer scratch.release(self.resources.allocator);
            const sa = self.space[0..self.text.len];
            reduced.distinct = name_by_inducing.name(Symbol, self.text, buckets, sa, reduced.names);
            return reduced;
        }

        /// Returns false if there is too little room.
        fn nameDirectly(self: *const Self, reduced: *Reduced) watch.Error!bool {
            const census = &self.census;
            const allocator, const threads = .{ self.resources.allocator, self.resources.threads };
            const allowed = self.resources.naming_words;
            const wanted = switch (Symbol) {
                u8 => name_by_hashing.wantedWords(census),
                else => name_by_sorting.wantedWords(census, self.alphabet),
            };
            // Hashing seldom needs all that it could use, so it tries with whatever there is.
            if (Symbol != u8 and wanted > @max(reduced.space.len, allowed)) return false;
            const scratch: Scratch = try .take(allocator, reduced.space, @min(wanted, allowed));
            defer scratch.release(allocator);
            const names = reduced.names;
            if (Symbol == u8) {
                reduced.distinct = name_by_hashing.name(self.text, census, names, scratch.words) orelse return false;
            } else {
                const alphabet = self.alphabet;
                reduced.distinct = name_by_sorting.group(self.text, alphabet, census, names, scratch.words, threads);
                reduced.grouped = true;
                if (scratch.owned) @memcpy(reduced.space[0..census.total()], scratch.words[0..census.total()]);
            }
            return true;
        }

        /// Finishes the array, whose front holds the suffix array of the names.
        noinline fn induceFromOrder(self: *const Self, preceding: ?[*]u8) watch.Error!void {
            const text = self.text;
            const sa = self.space[0..text.len];
            const order = sa[0..self.census.total()];
            const positions = sa[sa.len - order.len ..];
            const scratch, const buckets = try self.countBuckets();
            defer scratch.release(self.resources.allocator);

            self.census.list(Symbol, text, positions);
            const lookup: Lookup = .{ .indexes = order, .table = positions };
            parallel.forRanges(self.resources.threads, order.len, lookup, Lookup.apply);
            try watch.advance(order.len);
            buckets.spread(Symbol, text, sa, positions);
            inline for (.{ .l, .s }) |pass| {
                if (Symbol == u8 and takes_shortcuts) {
                    induce_bytes.run(pass, text, sa, preceding, buckets.starts, self.resources.threads);
                } else induce.run(pass, .all, Symbol, text, sa, buckets.starts, buckets.cursors);
                try watch.check();
            }
        }

        fn countBuckets(self: *const Self) watch.Error!struct { Scratch, Buckets } {
            const free = self.space[self.text.len..];
            const scratch: Scratch = try .take(self.resources.allocator, free, Buckets.wantedWords(self.alphabet));
            return .{ scratch, .count(Symbol, self.text, self.alphabet, scratch.words) };
        }
    };
}

/// Replaces indexes by what a table holds there.
const Lookup = struct {
    indexes: []u32,
    table: []const u32,

    /// Entries prefetched ahead: the loop is so short that it takes this many to cover a cache miss.
    const lookahead = 128;

    fn apply(lookup: Lookup, range: parallel.Range) void {
        const indexes = range.of(lookup.indexes);
        for (indexes, 0..) |*index, i| {
            simd.prefetch(lookup.table.ptr, indexes[@min(i + lookahead, indexes.len - 1)]);
            index.* = lookup.table[index.*];
        }
    }
};

/// Working memory: a free part of the array if that is large enough, else an allocation.
const Scratch = struct {
    words: []u32,
    owned: bool,

    fn take(allocator: Allocator, free: []u32, min_words: usize) watch.Error!Scratch {
        if (free.len >= min_words) return .{ .words = free, .owned = false };
        return .{ .words = try allocator.alloc(u32, min_words), .owned = true };
    }

    fn release(scratch: Scratch, allocator: Allocator) void {
        if (scratch.owned) allocator.free(scratch.words);
    }
};
