//! Finds a short coding of one meta-block, in passes. Each pass parses under the prices of the models, and then
//! fits the models to that parse: blocks, contexts and codes. The smallest result in real bits is kept.

const std = @import("std");
const Allocator = std.mem.Allocator;
const beam = @import("lz").beam;
const regular = @import("lz").parse.regular;
const Workspace = @import("lz").parse.Workspace;
const watch = @import("base").watch;
const parallel = @import("base").parallel;
const format = @import("../format.zig");
const Candidates = @import("candidates.zig");
const commands = @import("command.zig");
const distance_coding = @import("distance_coding.zig");
const Fitter = @import("fitter.zig");
const guess = @import("guess.zig");
const Model = @import("model.zig");
const Parser = @import("parser.zig");
const Parsing = @import("parsing.zig");
const pricing = @import("prices.zig");
const Symbols = @import("symbols.zig");
const Ring = @import("../ring.zig");

const Optimizer = @This();

passes: []const Pass,
prices: pricing.Prices,
/// The parse and models of the last pass, and the best so far.
latest: Result,
best: Result,
/// Whether a fast parse has come near the best.
is_periodic: bool,
/// One of each for a thread.
workspaces: []Workspace,
fitters: []Fitter,

/// One pass of a level's schedule.
pub const Pass = struct {
    parser: Parsing.Method,
    basis: pricing.Basis = .counts,
    fitter: Fitter.Effort,
    /// The pass is left out unless the meta-block is of this kind.
    only_for: enum { all, regular, periodic, cheap_literals, dictionary } = .all,
    /// The pass is left out unless the one before gained so much, in ten-thousandths.
    min_gain: usize = 0,
    /// The pass is left out of a meta-block longer than this.
    max_bytes: usize = Parsing.max_meta_block_bytes,
    /// Whether it goes on from the best result so far, and not from the last.
    resumes_best: bool = false,
    /// Added to the price of each command.
    surcharge_bits: u8 = 0,
    /// Whether to carry on the way that the last pass went; see `momentumAfter`.
    has_momentum: bool = false,
};

pub const Result = struct {
    parse: commands.Parse,
    models: Model.Set,
    /// All of the meta-block after its length.
    bits: usize,

    fn copyFrom(result: *Result, other: *const Result) void {
        const space = result.parse.space;
        @memcpy(space[0..other.parse.count], other.parse.commands());
        result.parse = other.parse;
        result.parse.space = space;
        result.models.copyFrom(&other.models);
        result.bits = other.bits;
    }
};

/// More rounds gain next to nothing.
const shaping_rounds = 2;
/// Where a literal costs fewer bits than this on average, a parse with far fewer copies may be better.
const cheap_literal_bits = 4.5;
const alphabets = std.enums.values(Model.Alphabet);

pub fn workingBytes(passes: []const Pass, meta_block_bytes: usize) usize {
    const parse_bytes = commands.Parse.commandsFor(meta_block_bytes) * @sizeOf(commands.Command);
    return fixed_bytes + 2 * parse_bytes + threadBytes(passes, meta_block_bytes);
}

/// The part of `workingBytes` that each further thread needs again.
pub fn threadBytes(passes: []const Pass, meta_block_bytes: usize) usize {
    return fixed_fitter_bytes + workspaceBytes(passes, meta_block_bytes) + Fitter.workingBytes(meta_block_bytes);
}

/// They stand in for the sizes of the structures, which differ between targets.
const fixed_bytes = 7 << 19;
const fixed_fitter_bytes = 11 << 18;

comptime {
    std.debug.assert(@sizeOf(Optimizer) <= fixed_bytes and @sizeOf(Fitter) <= fixed_fitter_bytes);
}

fn workspaceBytes(passes: []const Pass, meta_block_bytes: usize) usize {
    var most = beam.parser.workspaceBytes(meta_block_bytes);
    for (passes) |pass| {
        const effort = if (pass.parser == .wide) pass.parser.wide else continue;
        most = @max(most, Parser.workingBytes(effort, @min(meta_block_bytes, Parser.max_positions)));
    }
    return most;
}

pub fn create(arena: Allocator, passes: []const Pass, meta_block_bytes: usize, threads: usize) !*Optimizer {
    std.debug.assert(passes[0].parser == .draft);
    const self = try arena.create(Optimizer);
    self.passes = passes;
    for ([_]*Result{ &self.latest, &self.best }) |result| {
        result.parse = .{ .space = try arena.alloc(commands.Command, commands.Parse.commandsFor(meta_block_bytes)) };
    }
    self.workspaces = try arena.alloc(Workspace, @min(threads, beam.Candidates.partsFor(meta_block_bytes)));
    const each_bytes = workspaceBytes(passes, meta_block_bytes);
    var all: Workspace = try .init(arena, self.workspaces.len * each_bytes);
    for (self.workspaces) |*workspace| workspace.* = .{ .free = all.take(u8, each_bytes) };
    self.fitters = try arena.alloc(Fitter, @min(self.workspaces.len, alphabets.len));
    for (self.fitters) |*fitter| try fitter.init(arena, meta_block_bytes);
    return self;
}

