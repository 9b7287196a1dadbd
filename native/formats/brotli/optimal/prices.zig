//! What each symbol is taken to cost, and those prices in the form that the parser reads.

const std = @import("std");
const Clusters = @import("base").Clusters;
const histogram = @import("base").histogram;
const information = @import("base").information;
const sparse = @import("base").sparse;
const beam = @import("lz").beam.pricing;
const context = @import("../context.zig");
const format = @import("../format.zig");
const Model = @import("model.zig");

pub const fraction_bits = 5;
/// The price of one bit.
pub const bit = 1 << fraction_bits;

/// Prices from the counts let a parse move freely. The code lengths are what it really pays, but a parse
/// under them stays close to the one that they came from.
pub const Basis = enum { counts, lengths };

pub fn log2(value: u32) u32 {
    return information.log2(value) >> information.fraction_bits - fraction_bits;
}

/// A symbol also lengthens its code's description. Its uses share this price, so a rare one is shunned.
const entry_price = 2 * bit;

/// No price is higher, so that sums of them fit their words.
const max_bits = 32;

/// The price of each symbol in one of the model's codes.
pub fn ofCode(model: *const Model, code: usize, basis: Basis, prices: []u16) void {
    const counts = model.counts(code);
    const total = histogram.total(counts);
    const rarest = log2(total);
    // A second symbol would cost each use of the first a bit.
    const spoiling = if (histogram.largest(counts) == total) @as(u32, @min(total, max_bits)) * bit else 0;
    @memset(prices, @intCast(@max(rarest + entry_price, spoiling)));
    var space: [format.command_symbols]u16 = undefined;
    for (sparse.used(u32, counts, &space)) |symbol| {
        const count = counts[symbol];
        const data = if (count == total) 0 else switch (basis) {
            .counts => @max(bit, rarest - log2(count)),
            .lengths => @as(u32, model.lengths(code)[symbol]) * bit,
        };
        prices[symbol] = @intCast(data + entry_price / count);
    }
}

/// Copies up to this long have their prices in a row.
pub const row_lengths = 32;
pub const max_row_length = format.min_copy_length + row_lengths - 1;
const insert_codes = format.insert_lengths.len;
const copy_codes = format.copy_lengths.len;
const implicit_insert_codes = 8;

/// The prices of the commands that share an insert code, extra bits included.
pub const Row = struct {
    by_length: [row_lengths]u16,
    by_code: [copy_codes]u16,
};

