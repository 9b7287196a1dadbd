test {
    _ = @import("context.zig");
    _ = @import("transforms.zig");
}
