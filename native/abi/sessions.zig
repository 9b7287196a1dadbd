//! The sessions that are open. A worker that is terminated runs no more JavaScript, so its sessions are closed here.

const std = @import("std");
const builtin = @import("builtin");
const Session = @import("stream").Session;
const Helpers = @import("base").Helpers;
const loader = @import("loader.zig");
const memory = @import("memory.zig");

var all: std.DoublyLinkedList = .{};
var is_locked: std.atomic.Value(bool) = .init(false);

/// Moves a session to the heap, as this thread's.
pub fn open(value: Session) std.mem.Allocator.Error!*Session {
    const session = try memory.boxed(value);
    if (builtin.single_threaded) return session;
    session.owner = loader.threadId();
    lock();
    defer unlock();
    all.append(&session.link);
    return session;
}

pub fn close(session: *Session) void {
    if (!builtin.single_threaded) {
        lock();
        defer unlock();
        all.remove(&session.link);
    }
    memory.close(session);
}

/// Stops and frees the sessions that a thread has opened.
pub fn closeAllOf(owner: usize) void {
    var own: std.DoublyLinkedList = .{};
    lock();
    var next = all.first;
    while (next) |link| {
        next = link.next;
        const session: *Session = @alignCast(@fieldParentPtr("link", link));
        if (session.owner != owner) continue;
        // All are told at once, since closing each waits for it.
        session.watched.cancel();
        all.remove(link);
        own.append(link);
    }
    unlock();
    while (own.pop()) |link| memory.close(@as(*Session, @alignCast(@fieldParentPtr("link", link))));
}

fn lock() void {
    var waits: usize = 0;
    while (is_locked.swap(true, .acquire)) : (waits += 1) Helpers.pause(waits);
}

fn unlock() void {
    is_locked.store(false, .release);
}
