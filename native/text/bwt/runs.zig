//! Run-length encoded queues and stacks, in linked chunks from a shared pool, as in Peña's thesis.
//!
//! A run takes a whole number of bytes: its value, and its count in the bits left over. A count too
//! large for those is written as 0, with the real one in four more bytes.

const std = @import("std");
const builtin = @import("builtin");
const Allocator = std.mem.Allocator;
const Meter = @import("base").Meter;
const simd = @import("base").simd;

pub const Run = struct { value: u32 = 0, count: u32 = 0 };

pub const Packing = extern struct {
    value_bits: u8,
    bytes: u8,

    pub fn upTo(max_value: usize) Packing {
        const value_bits: u8 = std.math.log2_int(usize, max_value | 1) + @as(u8, 1);
        // At least two bits are left for the count.
        return .{ .value_bits = value_bits, .bytes = (value_bits + 2 + 7) / 8 };
    }

    /// The record of a run, and whether that holds its count.
    inline fn pack(packing: Packing, run: Run) struct { u64, bool } {
        const record = @as(u64, run.count) << @intCast(packing.value_bits) | run.value;
        const fits = record >> @intCast(8 * packing.bytes) == 0;
        return .{ if (fits) record else run.value, fits };
    }

    inline fn unpack(packing: Packing, at: [*]const u8) Run {
        const record = simd.load(u64, at) & (@as(u64, 1) << @intCast(8 * packing.bytes)) - 1;
        const count = record >> @intCast(packing.value_bits);
        return .{ .value = @intCast(record - (count << @intCast(packing.value_bits))), .count = @intCast(count) };
    }
};

/// A page, so that a free one can be given back to the system.
const chunk_bytes = 4096;

const Chunk = extern struct {
    link: ?*Chunk,
    used: u32,
    packing: Packing,
    bytes: [chunk_bytes - @sizeOf(usize) - 6]u8,

    /// A record and its count may be written with a store of 8 bytes and one of 4.
    inline fn isFull(chunk: *const Chunk) bool {
        return chunk.used + 12 > chunk.bytes.len;
    }
};

pub const Pool = struct {
    meter: *Meter,
    slabs: std.ArrayList([]align(slab_alignment) Chunk) = .empty,
    /// Its capacity covers every chunk, so giving one back cannot fail.
    free: std.ArrayList(*Chunk) = .empty,
    chunks: usize = 0,
    /// The number of chunks at the front of `free` whose pages the system has taken back, or never gave.
    discarded: usize = 0,

    const slab_alignment = if (builtin.os.tag == .linux) chunk_bytes else @alignOf(Chunk);

    pub fn deinit(pool: *Pool) void {
        const allocator = pool.meter.child;
        for (pool.slabs.items) |slab| allocator.free(slab);
        pool.slabs.deinit(allocator);
        pool.free.deinit(allocator);
    }

    /// Gives the memory of the free chunks back, where the system allows that.
    pub fn trim(pool: *Pool) void {
        if (builtin.os.tag != .linux or std.heap.pageSize() != chunk_bytes) return;
        const idle = pool.free.items[pool.discarded..];
        for (idle) |chunk| _ = std.os.linux.madvise(@ptrCast(chunk), chunk_bytes, std.os.linux.MADV.DONTNEED);
        pool.meter.change(idle.len * chunk_bytes, 0);
        pool.discarded += idle.len;
    }

    fn take(pool: *Pool, packing: Packing, link: ?*Chunk) Allocator.Error!*Chunk {
        if (pool.free.items.len == 0) try pool.addSlab();
        const chunk = pool.free.pop().?;
        if (pool.free.items.len < pool.discarded) {
            pool.discarded -= 1;
            pool.meter.change(0, chunk_bytes);
        }
        chunk.link = link;
        chunk.used = 0;
        chunk.packing = packing;
        return chunk;
    }

    fn addSlab(pool: *Pool) Allocator.Error!void {
        const allocator = pool.meter.child;
        // Slabs double from 64 KiB to 4 MiB, so a small text takes little and a large one few allocations.
        const count = std.math.clamp(pool.chunks, 16, 1024);
        try pool.slabs.ensureUnusedCapacity(allocator, 1);
        try pool.free.ensureTotalCapacity(allocator, pool.chunks + count);
        const slab = try allocator.alignedAlloc(Chunk, .fromByteUnits(slab_alignment), count);
        pool.slabs.appendAssumeCapacity(slab);
        for (slab) |*chunk| pool.free.appendAssumeCapacity(chunk);
        pool.chunks += count;
        pool.discarded += count;
    }

    /// Returns the chunk's link.
    fn give(pool: *Pool, chunk: *Chunk) ?*Chunk {
        pool.free.appendAssumeCapacity(chunk);
        return chunk.link;
    }
};

