//! A request to stop, made by one thread and heeded by others between steps of their work.

const std = @import("std");

const Cancel = @This();

requested: std.atomic.Value(bool) = .init(false),

pub const Error = error{Cancelled};

pub fn request(cancel: *Cancel) void {
    cancel.requested.store(true, .monotonic);
}

pub fn check(cancel: *const Cancel) Error!void {
    if (cancel.requested.load(.monotonic)) return error.Cancelled;
}
