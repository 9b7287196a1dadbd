/** Blanks the comments of source code. It reads strings too, since a comment mark inside one starts no comment. */

import { bufferOf } from "./text.ts";

export type Syntax = "c" | "java" | "javascript" | "python";

const BLOCK_COMMENT = String.raw`/\*[^]*?(?:\*/|$)`;
const LINE_COMMENT = String.raw`//[^\n]*`;

/** One that is not closed ends with its line, so a stray quote does little harm. */
const quoted = (quote: string) => String.raw`${quote}[^${quote}\\\n]*(?:\\(?:\r\n|[^])[^${quote}\\\n]*)*${quote}?`;
const tripleQuoted = (quote: string) =>
  String.raw`${quote}{3}[^${quote}\\]*(?:(?:\\[^]|${quote}(?!${quote}{2}))[^${quote}\\]*)*(?:${quote}{3})?`;
const STRINGS = [quoted('"'), quoted("'")];

/** For each syntax: its comments, and the other tokens in which a comment mark or a quote means nothing. */
const TOKENS: Record<Syntax, [comments: string[], others: string[]]> = {
  c: [
    // A backslash at the end of a line continues the comment.
    [BLOCK_COMMENT, String.raw`//(?:[^\n]*\\\r?\n)*[^\n]*`],
    // Raw strings, and numbers such as 1'000.
    [
      String.raw`\b(?:u8|[uUL])?R"(?<fence>[^\s()\\]{0,16})\([^]*?(?:\)\k<fence>"|$)`,
      String.raw`\b\d[\w']*`,
      ...STRINGS,
    ],
  ],
  java: [[BLOCK_COMMENT, LINE_COMMENT], [tripleQuoted('"'), ...STRINGS]],
  // `JavaScriptState` takes over at these single characters.
  javascript: [[BLOCK_COMMENT, LINE_COMMENT, "^#![^\\n]*"], [...STRINGS, "[`{}/]"]],
  python: [["#[^\\n]*"], [tripleQuoted('"'), tripleQuoted("'"), ...STRINGS]],
};

/** A copy in which each byte of a comment is a space, but for line feeds. So offsets and line numbers stay. */
export function withoutComments(bytes: Uint8Array, syntax: Syntax): Uint8Array {
  const blanked = new Uint8Array(bytes);
  // Every mark is ASCII, so a byte can stand for a character. In all these languages, a lone CR ends a line too.
  const source = bufferOf(bytes).toString("latin1").replace(/\r(?!\n)/g, "\n");
  const [comments, others] = TOKENS[syntax];
  const tokens = new RegExp(`(${comments.join("|")})|${others.join("|")}`, "g");
  const state = syntax === "javascript" ? new JavaScriptState(source, blanked) : undefined;
  for (let token; (token = tokens.exec(source));) {
    if (token[1] !== undefined) {
      for (let i = token.index; i < tokens.lastIndex; i++) if (source[i] !== "\n") blanked[i] = 32;
    } else if (state && token[0].length === 1) tokens.lastIndex = state.endOfToken(token.index);
  }
  return blanked;
}

/** The text of a template, up to its end or its next substitution. */
const TEMPLATE_TEXT = /[^`\\$]*(?:(?:\\[^]|\$(?!\{))[^`\\$]*)*(`|\$\{)?/y;
const REGULAR_EXPRESSION = /\/(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\//y;
/** After these, an operand is due, so a slash is no division. `<` is left out for the closing tags of JSX. */
const BEFORE_OPERAND =
  /(?:^|[(,=:[!&|?{};*%>~^]|(?<![+-])[+-]|(?<![\w$.])(?:return|typeof|case|in|of|do|else|void|delete|throw|yield|await))$/;
const LONGEST_KEYWORD = 6;

/** What a regular expression cannot follow: the nesting of templates, and whether a slash divides. */
class JavaScriptState {
  readonly #source: string;
  readonly #blanked: Uint8Array;
  /** For each open brace, whether it began a template's substitution. */
  readonly #braces: boolean[] = [];

  constructor(source: string, blanked: Uint8Array) {
    this.#source = source;
    this.#blanked = blanked;
  }

  endOfToken(start: number): number {
    const character = this.#source[start];
    if (character === "{") this.#braces.push(false);
    if (character === "`" || (character === "}" && this.#braces.pop())) {
      TEMPLATE_TEXT.lastIndex = start + 1;
      if (TEMPLATE_TEXT.exec(this.#source)![1] === "${") this.#braces.push(true);
      return TEMPLATE_TEXT.lastIndex;
    }
    if (character !== "/" || !this.#isOperandDue(start)) return start + 1;
    REGULAR_EXPRESSION.lastIndex = start;
    return REGULAR_EXPRESSION.test(this.#source) ? REGULAR_EXPRESSION.lastIndex : start + 1;
  }

  #isOperandDue(position: number): boolean {
    // Earlier comments are spaces by now.
    while (position > 0 && this.#blanked[position - 1] <= 32) position--;
    return BEFORE_OPERAND.test(this.#source.slice(Math.max(0, position - LONGEST_KEYWORD - 1), position));
  }
}
