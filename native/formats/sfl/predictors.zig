//! The two questions that the model asks, and what it learns about each. Every number here is part
//! of the format: docs/sfl-model.md lists them. Zeros are the first state of all tables.

const Context = @import("context.zig");
const mixer = @import("mixer.zig");
const Average = mixer.Average;
const Bias = mixer.Bias;

pub const Strength = enum { fast, normal, strong };

const ranks = Context.recent_count + 1;

/// A table that only some strengths have.
fn When(comptime is_used: bool, comptime Table: type) type {
    return if (is_used) Table else void;
}

inline fn average(cell: *i16, comptime shift: u4) Average {
    return .{ .cell = cell, .shift = shift };
}

inline fn bias(cell: *i16, comptime rate: i32) Bias {
    return .{ .cell = cell, .rate = rate };
}

/// Is the next byte the same as the last?
pub fn Repeat(comptime strength: Strength) type {
    const is_strong = strength == .strong;
    return struct {
        /// The grade of each byte's last run.
        last_grades: [256]u8,
        weights: [16][6]i32,
        overall: [2]i16,
        byte: [256][4][2]i16,
        pair: When(strength != .fast, [256][256]i16),
        grade: [16]i16,
        flags: [4096]i16,
        last_runs: [16][16][16]i16,
        tiers: [512][4]i16,
        byte_grade: [256][16]i16,
        pair_bias: When(is_strong, [256][256]i16),
        flag_counts: When(is_strong, [16][16][16]i16),
        grades: When(is_strong, [16][256]i16),

        pub inline fn code(self: *@This(), coder: anytype, context: *const Context, given: u1) u1 {
            const grade = context.grade();
            const few = @min(context.repeats, 3);
            const flags = &self.flags[context.flags % 4096];
            const last_runs = &self.last_runs[grade][self.last_grades[context.first]][context.grades % 16];
            const byte_grade = &self.byte_grade[context.first][grade];
            const weights = &self.weights[grade];
            if (strength == .fast) {
                const biases = .{ bias(flags, 192), bias(last_runs, 192), bias(byte_grade, 384) };
                return mixer.code(coder, given, .{}, weights[0..0], 0, biases);
            }

            const byte = &self.byte[context.first][few];
            const pair = &self.pair[context.first][context.second];
            const tiers = &self.tiers[context.tiers % 512][few];
            if (strength == .normal) {
                const averages = .{ average(&self.overall[0], 5), average(&byte[0], 5), average(pair, 7) };
                const biases = .{ bias(flags, 96), bias(last_runs, 96), bias(tiers, 48) };
                return mixer.code(coder, given, averages, weights[0..3], 24, biases);
            }
            const recent_repeats = @min(@popCount(context.flags & 0xffff), 15);
            const earlier_repeats = @min(@popCount(context.flags >> 16), 15);
            const flag_counts = &self.flag_counts[grade][recent_repeats][earlier_repeats];
            return mixer.code(coder, given, .{
                average(&self.overall[0], 2),
                average(&self.overall[1], 6),
                average(&byte[0], 3),
                average(&byte[1], 7),
                average(pair, 4),
                average(&self.grade[grade], 4),
            }, weights, 6, .{
                bias(flags, 48),
                bias(last_runs, 24),
                bias(tiers, 24),
                bias(byte_grade, 48),
                bias(&self.pair_bias[context.first][context.second], 24),
                bias(flag_counts, 24),
                bias(&self.grades[grade][context.grades % 256], 24),
            });
        }
    };
}

/// A node of the tree. `here` has a bit for each recent byte whose path passes through it, and `ones` for each whose
/// path has a 1 at this depth.
pub const Fork = struct { node: u8, here: u32, ones: u32 };

/// Which way does a new byte go at a fork? The best guides are its rivals: the recent bytes, other than the last,
/// whose paths pass through the fork.
pub fn Branch(comptime strength: Strength) type {
    const is_strong = strength == .strong;
    return struct {
        /// The last 8 ways taken at each node; and the same for each `first`.
        ways: [256]u8,
        ways_after: When(is_strong, [256][256]u8),
        weights: [ranks][2][8]i32,
        node: [256][4]i16,
        first: [256][256][if (is_strong) 3 else 1]i16,
        second: When(is_strong, [256][256]i16),
        both: When(is_strong, [4096][16]i16),
        rivals: [ranks][2][ranks][2][3]i16,
        node_rival: [256][8][2][3]i16,
        tiers: [ranks][2][64]i16,
        by_ways: When(is_strong, [256][2][2]i16),
        by_ways_after: When(is_strong, [256][8]i16),
        runs: When(is_strong, [ranks][2][8][8]i16),
        votes: When(is_strong, [8][8][ranks][2]i16),

        pub inline fn code(self: *@This(), coder: anytype, context: *const Context, fork: Fork, given: u1) u1 {
            const others = fork.here & ~@as(u32, 1);
            const rank: u5 = @intCast(@ctz(others | 1 << Context.recent_count));
            const next_rank: u5 = @intCast(@ctz((others & others -% 1) | 1 << Context.recent_count));
            const way = fork.ones >> rank & 1;
            const own = (fork.here & 1) + (fork.here & fork.ones & 1);
            const rivals = &self.rivals[rank][way][next_rank][fork.ones >> next_rank & 1][own];
            const node_rival = &self.node_rival[fork.node][Context.tierOf(rank)][way][own];
            const first = &self.first[context.first][fork.node];
            const weights = &self.weights[rank][@intFromBool(context.repeats > 0)];
            if (strength == .fast) {
                const biases = .{ bias(rivals, 96), bias(node_rival, 768), bias(&first[0], 384) };
                return mixer.code(coder, given, .{}, weights[0..0], 0, biases);
            }

            const node = &self.node[fork.node];
            const tiers = &self.tiers[rank][way][context.tiers % 64];
            if (strength == .normal) {
                const averages = .{ average(&node[0], 3), average(&node[1], 6), average(&first[0], 4) };
                const biases = .{ bias(rivals, 48), bias(node_rival, 96), bias(tiers, 48) };
                return mixer.code(coder, given, averages, weights[0..3], 12, biases);
            }
            const few = @min(context.repeats, 7);
            const ways = &self.ways[fork.node];
            const ways_after = &self.ways_after[context.first][fork.node];
            const key = @as(u32, context.first) << 12 | @as(u32, context.second) << 4 | fork.node / 16;
            const hash = key *% 0x9e37_79b1 >> 20;
            const votes_for_1 = @min(@popCount(others & fork.ones), 7);
            const votes_for_0 = @min(@popCount(others & ~fork.ones), 7);
            const bit = mixer.code(coder, given, .{
                average(&node[0], 2),
                average(&node[1], 4),
                average(&node[2], 5),
                average(&node[3], 9),
                average(&first[0], 2),
                average(&first[1], 5),
                average(&self.second[context.second][fork.node], 4),
                average(&self.both[hash][fork.node % 16], 2),
            }, weights, 6, .{
                bias(rivals, 24),
                bias(node_rival, 48),
                bias(tiers, 24),
                bias(&first[2], 48),
                bias(&self.by_ways[ways.*][@intFromBool(rank < 3)][way], 24),
                bias(&self.by_ways_after[ways_after.*][few], 12),
                bias(&self.runs[rank][way][few][@min(context.grades % 16, 7)], 12),
                bias(&self.votes[votes_for_1][votes_for_0][rank][way], 24),
            });
            ways.* = ways.* << 1 | bit;
            ways_after.* = ways_after.* << 1 | bit;
            return bit;
        }
    };
}
