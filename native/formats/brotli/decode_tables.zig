//! The decoder's tables. One look-up gives a symbol's meaning, and how many bits it takes with its extra bits.

const std = @import("std");
const bit_reader = @import("base").bit_reader;
const decode_table = @import("base").decode_table;
const format = @import("format.zig");
const between = bit_reader.between;

/// For literals, and for the small codes of a header. Its alphabet is that of the largest context map.
pub const Symbols = Table(Symbol, 10, format.max_block_types + 16);
pub const Commands = Table(Command, 9, format.command_symbols);
pub const Distances = Table(Distance, 8, format.max_distance_symbols);
pub const Precode = Table(Symbol, format.precode.max_length, 0);

/// In `total_bits`, the mark of a link.
const link_mark = 255;

/// Small, since a meta-block may switch among dozens of literal codes from byte to byte.
pub const Symbol = packed struct(u16) {
    code_bits: u6,
    is_link: bool = false,
    value: u9,

    pub const meanings = struct {
        pub inline fn entry(symbol: usize, length: usize) Symbol {
            return @bitCast(@as(u16, @intCast(symbol << @bitOffsetOf(Symbol, "value") | length)));
        }
    };

    pub fn link(start: usize, bits: usize) Symbol {
        return .{ .is_link = true, .value = @intCast(start), .code_bits = @intCast(bits) };
    }

    inline fn linkStart(symbol: Symbol) ?usize {
        return if (symbol.is_link) symbol.value else null;
    }
};

pub const Command = extern struct {
    /// Where the copy length's extra bits end, the code word, and the insert length's extra bits.
    total_bits: u8 align(8),
    code_bits: u8,
    insert_end: u8 = 0,
    /// The context of the distance, or `implicit`.
    distance_context: u8 = 0,
    insert_base: u16,
    copy_base: u16 = 0,

    pub const implicit = format.distance_contexts;

    pub const meanings = struct {
        const without_word = table: {
            @setEvalBranchQuota(20 * format.command_symbols);
            var all: [format.command_symbols]Command = undefined;
            for (&all, 0..) |*command, symbol| {
                const parts = format.commandParts(symbol);
                const insert = format.insert_lengths[parts.insert_code];
                const copy = format.copy_lengths[parts.copy_code];
                command.* = .{
                    .total_bits = @as(u8, insert.extra_bits) + copy.extra_bits,
                    .code_bits = 0,
                    .insert_end = insert.extra_bits,
                    .distance_context = if (parts.is_implicit) implicit else format.distanceContext(copy.base),
                    .insert_base = insert.base,
                    .copy_base = copy.base,
                };
            }
            break :table all;
        };

        pub inline fn entry(symbol: usize, length: usize) Command {
            const one_bit: Command = .{ .total_bits = 1, .code_bits = 1, .insert_end = 1, .insert_base = 0 };
            return @bitCast(@as(u64, @bitCast(without_word[symbol])) + length * @as(u64, @bitCast(one_bit)));
        }
    };

    pub fn link(start: usize, bits: usize) Command {
        return .{ .total_bits = link_mark, .insert_base = @intCast(start), .code_bits = @intCast(bits) };
    }

    inline fn linkStart(command: *const Command) ?usize {
        return if (command.total_bits == link_mark) command.insert_base else null;
    }

    /// `bits` start with the code word.
    pub inline fn insertLength(command: *const Command, bits: u64) usize {
        return @as(usize, command.insert_base) + between(bits, command.code_bits, command.insert_end);
    }

    pub inline fn copyLength(command: *const Command, bits: u64) usize {
        return @as(usize, command.copy_base) + between(bits, command.insert_end, command.total_bits);
    }
};

