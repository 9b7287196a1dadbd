//! Reads the block types, context maps and prefix codes that start a compressed meta-block (RFC 7932, section 9.2).
//!
//! They can take 200 KB, so they are read in steps of at most one prefix code. A step that runs out of input
//! is taken back, and repeated when more has come.

const std = @import("std");
const Reader = @import("base").bit_reader.Careful;
const context = @import("context.zig");
const tables = @import("decode_tables.zig");
const format = @import("format.zig");
const read_code = @import("read_code.zig");
const Symbol = tables.Symbol;

const Header = @This();

pub const Error = read_code.Error || error{BadContextMap};
pub const Alphabet = enum { literal, command, distance };

blocks: std.EnumArray(Alphabet, Blocks),
distance_coding: format.DistanceCoding,
modes: [format.max_block_types]context.Mode,
literal_map: [format.max_block_types * format.literal_contexts]u8,
distance_map: [format.max_block_types * format.distance_contexts]u8,
literal_codes: []tables.Symbols,
command_codes: []tables.Commands,
distance_codes: []tables.Distances,

/// The step that comes next, the alphabet that it is about, and how many of its items have been read.
stage: Stage,
alphabet: Alphabet,
done: usize,
code_counts: std.EnumArray(Alphabet, usize),
map_code: tables.Symbols,
longest_run_code: u32,

pub const Stage = enum { blocks, modes, map_code, map, map_end, needs_memory, codes, complete };

/// The blocks of one alphabet: the codes for switching to the next, and where the current one stands.
pub const Blocks = struct {
    type_count: u32,
    type_code: tables.Symbols,
    length_code: tables.Symbols,
    current: Block,

    pub const Block = struct { type: u32, previous_type: u32, symbols_left: u32 };

    /// The block after the current one.
    pub fn readNext(blocks: *const Blocks, reader: *Reader) Block {
        const current = blocks.current;
        if (blocks.type_count == 1) return endless;
        const next = switch (blocks.type_code.read(reader)) {
            0 => current.previous_type,
            1 => if (current.type + 1 == blocks.type_count) 0 else current.type + 1,
            else => |symbol| symbol - 2,
        };
        return .{ .type = next, .previous_type = current.type, .symbols_left = blocks.readLength(reader) };
    }

    const endless: Block = .{ .type = 0, .previous_type = 1, .symbols_left = std.math.maxInt(u32) };

    fn readCodes(blocks: *Blocks, reader: *Reader) Error!void {
        blocks.type_count = readCount(reader);
        blocks.current = endless;
        if (blocks.type_count == 1) return;
        try read_code.read(reader, blocks.type_count + 2, &blocks.type_code, Symbol.meanings);
        try read_code.read(reader, format.block_lengths.len, &blocks.length_code, Symbol.meanings);
        blocks.current.symbols_left = blocks.readLength(reader);
    }

    fn readLength(blocks: *const Blocks, reader: *Reader) u32 {
        const range = format.block_lengths[blocks.length_code.read(reader)];
        return range.base + reader.take(range.extra_bits);
    }
};

pub fn restart(header: *Header) void {
    header.goTo(.blocks, .literal);
}

/// Takes one step. If that overruns the input, the step counts for nothing, and nor does its error.
pub fn step(header: *Header, reader: *Reader) Error!void {
    const alphabet = header.alphabet;
    switch (header.stage) {
        .blocks => try header.blocks.getPtr(alphabet).readCodes(reader),
        .modes => header.readModes(reader),
        .map_code => try header.readMapCode(reader),
        .map => return header.readMapEntry(reader),
        .map_end => {
            if (reader.flag()) undoMoveToFront(header.map());
        },
        .codes => try header.readCode(reader),
        .needs_memory, .complete => unreachable,
    }
    if (!reader.isOverrun()) header.advance();
}

fn advance(header: *Header) void {
    const alphabet = header.alphabet;
    const next: Alphabet = if (alphabet == .literal) .command else .distance;
    switch (header.stage) {
        .blocks => header.goTo(if (alphabet == .distance) .modes else .blocks, next),
        .modes => header.goTo(.map_code, .literal),
        .map_code, .map_end => {
            if (header.stage == .map_code and header.code_counts.get(alphabet) > 1) return header.goTo(.map, alphabet);
            header.goTo(if (alphabet == .literal) .map_code else .needs_memory, .distance);
        },
        .codes => {
            header.done += 1;
            if (header.done < header.code_counts.get(alphabet)) return;
            header.goTo(if (alphabet == .distance) .complete else .codes, next);
        },
        .map, .needs_memory, .complete => unreachable,
    }
}

