//! Sorts records by an unsigned `key` field of up to 64 bits, most significant digit first.
//!
//! Each digit starts at the highest bit in which the keys still differ, so shared prefixes and
//! narrow keys cost nothing. Ranges that fit the scratch buffer are distributed through it; larger
//! ones are permuted in place. The recursion is at most 64 / `min_digit_bits` deep.

const std = @import("std");

/// A digit has about as many values as there are records. With more than 10 bits, the buckets' write positions
/// no longer fit the first-level cache; with fewer than 5, the passes become too many.
const max_digit_bits = 10;
const min_digit_bits = 5;
/// Up to here, insertion is faster than another pass.
const max_insertion = 20;

/// `ends[d]` is where the records with digit `d` end.
pub const Buckets = struct {
    ends: [1 << max_digit_bits]u32,
    count: usize,
};

/// Not stable. `scratch` may have any length; a few thousand records is best.
pub inline fn sort(comptime Record: type, records: []Record, scratch: []Record) void {
    if (records.len <= max_insertion) insert(Record, records) else sortLarge(Record, records, scratch);
}

fn sortLarge(comptime Record: type, records: []Record, scratch: []Record) void {
    var buckets: Buckets = undefined;
    if (!partition(Record, records, scratch, &buckets)) return;
    // Small buckets are left for one insertion sort over each series of adjacent ones.
    var sorted_end: usize = 0;
    var start: usize = 0;
    for (buckets.ends[0..buckets.count]) |end| {
        if (end - start > max_insertion) {
            insert(Record, records[sorted_end..start]);
            sortLarge(Record, records[start..end], scratch);
            sorted_end = end;
        }
        start = end;
    }
    insert(Record, records[sorted_end..]);
}

fn insert(comptime Record: type, records: []Record) void {
    if (records.len < 2) return;
    for (1..records.len) |next| {
        const record = records[next];
        var slot = next;
        while (slot > 0 and records[slot - 1].key > record.key) : (slot -= 1) records[slot] = records[slot - 1];
        records[slot] = record;
    }
}

/// Groups `records` by their first digit. Returns false, having done nothing, if all keys are equal.
pub fn partition(comptime Record: type, records: []Record, scratch: []Record, buckets: *Buckets) bool {
    var differing: u64 = 0;
    for (records) |record| differing |= record.key ^ records[0].key;
    if (differing == 0) return false;

    const width: u6 = std.math.clamp(std.math.log2_int(usize, records.len) + 1, min_digit_bits, max_digit_bits);
    const differing_bits = 64 - @clz(differing);
    const digit: Digit = .{ .shift = @intCast(differing_bits -| width), .mask = (@as(u32, 1) << @intCast(width)) - 1 };
    buckets.count = digit.mask + 1;

    const ends = buckets.ends[0..buckets.count];
    var heads: [1 << max_digit_bits]u32 = undefined;
    @memset(ends, 0);
    for (records) |record| ends[digit.of(record.key)] += 1;
    var total: u32 = 0;
    for (ends, heads[0..ends.len]) |*end, *head| {
        head.* = total;
        total += end.*;
        end.* = total;
    }

    if (records.len > scratch.len) {
        permute(Record, records, digit, heads[0..ends.len], ends);
        return true;
    }
    @memcpy(scratch[0..records.len], records);
    for (scratch[0..records.len]) |record| {
        const head = &heads[digit.of(record.key)];
        records[head.*] = record;
        head.* += 1;
    }
    return true;
}

const Digit = struct {
    shift: u6,
    mask: u32,

    inline fn of(digit: Digit, key: u64) usize {
        return @intCast((key >> digit.shift) & digit.mask);
    }
};

/// Swaps every unplaced record to its bucket, in sweeps. Following each cycle to its end would make
/// every step wait for the last one's cache miss; the swaps of a sweep are independent.
fn permute(comptime Record: type, records: []Record, digit: Digit, heads: []u32, ends: []const u32) void {
    var unplaced = records.len;
    while (unplaced > 0) {
        for (0..heads.len) |bucket| {
            const sweep = records[heads[bucket]..ends[bucket]];
            unplaced -= sweep.len;
            for (sweep) |*record| {
                const head = &heads[digit.of(record.key)];
                const displaced = records[head.*];
                records[head.*] = record.*;
                if (record != &records[head.*]) record.* = displaced;
                head.* += 1;
            }
        }
    }
}

test "sorts keys of any spread, with and without scratch" {
    const Record = struct { key: u64, origin: usize };
    var generator: std.Random.DefaultPrng = .init(1);
    var keys: [3000]u64 = undefined;
    var records: [keys.len]Record = undefined;
    var scratch: [keys.len]Record = undefined;
    for ([_]u64{ 0, 1, 0xff00, 0x8000_0000_0000_0101, std.math.maxInt(u64) }) |mask| {
        for ([_]usize{ 0, 100, keys.len }) |scratch_length| {
            for (&keys, &records, 0..) |*key, *record, i| {
                key.* = generator.random().int(u64) & mask;
                record.* = .{ .key = key.*, .origin = i };
            }
            sort(Record, &records, scratch[0..scratch_length]);
            var seen: std.StaticBitSet(keys.len) = .initEmpty();
            for (records, 0..) |record, i| {
                seen.set(record.origin);
                try std.testing.expectEqual(keys[record.origin], record.key);
                if (i > 0) try std.testing.expect(records[i - 1].key <= record.key);
            }
            try std.testing.expectEqual(keys.len, seen.count());
        }
    }
}
