//! Brotli as the beam search sees it.

const lanes = @import("base").lanes;
const simd = @import("base").simd;
const Copy = @import("lz").beam.Copy;
const beam = @import("lz").beam.pricing;
const format = @import("../format.zig");
const Bytes = @import("symbols.zig").Bytes;
const Command = @import("command.zig").Command;
const pricing = @import("prices.zig");
const Offer = beam.Offer;
const all = lanes.all;

pub const min_length = format.min_copy_length;
/// To follow the other two in the search gains next to nothing.
pub const searched_distances = 2;
pub const has_words = true;
pub const Item = Command;
pub const Ring = @import("../ring.zig");

pub const Prices = struct {
    text: Bytes,
    tables: *const pricing.Prices,

    pub fn cursor(prices: Prices) Cursor {
        return .{ .text = prices.text, .all = .{ .prices = prices.tables } };
    }

    pub inline fn ofEdges(
        prices: Prices,
        edges: beam.Edges,
        recent: *const beam.Recent(searched_distances),
        offer: *const Offer,
    ) lanes.Words {
        const length = offer.copy().statedLength();
        const commands = &prices.tables.commands[offer.blocks[0]].narrow;
        const code = format.copyCode(length);
        const whole = commands.explicit[code].of(edges.literals);
        const command = @select(u32, edges.cuts == all(0), whole, commands.adjacent.of(length, edges.cuts));

        const short_codes = &prices.tables.short_codes[offer.blocks[1]][format.distanceContext(length)];
        const latest: [searched_distances]lanes.Words = @bitCast(recent.*);
        var distance = all(offer.distance_price);
        inline for (0..searched_distances) |slot| {
            const ShortCodes = pricing.ShortCodes;
            const place = @min(all(offer.distance + ShortCodes.spread) -% latest[slot], all(ShortCodes.beyond));
            distance = @min(distance, lanes.lookUpAny(&short_codes.near, place + all(slot * (ShortCodes.beyond + 1))));
        }
        const implicit = commands.implicit[code].of(edges.literals);
        return @min(command + distance, @select(u32, latest[0] == all(offer.distance), implicit, command + distance));
    }

    /// Takes the first short code that gives the distance, unless that is dearer than none.
    pub fn step(prices: Prices, offer: *const Offer, ring: Ring, literals: u32, length: u32) Step {
        const insert_code = format.insertCode(literals);
        const commands = &prices.tables.commands[offer.blocks[0]];
        const distances = prices.tables.distancesOf(offer.blocks[1]);
        const explicit = &distances[prices.tables.models.coding.encode(offer.distance).symbol];
        const found = ring.shortCodeFor(offer.distance);
        const distance_context = format.distanceContext(length);
        const is_cheaper = @intFromBool(distances[found][distance_context] <= explicit[distance_context]);
        const is_taken = (is_cheaper | @intFromBool(found == 0)) & @intFromBool(offer.word_length == 0) != 0;
        const code = simd.select(is_taken, found, Command.no_short_code);
        const distance = simd.select(code == Command.no_short_code, explicit, &distances[code]);
        return .{
            .literals = literals,
            .short_code = code,
            .prices = .of(commands, insert_code, code, distance),
        };
    }
};

pub const Cursor = struct {
    text: Bytes,
    all: pricing.Cursor,
    local: pricing.Local = undefined,

    pub fn moveTo(cursor: *Cursor, position: usize) usize {
        return cursor.all.moveTo(position, &cursor.local);
    }

    pub inline fn blocks(cursor: *const Cursor) [2]u8 {
        return cursor.local.types[1..].*;
    }

    pub noinline fn sumLiterals(
        cursor: *const Cursor,
        start: usize,
        end: usize,
        before: u32,
        noalias sums: [*]u32,
    ) u32 {
        const local = cursor.local;
        var total = before;
        var last, var second_last = cursor.text.preceding(start);
        for (cursor.text.bytes[start..end], sums + start) |byte, *sum| {
            total += local.ofLiteral(byte, last, second_last);
            sum.* = total >> pricing.fraction_bits - beam.fraction_bits;
            second_last = last;
            last = byte;
        }
        return total;
    }

    pub inline fn ofDistance(cursor: *const Cursor, copy: Copy) u8 {
        const price = cursor.local.ofDistance(copy.distance)[format.distanceContext(copy.statedLength())];
        return beam.narrowed(price, pricing.fraction_bits);
    }
};

const Step = struct {
    literals: u32,
    short_code: u8,
    prices: pricing.CopyPrices,

    pub inline fn priceOf(step: Step, length: u32) u32 {
        return step.prices.ofLength(length);
    }

    pub inline fn item(step: Step, copy: Copy) Command {
        return .{
            .literals = step.literals,
            .length = copy.length(),
            .distance = copy.distance,
            .short_code = step.short_code,
            .word_length = @intCast(copy.word_length),
        };
    }
};
