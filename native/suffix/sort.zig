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
const builtin = @import("builtin");
const Allocator = std.mem.Allocator;
const parallel = @import("../support/parallel.zig");
const simd = @import("../support/simd.zig");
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

/// The most that naming may allocate rather than fall back on induction. Short texts need it: they
/// have more distinct substrings for their size. Tests allow none, so as to reach the fallback.
const max_naming_words = if (builtin.is_test) 0 else (2 << 20) / 4;

/// Writes the suffix array of `text` to the front of `space`. The rest of `space`, if any, is scratch.
pub fn sortBytes(allocator: Allocator, text: []const u8, space: []u32, threads: usize) Allocator.Error!void {
    return sortText(u8, allocator, text, 256, space, threads);
}

/// The same, and sets `preceding` to the byte before each suffix; to any for the whole text.
pub fn sortBytesNoting(allocator: Allocator, text: []const u8, space: []u32, preceding: []u8, threads: usize) Allocator.Error!void {
    return sortLevel(u8, allocator, text, 256, space, preceding.ptr, threads);
}

/// The same for a text of symbols below `alphabet`.
pub fn sortText(comptime Symbol: type, allocator: Allocator, text: []const Symbol, alphabet: usize, space: []u32, threads: usize) Allocator.Error!void {
    return sortLevel(Symbol, allocator, text, alphabet, space, null, threads);
}

/// The same for a text that it may overwrite, in which each symbol below `distinct` occurs, and the
/// last one only once.
pub fn sortNames(allocator: Allocator, names: []u32, distinct: usize, space: []u32) Allocator.Error!void {
    if (names.len > 0) try Reduced.sort(.{ .names = names, .space = space, .distinct = distinct }, allocator, 1);
}

fn sortLevel(comptime Symbol: type, allocator: Allocator, text: []const Symbol, alphabet: usize, space: []u32, preceding: ?[*]u8, threads: usize) Allocator.Error!void {
    std.debug.assert(text.len <= max_length and text.len <= space.len);
    if (text.len == 0) return;
    const level: Level(Symbol) = .{
        .allocator = allocator,
        .text = text,
        .alphabet = alphabet,
        .space = space,
        .threads = threads,
        .census = .take(Symbol, text, threads),
    };
    if (level.census.total() > 0) {
        const reduced = try level.name();
        try reduced.sort(allocator, threads);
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

    fn sort(reduced: Reduced, allocator: Allocator, threads: usize) Allocator.Error!void {
        const names = reduced.names;
        const sa = reduced.space[0..names.len];
        var alphabet = reduced.distinct;
        if (refine.suits(names.len, alphabet)) {
            if (reduced.grouped) groups.toRanks(sa, names) else groups.fromNames(names, alphabet, sa);
            if (refine.sort(names, reduced.space)) return;
            alphabet = groups.toNames(sa, names);
        } else if (reduced.grouped) alphabet = groups.toNames(sa, names);
        if (alphabet > 256) return sortText(u32, allocator, names, alphabet, reduced.space, threads);

        const bytes = std.mem.sliceAsBytes(names)[0..names.len];
        for (0..names.len) |i| bytes[i] = @intCast(names[i]);
        return sortBytes(allocator, bytes, reduced.space, threads);
    }
};

/// One level of the recursion. Its steps are not inlined, so that their buffers leave the stack.
fn Level(comptime Symbol: type) type {
    return struct {
        const Self = @This();

        allocator: Allocator,
        text: []const Symbol,
        alphabet: usize,
        space: []u32,
        threads: usize,
        census: lms.Census,

        noinline fn name(self: *const Self) Allocator.Error!Reduced {
            const split = self.space.len - self.census.total();
            var reduced: Reduced = .{ .space = self.space[0..split], .names = self.space[split..] };
            if (try self.nameDirectly(&reduced)) return reduced;

            const scratch, const buckets = try self.countBuckets();
            defer scratch.release(self.allocator);
            reduced.distinct = name_by_inducing.name(Symbol, self.text, buckets, self.space[0..self.text.len], reduced.names);
            return reduced;
        }

        /// Returns false if there is too little room.
        fn nameDirectly(self: *const Self, reduced: *Reduced) Allocator.Error!bool {
            const census = &self.census;
            const wanted = if (Symbol == u8) name_by_hashing.wantedWords(census) else name_by_sorting.wantedWords(census, self.alphabet);
            if (Symbol != u8 and wanted > @max(reduced.space.len, max_naming_words)) return false;
            const scratch: Scratch = try .take(self.allocator, reduced.space, @min(wanted, max_naming_words));
            defer scratch.release(self.allocator);
            if (Symbol == u8) {
                reduced.distinct = name_by_hashing.name(self.text, census, reduced.names, scratch.words) orelse return false;
            } else {
                reduced.distinct = name_by_sorting.group(self.text, self.alphabet, census, reduced.names, scratch.words, self.threads);
                reduced.grouped = true;
                if (scratch.owned) @memcpy(reduced.space[0..census.total()], scratch.words[0..census.total()]);
            }
            return true;
        }

        /// Finishes the array, whose front holds the suffix array of the names.
        noinline fn induceFromOrder(self: *const Self, preceding: ?[*]u8) Allocator.Error!void {
            const text = self.text;
            const sa = self.space[0..text.len];
            const order = sa[0..self.census.total()];
            const positions = sa[sa.len - order.len ..];
            const scratch, const buckets = try self.countBuckets();
            defer scratch.release(self.allocator);

            self.census.list(Symbol, text, positions);
            parallel.forRanges(self.threads, order.len, Lookup{ .indexes = order, .table = positions }, Lookup.apply);
            buckets.spread(Symbol, text, sa, positions);
            inline for (.{ .l, .s }) |pass| {
                if (Symbol == u8) {
                    induce_bytes.run(pass, text, sa, preceding, buckets.starts, self.threads);
                } else induce.run(pass, .all, Symbol, text, sa, buckets.starts, buckets.cursors);
            }
        }

        fn countBuckets(self: *const Self) Allocator.Error!struct { Scratch, Buckets } {
            const scratch: Scratch = try .take(self.allocator, self.space[self.text.len..], Buckets.wantedWords(self.alphabet));
            return .{ scratch, .count(Symbol, self.text, self.alphabet, scratch.words) };
        }
    };
}

/// Replaces indexes by what a table holds there.
const Lookup = struct {
    indexes: []u32,
    table: []const u32,

    fn apply(lookup: Lookup, range: parallel.Range) void {
        const indexes = range.of(lookup.indexes);
        for (indexes, 0..) |*index, i| {
            simd.prefetch(lookup.table.ptr, indexes[@min(i + 64, indexes.len - 1)]);
            index.* = lookup.table[index.*];
        }
    }
};

/// Working memory: a free part of the array if that is large enough, else an allocation.
const Scratch = struct {
    words: []u32,
    owned: bool,

    fn take(allocator: Allocator, free: []u32, min_words: usize) Allocator.Error!Scratch {
        if (free.len >= min_words) return .{ .words = free, .owned = false };
        return .{ .words = try allocator.alloc(u32, min_words), .owned = true };
    }

    fn release(scratch: Scratch, allocator: Allocator) void {
        if (scratch.owned) allocator.free(scratch.words);
    }
};
