//! A command as the optimal levels hold it, and a parse made of those.

const std = @import("std");
const assert = std.debug.assert;
const simd = @import("base").simd;
const format = @import("../format.zig");
const Ring = @import("../ring.zig");
const Candidates = @import("candidates.zig");
const pricing = @import("prices.zig");

pub const Command = struct {
    literals: u32,
    /// The bytes that the copy gives. It is 0 only in a meta-block's last command, which may end with its literals.
    length: u32,
    distance: u32,
    /// `Parse` sets it.
    symbol: u16 = undefined,
    /// The short code that gives the distance, or `no_short_code`.
    short_code: u8,
    /// For a word of the static dictionary, its length before the transform; otherwise 0.
    word_length: u8 = 0,

    pub const no_short_code = format.short_codes.len;

    /// The length that the stream states.
    pub inline fn copyLength(command: Command) u32 {
        assert(command.length > 0);
        return if (command.word_length > 0) command.word_length else command.length;
    }

    pub inline fn hasDistanceSymbol(command: Command) bool {
        return command.symbol >= format.first_explicit_command and command.length > 0;
    }

    pub inline fn distanceCode(command: Command, coding: format.DistanceCoding) format.DistanceCoding.Code {
        const is_short = command.short_code != no_short_code;
        const code = coding.encode(command.distance);
        const extra_bits = simd.select(is_short, @as(u5, 0), code.extra_bits);
        const symbol = simd.select(is_short, @as(u16, command.short_code), code.symbol);
        return .{ .symbol = symbol, .extra_bits = extra_bits, .extra = code.extra & (@as(u32, 1) << extra_bits) - 1 };
    }

    inline fn setSymbol(command: *Command) void {
        const insert_code = format.insertCode(command.literals);
        const copy_code = format.copyCode(command.copyLength());
        const is_implicit = simd.both(command.short_code == 0, format.mayBeImplicit(insert_code, copy_code));
        command.symbol = format.commandSymbol(insert_code, copy_code, is_implicit);
    }
};

/// The commands of a meta-block. They are added in order, and it sees to it that they are valid together.
pub const Parse = struct {
    space: []Command,
    count: usize = 0,
    /// Before the commands, and after them.
    first_ring: Ring = undefined,
    ring: Ring = undefined,
    /// How much of the meta-block has been added, and how many literals that is since the last copy.
    position: usize = 0,
    literals: u32 = 0,
    /// How far the meta-block's start lies beyond the end of the caller's dictionary.
    after_dictionary: usize = 0,

    pub fn commandsFor(meta_block_bytes: usize) usize {
        return meta_block_bytes / format.min_copy_length + 1;
    }

    pub fn commands(parse: *const Parse) []const Command {
        return parse.space[0..parse.count];
    }

    /// Whether most copies have short codes.
    pub fn isRegular(parse: *const Parse) bool {
        var short: usize = 0;
        for (parse.commands()) |command| short += @intFromBool(command.short_code != Command.no_short_code);
        return 2 * short > parse.count;
    }

    pub fn restart(parse: *Parse, candidates: *const Candidates) void {
        parse.* = .{
            .space = parse.space,
            .first_ring = parse.first_ring,
            .ring = parse.first_ring,
            .after_dictionary = candidates.matches.start - candidates.source.dictionaryEnd(),
        };
    }

    pub inline fn addLiterals(parse: *Parse, count: usize) void {
        parse.literals += @intCast(count);
        parse.position += count;
    }

    /// How much a copy from `distance` could take from the dictionary, if it started here.
    inline fn roomInDictionary(parse: *const Parse, distance: u32) usize {
        return distance -| (parse.after_dictionary + parse.position);
    }

    /// A copy that runs from the dictionary on into the stream becomes two.
    pub inline fn add(parse: *Parse, command: Command, _: bool) void {
        parse.addLiterals(command.literals);
        const room = parse.roomInDictionary(command.distance);
        const crosses = command.word_length == 0 and room -% 1 < command.length - 1;
        if (crosses) parse.addSides(command, room) else parse.addCopy(command);
    }

    noinline fn addSides(parse: *Parse, command: Command, in_dictionary: usize) void {
        for ([_]usize{ in_dictionary, command.length - in_dictionary }) |length| {
            const side: Command = .{
                .literals = 0,
                .length = @intCast(length),
                .distance = command.distance,
                .short_code = 0,
            };
            if (length < format.min_copy_length) parse.addLiterals(length) else parse.addCopy(side);
        }
    }

    /// A copy that continues the last one is joined to it. A short code that the ring does not bear out is replaced.
    fn addCopy(parse: *Parse, proposed: Command) void {
        var command = proposed;
        const starts_stream = command.distance == parse.after_dictionary + parse.position;
        parse.position += command.length;
        if (parse.literals | (command.distance ^ parse.ring.distances[0]) == 0 and parse.count > 0) {
            const last = &parse.space[parse.count - 1];
            if (command.word_length | last.word_length == 0 and !starts_stream) {
                last.length += command.length;
                return last.setSymbol();
            }
        }
        const named = parse.ring.distanceOf(command.short_code % Command.no_short_code);
        if (simd.both(command.short_code != Command.no_short_code, named != command.distance)) {
            command.short_code = parse.ring.shortCodeFor(command.distance);
        }
        command.literals = parse.literals;
        command.setSymbol();
        parse.space[parse.count] = command;
        parse.count += 1;
        parse.literals = 0;
        parse.ring = parse.ring.after(command.distance, command.short_code, command.word_length);
    }

    /// Literals at the very end need a command, whose copy the decoder ignores. Any without extra bits will do.
    pub fn finish(parse: *Parse, prices: ?*const pricing.Commands) void {
        if (parse.literals == 0) return;
        const insert_code = format.insertCode(parse.literals);
        const common_symbol = format.commandSymbol(insert_code, format.copyCode(4), false);
        parse.space[parse.count] = .{
            .literals = parse.literals,
            .length = 0,
            .distance = 0,
            .symbol = if (prices) |known| known.cheapestSymbol(insert_code) else common_symbol,
            .short_code = 0,
        };
        parse.count += 1;
    }
};
