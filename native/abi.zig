//! The C ABI, as src/backend/abi.ts describes it. That side validates the arguments.
//!
//! An array is a pointer and a count of elements; other arguments are pointer-sized integers, or
//! doubles where they may exceed 32 bits. Every function returns a count or a handle, or a negative
//! status. Names start with the variant, so that one library can hold the kernels for several CPUs.

const std = @import("std");
const builtin = @import("builtin");
const inverse = @import("bwt/inverse.zig");
const RunBuilder = @import("bwt/low_memory.zig");
const nice = @import("bwt/nice.zig");
const transform = @import("bwt/transform.zig");
const Session = @import("codec/session.zig");
const Format = @import("codec/settings.zig").Format;
const construct = @import("index/construct.zig");
const Index = @import("index/index.zig");
const by_backward_search = @import("lz77/by_backward_search.zig");
const by_neighbours = @import("lz77/by_neighbours.zig");
const Factors = @import("lz77/factors.zig");
const previous_factors = @import("lz77/previous_factors.zig");
const Finder = @import("match/finder.zig");
const lcp = @import("suffix/lcp.zig");
const sort = @import("suffix/sort.zig");
const symbols = @import("suffix/symbols.zig");
const cpu = @import("support/cpu.zig");
const heap = @import("support/heap.zig");
const pages = @import("support/pages.zig");
const simd = @import("support/simd.zig");
const Archive = @import("words/archive.zig");
const in_archive = @import("words/in_archive.zig");
const in_text = @import("words/in_text.zig");
const letters = @import("words/letters.zig");
const queries = @import("words/query.zig");

pub const panic = std.debug.no_panic;
/// The host owns the process's signals.
pub const std_options: std.Options = .{ .signal_stack_size = null };

const allocator = if (simd.is_wasm) heap.Heap(growMemory).allocator else pages.allocator;
/// For kernels that save memory: it keeps nothing back, and takes no huge pages.
const lean_allocator = if (simd.is_wasm) allocator else std.heap.page_allocator;

comptime {
    _ = @import("support/memset.zig");
    const prefix = if (simd.has_avx2) "sufflate_avx2_" else "sufflate_";
    for (@typeInfo(functions).@"struct".decls) |declaration| @export(&@field(functions, declaration.name), .{ .name = prefix ++ declaration.name });
    if (simd.is_wasm) for (.{ "allocate", "release" }) |name| @export(&@field(@This(), name), .{ .name = prefix ++ name });
}

/// The statuses, from -1 down.
const faults = [_]Fault{ error.OutOfMemory, error.LimitExceeded, error.CorruptData, error.Truncated, error.UnknownFormat, error.DictionaryMismatch, error.NotASuffixArray, error.Cancelled, error.Running, error.NotABwt, error.UnsupportedVersion, error.TooLarge };
const Fault = Session.Error || lcp.Error || inverse.Error || Index.OpenError || error{Running};

fn status(result: anytype) i64 {
    const value = result catch |fault| return -1 - @as(i64, @intCast(std.mem.findScalar(Fault, &faults, fault).?));
    return switch (@TypeOf(value)) {
        void => 0,
        bool => @intFromBool(value),
        usize => @intCast(value),
        Session.Progress => 2 * @as(i64, @intCast(value.ready)) + @intFromBool(value.has_more),
        else => @intCast(@intFromPtr(value)),
    };
}

/// Hosts pass null for an empty array.
fn slice(pointer: anytype, count: usize) @TypeOf(pointer.?[0..count]) {
    return if (count == 0) &.{} else pointer.?[0..count];
}

/// An array that is about to be filled for the first time.
fn fresh(pointer: anytype, count: usize) @TypeOf(pointer.?[0..count]) {
    if (!simd.is_wasm) pages.preferHuge(slice(pointer, count));
    return slice(pointer, count);
}

/// Moves a value to the heap, where its address is its handle.
fn boxed(result: anytype) Fault!*@typeInfo(@TypeOf(result)).error_union.payload {
    var value = try result;
    errdefer value.deinit(allocator);
    const box = try allocator.create(@TypeOf(value));
    box.* = value;
    return box;
}

fn close(box: anytype) i64 {
    box.deinit(allocator);
    allocator.destroy(box);
    return 0;
}

/// A value on the heap together with the allocator that it came from.
fn Owned(comptime Value: type) type {
    return struct {
        value: Value,
        from: std.mem.Allocator,

        fn of(from: std.mem.Allocator, result: Fault!Value) Fault!@This() {
            return .{ .value = try result, .from = from };
        }

        fn deinit(owned: *@This(), _: std.mem.Allocator) void {
            owned.value.deinit(owned.from);
        }
    };
}

