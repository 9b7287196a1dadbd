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

export function naiveBwt(text) {
  const rows = [text.length, ...naiveSuffixArray(text)];
  return { bytes: Uint8Array.from(rows.filter((row) => row > 0), (row) => text[row - 1]), sentinel: rows.indexOf(0) };
}

export function naiveCyclicBwt(text) {
  const doubled = Uint8Array.of(...text, ...text);
  const rotations = Array.from(text, (_, start) => start).sort((a, b) => {
    const length = commonPrefix(doubled, a, b, text.length);
    return length === text.length ? a - b : doubled[a + length] - doubled[b + length];
  });
  return { bytes: Uint8Array.from(rotations, (start) => text.at(start - 1)), row: Math.max(0, rotations.indexOf(0)) };
}

export function naiveRuns(bytes) {
  const starts = [...bytes.keys()].filter((i) => bytes[i] !== bytes[i - 1]);
  return {
    symbols: Uint8Array.from(starts, (start) => bytes[start]),
    lengths: Uint32Array.from(starts, (start, i) => (starts[i + 1] ?? bytes.length) - start),
  };
}

export function naiveStandardPermutation(word) {
  const ranks = new Uint32Array(word.length);
  [...word.keys()].sort((a, b) => word[a] - word[b] || a - b).forEach((index, rank) => ranks[index] = rank);
  return ranks;
}

/** Inserts the sentinel at each position in turn, and sees whether the permutation is one cycle. */
export function naiveNicePositions(word) {
  return [...word.keys(), word.length].filter((position) => {
    const permutation = naiveStandardPermutation([...word].toSpliced(position, 0, -1));
    let length = 1;
    for (let element = permutation[0]; element !== 0; element = permutation[element]) length++;
    return length === permutation.length;
  });
}

export function naivePreviousLengths(text) {
  return Uint32Array.from(
    text,
    (_, position) => naiveMatches(text, position, { minLength: 1, maxLength: Infinity })[0]?.length ?? 0,
  );
}

export function naivePositions(text, pattern) {
  const positions = [];
  for (let position = 0; position + pattern.length <= text.length; position++) {
    if (pattern.every((byte, i) => text[position + i] === byte)) positions.push(position);
  }
  return Uint32Array.from(positions);
}