fn goTo(header: *Header, stage: Stage, alphabet: Alphabet) void {
    header.stage = stage;
    header.alphabet = alphabet;
    header.done = 0;
}

/// At the stage `needs_memory`, what the tables take.
pub fn tableBytes(header: *const Header) usize {
    return header.code_counts.get(.literal) * @sizeOf(tables.Symbols) +
        header.code_counts.get(.command) * @sizeOf(tables.Commands) +
        header.code_counts.get(.distance) * @sizeOf(tables.Distances);
}

/// `memory` holds at least `tableBytes`.
pub fn placeTables(header: *Header, memory: []align(8) u8) void {
    var pool: std.heap.FixedBufferAllocator = .init(memory);
    const allocator = pool.allocator();
    header.command_codes = allocator.alloc(tables.Commands, header.code_counts.get(.command)) catch unreachable;
    header.distance_codes = allocator.alloc(tables.Distances, header.code_counts.get(.distance)) catch unreachable;
    header.literal_codes = allocator.alloc(tables.Symbols, header.code_counts.get(.literal)) catch unreachable;
    header.goTo(.codes, .literal);
}

/// A number from 1 to 256.
fn readCount(reader: *Reader) u32 {
    if (!reader.flag()) return 1;
    const bits = reader.take(3);
    return (@as(u32, 1) << @intCast(bits)) + reader.take(bits) + 1;
}

fn readModes(header: *Header, reader: *Reader) void {
    const postfix_bits: u2 = @intCast(reader.take(2));
    header.distance_coding = .{ .postfix_bits = postfix_bits, .direct = @intCast(reader.take(4) << postfix_bits) };
    for (header.modes[0..header.blocks.getPtr(.literal).type_count]) |*mode| mode.* = @enumFromInt(reader.take(2));
    header.code_counts.set(.command, header.blocks.getPtr(.command).type_count);
}

fn map(header: *Header) []u8 {
    const types = header.blocks.getPtr(header.alphabet).type_count;
    if (header.alphabet == .literal) return header.literal_map[0 .. types * format.literal_contexts];
    return header.distance_map[0 .. types * format.distance_contexts];
}

fn readMapCode(header: *Header, reader: *Reader) Error!void {
    const count = readCount(reader);
    header.code_counts.set(header.alphabet, count);
    @memset(header.map(), 0);
    if (count == 1) return;
    header.longest_run_code = if (reader.flag()) reader.take(4) + 1 else 0;
    try read_code.read(reader, count + header.longest_run_code, &header.map_code, Symbol.meanings);
}

/// Reads one entry of a context map, or a run of zeros.
fn readMapEntry(header: *Header, reader: *Reader) Error!void {
    const rest = header.map()[header.done..];
    const symbol = header.map_code.read(reader);
    const is_run = symbol <= header.longest_run_code;
    const count = if (is_run) (@as(usize, 1) << @intCast(symbol)) + reader.take(symbol) else 1;
    if (reader.isOverrun()) return;
    if (count > rest.len) return error.BadContextMap;
    if (!is_run) rest[0] = @intCast(symbol - header.longest_run_code);
    header.done += count;
    if (count == rest.len) header.goTo(.map_end, header.alphabet);
}

fn undoMoveToFront(entries: []u8) void {
    var recent: [format.max_block_types]u8 = std.simd.iota(u8, format.max_block_types);
    for (entries) |*entry| {
        const rank = entry.*;
        entry.* = recent[rank];
        if (rank == 0) continue;
        @memmove(recent[1..][0..rank], recent[0..rank]);
        recent[0] = entry.*;
    }
}

fn readCode(header: *Header, reader: *Reader) Error!void {
    const index = header.done;
    const coding = header.distance_coding;
    const distances: tables.Distance.Meanings = .{ .coding = coding };
    const commands = tables.Command.meanings;
    return switch (header.alphabet) {
        .literal => read_code.read(reader, format.literal_symbols, &header.literal_codes[index], Symbol.meanings),
        .command => read_code.read(reader, format.command_symbols, &header.command_codes[index], commands),
        .distance => read_code.read(reader, coding.symbols(), &header.distance_codes[index], distances),
    };
}
