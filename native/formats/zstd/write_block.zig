//! Chooses the codes of a block, new or taken over from the last, and writes it.

const std = @import("std");
const BitWriter = @import("base").BitWriter;
const information = @import("base").information;
const Distribution = @import("distribution.zig");
const format = @import("format.zig");
const fse = @import("fse.zig");
const Symbols = @import("symbols.zig");
const LiteralsPlan = @import("write_literals.zig");
const Field = format.Field;
const Tally = Distribution.Tally;

const Plan = @This();

literals: LiteralsPlan,
tables: [3]Table = undefined,
has_sequences: bool,
/// An estimate, header included, that is mostly within a few bytes.
bits: u64,

pub const header_bytes = 3;
/// Bytes past the estimate that may be overwritten. FSE's real size depends on the order of the symbols.
pub fn slack(bytes: usize) usize {
    return 1024 + bytes / 4;
}

const Table = struct { mode: format.TableMode, distribution: Distribution, cost: u64 };
const byte_cost = 8 << information.fraction_bits;

pub fn init(counts: *const Symbols.Counts, last: *const format.Codes, thorough: bool) Plan {
    const total = counts.sequence_total;
    const literals: LiteralsPlan = .init(&counts.literals, counts.literal_total, &last.literals, thorough);
    var plan: Plan = .{ .literals = literals, .has_sequences = total > 0, .bits = undefined };
    plan.bits = 8 * (header_bytes + plan.literals.bytes + countBytes(total));
    if (total == 0) return plan;
    // The byte of table modes, and the average padding of the stream.
    var cost: u64 = byte_cost + byte_cost / 2;
    inline for (Field.all, &plan.tables, &counts.fields, &last.fields) |field, *table, *all, *before| {
        const used = all[0..field.bases().len];
        table.* = chooseTable(&.of(used), &field.predefined(), before, field.maxLog(), thorough);
        cost += table.cost;
        for (used, field.extraBits()) |count, bits| plan.bits += count * bits;
    }
    plan.bits += cost >> information.fraction_bits;
    return plan;
}

/// A `thorough` search also tries tables of half and of twice the likely size.
fn chooseTable(
    tally: *const Tally,
    predefined: *const Distribution,
    last: *const ?Distribution,
    max_log: u4,
    thorough: bool,
) Table {
    const predefined_cost = predefined.cost(tally) orelse std.math.maxInt(u64);
    var best: Table = .{ .mode = .predefined, .distribution = predefined.*, .cost = predefined_cost };
    if (last.*) |*distribution| consider(&best, .repeat, distribution, tally, 0);
    if (tally.used == 1) {
        consider(&best, .rle, &.only(tally.symbols[0]), tally, 1);
        return best;
    }
    if (!thorough and hopefulCost(tally) >= best.cost) return best;
    const least: u4 = @max(Distribution.min_log, @as(u4, @intCast(std.math.log2_int_ceil(usize, tally.used))));
    const likely: u4 = @intCast(std.math.clamp(std.math.log2_int(u32, tally.total) -| 2, least, max_log));
    const spread: u4 = @intFromBool(thorough);
    for (@max(least, likely - spread)..@as(usize, @min(max_log, likely + spread)) + 1) |log| {
        const distribution: Distribution = .fit(tally, @intCast(log));
        var description: [Distribution.max_description_bytes + BitWriter.slack]u8 = undefined;
        consider(&best, .compressed, &distribution, tally, distribution.write(&description));
    }
    return best;
}

/// About the least that a table of its own could cost. In a short block that is often too much, and fitting is spared.
fn hopefulCost(tally: *const Tally) u64 {
    const header_bits = 16;
    const bits_per_symbol = 4;
    var cost = information.weight(tally.total);
    for (tally.counts[0..tally.used]) |count| cost -|= information.weight(count);
    return cost + (@as(u64, header_bits + bits_per_symbol * tally.used) << information.fraction_bits);
}

/// `bytes` is the size of the table's description.
fn consider(best: *Table, mode: format.TableMode, table: *const Distribution, tally: *const Tally, bytes: u64) void {
    const cost = (table.cost(tally) orelse return) + bytes * byte_cost;
    if (cost < best.cost) best.* = .{ .mode = mode, .distribution = table.*, .cost = cost };
}

fn countBytes(count: usize) usize {
    return if (count < 128) 1 else if (count < 0x7f00) 2 else 3;
}

/// Updates `codes` to what the next block may take over.
pub fn updateCodes(plan: *const Plan, codes: *format.Codes) void {
    if (plan.literals.kind == .compressed) codes.literals = plan.literals.lengths;
    if (plan.has_sequences) for (&codes.fields, &plan.tables) |*code, *table| {
        code.* = table.distribution;
    };
}

pub fn writeHeader(out: [*]u8, header: format.BlockHeader) void {
    std.mem.writeInt(u24, out[0..header_bytes], @bitCast(header), .little);
}

