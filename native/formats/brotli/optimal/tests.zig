const std = @import("std");
const allocator = std.testing.allocator;
const beam = @import("lz").beam.pricing;
const Workspace = @import("lz").parse.Workspace;
const samples = @import("base").samples;
const format = @import("../format.zig");
const Source = @import("../source.zig");
const Candidates = @import("candidates.zig");
const commands = @import("command.zig");
const levels = @import("levels.zig");
const Model = @import("model.zig");
const Optimizer = @import("optimizer.zig");
const Parser = @import("parser.zig");
const pricing = @import("prices.zig");
const Symbols = @import("symbols.zig");
const Splitter = @import("splitter.zig");

/// The price of a parse with explicit distances or short codes, under one set of prices.
const Pricer = struct {
    text: []const u8,
    local: pricing.Local,

    fn ofLiterals(pricer: Pricer, start: usize, end: usize) u32 {
        const bytes: Symbols.Bytes = .{ .bytes = pricer.text, .before = @splat(0) };
        var price: u32 = 0;
        for (start..end) |position| {
            const last, const second_last = bytes.preceding(position);
            price += pricer.local.ofLiteral(pricer.text[position], last, second_last);
        }
        return price;
    }

    fn ofCopy(pricer: Pricer, command: commands.Command) u32 {
        const insert_code = format.insertCode(command.literals);
        const copy_code = format.copyCode(command.length);
        if (command.short_code == 0 and format.mayBeImplicit(insert_code, copy_code)) {
            return pricer.local.commands.implicit[insert_code].by_code[copy_code];
        }
        const distance = pricer.local.distances[command.distanceCode(pricer.local.coding).symbol];
        const explicit = pricer.local.commands.explicit[insert_code].by_code[copy_code];
        return explicit + distance[format.distanceContext(command.length)];
    }

    fn ofEnd(pricer: Pricer, start: usize) u32 {
        const literals = pricer.text.len - start;
        const insert = pricer.local.commands.inserts[format.insertCode(@intCast(literals))];
        return insert + pricer.ofLiterals(start, pricer.text.len);
    }

    /// Tries every run of literals before the nearest match of every length. It knows no short codes.
    fn naiveLeast(pricer: Pricer, ends: []u32) u32 {
        const text = pricer.text;
        const never = std.math.maxInt(u32) / 2;
        @memset(ends, never);
        ends[0] = 0;
        var least: u32 = never;
        for (0..text.len + 1) |position| {
            least = @min(least, ends[position] + pricer.ofEnd(position));
            var length: u32 = Candidates.rules.min_length;
            for (1..position + 1) |distance| {
                const common = std.mem.findDiff(u8, text[position..], text[position - distance ..]).?;
                while (length <= common) : (length += 1) {
                    var literal_price: u32 = 0;
                    for (0..position + 1) |literals| {
                        const start = position - literals;
                        if (literals > 0) literal_price += pricer.ofLiterals(start, start + 1);
                        const price = ends[start] + literal_price + pricer.ofCopy(.{
                            .literals = @intCast(literals),
                            .length = length,
                            .distance = @intCast(distance),
                            .short_code = commands.Command.no_short_code,
                        });
                        ends[position + length] = @min(ends[position + length], price);
                    }
                }
            }
        }
        return least;
    }
};

