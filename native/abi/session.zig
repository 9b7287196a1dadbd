//! What streams that compress and streams that decompress have in common.

const Session = @import("../codec/session.zig");
const memory = @import("memory.zig");

/// Returns how many bytes it took.
pub fn session_write(session: *Session, input: []const u8) !usize {
    return session.write(input);
}

pub fn session_run(session: *Session, mode: Session.Mode) !Session.Progress {
    return session.run(mode);
}

/// Starts a run in the background, whose result `session_poll` gives.
pub fn session_start(session: *Session, mode: Session.Mode) void {
    session.start(mode);
}

pub fn session_poll(session: *Session) !Session.Progress {
    return session.poll();
}

pub fn session_cancel(session: *Session) void {
    session.cancel.request();
}

/// Copies out the bytes that the latest run made ready.
pub fn session_read(session: *Session, output: []u8) void {
    @memcpy(output, session.output[0..output.len]);
}

pub fn session_close(session: *Session) void {
    memory.close(session);
}
