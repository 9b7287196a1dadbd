//! The hash of a sliding window (Karp and Rabin, 1987): its bytes as a polynomial, at a base, modulo a prime.
//!
//! The caller picks the base at random. Two windows of `n` bytes then collide for at most `n` of the
//! 2^29 bases, so no text can be crafted to collide. A modulus of 2^64 would be quicker, but there
//! Thue-Morse words collide at every base.

const RollingHash = @This();

base: u64,
/// What to add, after a step, to take out the byte that has left the window.
removals: [256]u64,

/// A Mersenne prime, so a remainder takes a shift and an addition.
const modulus = (1 << 61) - 1;
/// A base has one more bit than this. With so few, a step needs no 128-bit product, which WebAssembly lacks.
const random_bits = 29;

/// Congruent to a hash, and at most a little over the modulus.
pub const State = u64;

pub fn init(seed: u32, window_bytes: usize) RollingHash {
    var hash: RollingHash = .{ .base = (1 << random_bits) + seed % (1 << random_bits), .removals = undefined };
    var power: State = 1;
    for (0..window_bytes) |_| power = hash.step(power, 0);
    var multiple: u64 = 0;
    for (&hash.removals) |*removal| {
        removal.* = modulus - multiple;
        multiple = (multiple + power) % modulus;
    }
    return hash;
}

pub fn of(hash: *const RollingHash, window: []const u8) State {
    var state: State = 0;
    for (window) |byte| state = hash.step(state, byte);
    return state;
}

/// Moves the window on by a byte.
pub inline fn roll(hash: *const RollingHash, state: State, leaving: u8, entering: u8) State {
    return hash.step(state, hash.removals[leaving] + entering);
}

/// The same for all equal windows, however their states were reached.
pub inline fn value(state: State) u64 {
    return @min(state, state -% modulus);
}

/// `state * base + addend`, with the state in two halves. 2^61 counts as 1.
inline fn step(hash: *const RollingHash, state: State, addend: u64) State {
    const high = (state >> 32) * hash.base;
    const low = (state & 0xffff_ffff) * hash.base;
    const sum = low + addend + (high >> 29) + (high << 32 & modulus);
    return (sum & modulus) + (sum >> 61);
}
