//! Dictionaries that many sessions share.

const Prepared = @import("lz").dictionary.Prepared;
const allocator = @import("memory.zig").allocator;

pub fn dictionary_open(bytes: []const u8) !*Prepared {
    return Prepared.create(allocator, bytes);
}

/// It lives on until the sessions that have it are closed too.
pub fn dictionary_close(dictionary: *Prepared) void {
    dictionary.release(allocator);
}
