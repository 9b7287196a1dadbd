//! The 121 ways in which a word of the static dictionary may be changed as it is copied (RFC 7932, section 8
//! and appendix B).

const std = @import("std");
const words = @import("words.zig");

pub const Transform = struct {
    prefix: []const u8 = "",
    suffix: []const u8 = "",
    kind: Kind = .identity,
    /// How many bytes are dropped from each end of the word. A word that is too short is dropped whole.
    omit_first: u4 = 0,
    omit_last: u4 = 0,

    pub const Kind = enum { identity, uppercase_first, uppercase_all };

    /// The length of the result for a word of `word_length` bytes.
    pub fn length(transform: Transform, word_length: usize) usize {
        const kept = word_length -| transform.omit_first -| transform.omit_last;
        return transform.prefix.len + kept + transform.suffix.len;
    }

    /// Writes the changed word to the start of `out`, and returns that part.
    pub fn apply(transform: Transform, word: []const u8, out: *[max_length]u8) []u8 {
        const rest = word[@min(transform.omit_first, word.len)..];
        const kept = rest[0..rest.len -| transform.omit_last];
        const body = out[transform.prefix.len..][0..kept.len];
        @memcpy(out[0..transform.prefix.len], transform.prefix);
        @memcpy(body, kept);
        @memcpy(out[transform.prefix.len + kept.len ..][0..transform.suffix.len], transform.suffix);
        changeCase(transform.kind, body);
        return out[0..transform.length(word.len)];
    }
};

pub const apply = Transform.apply;

/// The longest result: " the ", a word and " of the ".
pub const max_length = words.max_length + 13;

/// The room that `expand` may write to.
pub const padded_length = 48;

/// `apply` for the decoder, by numbers: it copies in fixed sizes, past the end of each part. Returns the length.
pub fn expand(number: usize, word_length: usize, word_index: usize, out: *[padded_length]u8) usize {
    const transform = &padded[number];
    const kept = word_length -| transform.omitted;
    const source = words.word(word_length, word_index).ptr + transform.omit_first;
    const body = out[transform.prefix_length..];
    out[0..Padded.affix_bytes].* = transform.prefix;
    // Only the longest words lie so near the dictionary's end that a copy could run over it.
    if (word_length == words.max_length) {
        @memcpy(body[0..kept], source);
    } else body[0..words.max_length].* = source[0..words.max_length].*;
    body[kept..][0..Padded.affix_bytes].* = transform.suffix;
    changeCase(transform.kind, body[0..kept]);
    return transform.prefix_length + kept + transform.suffix_length;
}

const Padded = struct {
    const affix_bytes = 8;

    prefix: [affix_bytes]u8,
    suffix: [affix_bytes]u8,
    prefix_length: u8,
    suffix_length: u8,
    omit_first: u8,
    omitted: u8,
    kind: Transform.Kind,
};

const padded = table: {
    var result: [all.len]Padded = undefined;
    const zeros: [Padded.affix_bytes]u8 = @splat(0);
    for (&result, all) |*each, transform| each.* = .{
        .prefix = (transform.prefix ++ zeros)[0..zeros.len].*,
        .suffix = (transform.suffix ++ zeros)[0..zeros.len].*,
        .prefix_length = transform.prefix.len,
        .suffix_length = transform.suffix.len,
        .omit_first = transform.omit_first,
        .omitted = transform.omit_first + transform.omit_last,
        .kind = transform.kind,
    };
    break :table result;
};

inline fn changeCase(kind: Transform.Kind, word: []u8) void {
    if (kind == .identity) return;
    var at = uppercaseCharacter(word);
    while (kind == .uppercase_all and at < word.len) at += uppercaseCharacter(word[at..]);
}

/// Applies the format's rough idea of upper case to the UTF-8 character that starts `text`, and returns the
/// character's length, which may exceed that of `text`.
pub fn uppercaseCharacter(text: []u8) usize {
    if (text[0] < 0xc0) {
        text[0] = std.ascii.toUpper(text[0]);
        return 1;
    }
    if (text[0] < 0xe0) {
        if (text.len > 1) text[1] ^= 32;
        return 2;
    }
    if (text.len > 2) text[2] ^= 5;
    return 3;
}