/// Every kind of distance is one of the last distances, or zero, plus `base`, plus the extra bits. So decoding one
/// takes no branch.
pub const Distance = extern struct {
    total_bits: u8 align(8),
    code_bits: u8,
    slot: u8 = Ring.no_slot,
    /// 1 if the distance enters the ring.
    is_new: u8 = 1,
    /// Wraps around for the short codes that subtract.
    base: u32,

    pub const Meanings = struct {
        coding: format.DistanceCoding,

        pub inline fn entry(meanings: Meanings, symbol: usize, length: usize) Distance {
            const bits: u8 = @intCast(length);
            if (symbol >= format.short_codes.len) {
                const range = meanings.coding.range(symbol);
                return .{ .total_bits = bits + range.extra_bits, .code_bits = bits, .base = range.base };
            }
            return .{
                .total_bits = bits,
                .code_bits = bits,
                .slot = format.short_codes[symbol].slot,
                .is_new = @intFromBool(symbol > 0),
                .base = @bitCast(@as(i32, format.short_codes[symbol].delta)),
            };
        }
    };

    pub fn link(start: usize, bits: usize) Distance {
        return .{ .total_bits = link_mark, .base = @intCast(start), .code_bits = @intCast(bits) };
    }

    inline fn linkStart(distance: *const Distance) ?usize {
        return if (distance.total_bits == link_mark) distance.base else null;
    }

    /// `bits` start with the code word.
    pub inline fn value(distance: *const Distance, bits: u64, postfix_bits: u2, ring: *const Ring) u32 {
        const extra: u32 = @intCast(between(bits, distance.code_bits, distance.total_bits));
        return ring.get(distance.slot) +% distance.base +% (extra << postfix_bits);
    }
};

/// The last distances.
pub const Ring = struct {
    /// The first half is the ring, with room to write a distance that may not be kept. The second half is zeros.
    distances: [2 * size]u32,
    latest: usize,

    const size = 8;
    const no_slot = size;

    pub const initial: Ring = ring: {
        var ring: Ring = .{ .distances = @splat(0), .latest = format.initial_distances.len - 1 };
        for (format.initial_distances, 0..) |distance, slot| ring.distances[ring.latest - slot] = distance;
        break :ring ring;
    };

    inline fn get(ring: *const Ring, slot: usize) u32 {
        return ring.distances[(ring.latest -% slot) % size | (slot & no_slot)];
    }

    /// Keeps `distance` if `is_new` is 1.
    pub inline fn offer(ring: *Ring, distance: u32, is_new: u8) void {
        ring.distances[(ring.latest +% 1) % size] = distance;
        ring.latest +%= is_new;
    }
};

/// With `max_symbols` 0 it has no second level.
fn Table(comptime Entry: type, comptime index_bits: u4, comptime max_symbols: usize) type {
    return extern struct {
        const Self = @This();
        const first_level = 1 << index_bits;

        entries: [if (max_symbols == 0) first_level else decode_table.capacity(index_bits, max_symbols)]Entry,

        /// `bits` must hold a whole code word.
        pub inline fn lookUp(table: *const Self, bits: u64) *const Entry {
            const entry = &table.entries[@intCast(bits % first_level)];
            if (max_symbols == 0) return entry;
            if (entry.linkStart()) |start| {
                @branchHint(.unlikely);
                return &table.entries[first_level + start + between(bits >> index_bits, 0, entry.code_bits)];
            }
            return entry;
        }

        /// For a table of `Symbol`.
        pub inline fn read(table: *const Self, reader: *bit_reader.Careful) u9 {
            const entry = table.lookUp(reader.peek());
            reader.position += entry.code_bits;
            return entry.value;
        }

        pub fn build(table: *Self, code: anytype, meanings: anytype) void {
            decode_table.fill(Entry, index_bits, &table.entries, code, meanings, meanings.entry(0, 0));
        }

        /// A code of one symbol takes no bits.
        pub fn buildSingle(table: *Self, symbol: usize, meanings: anytype) void {
            @memset(table.entries[0..first_level], meanings.entry(symbol, 0));
        }
    };
}