test "the parser's path is as cheap as that of a naive search" {
    const Case = struct {
        fn check(text: []const u8, _: std.Random) !void {
            var state: std.heap.ArenaAllocator = .init(allocator);
            defer state.deinit();
            const arena = state.allocator();
            const window: u32 = @intCast(text.len);
            // Behind so long a dictionary, no word is in reach.
            const source: Source = .{
                .text = text,
                .start = 0,
                .offset = 0,
                .is_last = true,
                .max_distance = window,
                .window = window,
                .dictionary_bytes = Source.max_dictionary_bytes + 1,
            };
            var candidates: Candidates = try .init(arena, arena, .{
                .text = text,
                .first = 0,
                .start = 0,
                .window = window,
                .chunk_bytes = text.len,
            }, source, .with_table);
            candidates.moveTo(text.len);
            const optimizer: *Optimizer = try .create(arena, levels.passesOf(5)[0..1], text.len, 1);
            const result = try optimizer.optimize(arena, &candidates, .initial);
            const prices = &optimizer.prices;
            candidates.findWords(1);
            prices.init(&result.models, .{});
            var pricer: Pricer = .{ .text = text, .local = undefined };
            var cursor: pricing.Cursor = .{ .prices = prices };
            try std.testing.expect(cursor.moveTo(0, &pricer.local) > text.len);

            const effort: Parser.Effort = .{ .slots = 4, .runs = 12, .searching_runs = 12 };
            const workspace: Workspace = try .init(arena, Parser.workingBytes(effort, text.len));
            const part: Parser.Part = .{ .start = 0, .end = text.len, .ring = .initial };
            var price: u32 = 0;
            var position: usize = 0;
            for (Parser.parse(&candidates, prices, part, effort, workspace, result.parse.space)) |command| {
                price += pricer.ofLiterals(position, position + command.literals) + pricer.ofCopy(command);
                position += command.literals + command.length;
            }
            price += pricer.ofEnd(position);
            // The parser keeps only a few runs and one match of a slot, which may lose a little.
            const least = pricer.naiveLeast(try arena.alloc(u32, text.len + 1));
            try std.testing.expect(price <= least + least / 200);
        }
    };
    try samples.forEach(&.{ 2, 30, 120, 250 }, Case.check);
}

test "the splitter's blocks are as cheap as those of a naive search" {
    const switch_bits = 5;
    var generator: std.Random.DefaultPrng = .init(8);
    const random = generator.random();
    var state: std.heap.ArenaAllocator = .init(allocator);
    defer state.deinit();
    const arena = state.allocator();
    var items: [600]Symbols.Item = undefined;
    const model = try arena.create(Model);
    const splitter = try arena.create(Splitter);
    splitter.entered = try arena.alloc(u64, items.len);
    splitter.best_before = try arena.alloc(u8, items.len);
    for ([_]usize{ 2, 5, 16, 17, 33, Model.max_types }, 0..) |types, round| {
        const symbols = 12;
        model.reset(.distances, symbols);
        model.types = types;
        model.codes = types;
        var prices: [Model.max_types][symbols]u16 = undefined;
        for (0..types) |code| {
            for (model.counts(code)) |*count| count.* = @as(u32, 1) << random.int(u3);
            pricing.ofCode(model, code, .counts, &prices[code]);
            for (&prices[code]) |*price| price.* = beam.narrowed(price.*, pricing.fraction_bits);
            // In every other round, each type has one code for all its contexts.
            for (model.mapOf(code)) |*each| each.* = @intCast(if (round % 2 == 0) code else random.int(u8) % types);
            model.modes[code] = .utf8;
        }
        var leasts: [Model.max_types]u32 = @splat(0);
        for (&items, 0..) |*item, position| {
            const symbol = (position / 20 + random.int(u2)) % symbols;
            const context = random.int(u2);
            item.* = .{ .symbol = @intCast(symbol), .contexts = @splat(context), .position = @intCast(position) };
            const switched = std.mem.min(u32, leasts[0..types]) + switch_bits * beam.bit;
            for (leasts[0..types], 0..) |*least, block_type| {
                least.* = @min(least.*, switched) + prices[model.mapOf(block_type)[context]][symbol];
            }
        }

        splitter.split(model, &items, .{ .switch_bits = switch_bits });
        var price = (model.block_count - 1) * switch_bits * beam.bit;
        for (model.blocks(), model.starts()) |block, start| {
            const map = model.mapOf(block.type);
            for (items[start..][0..block.length]) |item| price += prices[map[item.contexts[0]]][item.symbol];
        }
        try std.testing.expectEqual(items.len, model.symbolCount());
        try std.testing.expectEqual(std.mem.min(u32, leasts[0..types]), price);
    }
}
