//! What the LZ encoders share: history, the memory budget, match finding, dictionaries and parsers.
//! These are the files that the layers above may use.

pub const budget = @import("budget.zig");
pub const history = @import("history.zig");
pub const segment = @import("segment.zig");
pub const beam = struct {
    pub const Candidates = @import("beam/candidates.zig");
    pub const Copy = @import("beam/copy.zig");
    pub const parser = @import("beam/parser.zig");
    pub const pricing = @import("beam/pricing.zig");
};
pub const dictionary = struct {
    pub const Far = @import("dictionary/far.zig");
    pub const Indexes = @import("dictionary/indexes.zig");
    pub const Prepared = @import("dictionary/prepared.zig");
    pub const SearchTree = @import("dictionary/search_tree.zig");
    pub const train = @import("dictionary/train.zig");
};
pub const fast = struct {
    pub const Carry = @import("fast/carry.zig");
    pub const Copies = @import("fast/copies.zig");
    pub const Parser = @import("fast/parser.zig");
    pub const Recent = @import("fast/recent.zig").Recent;
};
pub const match = struct {
    pub const Finder = @import("match/finder.zig");
    pub const landmarks = @import("match/landmarks.zig");
    pub const long_repeats = @import("match/long_repeats.zig");
    pub const tree = @import("match/tree.zig");
};
pub const parse = struct {
    pub const chunk_matches = @import("parse/chunk_matches.zig");
    pub const cuts = @import("parse/cuts.zig");
    pub const long_token = @import("parse/long_token.zig");
    pub const parts = @import("parse/parts.zig");
    pub const match_table = @import("parse/match_table.zig");
    pub const optimal = @import("parse/optimal.zig");
    pub const regular = @import("parse/regular.zig");
    pub const sequence = @import("parse/sequence.zig");
    pub const with_repeats = @import("parse/with_repeats.zig");
    pub const Workspace = @import("parse/workspace.zig");
};

test {
    _ = @import("dictionary/tests.zig");
    _ = @import("fast/tests.zig");
    _ = @import("match/long_repeats.zig");
    _ = @import("match/tests.zig");
}