/// Returns how many bytes it took. It may change the plan's tables.
pub fn write(plan: *Plan, symbols: Symbols, counts: *const Symbols.Counts, is_last: bool, out: [*]u8) usize {
    var next = out + header_bytes;
    const literal_bytes = plan.literals.write(symbols.literals, next);
    // The cost leaves out how each of up to four streams is rounded to bytes.
    std.debug.assert(@max(literal_bytes, plan.literals.bytes) - @min(literal_bytes, plan.literals.bytes) <= 4);
    next += literal_bytes;
    const count = symbols.sequences.len;
    next[0..3].* = switch (countBytes(count)) {
        1 => .{ @intCast(count), 0, 0 },
        2 => .{ @intCast(128 + (count >> 8)), @truncate(count), 0 },
        else => .{ 255, @truncate(count), @intCast(count - 0x7f00 >> 8) },
    };
    next += countBytes(count);
    if (count > 0) next = plan.writeSection(symbols, next) orelse retry: {
        plan.lengthenTables(counts);
        break :retry plan.writeSection(symbols, next).?;
    };
    writeHeader(out, .{ .is_last = is_last, .kind = .compressed, .size = @intCast(next - out - header_bytes) });
    return next - out;
}

/// Some decoders refuse a block that ends sooner than this after its byte of modes (libzstd up to 1.4.0), or after
/// the start of a compressed table (libzstd up to 1.3.4, and Go's klauspost/compress).
const min_tail_bytes = 4;

/// Writes the modes, the tables and the sequences, and returns their end. Null if they are too short.
fn writeSection(plan: *const Plan, symbols: Symbols, out: [*]u8) ?[*]u8 {
    out[0] = 0;
    var tail = out;
    var next = out + 1;
    for (&plan.tables, [_]u3{ 6, 4, 2 }) |*table, shift| {
        out[0] |= @as(u8, @intFromEnum(table.mode)) << shift;
        if (table.mode == .compressed) {
            tail = next;
            next += table.distribution.write(next);
        }
        if (table.mode != .rle) continue;
        next[0] = @intCast(std.mem.findScalar(i16, &table.distribution.shares, 1).?);
        next += 1;
    }
    const end = plan.writeSequences(symbols, next);
    return if (end - tail >= min_tail_bytes) end else null;
}

/// Gives each field a table of its own, for a few bytes more. Three RLE tables take three bytes. Any other table
/// takes two, and at the largest size its first state takes the stream to two.
fn lengthenTables(plan: *Plan, counts: *const Symbols.Counts) void {
    for (Field.all, &plan.tables, &counts.fields) |field, *table, *field_counts| {
        const tally: Tally = .of(field_counts);
        table.mode = if (tally.used == 1) .rle else .compressed;
        table.distribution = if (tally.used == 1) .only(tally.symbols[0]) else .fit(&tally, field.maxLog());
    }
}

const predefinedTables = @import("base").Once([3]fse.EncodeTable, buildPredefined).get;

fn buildPredefined(tables: *[3]fse.EncodeTable) void {
    inline for (tables, Field.all) |*table, field| table.build(&field.predefined());
}

/// Everything goes in the reverse of the order in which it is read.
fn writeSequences(plan: *const Plan, symbols: Symbols, out: [*]u8) [*]u8 {
    var tables: [3]fse.EncodeTable = undefined;
    for (&tables, &plan.tables, predefinedTables()) |*table, *chosen, *predefined| {
        if (chosen.mode == .predefined) table.copy(predefined) else table.build(&chosen.distribution);
    }
    return encodeSequences(&tables, symbols.sequences, symbols.extras, out);
}

noinline fn encodeSequences(
    noalias tables: *const [3]fse.EncodeTable,
    sequences: []const Symbols.Coded,
    extras: [*]const u64,
    noalias out: [*]u8,
) [*]u8 {
    var index = sequences.len - 1;
    var states: [3]u32 = undefined;
    inline for (&states, tables, sequences[index].codes) |*state, *table, code| state.* = table.start(code);
    var writer: BitWriter = .{ .next = out };
    while (true) {
        var extra, var bits: u32 = .{ extras[index], sequences[index].extra_bits };
        if (writer.count + bits >= 64) {
            @branchHint(.unlikely);
            const part = bits / 2;
            writer.flush();
            writer.add(extra & (@as(u64, 1) << @intCast(part)) - 1, part);
            writer.flush();
            extra >>= @intCast(part);
            bits -= part;
        }
        writer.add(extra, bits);
        writer.flush();
        if (index == 0) break;
        index -= 1;
        inline for (.{ 1, 2, 0 }) |i| states[i] = tables[i].encode(&writer, states[i], sequences[index].codes[i]);
    }
    inline for (.{ 2, 1, 0 }) |i| tables[i].finish(&writer, states[i]);
    fse.closeStream(&writer);
    return writer.next;
}
