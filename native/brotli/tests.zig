test {
    _ = @import("context.zig");
    _ = @import("format.zig");
    _ = @import("optimal/tests.zig");
    _ = @import("optimal/word_index.zig");
    _ = @import("prefix_code.zig");
    _ = @import("transforms.zig");
    _ = @import("../entropy/clusters.zig");
}