pub const Commands = struct {
    explicit: [insert_codes]Row,
    /// `by_code` has the explicit price where the copy is too long to be implicit.
    implicit: [implicit_insert_codes]Row,
    /// What an insert code adds on average, by which runs of literals are compared before they end.
    inserts: [insert_codes]u16,
    /// For the beam search. The first two are by copy code, and the last is for no literals.
    narrow: struct {
        explicit: [copy_codes]beam.ByLiterals,
        implicit: [copy_codes]beam.ByLiterals,
        adjacent: beam.ByLength,
    },

    fn init(self: *Commands, model: *const Model, code: usize, use: Use) void {
        var symbols: [format.command_symbols]u16 = undefined;
        ofCode(model, code, use.basis, &symbols);
        for (&symbols) |*price| price.* += use.surcharge;
        for (&self.explicit, 0..) |*row, insert_code| fillRow(row, &symbols, @intCast(insert_code), false);
        for (&self.implicit, 0..) |*row, insert_code| fillRow(row, &symbols, @intCast(insert_code), true);
        if (use.is_for_beam) self.fillNarrow() else self.fillWide(model, code);
    }

    fn fillNarrow(self: *Commands) void {
        const narrow = &self.narrow;
        for (beam.ByLiterals.typical, 0..) |literals, entry| {
            const insert_code = format.insertCode(literals);
            for (&narrow.explicit, &narrow.implicit, 0..) |*explicit, *implicit, code| {
                explicit.prices[entry] = narrowed(self.explicit[insert_code].by_code[code]);
                implicit.prices[entry] = beam.never;
                if (!format.mayBeImplicit(insert_code, @intCast(code))) continue;
                implicit.prices[entry] = narrowed(self.implicit[insert_code].by_code[code]);
            }
        }
        const adjacent = narrow.adjacent.prices();
        adjacent[0..format.min_copy_length].* = @splat(beam.never);
        for (format.copy_lengths, narrow.explicit) |range, row| {
            if (range.base < adjacent.len) @memset(adjacent[range.base..], row.prices[0]);
        }
    }

    fn fillWide(self: *Commands, model: *const Model, code: usize) void {
        for ([_][]Row{ &self.explicit, &self.implicit }) |rows| for (rows) |*row| {
            for (&row.by_length, format.min_copy_length..) |*price, length| {
                price.* = row.by_code[format.copyCode(@intCast(length))];
            }
        };
        var counts: [insert_codes]u32 = @splat(1);
        for (model.counts(code), 0..) |count, symbol| counts[format.commandParts(symbol).insert_code] += 4 * count;
        const rarest = log2(histogram.total(&counts));
        for (&self.inserts, counts, format.insert_lengths) |*price, count, range| {
            price.* = @intCast(rarest - log2(count) + @as(u32, range.extra_bits) * bit);
        }
    }

    /// Among those with this insert code whose copy has no extra bits.
    pub fn cheapestSymbol(self: *const Commands, insert_code: u5) u16 {
        const plain_codes = 8;
        const explicit = self.explicit[insert_code].by_code[0..plain_codes];
        const may_be_implicit = format.mayBeImplicit(insert_code, 0);
        const implicit = if (may_be_implicit) self.implicit[insert_code].by_code[0..plain_codes] else explicit;
        const choice = std.mem.findMin(u16, explicit ++ implicit);
        return format.commandSymbol(insert_code, @intCast(choice % plain_codes), choice >= plain_codes);
    }

    fn fillRow(row: *Row, symbols: *const [format.command_symbols]u16, insert_code: u5, is_implicit: bool) void {
        const insert_bits: u16 = format.insert_lengths[insert_code].extra_bits;
        for (&row.by_code, format.copy_lengths, 0..) |*price, range, index| {
            const copy_code: u5 = @intCast(index);
            const stays_implicit = is_implicit and format.mayBeImplicit(insert_code, copy_code);
            const symbol = format.commandSymbol(insert_code, copy_code, stays_implicit);
            price.* = symbols[symbol] + (insert_bits + range.extra_bits) * bit;
        }
    }
};

fn narrowed(price: u32) u8 {
    return beam.narrowed(price, fraction_bits);
}

/// A distance symbol's price in each of its contexts, extra bits included.
pub const Distance = [format.distance_contexts]u16;
const free_distance: Distance = @splat(0);

/// The prices of the short codes in one context, for the beam search.
pub const ShortCodes = struct {
    /// For each of the last two distances: those from `spread` below it up, and then one that stands for all others.
    near: [2 * (beyond + 1)]u8,

    pub const spread = 3;
    pub const beyond = 2 * spread + 1;

    fn of(row: []const Distance, distance_context: usize) ShortCodes {
        var codes: ShortCodes = .{ .near = @splat(beam.never) };
        for (format.short_codes, row[0..format.short_codes.len]) |code, prices| {
            const slot: usize, const place: usize = .{ code.slot, @intCast(@as(isize, code.delta) + spread) };
            if (slot < 2) codes.near[slot * (beyond + 1) + place] = narrowed(prices[distance_context]);
        }
        return codes;
    }
};

/// What a copy from one distance after one run of literals costs, whatever its length.
pub const CopyPrices = struct {
    row: *const Row,
    distance: *const Distance,
    /// What the distance adds only to a copy that is too long to be implicit.
    late_price: u32 = 0,

    pub inline fn of(
        commands: *const Commands,
        insert_code: u5,
        short_code: usize,
        distance: *const Distance,
    ) CopyPrices {
        if (short_code != 0 or !format.mayBeImplicit(insert_code, 0)) {
            return .{ .row = &commands.explicit[insert_code], .distance = distance };
        }
        const late_price = distance[format.distance_contexts - 1];
        return .{ .row = &commands.implicit[insert_code], .distance = &free_distance, .late_price = late_price };
    }

    pub inline fn ofLength(prices: CopyPrices, length: usize) u32 {
        const code = format.copyCode(@intCast(length));
        const late_price = if (format.mayBeImplicit(0, code)) 0 else prices.late_price;
        return prices.row.by_code[code] + prices.distance[format.distanceContext(@intCast(length))] + late_price;
    }
};

