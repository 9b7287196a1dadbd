/** Which file a URL names. `read` may put a path after a directory or resolve it as a URL, on any system. */

/** Windows gives `.env` a second name such as `ENV~1`, and ignores dots, spaces and a stream's name after it. */
const SHORT_NAME = /^(?=[^.: ]{3,8}(?:[.: ]|$))[^.]+~\d+(\.[^.:]{0,3})?[. ]*(:|$)/;

/** The decoded path, with `index.html` after a final slash. Undefined if it could leave the site or is hidden. */
export function pathInSite(pathname: string): string | undefined {
  let segments;
  try {
    segments = pathname.replace(/\/$/, "/index.html").split("/").slice(1).map(decodeEscapes);
  } catch {
    return undefined;
  }
  // A `read` that resolves the path as a URL decodes it once more.
  const again = segments.map((segment) => segment.replace(/%[0-7][\da-f]/gi, decodeURIComponent));
  return [segments, again].every(staysPublic) ? `/${segments.join("/")}` : undefined;
}

/** A `%` that starts no escape stands for itself, as browsers send it so. */
function decodeEscapes(segment: string): string {
  return segment.replace(/(%[\da-f]{2})+/gi, decodeURIComponent);
}

function staysPublic(segments: string[]): boolean {
  const isVisible = (segment: string) =>
    segment === ".well-known" || (/^[^. ]/.test(segment) && !SHORT_NAME.test(segment.replace(/[?#].*/s, "")));
  // At the start, a colon or a bar could end the name of a drive or a scheme.
  return segments.every(isVisible) && !/[/\\\p{Cc}]/u.test(segments.join("")) && !/[:|]/.test(segments[0]);
}