/// In the order of their numbers, four to a row.
pub const all = [121]Transform{
    same("", ""),      same("", " "),             same(" ", " "),        behead(1),
    title("", " "),    same("", " the "),         same(" ", ""),         same("s ", " "),
    same("", " of "),  title("", ""),             same("", " and "),     behead(2),
    chop(1, ""),       same(", ", " "),           same("", ", "),        title(" ", " "),
    same("", " in "),  same("", " to "),          same("e ", " "),       same("", "\""),
    same("", "."),     same("", "\">"),           same("", "\n"),        chop(3, ""),
    same("", "]"),     same("", " for "),         behead(3),             chop(2, ""),
    same("", " a "),   same("", " that "),        title(" ", ""),        same("", ". "),
    same(".", ""),     same(" ", ", "),           behead(4),             same("", " with "),
    same("", "'"),     same("", " from "),        same("", " by "),      behead(5),
    behead(6),         same(" the ", ""),         chop(4, ""),           same("", ". The "),
    upper("", ""),     same("", " on "),          same("", " as "),      same("", " is "),
    chop(7, ""),       chop(1, "ing "),           same("", "\n\t"),      same("", ":"),
    same(" ", ". "),   same("", "ed "),           behead(9),             behead(7),
    chop(6, ""),       same("", "("),             title("", ", "),       chop(8, ""),
    same("", " at "),  same("", "ly "),           same(" the ", " of "), chop(5, ""),
    chop(9, ""),       title(" ", ", "),          title("", "\""),       same(".", "("),
    upper("", " "),    title("", "\">"),          same("", "=\""),       same(" ", "."),
    same(".com/", ""), same(" the ", " of the "), title("", "'"),        same("", ". This "),
    same("", ","),     same(".", " "),            title("", "("),        title("", "."),
    same("", " not "), same(" ", "=\""),          same("", "er "),       upper(" ", " "),
    same("", "al "),   upper(" ", ""),            same("", "='"),        upper("", "\""),
    title("", ". "),   same(" ", "("),            same("", "ful "),      title(" ", ". "),
    same("", "ive "),  same("", "less "),         upper("", "'"),        same("", "est "),
    title(" ", "."),   upper("", "\">"),          same(" ", "='"),       title("", ","),
    same("", "ize "),  upper("", "."),            same("\xc2\xa0", ""),  same(" ", ","),
    title("", "=\""),  upper("", "=\""),          same("", "ous "),      upper("", ", "),
    title("", "='"),   title(" ", ","),           upper(" ", "=\""),     upper(" ", ", "),
    upper("", ","),    upper("", "("),            upper("", ". "),       upper(" ", "."),
    upper("", "='"),   upper(" ", ". "),          title(" ", "=\""),     upper(" ", "='"),
    title(" ", "='"),
};

fn same(prefix: []const u8, suffix: []const u8) Transform {
    return .{ .prefix = prefix, .suffix = suffix };
}

fn title(prefix: []const u8, suffix: []const u8) Transform {
    return .{ .prefix = prefix, .suffix = suffix, .kind = .uppercase_first };
}

fn upper(prefix: []const u8, suffix: []const u8) Transform {
    return .{ .prefix = prefix, .suffix = suffix, .kind = .uppercase_all };
}

fn behead(count: u4) Transform {
    return .{ .omit_first = count };
}

fn chop(count: u4, suffix: []const u8) Transform {
    return .{ .omit_last = count, .suffix = suffix };
}

test "the transforms have the checksum that RFC 7932 states" {
    var crc = std.hash.Crc32.init();
    for (all) |transform| {
        const kind: u8 = if (transform.omit_first > 0)
            2 + @as(u8, transform.omit_first)
        else if (transform.omit_last > 0)
            11 + @as(u8, transform.omit_last)
        else
            @intFromEnum(transform.kind);
        for ([_][]const u8{ transform.prefix, &.{ 0, kind }, transform.suffix, &.{0} }) |part| crc.update(part);
        try std.testing.expect(transform.length(words.max_length) <= max_length);
    }
    try std.testing.expectEqual(0x3d965f81, crc.final());
}
