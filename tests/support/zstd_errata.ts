/**
 * Finds what is valid in a zstd frame, but refused by some decoder in use. The rules are those of zstd's
 * doc/decompressor_errata.md, and the least size of a sequences section that libzstd up to 1.4.0 reads.
 */

const RLE = 1, COMPRESSED = 2;

function littleEndian(bytes, start, count) {
  return bytes.subarray(start, start + count).reduceRight((value, byte) => value * 256 + byte, 0);
}

/** The size of the description of an FSE table (RFC 8878, 4.1.1). */
function tableBytes(bytes) {
  let position = 0;
  const peek = (count) => littleEndian(bytes, position >> 3, 3) >> position % 8 & (1 << count) - 1;
  const take = (count) => [peek(count), position += count][0];
  for (let left = 1 << take(4) + 5; left > 0;) {
    const bits = 32 - Math.clz32(left + 1);
    const short = (1 << bits) - (left + 2);
    let value = take(peek(bits - 1) < short ? bits - 1 : bits);
    if (value >= 1 << bits - 1) value -= short;
    left -= Math.abs(value - 1);
    if (value === 1) { while (take(2) === 3); }
  }
  return Math.ceil(position / 8);
}

function* errataOfBlock(block) {
  if (block.length === 128 << 10) yield "a compressed block of 128 KiB";
  const [kind, shape] = [block[0] & 3, block[0] >> 2 & 3];
  const headerBytes = (kind < COMPRESSED ? [1, 2, 1, 3] : [3, 3, 4, 5])[shape];
  const sizes = Math.floor(littleEndian(block, 0, headerBytes) / (headerBytes === 1 ? 8 : 16));
  const stored = kind === RLE ? 1 : kind < COMPRESSED ? sizes : Math.floor(sizes / 2 ** (4 * headerBytes - 2));
  let rest = block.subarray(headerBytes + stored);
  if (rest[0] === 128 && rest[1] === 0) return yield "no sequences, said in two bytes";
  if (rest[0] === 0 && sizes === 0) yield "no literals and no sequences";
  if (rest[0] === 0) return;

  rest = rest.subarray(rest[0] < 128 ? 1 : rest[0] < 255 ? 2 : 3);
  if (rest.length < 4) yield "under 4 bytes after the count of sequences";
  const modes = [6, 4, 2].map((shift) => rest[0] >> shift & 3);
  rest = rest.subarray(1);
  for (const mode of modes) {
    if (mode === COMPRESSED && rest.length < 4) yield "under 4 bytes from an FSE table to the block's end";
    rest = rest.subarray(mode === COMPRESSED ? tableBytes(rest) : mode === RLE ? 1 : 0);
  }
}

export function errataOf(frame) {
  const [descriptor, found] = [frame[4], []];
  const isSingleSegment = descriptor >> 5 & 1;
  const start = 6 - isSingleSegment + [0, 1, 2, 4][descriptor & 3] + [isSingleSegment, 2, 4, 8][descriptor >> 6];
  let position = start;
  for (let isLast = 0; !isLast;) {
    const header = littleEndian(frame, position, 3);
    const [kind, size] = [header >> 1 & 3, header >> 3];
    if (kind === RLE && position === start) found.push("an RLE block comes first");
    if (kind === COMPRESSED) found.push(...errataOfBlock(frame.subarray(position + 3, position + 3 + size)));
    position += 3 + (kind === RLE ? 1 : size);
    isLast = header & 1;
  }
  if (position + (descriptor & 4) !== frame.length) throw new Error("The blocks do not end with the frame");
  return found;
}
