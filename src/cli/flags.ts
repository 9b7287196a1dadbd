/** Splits a command's arguments into flags and files, as getopt does. */

import { adviceFor, ALIASES, grepAdviceFor, IDLE } from "./dialects.ts";
import { type Command, COMMANDS, type Flag, FLAGS, type FlagSpec } from "./grammar.ts";

/** The command line is wrong, as opposed to the work having failed. */
export class UsageError extends Error {}

export class Flags {
  readonly files: string[] = [];
  /** Each flag with its value, in order. */
  readonly #given: [Flag, string | undefined][] = [];

  constructor(command: Command, args: string[]) {
    const known: readonly Flag[] = COMMANDS[command].flags;
    const meanings = meaningsOf(known);
    const isCodec = known.includes("dictionary");
    let digits = { index: -1, text: "" };
    for (const token of tokensOf(args, meanings, this.files)) {
      const { rawName, index } = token;
      const meaning = meanings.get(rawName);
      if (meaning) this.#given.push([meaning.flag, valueOf(token, meaning)]);
      else if (/^-\d$/.test(rawName) && known.includes("level")) {
        // The digits of one argument are one number, so that -19 is refused and not taken for -9.
        digits = { index, text: (index === digits.index ? digits.text : "") + rawName[1] };
        this.#given.push(["level", digits.text]);
      } else if (!isCodec || !IDLE.includes(rawName)) {
        const advice = isCodec ? adviceFor(rawName) : command === "search" ? grepAdviceFor(rawName) : undefined;
        throw new UsageError(`${command} has no option ${rawName}${advice ? `: ${advice}` : ""}`);
      }
    }
  }

  has(flag: Flag): boolean {
    return this.#given.some(([name]) => name === flag);
  }

  /** Which of these was given last. */
  lastOf(...flags: Flag[]): Flag | undefined {
    return this.#given.findLast(([name]) => flags.includes(name))?.[0];
  }

  /** The values of these flags, each with its flag, in the order given. */
  entries(...flags: Flag[]): [Flag, string][] {
    return this.#given.filter((entry): entry is [Flag, string] => flags.includes(entry[0]) && entry[1] !== undefined);
  }

  texts(flag: Flag): string[] {
    return this.entries(flag).map(([, value]) => value);
  }

  text(flag: Flag): string | undefined {
    return this.texts(flag).at(-1);
  }

  number(flag: Flag, least: number, most: number): number | undefined {
    const text = this.text(flag);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new UsageError(`--${flag} must be from ${least} to ${most}, not "${text}"`);
  }

  /** A number of bytes, such as `200M`. */
  size(flag: Flag): number | undefined {
    const text = this.text(flag);
    if (text === undefined) return undefined;
    const [, digits, unit] = /^([1-9]\d*)(?:([KMG])(?:i?B)?)?$/i.exec(text) ?? [];
    if (!digits) throw new UsageError(`a size is a number with K, M or G, not "${text}"`);
    return Number(digits) * 1024 ** (unit ? "KMG".indexOf(unit.toUpperCase()) + 1 : 0);
  }
}

interface Meaning {
  flag: Flag;
  takesValue: boolean;
  implied?: string;
}

/** By each spelling, dashes included. */
function meaningsOf(known: readonly Flag[]): Map<string, Meaning> {
  const meanings = new Map<string, Meaning>();
  const spec = (flag: Flag): FlagSpec => FLAGS[flag];
  for (const [spelling, [flag, implied]] of Object.entries(ALIASES)) {
    if (known.includes(flag)) meanings.set(spelling, { flag, takesValue: !implied && !!spec(flag).value, implied });
  }
  for (const flag of known) {
    const { short, value } = spec(flag);
    for (const spelling of short ? [`--${flag}`, `-${short}`] : [`--${flag}`]) {
      meanings.set(spelling, { flag, takesValue: value !== undefined });
    }
  }
  return meanings;
}

interface Token {
  /** With its dashes. */
  rawName: string;
  /** Of its argument. */
  index: number;
  value?: string;
  /** The value was the next argument. */
  isApart?: boolean;
}

/** Gives the flags, and adds the other arguments to `files`. Loading `parseArgs` for this would cost Deno 12 ms. */
function* tokensOf(args: string[], meanings: Map<string, Meaning>, files: string[]): Generator<Token> {
  for (let index = 0; index < args.length; index++) {
    const argument = args[index];
    const token = (rawName: string, attached: string | undefined): Token =>
      attached === undefined && meanings.get(rawName)?.takesValue
        ? { rawName, index, value: args[++index], isApart: true }
        : { rawName, index, value: attached };
    if (argument === "--") {
      for (const file of args.slice(index + 1)) files.push(file);
      return;
    }
    if (argument === "-" || !argument.startsWith("-")) files.push(argument);
    else if (argument.startsWith("--")) {
      const [, name, attached] = /^([^=]*)(?:=(.*))?$/s.exec(argument)!;
      yield token(name, attached);
    } else {
      // Short flags may share an argument. The rest of it is the value of the first that takes one.
      for (let at = 1; at < argument.length; at++) {
        const takesValue = meanings.get(`-${argument[at]}`)?.takesValue;
        yield token(`-${argument[at]}`, takesValue && argument.slice(at + 1) || undefined);
        if (takesValue) break;
      }
    }
  }
}

function valueOf({ rawName, value, isApart }: Token, { flag, takesValue, implied }: Meaning): string | undefined {
  // zstd's --fast=N is at least as fast as its --fast.
  if (implied) return implied;
  if (!takesValue) {
    if (value === undefined || flag === "long") return value;
    throw new UsageError(`${rawName} takes no value`);
  }
  const isNextFlag = isApart && /^-./.test(value ?? "") && flag !== "pattern";
  if (value === undefined || isNextFlag) throw new UsageError(`${rawName} needs a value`);
  return value;
}
