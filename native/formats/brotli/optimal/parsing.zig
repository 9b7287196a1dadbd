//! Replaces the parse of a meta-block, by one of the parsers. Threads take its parts side by side. As those are joined,
//! each short code is checked against the true ring.

const std = @import("std");
const lz = @import("lz");
const parallel = @import("base").parallel;
const watch = @import("base").watch;
const format = @import("../format.zig");
const Candidates = @import("candidates.zig");
const commands = @import("command.zig");
const Parser = @import("parser.zig");
const pricing = @import("prices.zig");
const word_search = @import("word_search.zig");
const Beam = lz.beam.parser.Parser(@import("beam.zig"));
const regular = lz.parse.regular;

const Parsing = @This();

parse: *commands.Parse,
candidates: *Candidates,
prices: *const pricing.Prices,
/// There is a thread for each.
workspaces: []const lz.parse.Workspace,
follower_space: []lz.beam.Copy,

/// With longer ones, the default memory would not hold two segments at once.
pub const max_meta_block_bytes = lz.beam.Candidates.max_parts * lz.beam.Candidates.max_part_bytes;

pub const Method = union(enum) {
    /// The first beam search, which finds the candidates as it goes.
    draft,
    beam,
    /// That of the fast levels, which knows no prices.
    fast: regular.Measure,
    /// The parser that visits every position.
    wide: Parser.Effort,
};

pub fn run(parsing: Parsing, allocator: std.mem.Allocator, method: Method) watch.Error!void {
    if (method == .fast) return parsing.parseFast(allocator, method.fast);
    const candidates, const parse = .{ parsing.candidates, parsing.parse };
    var pass: Pass = .{ .parsing = parsing, .method = method, .beam = .init(.{
        .candidates = &candidates.matches.candidates,
        .prices = .{ .text = candidates.text, .tables = parsing.prices },
        .workspaces = parsing.workspaces,
    }, if (method == .draft) &.{} else parse.commands(), parse.first_ring, .{
        .followers = if (method == .beam) parsing.follower_space else &.{},
        .items = parse.space,
    }) };
    if (method == .wide) candidates.findWords(parsing.workspaces.len) else std.debug.assert(!candidates.has_words);
    parallel.forEach(parsing.workspaces.len, 1 + pass.beam.parts.count, &pass, Pass.run);

    parse.restart(candidates);
    parse.addLiterals(pass.beam.parts.join(parse));
    var last_prices: pricing.Local = undefined;
    var cursor: pricing.Cursor = .{ .prices = parsing.prices };
    _ = cursor.moveTo(parse.position, &last_prices);
    parse.finish(last_prices.commands);
}

const Pass = struct {
    parsing: Parsing,
    method: Method,
    /// Its parts serve the wide parser too.
    beam: Beam,

    /// The first task of a draft finds the matches, which takes one thread. Any others follow it part by part.
    fn run(pass: *Pass, task: usize, worker: usize) void {
        const candidates, const workspace = .{ pass.parsing.candidates, pass.parsing.workspaces[worker] };
        const matches = &candidates.matches;
        if (task == 0) return if (pass.method == .draft) matches.fill();
        const index = task - 1;
        const part = &pass.beam.parts.space[index];
        matches.candidates.awaitPart(index);
        if (watch.stopsAfter(0)) return;
        if (pass.method == .wide) {
            const range: Parser.Part = .{ .start = part.start, .end = part.end, .ring = part.state };
            const out = pass.beam.parts.roomOf(part.*);
            part.items = Parser.parse(candidates, pass.parsing.prices, range, pass.method.wide, workspace, out);
        } else pass.beam.parsePart(index, worker);
        if (pass.method == .draft and candidates.source.reachesWords()) {
            const is_thorough = matches.finding == .exact;
            word_search.addTo(&matches.candidates, index, &candidates.source, part.items, is_thorough, workspace);
        }
    }
};

fn parseFast(parsing: Parsing, allocator: std.mem.Allocator, measure: regular.Measure) watch.Error!void {
    const parse, const matches = .{ parsing.parse, &parsing.candidates.matches };
    parse.restart(parsing.candidates);
    const range: regular.Range = .{ .start = matches.start, .end = matches.end, .latest = parse.ring.distances[0] };
    const rules: regular.Rules = .{ .min_length = format.min_copy_length, .measure = measure };
    parse.addLiterals(try regular.parse(allocator, matches.task, range, rules, FastSink{ .parse = parse }));
    parse.finish(null);
}

const FastSink = struct {
    parse: *commands.Parse,

    pub fn add(sink: FastSink, copy: lz.parse.sequence.Sequence, follows_cut: bool) void {
        sink.parse.add(.{
            .literals = copy.literals,
            .length = copy.length,
            .distance = copy.distance,
            .short_code = 0,
        }, follows_cut);
    }
};
