/** The definitions, as plainly as they can be written. */

function commonPrefix(text, a, b, limit = Infinity) {
  let length = 0;
  while (length < limit && Math.max(a, b) + length < text.length && text[a + length] === text[b + length]) length++;
  return length;
}

export function naiveSuffixArray(text) {
  return Uint32Array.from(text, (_, position) => position).sort((a, b) => {
    const length = commonPrefix(text, a, b);
    return (text[a + length] ?? -1) - (text[b + length] ?? -1);
  });
}

export function naiveLcpArray(text, sa) {
  return sa.map((position, row) => row === 0 ? 0 : commonPrefix(text, sa[row - 1], position));
}

/** For each length, the nearest earlier position that shares so many bytes; each such position once. */
export function naiveMatches(text, position, { minLength = 2, maxLength = 64, windowSize = Infinity } = {}) {
  const matches = [];
  for (let distance = 1; distance <= Math.min(position, windowSize); distance++) {
    const length = commonPrefix(text, position - distance, position, maxLength);
    if (length >= minLength && length > (matches[0]?.length ?? 0)) matches.unshift({ length, distance });
  }
  return matches;
}
