/** A slow, plain decoder of sound `.sfl` files that follows docs/formats.md and docs/sfl-model.md, to keep them true. */

import { Buffer } from "node:buffer";

class Coder {
  range = 2n ** 64n - 1n;
  offset = 0n;
  cells = new Map();

  constructor(bytes) {
    this.bytes = Buffer.concat([bytes, Buffer.alloc(8)]);
    this.offset = this.bytes.readBigUInt64BE(0);
    this.taken = 8;
  }

  decide(chance) {
    const share = (this.range >> 16n) * BigInt(chance);
    const bit = this.offset < share ? 1 : 0;
    [this.offset, this.range] = bit ? [this.offset, share] : [this.offset - share, this.range - share];
    if (this.range < 2n ** 32n) {
      [this.offset, this.range] = [this.offset << 32n | BigInt(this.bytes.readUInt32BE(this.taken)), this.range << 32n];
      this.taken += 4;
    }
    return bit;
  }

  cell(...key) {
    const name = key.join();
    return this.cells.get(name) ?? this.cells.set(name, { value: 0, chance: 32768, seen: 0 }).get(name);
  }

  bit(...key) {
    const cell = this.cell(...key);
    const bit = this.decide(cell.chance);
    cell.chance += Math.trunc(((bit ? 65504 : 32) - cell.chance) / (cell.seen + 2));
    cell.seen = Math.min(cell.seen + 1, 126);
    return bit;
  }

  choice(bits, ...key) {
    let node = 1;
    for (let i = 0; i < bits; i++) node = 2 * node + this.bit(...key, node);
    return node - 2 ** bits;
  }

  number(...key) {
    const place = this.choice(5, ...key, "place");
    const learnt = Math.min(place, 2);
    let value = 2 ** learnt + this.choice(learnt, ...key, "leading", place);
    for (let i = learnt; i < place; i++) value = 2 * value + this.decide(32768);
    return value;
  }

  /** Each row is a shift or a rate, and then its context. */
  mix(name, { weightRate = 0, averages = [], biases }, weightContext) {
    const cellsOf = (kind, rows) => rows.map(([, ...context], i) => this.cell(name, kind, i, ...context));
    const [held, learnt] = [cellsOf("average", averages), cellsOf("bias", biases)];
    const weights = averages.map((_, i) => this.cell(name, "weight", i, ...weightContext));
    const inputs = held.map(({ value }) => ODDS[(value >> 6) + 512]);
    const mixed = inputs.reduce(
      (sum, input, i) => sum + input * (weights[i].value + Math.floor(49152 / inputs.length)),
      0,
    );
    const odds = Math.floor(mixed / 65536) + (learnt.reduce((sum, { value }) => sum + value, 0) >> 4);
    const chance = CHANCES[clamp(odds, -2559, 2559) + 2559];
    const bit = this.decide(chance);
    const miss = 65536 * bit - chance;
    weights.forEach((weight, i) =>
      weight.value = weight.value + (inputs[i] * (miss * weightRate >> 6) + 8192 >> 14) | 0
    );
    held.forEach((cell, i) => cell.value += (bit ? 32767 : -32768) - cell.value >> averages[i][0]);
    learnt.forEach((cell, i) => cell.value = clamp(cell.value + (miss * biases[i][0] + 32768 >> 16), -32768, 32767));
    return bit;
  }
}

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const CHANCES = [];
for (let x = 0, power = 2n ** 32n; x <= 2559; x++, power = power * 4278222805n >> 32n) {
  CHANCES[2559 + x] = Number(2n ** 48n / (2n ** 32n + power));
  CHANCES[2559 - x] = 65536 - CHANCES[2559 + x];
}
const ODDS = Array.from({ length: 1024 }, (_, top) => CHANCES.findIndex((chance) => chance >= 64 * top + 32) - 2559);
const gradeOf = (repeats) => [1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 24, 32, 48, 64].filter((step) => repeats >= step).length;
const tierOf = (rank) => [2, 3, 4, 6, 8, 11, 16].filter((step) => rank >= step).length;
const ones = (bits) => Math.min(15, bits.toString(2).replaceAll("0", "").length);

function repeatInputs(method, { first, second, repeats, flags, grades, tiers, lastGrades }) {
  const [grade, few] = [gradeOf(repeats), Math.min(repeats, 3)];
  const [a, b, c, d] = [[flags & 4095], [grade, lastGrades[first], grades & 15], [tiers & 511, few], [first, grade]];
  if (method === 2) return { biases: [[192, ...a], [192, ...b], [384, ...d]] };
  if (method === 3) {
    return {
      weightRate: 24,
      averages: [[5], [5, first, few], [7, first, second]],
      biases: [[96, ...a], [96, ...b], [48, ...c]],
    };
  }
  return {
    weightRate: 6,
    averages: [[2], [6], [3, first, few], [7, first, few], [4, first, second], [4, grade]],
    biases: [[48, ...a], [24, ...b], [24, ...c], [48, ...d], [24, first, second], [
      24,
      grade,
      ones(flags & 65535),
      ones(flags >>> 16),
    ], [24, grade, grades & 255]],
  };
}

