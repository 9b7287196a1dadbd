//! Parses a meta-block in pieces, which bounds the parser's memory and gives threads their tasks.
//!
//! The cuts depend on the length alone. A piece starts with the ring that the last parse had there, which is
//! nearly always right. As the pieces are joined, each short code is checked against the true ring.

const Workspace = @import("../../parse/workspace.zig");
const parallel = @import("../../support/parallel.zig");
const format = @import("../format.zig");
const watch = @import("../../support/watch.zig");
const Candidates = @import("candidates.zig");
const commands = @import("command.zig");
const Parser = @import("parser.zig");
const pricing = @import("prices.zig");
const Command = commands.Command;

/// With longer ones, the default memory would not hold two segments at once.
pub const max_meta_block_bytes = 3 << 19;
const max_pieces = max_meta_block_bytes / Parser.max_positions;

/// One piece, or an even number, which two threads can share.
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
        .space = parse.space,
    };
    var ring = parse.first_ring;
    var position: usize = 0;
    var rest = parse.commands();
    for (job.pieces[0..count], 0..) |*piece, index| {
        const range = parallel.part(length, index, count);
        while (rest.len > 0 and position + rest[0].literals < range.start) : (rest = rest[1..]) {
            position += rest[0].literals + rest[0].length;
            ring = ring.after(rest[0].distance, rest[0].short_code, rest[0].word_length);
        }
        piece.* = .{ .start = range.start, .end = range.end, .ring = ring };
    }
    parallel.forEach(@min(workspaces.len, count), count, &job, Job.parsePiece);

    // The joined commands overwrite those of the pieces, but never get ahead of them.
    parse.restart(candidates);
    for (job.pieces[0..count], job.results[0..count]) |piece, result| {
        for (result) |command| parse.add(command);
        parse.addLiterals(piece.end - parse.position);
    }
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
    space: []Command,
    pieces: [max_pieces]Parser.Piece = undefined,
    results: [max_pieces][]const Command = undefined,

    fn parsePiece(job: *Job, index: usize, worker: usize) void {
        const piece = job.pieces[index];
        job.results[index] = &.{};
        if (watch.stopsAfter(0)) return;
        const out = job.space[piece.start / format.min_copy_length .. piece.end / format.min_copy_length];
        job.results[index] = Parser.parse(job.candidates, job.prices, piece, job.effort, job.workspaces[worker], out);
    }
};
