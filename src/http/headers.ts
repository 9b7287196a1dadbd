/** What headers say about whether, and how, a response may be compressed (RFC 9110 and RFC 9111). */

/** A content coding. */
export type Coding = "dcz" | "zstd" | "gzip";

const COMPRESSIBLE = new RegExp(
  "^(text/.*|.*[/+](json|xml|yaml|text)|font/(ttf|otf|collection)|image/(bmp|x-icon|vnd.microsoft.icon)|" +
    "application/(x-)?(javascript|ecmascript|wasm|ndjson|jsonl|json-seq|toml|sql|graphql|tar|rtf|postscript|" +
    "cbor|msgpack|protobuf|www-form-urlencoded|font-ttf|vnd.ms-fontobject|vnd.apple.mpegurl))$",
);
/** These describe the bytes as they are. */
const BINDING_HEADERS = ["content-range", "content-digest", "repr-digest", "digest", "content-md5"];

/** The members of a list, in lower case. */
export function membersOf(value: string | null): string[] {
  return (value ?? "").toLowerCase().split(",").map((member) => member.trim()).filter(Boolean);
}

function directivesOf(headers: Headers): Map<string, string> {
  return new Map(
    membersOf(headers.get("cache-control")).map((member) => {
      const [name, value = ""] = member.split("=");
      return [name.trim(), value];
    }),
  );
}

export function mediaTypeOf({ headers }: Response): string {
  return (headers.get("content-type") ?? "").split(";")[0].trim().toLowerCase();
}

export function statedLength({ headers }: Response): number | undefined {
  const text = headers.get("content-length") ?? "";
  return /^\d+$/.test(text) ? Number(text) : undefined;
}

/** Whether some client could get this response compressed. One with no type is given a try. */
export function isCompressible(request: Request, response: Response): boolean {
  const { status, headers } = response;
  if (request.method === "HEAD" || status < 200 || [204, 205, 206, 304].includes(status)) return false;
  if (BINDING_HEADERS.some((name) => headers.has(name)) || directivesOf(headers).has("no-transform")) return false;
  if (membersOf(headers.get("content-encoding")).some((coding) => coding !== "identity")) return false;
  const type = mediaTypeOf(response);
  return type === "" || COMPRESSIBLE.test(type);
}

/** Those that the client takes, the best first. It must name `dcz`; `*` does not stand for that. */
export function acceptedCodings(request: Request): Coding[] {
  // Cloudflare replaces the header with its own, and keeps the client's here.
  const { cf } = request as { cf?: { clientAcceptEncoding?: string } };
  const weights = new Map<string, number>();
  for (const member of membersOf(cf?.clientAcceptEncoding ?? request.headers.get("accept-encoding"))) {
    const [name, ...parameters] = member.split(";").map((part) => part.trim());
    const weight = parameters.find((parameter) => /^q\s*=/.test(parameter))?.split("=")[1] ?? "1";
    weights.set(name === "x-gzip" ? "gzip" : name, Number(weight) || 0);
  }
  const weightOf = (coding: string) => weights.get(coding) ?? (coding === "dcz" ? 0 : weights.get("*") ?? 0);
  return (["dcz", "zstd", "gzip"] as const)
    .filter((coding) => weightOf(coding) > 0 && weightOf(coding) >= (weights.get("identity") ?? 0))
    .sort((a, b) => weightOf(b) - weightOf(a));
}

/** Whether a cache that all users share may keep it, and it is likely to be asked for again. */
export function isShareable(request: Request, { status, headers }: Response): boolean {
  const directives = directivesOf(headers);
  if (request.method !== "GET" || status !== 200 || headers.has("set-cookie")) return false;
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

/** Makes the headers of a body describe its compressed form, whose length may be unknown. */
export function markEncoded(headers: Headers, coding: Coding, length?: number): void {
  headers.set("content-encoding", coding);
  if (length === undefined) headers.delete("content-length");
  else headers.set("content-length", String(length));
  const tag = headers.get("etag");
  if (tag !== null && !tag.startsWith("W/")) headers.set("etag", `W/${tag}`);
}
