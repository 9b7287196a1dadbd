//! The root of the shared library and of the full WebAssembly module. abi/signature.zig says how a
//! Zig function becomes an exported one.

const library = @import("library.zig");

pub const panic = library.panic;
pub const std_options = library.std_options;

comptime {
    library.exportCapabilities(library.all_capabilities);
}