pub const Use = struct {
    basis: Basis = .counts,
    /// Each command costs this much more than the models say.
    surcharge: u16 = 0,
    /// Each parser has tables of its own.
    is_for_beam: bool = false,
};

pub const Prices = struct {
    models: *const Model.Set,
    /// By code.
    literals: [Clusters.max_clusters][format.literal_symbols]u16,
    /// By block type.
    commands: [Model.max_types]Commands,
    /// For each block type, a row of all distance symbols.
    distances: [Model.max_types * format.max_distance_symbols]Distance,
    short_codes: [Model.max_types][format.distance_contexts]ShortCodes,

    pub inline fn distancesOf(self: *const Prices, block_type: usize) [*]const Distance {
        return self.distances[block_type * self.models.distances.symbols ..].ptr;
    }

    pub noinline fn init(self: *Prices, models: *const Model.Set, use: Use) void {
        const basis = use.basis;
        self.models = models;
        for (0..models.literals.codes) |code| ofCode(&models.literals, code, basis, &self.literals[code]);
        for (0..models.commands.types) |code| self.commands[code].init(&models.commands, code, use);
        const model = &models.distances;
        for (0..model.types) |block_type| {
            const row = self.distances[block_type * model.symbols ..][0..model.symbols];
            for (model.mapOf(block_type), 0..) |code, distance_context| {
                var symbols: [format.max_distance_symbols]u16 = undefined;
                ofCode(model, code, basis, symbols[0..row.len]);
                for (row, symbols[0..row.len], 0..) |*prices, price, symbol| {
                    const is_short = symbol < format.short_codes.len;
                    const extra_bits: u16 = if (is_short) 0 else models.coding.range(symbol).extra_bits;
                    prices[distance_context] = price + extra_bits * bit;
                }
                self.short_codes[block_type][distance_context] = .of(row, distance_context);
            }
        }
    }
};

/// The prices at one place in the meta-block.
pub const Local = struct {
    literals: *const [Clusters.max_clusters][format.literal_symbols]u16,
    literal_map: [*]const u8,
    literal_mode: context.Mode,
    commands: *const Commands,
    distances: [*]const Distance,
    coding: format.DistanceCoding,
    /// By alphabet.
    types: [3]u8,

    pub inline fn ofLiteral(local: *const Local, byte: u8, last: u8, second_last: u8) u32 {
        return local.literals[local.literal_map[context.of(local.literal_mode, last, second_last)]][byte];
    }

    pub inline fn ofDistance(local: *const Local, distance: u32) *const Distance {
        return &local.distances[local.coding.encode(distance).symbol];
    }
};

/// Follows the blocks of all three alphabets through the meta-block.
pub const Cursor = struct {
    prices: *const Prices,
    blocks: [3]usize = @splat(0),

    /// Gives the prices at `position`, and returns where they next change.
    pub fn moveTo(cursor: *Cursor, position: usize, local: *Local) usize {
        const prices = cursor.prices;
        const set = prices.models;
        var end: usize = std.math.maxInt(usize);
        var types: [3]u8 = undefined;
        const models = [3]*const Model{ &set.literals, &set.commands, &set.distances };
        for (models, &cursor.blocks, &types) |model, *block, *block_type| {
            while (block.* + 1 < model.block_count and model.starts()[block.* + 1] <= position) block.* += 1;
            if (block.* + 1 < model.block_count) end = @min(end, model.starts()[block.* + 1]);
            block_type.* = model.blocks()[block.*].type;
        }
        local.* = .{
            .literals = &prices.literals,
            .literal_map = set.literals.mapOf(types[0]).ptr,
            .literal_mode = set.literals.modes[types[0]],
            .commands = &prices.commands[types[1]],
            .distances = prices.distancesOf(types[2]),
            .types = types,
            .coding = set.coding,
        };
        return end;
    }
};
