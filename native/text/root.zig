//! The kernels that analyse a text: suffix sorting, the BWT, LZ77, the index and repeats.
//! These are the files that the layers above may use.

pub const bwt = struct {
    pub const inverse = @import("bwt/inverse.zig");
    pub const InverseRuns = @import("bwt/inverse_runs.zig");
    pub const LowMemory = @import("bwt/low_memory.zig");
    pub const nice = @import("bwt/nice.zig");
    pub const transform = @import("bwt/transform.zig");
};
pub const index = struct {
    pub const image = @import("index/image.zig");
    pub const construct = @import("index/construct.zig");
    pub const Index = @import("index/index.zig");
};
pub const lz77 = struct {
    pub const by_backward_search = @import("lz77/by_backward_search.zig");
    pub const by_neighbours = @import("lz77/by_neighbours.zig");
    pub const Factors = @import("lz77/factors.zig");
    pub const previous_factors = @import("lz77/previous_factors.zig");
};
pub const repeats = struct {
    pub const find = @import("repeats/find.zig");
};
pub const suffix = struct {
    pub const generalized = @import("suffix/generalized.zig");
    pub const lcp = @import("suffix/lcp.zig");
    pub const lcp_of_symbols = @import("suffix/lcp_of_symbols.zig");
    pub const neighbours = @import("suffix/neighbours.zig");
    pub const sort = @import("suffix/sort.zig");
    pub const symbols = @import("suffix/symbols.zig");
};

test {
    _ = @import("bwt/exchange.zig");
    _ = @import("bwt/inverse_runs.zig");
    _ = @import("bwt/tests.zig");
    _ = @import("index/tests.zig");
    _ = @import("lz77/tests.zig");
    _ = @import("repeats/tests.zig");
    _ = @import("suffix/collection_tests.zig");
    _ = @import("suffix/tests.zig");
}
