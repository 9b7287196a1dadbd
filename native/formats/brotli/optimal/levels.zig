//! The schedule of passes for each of levels 5 to 9.

const Fitter = @import("fitter.zig");
const Pass = @import("optimizer.zig").Pass;
const Parser = @import("parser.zig");

pub const first = 5;

pub fn passesOf(level: usize) []const Pass {
    return schedules[level - first];
}

/// From the quickest parser to the widest. Each takes about half as long again as the one before, and the
/// whole range gains about 0.6%.
const hasty: Parser.Effort = .{ .runs = 2, .lookahead = 1 };
const quick: Parser.Effort = .{ .runs = 2, .lookahead = 2 };
const full: Parser.Effort = .{ .runs = 3 };
const wide: Parser.Effort = .{ .slots = 2, .runs = 4, .searching_runs = 2 };
const widest: Parser.Effort = .{ .slots = 4, .runs = 6, .searching_runs = 3 };

/// Blocks that were found for a draft suit the later parses poorly, so a draft gets one block if more passes follow.
const one_block: Fitter.Effort = .{ .start = .afresh };
const split_quickly: Fitter.Effort = .{ .start = .afresh, .seed_rounds = 2, .rounds = 1 };
const split: Fitter.Effort = .{ .start = .afresh, .seed_rounds = 4, .rounds = 2 };
const refit: Fitter.Effort = .{ .start = .from_model, .rounds = 2 };
/// Splitting is a search with many local optima, so another start often finds a better one.
const split_again: Fitter.Effort = .{ .start = .both, .seed_rounds = 6, .rounds = 4, .symbols_per_type = 250 };
const split_coarsely: Fitter.Effort = .{ .start = .both, .seed_rounds = 8, .rounds = 4, .symbols_per_type = 1500 };

const draft: Pass = .{ .parser = null, .fitter = one_block };
/// A short text takes much from the static dictionary, which a draft does not know.
const for_words: Pass = .{ .parser = hasty, .fitter = .{ .start = .from_model }, .max_bytes = 32 << 10 };
/// Columns of numbers and sparse data live on the last distances, which a draft does not look for.
const for_short_codes: Pass = .{ .parser = hasty, .fitter = split_quickly, .is_for_regular = true };
/// On such data, the blocks of a draft do suit the next parse, and lead it to a far better one.
const split_draft: Pass = .{ .parser = null, .fitter = split_quickly, .is_for_regular = true };
/// For data on which passes are slow to converge.
const while_gaining: Pass = .{ .parser = quick, .fitter = refit, .has_momentum = true, .min_gain = 100 };

const opening = [_]Pass{ draft, split_draft, for_short_codes };
const usual = [_]Pass{ .{ .parser = hasty, .fitter = split }, .{ .parser = quick, .fitter = refit }, while_gaining };
/// It settles the parse before it splits. On regular data the result depends much on the way there, so
/// the usual way is tried first.
const patient = opening ++ ifRegular(usual) ++ [_]Pass{.{ .parser = hasty, .fitter = one_block }};
const thorough = patient ++ [_]Pass{
    .{ .parser = quick, .fitter = split, .has_momentum = true },
    while_gaining,
    while_gaining,
    .{ .parser = full, .fitter = split_again },
};

const schedules = [_][]const Pass{
    &(opening ++ [_]Pass{.{ .parser = quick, .fitter = split }}),
    &(opening ++ [_]Pass{for_words} ++ usual),
    &(patient ++ [_]Pass{
        .{ .parser = quick, .fitter = split },
        while_gaining,
        while_gaining,
        .{ .parser = full, .fitter = refit, .basis = .lengths },
    }),
    &(thorough ++ [_]Pass{.{ .parser = wide, .fitter = refit, .basis = .lengths }}),
    &(thorough ++ [_]Pass{
        .{ .parser = wide, .fitter = split_coarsely },
        .{ .parser = widest, .fitter = refit },
        .{ .parser = widest, .fitter = refit, .basis = .lengths },
    }),
};

fn ifRegular(passes: anytype) @TypeOf(passes) {
    var result = passes;
    for (&result) |*pass| pass.is_for_regular = true;
    return result;
}
