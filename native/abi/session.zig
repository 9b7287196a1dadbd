//! What streams that compress and streams that decompress have in common.

const Session = @import("stream").Session;
const sessions = @import("sessions.zig");

/// Returns how many bytes it took.
pub fn session_write(session: *Session, input: []const u8) !usize {
    return session.write(input);
}

pub fn session_run(session: *Session, mode: Session.Mode) !Session.Progress {
    return session.run(mode);
}

/// Starts a run in the background, whose result `session_poll` gives.
pub fn session_start(session: *Session, mode: Session.Mode, threads: usize) void {
    session.start(mode, threads);
}

pub fn session_poll(session: *Session) !Session.Progress {
    return session.poll();
}

pub fn session_cancel(session: *Session) void {
    session.watched.cancel();
}

/// How many bytes of its input the run in the background has done, as far as its format tells.
pub fn session_done(session: *Session) usize {
    return session.watched.done.load(.monotonic);
}

/// Copies out the bytes that the latest run made ready.
pub fn session_read(session: *Session, output: []u8) void {
    @memcpy(output, session.output[0..output.len]);
}

pub fn session_close(session: *Session) void {
    sessions.close(session);
}
