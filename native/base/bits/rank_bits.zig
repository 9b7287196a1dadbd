//! A bit vector that reads a bit, and counts the ones before it, in one cache line.

pub const Line = extern struct {
    /// The ones in all lines before.
    before: u32 align(64),
    words: [15]u32,

    pub const bits = 15 * 32;
};

const RankBits = @This();

lines: []Line,

pub fn lineCount(bits: usize) usize {
    return bits / Line.bits + 1;
}

pub fn set(vector: RankBits, index: u32) void {
    vector.lines[index / Line.bits].words[index % Line.bits / 32] |= @as(u32, 1) << @truncate(index);
}

pub inline fn isSet(vector: RankBits, index: u32) bool {
    return vector.lines[index / Line.bits].words[index % Line.bits / 32] >> @truncate(index) & 1 != 0;
}

/// The ones before `index`, in constant time.
pub fn rank(vector: RankBits, index: u32) u32 {
    const line = &vector.lines[index / Line.bits];
    const word = index % Line.bits / 32;
    var ones = line.before + @popCount(line.words[word] & (@as(u32, 1) << @truncate(index)) - 1);
    for (line.words[0..word]) |whole| ones += @popCount(whole);
    return ones;
}

/// Writes the lines' counts, or checks them. Returns the total, or null if one is wrong.
pub fn tally(vector: RankBits, comptime mode: enum { write, check }) ?u64 {
    var ones: u64 = 0;
    for (vector.lines) |*line| {
        if (mode == .write) line.before = @intCast(ones) else if (line.before != ones) return null;
        for (line.words) |word| ones += @popCount(word);
    }
    return ones;
}
