/** Compression and decompression of whole buffers. mod.ts documents them. */

import { describe, type Input, optionsOf, toBytes, viewBytes } from "../arguments.ts";
import { isNative } from "../backend/backend.ts";
import { allocate, type Engine } from "../engine.ts";
import {
  type AsyncOptions,
  type CompressOptions,
  type CompressSettings,
  compressSettings,
  type DecompressOptions,
  type DecompressSettings,
  decompressSettings,
  type Format,
} from "./options.ts";
import { Mode, type Piece, Session } from "./session.ts";

type Bytes = Uint8Array<ArrayBuffer>;

export function compress(engine: Engine, data: Input, format: Format, options?: CompressOptions): Bytes {
  return runAtOnce(engine, compressSettings(engine, format, options), data, (session, input) => {
    const { kernels } = engine.backend;
    const output = allocate(session.action, Uint8Array, kernels.compress_bound(session.address, input.length));
    return trimmed(session, output, session.check(kernels.compress_whole(session.address, input, output)));
  });
}

export function decompress(engine: Engine, data: Input, options?: DecompressOptions): Bytes {
  const settings = decompressSettings(engine.maxOutputSize, options);
  return runAtOnce(engine, settings, data, (session, input) => {
    let output = new Uint8Array();
    while (true) {
      const size = nextGuess(input, output.length);
      const larger = allocate(session.action, Uint8Array, Math.min(size, settings.maxOutputSize));
      larger.set(output);
      output = larger;
      const progress = session.check(engine.backend.kernels.decompress_whole(session.address, input, output));
      if (progress % 2 === 0) return trimmed(session, output, progress / 2);
    }
  });
}

/**
 * An output size to try after `tooSmall`. The size that gzip states is usually right, but may be a
 * lie or the last member's, so it is believed only within a factor of what has really been seen.
 */
function nextGuess(input: Uint8Array, tooSmall: number): number {
  const isGzip = input.length >= 18 && input[0] === 0x1f;
  const stated = isGzip ? new DataView(input.buffer, input.byteOffset).getUint32(input.length - 4, true) : 0;
  const isPlausible = stated > tooSmall && stated >= input.length / 2 &&
    stated <= 32 * Math.max(tooSmall, input.length);
  return isPlausible ? stated : Math.max(2 * tooSmall, 4 * input.length, 1024);
}

export async function compressAsync(
  engine: Engine,
  data: Input,
  format: Format,
  options?: CompressOptions & AsyncOptions,
): Promise<Bytes> {
  return await runInTurns(engine, compressSettings(engine, format, options), data, options);
}

export async function decompressAsync(
  engine: Engine,
  data: Input,
  options?: DecompressOptions & AsyncOptions,
): Promise<Bytes> {
  return await runInTurns(engine, decompressSettings(engine.maxOutputSize, options), data, options);
}

/** On wasm, streaming keeps its memory small. A dictionary needs the stream's buffer to lie in. */
function runAtOnce(
  engine: Engine,
  settings: CompressSettings | DecompressSettings,
  data: Input,
  inPlace: (session: Session, input: Uint8Array) => Bytes,
): Bytes {
  const input = toBytes(data, "data");
  const session = new Session(engine, settings);
  try {
    if (isNative(engine.backend) && settings.dictionary.length === 0) return inPlace(session, input);
    return join(session, [...session.pieces(input, Mode.finish)]);
  } finally {
    session.close();
  }
}

async function runInTurns(
  engine: Engine,
  settings: CompressSettings | DecompressSettings,
  data: Input,
  options?: AsyncOptions,
): Promise<Bytes> {
  const { signal, onProgress = () => {} } = optionsOf(options);
  if (typeof onProgress !== "function") {
    throw new TypeError(`onProgress must be a function, not ${describe(onProgress)}`);
  }
  const input = viewBytes(data, "data");
  const total = input.length;
  const session = new Session(engine, settings);
  try {
    const pieces: Piece[] = [];
    for await (const piece of session.piecesAsync(input, Mode.finish, signal)) {
      if (piece.done < total && piece.done !== pieces.at(-1)?.done) onProgress(piece.done, total);
      pieces.push(piece);
    }
    onProgress(total, total);
    return join(session, pieces);
  } finally {
    session.close();
  }
}

function join(session: Session, pieces: Piece[]): Bytes {
  const filled = pieces.map((piece) => piece.bytes).filter((bytes) => bytes.length > 0);
  if (filled.length === 1) return filled[0];
  const joined = allocate(session.action, Uint8Array, filled.reduce((total, bytes) => total + bytes.length, 0));
  let offset = 0;
  for (const bytes of filled) {
    joined.set(bytes, offset);
    offset += bytes.length;
  }
  return joined;
}

/** A result owns all of its buffer. */
function trimmed(session: Session, bytes: Bytes, length: number): Bytes {
  if (length === bytes.length) return bytes;
  const exact = allocate(session.action, Uint8Array, length);
  exact.set(bytes.subarray(0, length));
  return exact;
}
