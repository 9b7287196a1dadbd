//! Where brotli cuts a meta-block into parts, which also bounds the parser's memory. As the parts are joined, each
//! short code is checked against the true ring.

const Workspace = @import("lz").parse.Workspace;
const parallel = @import("base").parallel;
const format = @import("../format.zig");
const watch = @import("base").watch;
const Ring = @import("../ring.zig");
const Candidates = @import("candidates.zig");
const commands = @import("command.zig");
const Parser = @import("parser.zig");
const pricing = @import("prices.zig");
const Command = commands.Command;

/// With longer ones, the default memory would not hold two segments at once.
pub const max_meta_block_bytes = 3 << 19;
const max_parts = max_meta_block_bytes / Parser.max_positions;

/// One part, or an even number, which two threads can share.
pub fn countFor(meta_block_bytes: usize) usize {
    if (meta_block_bytes <= Parser.max_positions) return 1;
    return parallel.evenCount(meta_block_bytes, Parser.max_positions);
}

/// Replaces `parse`. There is a thread for each workspace.
pub fn parseAgain(
    parse: *commands.Parse,
    candidates: *const Candidates,
    prices: *const pricing.Prices,
    effort: Parser.Effort,
    workspaces: []const Workspace,
) void {
    const length = candidates.text.bytes.len;
    const count = countFor(length);
    var job: Job = .{
        .candidates = candidates,
        .prices = prices,
        .effort = effort,
        .workspaces = workspaces,
        .parts = .{ .out = parse.space },
    };
    var ring = parse.first_ring;
    var position: usize = 0;
    var rest = parse.commands();
    for (0..count) |index| {
        const range = parallel.part(length, index, count);
        while (rest.len > 0 and position + rest[0].literals < range.start) : (rest = rest[1..]) {
            position += rest[0].literals + rest[0].length;
            ring = ring.after(rest[0].distance, rest[0].short_code, rest[0].word_length);
        }
        job.parts.add(range.end, ring);
    }
    parallel.forEach(@min(workspaces.len, count), count, &job, Job.parsePart);

    parse.restart(candidates);
    parse.addLiterals(job.parts.join(Sink{ .parse = parse }));
    var last_prices: pricing.Local = undefined;
    var cursor: pricing.Cursor = .{ .prices = prices };
    _ = cursor.moveTo(length, &last_prices);
    parse.finish(last_prices.commands);
}

const Job = struct {
    candidates: *const Candidates,
    prices: *const pricing.Prices,
    effort: Parser.Effort,
    workspaces: []const Workspace,
    parts: @import("lz").parse.parts.Parts(Command, Ring, format.min_copy_length, max_parts),

    fn parsePart(job: *Job, index: usize, worker: usize) void {
        if (watch.stopsAfter(0)) return;
        const part = &job.parts.space[index];
        const range: Parser.Part = .{ .start = part.start, .end = part.end, .ring = part.state };
        const out = job.parts.roomOf(part.*);
        part.items = Parser.parse(job.candidates, job.prices, range, job.effort, job.workspaces[worker], out);
    }
};

const Sink = struct {
    parse: *commands.Parse,

    pub inline fn add(sink: Sink, command: Command, _: bool) void {
        sink.parse.add(command);
    }
};