function decodeBranch(coder, method, { first, second, repeats, grades, tiers, recent }, prefix, node) {
  const next = (path) => path.startsWith(prefix) ? Number(path[prefix.length]) : undefined;
  const rivals = recent.map((path, rank) => [rank, next(path)]).filter(([rank, way]) => rank > 0 && way !== undefined);
  const [[rank, way], nextRival] = [...rivals, [16, 0], [16, 0]];
  const own = (next(recent[0]) ?? -1) + 1;
  const [a, b, c, d] = [[rank, way, ...nextRival, own], [node, tierOf(rank), way, own], [rank, way, tiers & 63], [
    first,
    node,
  ]];
  const [ways, waysAfter, few] = [coder.cell("ways", node), coder.cell("ways", first, node), Math.min(repeats, 7)];
  const votes = [1, 0].map((side) => Math.min(7, rivals.filter((rival) => rival[1] === side).length));
  const hash = Math.imul(first << 12 | second << 4 | node >> 4, 0x9e3779b1) >>> 20;
  const bit = coder.mix(
    "branch",
    [
      { biases: [[96, ...a], [768, ...b], [384, ...d]] },
      { weightRate: 12, averages: [[3, node], [6, node], [4, ...d]], biases: [[48, ...a], [96, ...b], [48, ...c]] },
      {
        weightRate: 6,
        averages: [[2, node], [4, node], [5, node], [9, node], [2, ...d], [5, ...d], [4, second, node], [
          2,
          hash,
          node & 15,
        ]],
        biases: [
          [24, ...a],
          [48, ...b],
          [24, ...c],
          [48, ...d],
          [24, ways.value, rank < 3, way],
          [12, waysAfter.value, few],
          [12, rank, way, few, Math.min(grades & 15, 7)],
          [24, ...votes, rank, way],
        ],
      },
    ][method - 2],
    [rank, repeats > 0],
  );
  for (const cell of [ways, waysAfter]) cell.value = (2 * cell.value + bit) & 255;
  return bit;
}

/** Paths are strings of 0 and 1. */
function readTree(coder) {
  const lengths = [];
  for (let byte = 0; byte < 256; byte++) lengths.push(coder.choice(4, "length", lengths.at(-1) > 0));
  const [paths, nodes] = [[], [""]];
  for (let depth = 1, code = 0; depth <= 15; depth++, code *= 2) {
    for (let byte = 0; byte < 256; byte++) {
      if (lengths[byte] !== depth) continue;
      paths[byte] = (code++).toString(2).padStart(depth, "0");
      for (let i = 1; i < depth; i++) if (!nodes.includes(paths[byte].slice(0, i))) nodes.push(paths[byte].slice(0, i));
    }
  }
  return { paths, nodes };
}

function decodeLiterals(method, bytes, count) {
  const coder = new Coder(bytes);
  const sentinel = coder.number("sentinel");
  const { paths, nodes } = readTree(coder);
  const state = {
    first: 0,
    second: 0,
    repeats: 0,
    flags: 0,
    grades: 0,
    tiers: 0,
    lastGrades: Array(256).fill(0),
    recent: Array(16).fill("0".repeat(16)),
  };
  const sorted = [];
  while (sorted.length < count) {
    const isRepeat = state.repeats < 64
      ? coder.mix("repeat", repeatInputs(method, state), [gradeOf(state.repeats)])
      : 0;
    for (let more = state.repeats < 64 ? isRepeat : coder.number("run") - 1; more > 0; more--) sorted.push(state.first);
    state.flags = state.flags << 1 | isRepeat;
    state.repeats += isRepeat;
    if (isRepeat || sorted.length === count) continue;
    let path = "";
    while (!paths.includes(path)) {
      const barred = [`${path}0`, `${path}1`].indexOf(paths[state.first]);
      path += barred >= 0 ? 1 - barred : decodeBranch(coder, method, state, path, nodes.indexOf(path));
    }
    const rank = state.recent.includes(path) ? state.recent.indexOf(path) : 16;
    state.lastGrades[state.first] = gradeOf(state.repeats);
    Object.assign(state, {
      recent: [path, ...state.recent.toSpliced(rank, 1)].slice(0, 16),
      grades: state.grades << 4 | gradeOf(state.repeats),
      tiers: state.tiers << 3 | tierOf(rank),
      second: state.first,
      first: paths.indexOf(path),
      repeats: 0,
    });
    sorted.push(state.first);
  }
  const column = sorted.toSpliced(sentinel, 0, -1);
  const order = [...column.keys()].sort((a, b) => column[a] - column[b]);
  let row = sentinel;
  return sorted.map(() => column[row = order[row]]);
}

const unshifted = (bytes) => Array.from(bytes, (byte) => byte - 1 & 255);

function decodeBlock(method, payload) {
  let position = 0;
  const varint = () => payload[position] < 128 ? payload[position++] : payload[position++] - 128 + 128 * varint();
  const [count, copies, size] = [varint(), varint(), varint()];
  const rest = payload.subarray(position + size);
  const literals = rest.length === count ? unshifted(rest) : decodeLiterals(method, rest, count);
  const coder = new Coder(payload.subarray(position, position + size));
  const [text, recent] = [[], Array(8).fill(1)];
  for (let i = 0, kind = 2; i < copies; i++) {
    kind = coder.choice(2, "kind", kind);
    let [distance] = recent.splice(kind === 2 ? 7 : coder.choice(3, "index", kind), 1);
    if (kind === 1) distance += (coder.bit("farther") ? 1 : -1) * coder.number("change");
    if (kind === 2) distance = coder.number("distance");
    recent.unshift(distance);
    text.push(...literals.splice(0, coder.number("literals", kind) - 1));
    for (let left = coder.number("length", kind); left > 0; left--) text.push(text[text.length - distance]);
  }
  return [...text, ...literals];
}

export function decodeSfl(bytes) {
  const file = Buffer.from(bytes);
  const blocks = [];
  for (let position = 16; file[position + 3] !== 0;) {
    const payload = file.subarray(position + 32, position + 32 + file.readUInt32LE(position + 16));
    blocks.push(file[position + 3] === 1 ? unshifted(payload) : decodeBlock(file[position + 3], payload));
    position += 32 + payload.length;
  }
  return Uint8Array.from(blocks.flat());
}
