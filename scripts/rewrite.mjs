// @ts-check

/**
 * Replaces every `pattern` in `text`. It throws if there is none, so that a build step cannot silently do nothing.
 * @type {(text: string, pattern: string, replacement: string) => string}
 */
export function rewrite(text, pattern, replacement) {
  if (!text.includes(pattern)) throw new Error(`The build expects ${pattern} in: ${text.slice(0, 100)}`);
  return text.replaceAll(pattern, replacement);
}
