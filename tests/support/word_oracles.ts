/** Word searches by brute force, on strings. */

import { Buffer } from "node:buffer";

const WORD = /[\p{L}\p{M}\p{Nd}_$]/u;
const TOKEN = /[\p{L}\p{M}\p{Nd}_$]+|\S/gu;

function split(text, expression) {
  let [last, offset] = [0, 0];
  return [...text.matchAll(expression)].map(({ 0: symbol, index }) => {
    offset += Buffer.byteLength(text.slice(last, index));
    last = index;
    return { symbol, offset, end: offset + Buffer.byteLength(symbol) };
  });
}

/** Whether a bijection of the parameters maps `pattern` onto `window`. */
function isRenaming(pattern, window, isParameter) {
  const [forth, back] = [new Map(), new Map()];
  return pattern.every((from, i) => {
    const to = window[i];
    if (!isParameter(from) || !isParameter(to)) return from === to;
    if (!forth.has(from) && !back.has(to)) forth.set(from, to), back.set(to, from);
    return forth.get(from) === to && back.get(to) === from;
  });
}

export function naiveParameterized(text, patterns, { rename = "letters", fixed = [] } = {}) {
  const expression = rename === "letters" ? /./gsu : TOKEN;
  const symbols = split(text, expression);
  const isParameter = (symbol) => WORD.test(symbol) && !fixed.includes(symbol);
  const wanted = patterns.map((pattern) => pattern.match(expression));
  return symbols.flatMap(({ offset }, start) =>
    wanted.flatMap((each, pattern) => {
      const window = symbols.slice(start, start + each.length);
      if (window.length < each.length || !isRenaming(each, window.map(({ symbol }) => symbol), isParameter)) return [];
      return { pattern, offset, length: window.at(-1).end - offset };
    })
  );
}

export function naiveFind(text, phrases) {
  const symbols = split(text, /./gsu);
  const isWord = (i) => i >= 0 && i < symbols.length && WORD.test(symbols[i].symbol);
  return symbols.flatMap(({ offset }, start) =>
    phrases.flatMap((phrase, pattern) => {
      const end = start + [...phrase].length;
      if ([...phrase].some((symbol, i) => symbols[start + i]?.symbol !== symbol)) return [];
      if ((isWord(start - 1) && isWord(start)) || (isWord(end - 1) && isWord(end))) return [];
      return { pattern, offset, length: Buffer.byteLength(phrase) };
    })
  );
}
