//! The indexes of one dictionary, each built by the first thread that wants it.
//!
//! A parser enters its history in its own tables, which for a short input is nearly all the work. So where the input
//! is short for the dictionary, it enters only the stream, and asks an index about the dictionary. Whether it does
//! depends on the lengths alone. Plain bytes get the same index, for one stream, and so give the same output.

const std = @import("std");
const Allocator = std.mem.Allocator;
const watch = @import("base").watch;

const Indexes = @This();

first: std.atomic.Value(?*Link) = .init(null),

/// A shorter dictionary costs the parsers little.
const min_dictionary_bytes = 4 << 10;
/// Beside a longer stream, the dictionary is an old version or a small part of the work.
const max_stream_bytes = 256 << 10;
/// An index takes at most 16 bytes for each byte while it is built, so this keeps it to a quarter of the memory.
const memory_per_byte = 64;

/// Whether a segment that ends `stream_bytes` into its stream should use an index.
pub fn isWorthwhile(dictionary_bytes: usize, stream_bytes: u64, max_memory: u64) bool {
    return dictionary_bytes >= min_dictionary_bytes and dictionary_bytes <= max_memory / memory_per_byte and
        stream_bytes <= @min(dictionary_bytes / 2, max_stream_bytes);
}

const Link = struct {
    next: ?*Link,
    /// Tells the type of the index.
    kind: u64,
    /// Formats use more or less of the dictionary's end.
    length: usize,
    destroy: *const fn (*Link, Allocator) void,
};

pub fn deinit(indexes: *Indexes, allocator: Allocator) void {
    var next = indexes.first.raw;
    while (next) |link| {
        next = link.next;
        link.destroy(link, allocator);
    }
}

/// The part of a dictionary that starts a segment's text.
pub const Preset = struct {
    bytes: []const u8,
    indexes: *Indexes,

    /// An `Index` has `init(allocator, bytes)` and `deinit(allocator)`. It must not keep `bytes`, which are a stream's.
    pub fn indexed(preset: Preset, comptime Index: type, allocator: Allocator) watch.Error!*const Index {
        const Node = struct {
            link: Link,
            index: Index,

            fn of(link: *Link) *@This() {
                return @alignCast(@fieldParentPtr("link", link));
            }

            fn destroy(link: *Link, from: Allocator) void {
                of(link).index.deinit(from);
                from.destroy(of(link));
            }
        };
        const kind = comptime std.hash.Fnv1a_64.hash(@typeName(Index));
        const first = &preset.indexes.first;
        var seen = first.load(.acquire);
        if (preset.find(seen, kind)) |link| return &Node.of(link).index;

        // Threads that come at once each build it, which takes no longer than waiting would. One result stays.
        const node = try allocator.create(Node);
        errdefer allocator.destroy(node);
        node.index = try .init(allocator, preset.bytes);
        while (true) {
            node.link = .{ .next = seen, .kind = kind, .length = preset.bytes.len, .destroy = Node.destroy };
            seen = first.cmpxchgStrong(seen, &node.link, .acq_rel, .acquire) orelse return &node.index;
            const rival = preset.find(seen, kind) orelse continue;
            Node.destroy(&node.link, allocator);
            return &Node.of(rival).index;
        }
    }

    fn find(preset: Preset, first: ?*Link, kind: u64) ?*Link {
        var next = first;
        while (next) |link| : (next = link.next) if (link.kind == kind and link.length == preset.bytes.len) return link;
        return null;
    }
};
