//! The schedule of passes for each of levels 5 to 9.

const Finding = @import("lz").parse.chunk_matches.Finding;
const Fitter = @import("fitter.zig");
const Pass = @import("optimizer.zig").Pass;
const Parser = @import("parser.zig");

pub const first = 5;

pub fn findingOf(level: usize) Finding {
    return if (level == 5) .quick else if (level == 6) .exact else .with_table;
}

pub fn passesOf(level: usize) []const Pass {
    return schedules[level - first];
}

/// From the quickest wide parser to the widest. The first takes eight times as long as the beam search, each other
/// about half as long again as the one before, and the whole range gains about 0.6%.
const hasty: Parser.Effort = .{ .runs = 2, .lookahead = 1 };
const quick: Parser.Effort = .{ .runs = 2, .lookahead = 2 };
const full: Parser.Effort = .{ .runs = 3 };
const wide: Parser.Effort = .{ .slots = 2, .runs = 4, .searching_runs = 2 };
const widest: Parser.Effort = .{ .slots = 4, .runs = 6, .searching_runs = 3 };

/// Blocks that were found for a draft suit the later parses poorly.
const one_block: Fitter.Effort = .{ .start = .afresh };
const split_quickly: Fitter.Effort = .{ .start = .both, .seed_rounds = 2, .rounds = 1, .stride = 4 };
const split_afresh: Fitter.Effort = .{ .start = .afresh, .seed_rounds = 2, .rounds = 1, .stride = 4 };
const refit_quickly: Fitter.Effort = .{ .start = .from_model, .rounds = 1, .stride = 4 };
const split: Fitter.Effort = .{ .start = .afresh, .seed_rounds = 4, .rounds = 2 };
const refit: Fitter.Effort = .{ .start = .from_model, .rounds = 2 };
/// Splitting is a search with many local optima, so another start often finds a better one.
const split_again: Fitter.Effort = .{ .start = .both, .seed_rounds = 6, .rounds = 4, .symbols_per_type = 250 };
const split_coarsely: Fitter.Effort = .{ .start = .both, .seed_rounds = 8, .rounds = 4, .symbols_per_type = 1500 };

const opening = [_]Pass{
    // Later passes are slow to give up a poor copy, whose own symbols make it look cheap.
    .{ .parser = .draft, .fitter = one_block, .surcharge_bits = 1 },
    .{ .parser = .beam, .fitter = split_quickly },
    // Where contexts predict well, as in tables of numbers, the best parse may be nearly all literals.
    .{ .parser = .beam, .fitter = split_afresh, .surcharge_bits = 12, .only_for = .cheap_literals },
};
const settle: Pass = .{ .parser = .beam, .fitter = refit_quickly, .resumes_best = true };
/// For data on which passes are slow to converge.
const while_gaining: Pass = .{ .parser = .{ .wide = quick }, .fitter = refit, .has_momentum = true, .min_gain = 100 };

/// There the result depends much on the start, so several are tried.
const for_regular = onlyFor(.regular, [_]Pass{
    .{ .parser = .{ .fast = .count }, .fitter = split_afresh },
    .{ .parser = .{ .fast = .variety }, .fitter = split_afresh },
}) ++ onlyFor(.periodic, [_]Pass{
    .{ .parser = .beam, .fitter = refit },
    .{ .parser = .{ .wide = hasty }, .fitter = split_quickly, .resumes_best = true },
    .{ .parser = .{ .wide = quick }, .fitter = refit, .resumes_best = true },
    while_gaining,
});
const for_dictionary = onlyFor(.dictionary, [_]Pass{
    .{ .parser = .{ .wide = hasty }, .fitter = split, .resumes_best = true },
    .{ .parser = .{ .wide = quick }, .fitter = refit },
});
const usual = opening ++ .{settle} ++ for_regular;
const patient = usual ++ [_]Pass{
    .{ .parser = .{ .wide = hasty }, .fitter = one_block, .resumes_best = true },
    .{ .parser = .{ .wide = quick }, .fitter = split, .has_momentum = true },
    while_gaining,
    while_gaining,
};
const thorough = patient ++ [_]Pass{.{ .parser = .{ .wide = full }, .fitter = split_again, .resumes_best = true }};

const schedules = [_][]const Pass{
    &(opening ++ for_regular ++ for_dictionary[0..1].*),
    &(usual ++ for_dictionary),
    &(usual ++ [_]Pass{
        .{ .parser = .{ .wide = quick }, .fitter = split_again, .resumes_best = true },
        while_gaining,
        .{ .parser = .{ .wide = full }, .fitter = refit, .basis = .lengths },
    }),
    &(thorough ++ [_]Pass{.{ .parser = .{ .wide = wide }, .fitter = refit, .basis = .lengths }}),
    &(thorough ++ [_]Pass{
        .{ .parser = .{ .wide = wide }, .fitter = split_coarsely },
        .{ .parser = .{ .wide = widest }, .fitter = refit },
        .{ .parser = .{ .wide = widest }, .fitter = refit, .basis = .lengths },
    }),
};

fn onlyFor(kind: @FieldType(Pass, "only_for"), passes: anytype) @TypeOf(passes) {
    var result = passes;
    for (&result) |*pass| pass.only_for = kind;
    return result;
}
