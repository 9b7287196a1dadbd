/** Seeded inputs. */

/** Returns a function that gives whole numbers below its argument. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor((state >>> 0) / 2 ** 32 * below);
  };
}

export const bytesOf = (text) => new TextEncoder().encode(text);

function generate(length, byteAt) {
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) bytes[i] = byteAt(i, bytes);
  return bytes;
}

export function noise(length, seed = 1) {
  const random = seeded(seed);
  return generate(length, () => random(256));
}

/** Words of a skewed vocabulary, which compress about as prose does. */
export function prose(length, seed = 1) {
  const random = seeded(seed);
  const words = Array.from(
    { length: 3000 },
    () => generate(2 + random(8), (i) => i ? 97 + random(1 + random(26)) : 32),
  );
  const bytes = new Uint8Array(length + 10);
  for (let filled = 0; filled < length;) {
    const word = words[random(1 + random(1 + random(words.length)))];
    bytes.set(word, filled);
    filled += word.length;
  }
  return bytes.slice(0, length);
}

function fibonacci(length) {
  let [shorter, longer] = ["a", "ab"];
  while (longer.length < length) [shorter, longer] = [longer, longer + shorter];
  return bytesOf(longer.slice(0, length));
}

/** `[name, bytes]` for each shape of text that breaks string algorithms. */
export function shapes(length) {
  const random = seeded(length);
  const period = 2 + random(9);
  return Object.entries({
    noise: noise(length, length),
    prose: prose(length, length),
    extremes: generate(length, () => 255 * random(2)),
    equal: generate(length, () => 0),
    periodic: generate(length, (i, bytes) => i < period ? random(3) : bytes[i - period]),
    runs: generate(length, (i, bytes) => i === 0 || random(90) === 0 ? random(3) : bytes[i - 1]),
    fibonacci: fibonacci(length),
  }).map(([name, bytes]) => [`${length} bytes of ${name}`, bytes]);
}

export function concat(...parts) {
  const joined = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  parts.reduce((offset, part) => (joined.set(part, offset), offset + part.length), 0);
  return joined;
}

export function* allWords(letters, length) {
  for (let number = 0; number < letters.length ** length; number++) {
    yield generate(length, (i) => letters[Math.floor(number / letters.length ** i) % letters.length]);
  }
}

/** `bytes` with `count` short stretches replaced. */
export function edited(bytes, count, seed = 1) {
  const random = seeded(seed);
  const cuts = Array.from({ length: count }, () => random(bytes.length)).sort((a, b) => a - b);
  const kept = [0, ...cuts].map((start, i) => bytes.subarray(start + (i && 1 + random(4)), cuts[i]));
  return concat(...kept.flatMap((part, i) => i ? [noise(1 + random(4), seed + i), part] : [part]));
}

/** A text that uses every part of an sfl block: long runs, near and far copies, and all bytes. */
export function archiveSample() {
  const text = prose(2500);
  return concat(
    text,
    new Uint8Array(20),
    edited(text, 6),
    noise(300),
    text.subarray(900),
    bytesOf("ab".repeat(20) + "xyz-0 xyz-1 ".repeat(9)),
    generate(600, (i) => i % 3 ? 65 + i % 3 : 48 + noise(1, i)[0] % 40),
  );
}