/// `ring` is the one before the meta-block. The result is valid until the next call.
pub fn optimize(self: *Optimizer, allocator: Allocator, candidates: *Candidates, ring: Ring) !*Result {
    const latest = &self.latest;
    latest.parse.first_ring = ring;
    latest.bits = std.math.maxInt(usize);
    self.best.bits = latest.bits;
    self.is_periodic = false;
    const length = candidates.text.bytes.len;
    var gain: usize = 0;
    var momentum: u16 = 0;
    var literals: usize = 0;
    for (self.passes) |pass| {
        if (gain < pass.min_gain or length > pass.max_bytes or !self.suits(pass, candidates)) continue;
        try watch.check();
        if (pass.resumes_best and latest.bits > self.best.bits) latest.copyFrom(&self.best);
        try self.parseAgain(allocator, candidates, pass, if (pass.has_momentum) momentum else 0);

        try watch.check();
        const bits_before = latest.bits;
        self.fitModels(candidates, pass);
        if (latest.bits < self.best.bits) self.best.copyFrom(latest);
        if (pass.parser == .fast and regular.isPeriodic(latest.bits, self.best.bits)) self.is_periodic = true;
        if (pass.parser != .draft) {
            gain = @intCast(@as(u64, bits_before -| latest.bits) * 10_000 / bits_before);
            momentum = momentumAfter(literals, latest.models.literals.symbolCount());
        }
        literals = latest.models.literals.symbolCount();
        // Noise is given up on, unless it is so short that a few words might tip the balance.
        if (self.best.bits / 8 >= length and length > Parser.max_positions) break;
    }
    parallel.forEach(self.fitters.len, alphabets.len, &self.best.models, shapeCodes);
    return &self.best;
}

fn suits(self: *const Optimizer, pass: Pass, candidates: *const Candidates) bool {
    const literals, const matches = .{ &self.best.models.literals, &candidates.matches };
    return switch (pass.only_for) {
        .all => true,
        .dictionary => matches.task.has_dictionary,
        .regular => matches.survey.holdsFor(matches.start, matches.end) or self.best.parse.isRegular(),
        .periodic => self.is_periodic and (pass.parser != .wide or matches.has_table),
        .cheap_literals => 2 * literals.bits < @as(usize, 2 * cheap_literal_bits) * literals.symbolCount(),
    };
}

fn parseAgain(self: *Optimizer, allocator: Allocator, candidates: *Candidates, pass: Pass, momentum: u16) !void {
    const latest = &self.latest;
    if (pass.parser == .draft) guess.fill(&latest.models, candidates.text.bytes);
    self.prices.init(&latest.models, .{
        .basis = pass.basis,
        .surcharge = momentum + @as(u16, pass.surcharge_bits) * pricing.bit,
        .is_for_beam = pass.parser != .wide,
    });
    // No fitter is at work during a parse.
    const idle = std.mem.sliceAsBytes(self.fitters[0].item_space);
    const followers = beam.parser.followerRoom(candidates.text.bytes.len);
    const parsing: Parsing = .{
        .parse = &latest.parse,
        .candidates = candidates,
        .prices = &self.prices,
        .workspaces = self.workspaces,
        .follower_space = @alignCast(std.mem.bytesAsSlice(beam.Copy, idle[0 .. followers * @sizeOf(beam.Copy)])),
    };
    try parsing.run(allocator, pass.parser);
}

fn shapeCodes(models: *Model.Set, index: usize, _: usize) void {
    models.of(alphabets[index]).shapeCodes(shaping_rounds);
}

/// Where contexts predict well, as in tables of numbers, the best parse is nearly all literals. Passes creep towards
/// it: each copy that is given up makes literals a little cheaper. So the faster the literals have just grown,
/// the more the next pass charges for a copy.
fn momentumAfter(literals_before: usize, literals: usize) u16 {
    const bits_per_doubling = 6;
    const max_momentum = 2 * pricing.bit;
    const growth = @as(u64, literals -| literals_before) * pricing.bit * bits_per_doubling / (literals_before + 1);
    return @intCast(@min(growth, max_momentum));
}

fn fitModels(self: *Optimizer, candidates: *const Candidates, pass: Pass) void {
    const models = &self.latest.models;
    if (pass.fitter.start != .from_model) {
        const codes = if (pass.parser == .draft) 1 else models.distances.codes;
        models.coding = distance_coding.choose(self.latest.parse.commands(), codes);
    }
    var job: FitJob = .{ .optimizer = self, .text = candidates.text, .pass = pass };
    parallel.forEach(self.fitters.len, alphabets.len, &job, FitJob.fit);
    const coding_bits = 6;
    self.latest.bits = coding_bits;
    for (job.bits) |bits| self.latest.bits += bits;
}

const FitJob = struct {
    optimizer: *Optimizer,
    text: Symbols.Bytes,
    pass: Pass,
    bits: [alphabets.len]usize = undefined,

    fn fit(job: *FitJob, index: usize, worker: usize) void {
        const latest = &job.optimizer.latest;
        const fitter = &job.optimizer.fitters[worker];
        const parse = latest.parse.commands();
        const stream: Symbols = switch (alphabets[index]) {
            .literals => .ofLiterals(parse, job.text, fitter.item_space),
            .commands => .ofCommands(parse, fitter.item_space),
            .distances => .ofDistances(parse, latest.models.coding, fitter.item_space),
        };
        const model = latest.models.of(alphabets[index]);
        fitter.fit(model, stream, job.pass.fitter, job.pass.basis);
        job.bits[index] = model.bits + stream.extra_bits;
    }
};
