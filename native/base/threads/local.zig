//! A pointer for each thread. On Linux, `threadlocal` would make the library depend on glibc's dynamic loader by name,
//! and musl's would refuse it. So there it is a pthread key.

const std = @import("std");
const builtin = @import("builtin");

/// Each `Item` has a variable of its own, which starts as null.
pub fn Local(comptime Item: type) type {
    if (builtin.os.tag != .linux or builtin.single_threaded) return struct {
        threadlocal var value: ?*Item = null;

        pub fn get() ?*Item {
            return value;
        }

        pub fn set(item: ?*Item) void {
            value = item;
        }
    };
    return struct {
        const none = std.math.maxInt(std.c.pthread_key_t);
        var key: std.atomic.Value(std.c.pthread_key_t) = .init(none);

        pub fn get() ?*Item {
            const known = key.load(.acquire);
            return if (known == none) null else @ptrCast(@alignCast(std.c.pthread_getspecific(known)));
        }

        /// If the process has run out of keys, it stays null.
        pub fn set(item: ?*Item) void {
            if (key.load(.acquire) == none) {
                var made: std.c.pthread_key_t = undefined;
                if (std.c.pthread_key_create(&made, null) != .SUCCESS) return;
                if (key.cmpxchgStrong(none, made, .release, .monotonic) != null) _ = std.c.pthread_key_delete(made);
            }
            _ = std.c.pthread_setspecific(key.load(.acquire), item);
        }
    };
}