const Bytes = ?[*]const u8;
const Words = ?[*]const u32;

fn queryOf(rename: usize, patterns: []const u8, ends: []const u32, fixed: []const u8) queries.Query {
    return .{ .rename = @enumFromInt(rename), .bytes = patterns, .ends = ends, .fixed = fixed };
}

const functions = struct {
    pub fn has_avx2() callconv(.c) i64 {
        return @intFromBool(cpu.hasAvx2Set());
    }

    pub fn core_count() callconv(.c) i64 {
        return if (builtin.single_threaded) 1 else @intCast(std.Thread.getCpuCount() catch 1);
    }

    pub fn suffix_array(text: Bytes, length: usize, sa: ?[*]u32, _: usize, threads: usize) callconv(.c) i64 {
        return status(sort.sortBytes(allocator, slice(text, length), fresh(sa, length), threads));
    }

    pub fn suffix_array_16(text: ?[*]const u16, length: usize, sa: ?[*]u32, _: usize, threads: usize) callconv(.c) i64 {
        return status(symbols.sortSymbols(u16, allocator, slice(text, length), fresh(sa, length), threads));
    }

    pub fn suffix_array_32(text: Words, length: usize, sa: ?[*]u32, _: usize, threads: usize) callconv(.c) i64 {
        return status(symbols.sortSymbols(u32, allocator, slice(text, length), fresh(sa, length), threads));
    }

    pub fn lcp_array(text: Bytes, length: usize, sa: Words, _: usize, out: ?[*]u32, _: usize, threads: usize) callconv(.c) i64 {
        return status(lcp.lcpArray(allocator, slice(text, length), slice(sa, length), fresh(out, length), threads));
    }

    pub fn permuted_lcp_array(text: Bytes, length: usize, sa: Words, _: usize, out: ?[*]u32, _: usize, threads: usize) callconv(.c) i64 {
        return status(lcp.permutedLcpArray(allocator, slice(text, length), slice(sa, length), fresh(out, length), threads));
    }

    pub fn finder_open(min_length: usize, max_length: usize, window: usize) callconv(.c) i64 {
        return status(boxed(Finder.init(allocator, .{ .min_length = @intCast(min_length), .max_length = @intCast(max_length), .window = @intCast(window) })));
    }

    pub fn finder_block_limit(finder: *Finder) callconv(.c) i64 {
        return @intCast(finder.tree.layout.maxBlockLength());
    }

    pub fn finder_reset(finder: *Finder, block: Bytes, length: usize, threads: usize) callconv(.c) i64 {
        return status(finder.reset(allocator, slice(block, length), threads));
    }

    pub fn finder_seek(finder: *Finder, position: usize) callconv(.c) i64 {
        finder.seek(position);
        return 0;
    }

    pub fn finder_find(finder: *Finder, starts: [*]u32, count: usize) callconv(.c) i64 {
        return status(finder.findAndHold(allocator, starts[0..count]));
    }

    pub fn finder_take(finder: *Finder, lengths: ?[*]u16, count: usize, distances: ?[*]u32, _: usize) callconv(.c) i64 {
        finder.takeHeld(allocator, fresh(lengths, count), fresh(distances, count));
        return 0;
    }

    pub fn finder_close(finder: *Finder) callconv(.c) i64 {
        return close(finder);
    }

    pub fn bwt(text: Bytes, length: usize, bytes: ?[*]u8, _: usize, threads: usize) callconv(.c) i64 {
        return status(transform.withSentinel(allocator, slice(text, length), fresh(bytes, length), threads));
    }

    pub fn cyclic_bwt(text: Bytes, length: usize, bytes: ?[*]u8, _: usize, threads: usize) callconv(.c) i64 {
        return status(transform.cyclic(allocator, slice(text, length), fresh(bytes, length), threads));
    }

    pub fn inverse_bwt(bytes: Bytes, length: usize, sentinel: usize, text: ?[*]u8, _: usize, threads: usize) callconv(.c) i64 {
        return status(inverse.withSentinel(allocator, slice(bytes, length), sentinel, fresh(text, length), threads));
    }

    pub fn inverse_cyclic_bwt(bytes: Bytes, length: usize, row: usize, text: ?[*]u8, _: usize, threads: usize) callconv(.c) i64 {
        return status(inverse.cyclic(allocator, slice(bytes, length), row, fresh(text, length), threads));
    }

    pub fn is_bwt_image(word: Bytes, length: usize, threads: usize) callconv(.c) i64 {
        return status(inverse.isImage(allocator, slice(word, length), threads));
    }

    pub fn standard_permutation(word: Bytes, length: usize, ranks: ?[*]u32, _: usize) callconv(.c) i64 {
        nice.standardPermutation(slice(word, length), 0, fresh(ranks, length));
        return 0;
    }

    pub fn nice_positions(word: Bytes, length: usize, positions: [*]u32, room: usize) callconv(.c) i64 {
        return status(nice.positions(allocator, slice(word, length), positions[0..room]));
    }

    pub fn why_not_nice(word: Bytes, length: usize, position: usize, members: ?[*]u32, _: usize) callconv(.c) i64 {
        return status(nice.witness(allocator, slice(word, length), position, slice(members, length)));
    }

    pub fn runs_open(text: Bytes, length: usize) callconv(.c) i64 {
        return status(RunBuilder.create(lean_allocator, slice(text, length), .forwards));
    }

    pub fn runs_count(builder: *RunBuilder) callconv(.c) i64 {
        return @intCast(builder.runCount());
    }

    /// This and the next return the sentinel's position.
    pub fn runs_take(builder: *RunBuilder, run_symbols: ?[*]u8, count: usize, lengths: ?[*]u32, _: usize) callconv(.c) i64 {
        builder.takeRuns(slice(run_symbols, count), slice(lengths, count));
        return @intCast(builder.sentinel);
    }

    pub fn runs_take_bytes(builder: *RunBuilder, bytes: ?[*]u8, length: usize) callconv(.c) i64 {
        builder.takeBytes(slice(bytes, length));
        return @intCast(builder.sentinel);
    }

    /// Writes three words for each stage, and returns how many words that is.
    pub fn runs_stages(builder: *RunBuilder, out: [*]u32, room: usize) callconv(.c) i64 {
        const words: []const u32 = @ptrCast(builder.stages[0..@min(builder.stage_count, room / 3)]);
        @memcpy(out, words);
        return @intCast(words.len);
    }

    pub fn runs_close(builder: *RunBuilder) callconv(.c) i64 {
        builder.destroy();
        return 0;
    }

    pub fn previous_factors_find(text: Bytes, length: usize, sources: ?[*]u32, _: usize, lengths: ?[*]u32, _: usize, threads: usize) callconv(.c) i64 {
        return status(previous_factors.find(allocator, slice(text, length), fresh(sources, length), fresh(lengths, length), threads));
    }

    pub fn factors_open(text: Bytes, length: usize, threads: usize) callconv(.c) i64 {
        return status(boxed(Owned(Factors).of(allocator, by_neighbours.factorize(allocator, slice(text, length), threads))));
    }

    pub fn factors_open_lean(text: Bytes, length: usize, sample_rate: usize) callconv(.c) i64 {
        return status(boxed(Owned(Factors).of(lean_allocator, by_backward_search.factorize(lean_allocator, slice(text, length), @intCast(sample_rate)))));
    }

    pub fn factors_count(factors: *Owned(Factors)) callconv(.c) i64 {
        return @intCast(factors.value.count);
    }

    pub fn factors_take(factors: *Owned(Factors), sources: ?[*]u32, count: usize, lengths: ?[*]u32, _: usize) callconv(.c) i64 {
        factors.value.write(fresh(sources, count), fresh(lengths, count));
        return 0;
    }

    pub fn factors_close(factors: *Owned(Factors)) callconv(.c) i64 {
        return close(factors);
    }

    pub fn factors_first_invalid(sources: Words, count: usize, lengths: Words, _: usize) callconv(.c) i64 {
        return @intCast(Factors.firstInvalid(slice(sources, count), slice(lengths, count)));
    }

    pub fn factors_text_length(lengths: Words, count: usize) callconv(.c) i64 {
        return @min(Factors.textLength(slice(lengths, count)), std.math.maxInt(i64));
    }

    pub fn factors_expand(sources: Words, count: usize, lengths: Words, _: usize, text: ?[*]u8, length: usize) callconv(.c) i64 {
        Factors.expand(slice(sources, count), slice(lengths, count), fresh(text, length));
        return 0;
    }

    pub fn index_build(text: Bytes, length: usize, sample_rate: usize, threads: usize) callconv(.c) i64 {
        return status(boxed(Owned(Index).of(allocator, construct.bySorting(allocator, slice(text, length), @intCast(sample_rate), threads))));
    }

    pub fn index_build_lean(text: Bytes, length: usize, sample_rate: usize) callconv(.c) i64 {
        return status(boxed(Owned(Index).of(lean_allocator, construct.inLittleMemory(lean_allocator, slice(text, length), .forwards, @intCast(sample_rate)))));
    }

    pub fn index_open(bytes: Bytes, length: usize) callconv(.c) i64 {
        return status(boxed(Owned(Index).of(allocator, Index.open(allocator, slice(bytes, length)))));
    }

    pub fn index_text_length(index: *Owned(Index)) callconv(.c) i64 {
        return index.value.layout.length;
    }

    pub fn index_size(index: *Owned(Index)) callconv(.c) i64 {
        return @intCast(index.value.image.len);
    }

    pub fn index_serialize(index: *Owned(Index), bytes: [*]u8, length: usize) callconv(.c) i64 {
        @memcpy(bytes[0..length], index.value.image);
        return 0;
    }

    pub fn index_count(index: *Owned(Index), pattern: Bytes, length: usize) callconv(.c) i64 {
        const rows = index.value.find(slice(pattern, length));
        return rows.end - rows.start;
    }

    pub fn index_locate(index: *Owned(Index), pattern: Bytes, length: usize, positions: ?[*]u32, count: usize) callconv(.c) i64 {
        return status(index.value.locate(slice(pattern, length), slice(positions, count)));
    }

    pub fn index_extract(index: *Owned(Index), start: usize, bytes: ?[*]u8, length: usize) callconv(.c) i64 {
        return status(index.value.walkBack(start, start + length, .{ .bytes = slice(bytes, length) }));
    }

    pub fn index_newlines_before(index: *Owned(Index), position: usize) callconv(.c) i64 {
        return status(index.value.newlinesBefore(position));
    }

    pub fn index_close(index: *Owned(Index)) callconv(.c) i64 {
        return close(index);
    }

    pub fn archive_build(text: Bytes, length: usize) callconv(.c) i64 {
        return status(boxed(Archive.build(allocator, slice(text, length))));
    }

    pub fn archive_open(bytes: Bytes, length: usize) callconv(.c) i64 {
        return status(boxed(Archive.open(allocator, slice(bytes, length))));
    }

    pub fn archive_text_length(archive: *Archive) callconv(.c) i64 {
        return archive.header.length;
    }

    pub fn archive_size(archive: *Archive) callconv(.c) i64 {
        return @intCast(archive.header.fileBytes());
    }

    pub fn archive_serialize(archive: *Archive, bytes: [*]u8, length: usize) callconv(.c) i64 {
        archive.serialize(bytes[0..length]);
        return 0;
    }

    pub fn archive_extract(archive: *Archive, start: usize, bytes: ?[*]u8, length: usize) callconv(.c) i64 {
        archive.extract(start, fresh(bytes, length));
        return 0;
    }

    pub fn archive_newlines_before(archive: *Archive, offset: usize) callconv(.c) i64 {
        return @intCast(archive.newlinesBefore(offset));
    }

    pub fn archive_close(archive: *Archive) callconv(.c) i64 {
        return close(archive);
    }

    pub fn hits_in_archive(archive: *Archive, rename: usize, patterns: Bytes, size: usize, ends: Words, count: usize, fixed: Bytes, fixed_size: usize) callconv(.c) i64 {
        return status(boxed(in_archive.find(allocator, archive, queryOf(rename, slice(patterns, size), slice(ends, count), slice(fixed, fixed_size)))));
    }

    pub fn hits_in_text(text: Bytes, length: usize, rename: usize, patterns: Bytes, size: usize, ends: Words, count: usize, fixed: Bytes, fixed_size: usize) callconv(.c) i64 {
        return status(boxed(in_text.find(allocator, slice(text, length), queryOf(rename, slice(patterns, size), slice(ends, count), slice(fixed, fixed_size)))));
    }

    pub fn hits_count(hits: *queries.Hits) callconv(.c) i64 {
        return @intCast(hits.items.len);
    }

    pub fn hits_take(hits: *queries.Hits, triples: ?[*][3]u32, _: usize) callconv(.c) i64 {
        for (slice(triples, hits.items.len), hits.items) |*triple, hit| triple.* = .{ hit.pattern(), hit.offset(), hit.length };
        return 0;
    }

    pub fn hits_close(hits: *queries.Hits) callconv(.c) i64 {
        return close(hits);
    }

    pub fn prev_encode(text: Bytes, length: usize, fixed: Bytes, fixed_size: usize, out: ?[*]u32, _: usize) callconv(.c) i64 {
        return status(letters.prevEncode(allocator, slice(text, length), slice(fixed, fixed_size), slice(out, length)));
    }

    /// A `window` of 0 is the default, and a negative `content_size` is unknown.
    pub fn compressor_open(format: usize, level: usize, window: usize, content_size: f64, max_memory: f64, threads: usize, dictionary: Bytes, length: usize) callconv(.c) i64 {
        return status(boxed(Session.compressing(allocator, .{
            .format = @enumFromInt(format),
            .level = level,
            .window = if (window == 0) null else @intCast(window),
            .content_size = if (content_size < 0) null else std.math.lossyCast(u64, content_size),
            .max_memory = std.math.lossyCast(u64, max_memory),
            .threads = threads,
        }, slice(dictionary, length))));
    }

    /// A `format` beyond the known ones is detected.
    pub fn decompressor_open(format: usize, max_output: f64, max_memory: f64, threads: usize, dictionary: Bytes, length: usize) callconv(.c) i64 {
        return status(boxed(Session.decompressing(allocator, .{
            .format = std.enums.fromInt(Format, format),
            .max_output = std.math.lossyCast(u64, max_output),
            .max_memory = std.math.lossyCast(u64, max_memory),
            .threads = threads,
        }, slice(dictionary, length))));
    }

    pub fn compress_bound(session: *Session, length: usize) callconv(.c) i64 {
        return @intCast(session.codec.compressor.encoder.bound(length));
    }

    pub fn compress_whole(session: *Session, input: Bytes, length: usize, output: [*]u8, room: usize) callconv(.c) i64 {
        return status(session.codec.compressor.encoder.encode(allocator, slice(input, length), 0, true, output[0..room], &session.cancel));
    }

    pub fn decompress_whole(session: *Session, input: Bytes, length: usize, output: ?[*]u8, room: usize) callconv(.c) i64 {
        return status(session.decompressWhole(slice(input, length), fresh(output, room)));
    }

    pub fn session_write(session: *Session, input: Bytes, length: usize) callconv(.c) i64 {
        return status(session.write(slice(input, length)));
    }

    pub fn session_run(session: *Session, mode: usize) callconv(.c) i64 {
        return status(session.run(@enumFromInt(mode)));
    }

    pub fn session_start(session: *Session, mode: usize) callconv(.c) i64 {
        session.start(@enumFromInt(mode));
        return 0;
    }

    pub fn session_poll(session: *Session) callconv(.c) i64 {
        return status(session.poll());
    }

    pub fn session_cancel(session: *Session) callconv(.c) i64 {
        session.cancel.request();
        return 0;
    }

    pub fn session_read(session: *Session, output: ?[*]u8, length: usize) callconv(.c) i64 {
        @memcpy(slice(output, length), session.output[0..length]);
        return 0;
    }

    pub fn session_planned(session: *Session) callconv(.c) i64 {
        return @intCast(session.codec.decompressor.planned());
    }

    pub fn session_fault_offset(session: *Session) callconv(.c) i64 {
        return @intCast(session.codec.decompressor.offset());
    }

    pub fn session_fault_memory(session: *Session) callconv(.c) i64 {
        return std.math.lossyCast(i64, session.codec.decompressor.fault().needed_memory);
    }

    pub fn session_fault_reason(session: *Session, output: [*]u8, room: usize) callconv(.c) i64 {
        const reason = session.codec.decompressor.fault().reason;
        const length = @min(room, reason.len);
        @memcpy(output[0..length], reason[0..length]);
        return @intCast(length);
    }

    pub fn session_close(session: *Session) callconv(.c) i64 {
        return close(session);
    }
};

// The wasm host copies arrays in and out of memory that it gets here.

fn allocate(size: usize) callconv(.c) ?[*]u8 {
    return (allocator.alloc(u8, size) catch return null).ptr;
}

fn release(block: [*]u8, size: usize) callconv(.c) void {
    allocator.free(block[0..size]);
}

fn growMemory(count: usize) ?usize {
    // The last page stays out, so that the end of every block has an address.
    if (@wasmMemorySize(0) + count >= (1 << 32) / heap.page_bytes) return null;
    const before = @wasmMemoryGrow(0, count);
    return if (before < 0) null else @as(usize, @intCast(before)) * heap.page_bytes;
}
