/** How a command declares its flags, and how its arguments are read and its help is written from those. */

import { parseArgs } from "node:util";
import type { Reporter } from "./report.ts";

/** The command line is wrong, as opposed to the work having failed. */
export class UsageError extends Error {}

export interface Flag<Value> {
  /** A flag with none is taken, but not listed. */
  help?: string;
  short?: string;
  /** What its value is called, if it takes one. */
  value?: string;
  /** Other spellings, with their dashes. One such as `--best=9` implies its value. */
  aliases?: string[];
  /** The flag that it overrides, if that was given earlier. */
  cancels?: string;
  /** It may have a value after `=`, or one that starts with a dash. */
  isLenient?: boolean;
  /** Gets its value each time that it was given, which is "" for none. */
  read(texts: string[], name: string): Value;
}

/** By name in camel case. */
export type Flags = Record<string, Flag<unknown>>;
/** `order` has each flag as it came, with its value. */
export type Given<Of extends Flags> = { [Name in keyof Of]: ReturnType<Of[Name]["read"]> } & {
  files: string[];
  order: [name: string, value: string][];
};

export interface Command<Of extends Flags = Flags> {
  summary: string;
  /** What follows the options, if not `[FILE...]`. */
  operands?: string;
  remark?: string;
  flags: Of;
  /** What to use in place of another tool's flags. */
  advice?: [flags: string, advice: string][];
  /** Throws for flags that do not go together. Returns whether data will go to standard output. */
  check?(given: Given<Of>): boolean | void;
  /** A search returns whether it found anything. */
  run(given: Given<Of>, reporter: Reporter): Promise<boolean | void>;
}

export const command = <Of extends Flags>(declared: Command<Of>) => declared as unknown as Command;

type Spelling = Omit<Flag<unknown>, "read" | "help" | "value">;

export const toggle = (help?: string, more?: Spelling): Flag<boolean> => ({
  help,
  ...more,
  read: (texts) => texts.length > 0,
});
export const list = (value: string, help: string, more?: Spelling): Flag<string[]> => ({
  help,
  value,
  ...more,
  read: (texts) => texts,
});

/** The last value counts. */
export function single<Value>(
  value: string | undefined,
  help: string,
  parse: (text: string, name: string) => Value,
  more?: Spelling,
): Flag<Value | undefined> {
  return { help, value, ...more, read: (texts, name) => texts.length > 0 ? parse(texts.at(-1)!, name) : undefined };
}

export const between = (least: number, most: number) => (text: string, name: string): number => {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UsageError(`${name} must be from ${least} to ${most}, not "${text}"`);
};

/** A number of bytes, such as `200M`. */
export function size(text: string): number {
  const [, digits, unit] = /^([1-9]\d*)(?:([KMG])(?:i?B)?)?$/i.exec(text) ?? [];
  if (!digits) throw new UsageError(`a size is a number with K, M or G, not "${text}"`);
  return Number(digits) * 1024 ** (unit ? "KMG".indexOf(unit.toUpperCase()) + 1 : 0);
}

export function refuse(...conflicts: [applies: unknown, message: string][]): void {
  for (const [applies, message] of conflicts) if (applies) throw new UsageError(message);
}

const dashed = (name: string) => `--${name.replace(/[A-Z]/g, "-$&").toLowerCase()}`;

/** Undefined if they ask for help. */
export function parse(word: string, { flags, advice = [] }: Command, args: string[]): Given<Flags> | undefined {
  const meanings = new Map<string, { name: string; implied?: string }>();
  const options: Record<string, { type: "string" }> = {};
  for (const [name, { short, value, aliases = [] }] of Object.entries(flags)) {
    for (
      const [spelling, implied] of [dashed(name), ...short ? [`-${short}`] : [], ...aliases].map((each) =>
        each.split("=")
      )
    ) {
      meanings.set(spelling, { name, implied });
      if (value && !implied) options[spelling.replace(/^--?/, "")] = { type: "string" };
    }
  }
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  let order: Given<Flags>["order"] = [];
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { rawName, value, inlineValue } = token;
    // The digits of one argument are one number, so that -19 is refused and not taken for -9.
    const digits = /^-\d$/.test(rawName) && "level" in flags ? /\d+/.exec(args[token.index])![0] : undefined;
    const { name, implied = digits } = meanings.get(digits ? "--level" : rawName) ?? {};
    if (["--help", "-h", "-H"].includes(rawName) && (!name || args.length === 1)) return undefined;
    const instead = advice.find(([others]) => others.split(" ").includes(rawName))?.[1];
    if (!name) throw new UsageError(`${word} has no option ${rawName}${instead ? `: ${instead}` : ""}`);
    const flag = flags[name];
    const isMissing = value === undefined || (!inlineValue && /^-./.test(value) && !flag.isLenient);
    refuse([!implied && flag.value && isMissing, `${rawName} needs a value`], [
      !implied && !flag.value && value !== undefined && !flag.isLenient,
      `${rawName} takes no value`,
    ]);
    if (flag.cancels) order = order.filter(([earlier]) => earlier !== flag.cancels);
    order.push([name, implied ?? value ?? ""]);
  }
  const textsOf = (name: string) => order.filter(([each]) => each === name).map(([, text]) => text);
  const values = Object.entries(flags).map(([name, flag]) => [name, flag.read(textsOf(name), dashed(name))]);
  return { ...Object.fromEntries(values), files: positionals, order };
}

export function helpOf(word: string, { summary, operands = "[FILE...]", remark, flags }: Command): string {
  const rows = Object.entries(flags).filter(([, { help }]) => help).map(([name, { short, value = "", help }]) =>
    `  ${`${short ? `-${short},` : "   "} ${dashed(name)} ${value}`.padEnd(27)}${help}`
  );
  const input = remark ?? "With no FILE, or with -, it reads standard input.";
  return [`Usage: sufflate ${word} [OPTION...] ${operands}\n`, `It will ${summary}.\n${input}\n`, ...rows].join("\n");
}
