/** What headers say about whether, and how, a response may be compressed (RFC 9110 and RFC 9111). */

const TEXT_TYPES = new RegExp(
  "^(text/.*|.*[/+](json|xml|yaml|text)|application/(x-)?" +
    "(javascript|ecmascript|ndjson|jsonl|json-seq|toml|sql|graphql|rtf|www-form-urlencoded|vnd.apple.mpegurl))$",
);
const COMPRESSIBLE_BINARY_TYPES = new RegExp(
  "^(font/(ttf|otf|collection)|image/(bmp|x-icon|vnd.microsoft.icon)|" +
    "application/(x-)?(wasm|tar|postscript|cbor|msgpack|protobuf|font-ttf|vnd.ms-fontobject))$",
);
/** These vouch for the bytes as they are. */
export const DIGEST_HEADERS = ["content-digest", "repr-digest", "digest", "content-md5"];
/** The `Cache-Control` of what never changes: a year. */
export const IMMUTABLE = "public, max-age=31536000, immutable";

/** The members of a list, in lower case. */
export function membersOf(value: string | null): string[] {
  return value ? value.toLowerCase().split(",").map((member) => member.trim()).filter(Boolean) : [];
}

function directivesOf(headers: Headers): Map<string, string> {
  return new Map(
    membersOf(headers.get("cache-control")).map((member) => {
      const [name, value = ""] = member.split("=");
      return [name.trim(), value];
    }),
  );
}

export function mediaTypeOf(headers: Headers): string {
  return (headers.get("content-type") ?? "").split(";")[0].trim().toLowerCase();
}

export function statedLength(headers: Headers): number | undefined {
  const text = headers.get("content-length") ?? "";
  return /^\d+$/.test(text) ? Number(text) : undefined;
}

/** The codings that a body is said to have, in the order in which they were applied. */
export function statedCodings(headers: Headers): string[] {
  return membersOf(headers.get("content-encoding")).filter((coding) => coding !== "identity");
}

export function isText(headers: Headers): boolean {
  return TEXT_TYPES.test(mediaTypeOf(headers));
}

/** A body with no type is given a try. */
export function isCompressibleType(type: string): boolean {
  return type === "" || TEXT_TYPES.test(type) || COMPRESSIBLE_BINARY_TYPES.test(type);
}

/** Whether the type is worth compressing, and the sender allows it. */
export function invitesCompression(headers: Headers): boolean {
  return isCompressibleType(mediaTypeOf(headers)) && !forbidsTransform(headers);
}

export function forbidsTransform(headers: Headers): boolean {
  return directivesOf(headers).has("no-transform");
}

/** Whether some client could get a 200 with these headers compressed. */
export function isCompressible(headers: Headers): boolean {
  if (statedCodings(headers).length > 0 || DIGEST_HEADERS.some((name) => headers.has(name))) return false;
  return invitesCompression(headers);
}

export function isRetrieval({ method }: Request): boolean {
  return method === "GET" || method === "HEAD";
}

/** Whether a cache that all users share may keep it, and it is likely to be asked for again. */
export function isShareable(request: Request, { status, headers }: Response): boolean {
  const directives = directivesOf(headers);
  if (!isRetrieval(request) || status !== 200 || headers.has("set-cookie")) return false;
  if (directives.has("private") || directives.has("no-store") || directivesOf(request.headers).has("no-store")) {
    return false;
  }
  if (membersOf(headers.get("vary")).some((name) => ["*", "cookie", "authorization"].includes(name))) return false;
  if (directives.has("public") || Number(directives.get("s-maxage")) > 0) return true;
  if (request.headers.has("authorization")) return false;
  if (Number(directives.get("max-age")) > 0) return true;
  return !request.headers.has("cookie") && (headers.has("etag") || headers.has("last-modified"));
}

export function addVary(headers: Headers, name: string): void {
  const names = membersOf(headers.get("vary"));
  if (!names.includes("*") && !names.includes(name.toLowerCase())) headers.append("vary", name);
}

function strongTagOf(headers: Headers): string | undefined {
  const tag = headers.get("etag");
  return tag === null || tag.startsWith("W/") ? undefined : tag;
}

/** The entity tags that a conditional request names. */
export function heldTags({ headers }: Request): string[] {
  return headers.get("if-none-match")?.match(/(W\/)?"[^"]*"|[^\s,]+/g) ?? [];
}

/** Takes out what was true only of the bytes as they were: their length, their ranges and their strong tag. */
export function markChanged(headers: Headers): void {
  headers.delete("content-length");
  headers.delete("accept-ranges");
  const tag = strongTagOf(headers);
  if (tag) headers.set("etag", `W/${tag}`);
}

/** Makes the headers of a body describe its compressed form, whose length may be unknown. */
export function markEncoded(headers: Headers, coding: string, length?: number): void {
  markChanged(headers);
  headers.set("content-encoding", coding);
  if (length !== undefined) headers.set("content-length", String(length));
}

/**
 * A 304 must have the tag that its 200 would have (RFC 9110, 15.4.5), but says nothing of that body's size, and
 * seldom of its type. A client that names the strong tag got the body uncompressed, and would again.
 */
export function markNotModified(request: Request, headers: Headers): void {
  const [tag, held] = [strongTagOf(headers), heldTags(request)];
  if (!tag || !held.includes(tag) || held.includes(`W/${tag}`)) markChanged(headers);
}