pub const Queue = Runs(.first_out);
pub const Stack = Runs(.last_out);

/// Runs of one value are joined as they are pushed. Its chunks are freed with the pool.
fn Runs(comptime order: enum { first_out, last_out }) type {
    return struct {
        const Self = @This();

        pool: *Pool,
        packing: Packing,
        /// The newest run, which may still grow.
        newest: Run = .{},
        writing: ?*Chunk = null,
        reading: ?*Chunk = null,
        read: u32 = 0,
        /// The runs that have been written to chunks.
        written: usize = 0,

        pub inline fn push(self: *Self, run: Run) Allocator.Error!void {
            if (run.value == self.newest.value) {
                self.newest.count += run.count;
                return;
            }
            if (self.newest.count > 0) try self.write(self.newest);
            self.newest = run;
        }

        /// Makes room in later runs for larger values.
        pub fn widen(self: *Self, max_value: usize) Allocator.Error!void {
            if (Packing.upTo(max_value).value_bits == self.packing.value_bits) return;
            self.packing = .upTo(max_value);
            if (self.writing != null) try self.addChunk();
        }

        inline fn write(self: *Self, run: Run) Allocator.Error!void {
            if (self.writing == null or self.writing.?.isFull()) try self.addChunk();
            const chunk = self.writing.?;
            const record, const fits = self.packing.pack(run);
            // The reader must meet the record before its count, and a stack is read backwards.
            if (!fits and order == .last_out) appendCount(chunk, run.count);
            simd.store(u64, chunk.bytes[chunk.used..].ptr, record);
            chunk.used += self.packing.bytes;
            if (!fits and order == .first_out) appendCount(chunk, run.count);
            self.written += 1;
        }

        inline fn appendCount(chunk: *Chunk, count: u32) void {
            simd.store(u32, chunk.bytes[chunk.used..].ptr, count);
            chunk.used += 4;
        }

        fn addChunk(self: *Self) Allocator.Error!void {
            const chunk = try self.pool.take(self.packing, if (order == .last_out) self.writing else null);
            if (order == .first_out) {
                if (self.writing) |last| last.link = chunk else self.reading = chunk;
            }
            self.writing = chunk;
        }

        pub inline fn pop(self: *Self) ?Run {
            if (order == .first_out) if (self.readOldest()) |run| return run;
            if (self.newest.count == 0) return if (order == .last_out) self.readNewest() else null;
            defer self.newest.count = 0;
            return self.newest;
        }

        /// Pops runs until `buffer` is full or none is left. Null if there was none.
        pub inline fn popSome(self: *Self, buffer: []Run) ?[]Run {
            var count: usize = 0;
            while (count < buffer.len) : (count += 1) buffer[count] = self.pop() orelse break;
            return if (count > 0) buffer[0..count] else null;
        }

        /// Moves `count` values from this stack to another.
        pub inline fn moveTo(self: *Stack, other: *Stack, count: u32) Allocator.Error!void {
            var rest = count;
            while (rest > 0) {
                const run = self.pop().?;
                const moved = @min(rest, run.count);
                self.newest = .{ .value = run.value, .count = run.count - moved };
                try other.push(.{ .value = run.value, .count = moved });
                rest -= moved;
            }
        }

        inline fn readOldest(self: *Self) ?Run {
            var chunk = self.reading orelse return null;
            while (self.read == chunk.used) {
                self.read = 0;
                self.reading = self.pool.give(chunk);
                if (self.reading == null) self.writing = null;
                chunk = self.reading orelse return null;
            }
            var run = chunk.packing.unpack(chunk.bytes[self.read..].ptr);
            self.read += chunk.packing.bytes;
            if (run.count > 0) return run;
            run.count = simd.load(u32, chunk.bytes[self.read..].ptr);
            self.read += 4;
            return run;
        }

        inline fn readNewest(self: *Self) ?Run {
            var chunk = self.writing orelse return null;
            while (chunk.used == 0) {
                self.writing = self.pool.give(chunk);
                chunk = self.writing orelse return null;
            }
            chunk.used -= chunk.packing.bytes;
            var run = chunk.packing.unpack(chunk.bytes[chunk.used..].ptr);
            if (run.count > 0) return run;
            chunk.used -= 4;
            run.count = simd.load(u32, chunk.bytes[chunk.used..].ptr);
            return run;
        }
    };
}

comptime {
    std.debug.assert(@sizeOf(Chunk) == chunk_bytes);
}
