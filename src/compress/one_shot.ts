/** Compression and decompression of whole buffers. src/api/codec.ts documents them. */

import { describe, type Input, toBytes, viewBytes } from "../base/arguments.ts";
import { Format as FormatNumber } from "../backend/abi.ts";
import { isNative } from "../backend/backend.ts";
import { addressOf, isOpen } from "./dictionary.ts";
import type { Edition } from "../backend/edition.ts";
import { formatOfMagic } from "./formats.ts";
import {
  type AsyncOptions,
  type CompressOptions,
  type CompressSettings,
  compressSettings,
  type DecompressOptions,
  type DecompressSettings,
  decompressSettings,
  type Format,
  OPTIONS,
} from "./options.ts";
import { Output } from "./output.ts";
import { untilAborted } from "./pool.ts";
import { inTurn, Mode, Session } from "./session.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/**
 * Up to here, a call compresses into an array that is kept, since a fresh one of the worst-case size would take a tenth
 * of a fast level's time. WebAssembly copies that array both ways, and so gains only on less.
 */
const SHORT_INPUT_BYTES = { native: 2 << 20, wasm: 32 << 10 };
/** More than any format needs beyond the length of such an input. */
const SHORT_GROWTH_BYTES = 8 << 10;
const SHORT_OUTPUT_BYTES = 64 << 10;
/** What is this short when compressed mostly fits `SHORT_OUTPUT_BYTES`. If it does not, that much is decoded twice. */
const SHORT_PACKED_BYTES = 4 << 10;

let shortOutput: Bytes = new Uint8Array();

function roomForShort(length: number): Bytes {
  if (shortOutput.length < length) shortOutput = new Uint8Array(2 ** Math.ceil(Math.log2(length)));
  return shortOutput;
}

export function compress(edition: Edition, data: Input, format: Format, options?: CompressOptions): Bytes {
  const settings = compressSettings(edition, format, options);
  const input = toBytes(data, "data");
  return compressShort(edition, settings, input) ?? runAtOnce(edition, settings, input, (session, output) => {
    const { kernels } = edition.backend;
    output.resize(kernels.compress_bound(session.address, input.length));
    output.length = session.check(kernels.compress_whole(session.address, input, output.bytes));
  });
}

/** One call of the kernels. Whatever that cannot do is left to a session, which also explains failures. */
function compressShort({ backend }: Edition, settings: CompressSettings, input: Uint8Array): Bytes | undefined {
  const { prepared } = settings;
  const most = SHORT_INPUT_BYTES[isNative(backend) ? "native" : "wasm"];
  if (input.length > most || (!prepared && settings.dictionary.length > 0)) return undefined;
  const room = roomForShort(input.length + SHORT_GROWTH_BYTES);
  const length = backend.kernels.compress_short(
    FormatNumber[settings.format],
    settings.level,
    settings.windowSize,
    settings.maxMemory,
    settings.threads,
    prepared && addressOf(prepared, backend),
    input,
    // WebAssembly copies all of it.
    isNative(backend) ? room : room.subarray(0, input.length + SHORT_GROWTH_BYTES),
  );
  return length < 0 ? undefined : room.slice(0, length);
}

export function decompress(edition: Edition, data: Input, options?: DecompressOptions): Bytes {
  const settings = decompressSettings(edition, options);
  const input = toBytes(data, "data");
  return decompressShort(edition, settings, input) ?? runAtOnce(edition, settings, input, (session, output) => {
    let progress;
    do {
      const { planned } = session;
      if (planned === 0 || output.length + planned > output.bytes.length) {
        output.grow(planned === 0 ? output.bytes.length + 1 : output.length + planned);
      }
      progress = session.progressOf(edition.backend.kernels.decompress_whole(session.address, input, output.bytes));
      output.length = progress.ready;
    } while (progress.has_more);
  });
}

/** Like `compressShort`. WebAssembly would copy all of the room, which takes longer than a session does. */
function decompressShort({ backend }: Edition, settings: DecompressSettings, input: Uint8Array): Bytes | undefined {
  const { prepared } = settings;
  if (!isNative(backend) || input.length > SHORT_PACKED_BYTES) return undefined;
  if (!prepared && settings.dictionary.length > 0) return undefined;
  const format = settings.format ?? (prepared && formatOfMagic(input));
  const room = roomForShort(SHORT_OUTPUT_BYTES).subarray(0, SHORT_OUTPUT_BYTES);
  const length = backend.kernels.decompress_short(
    format && FormatNumber[format],
    settings.maxOutputSize,
    settings.maxMemory,
    prepared && addressOf(prepared, backend),
    input,
    room,
  );
  return length < 0 ? undefined : room.slice(0, length);
}

export async function compressAsync(
  edition: Edition,
  data: Input,
  format: Format,
  options?: CompressOptions & AsyncOptions,
): Promise<Bytes> {
  return await runInTurns(edition, compressSettings(edition, format, options, OPTIONS.compressAsync), data, options);
}

export async function decompressAsync(
  edition: Edition,
  data: Input,
  options?: DecompressOptions & AsyncOptions,
): Promise<Bytes> {
  return await runInTurns(edition, decompressSettings(edition, options, OPTIONS.decompressAsync), data, options);
}

/** On wasm, streaming keeps its memory small. A dictionary needs the stream's buffer to lie in. */
function runAtOnce(
  edition: Edition,
  settings: CompressSettings | DecompressSettings,
  input: Uint8Array,
  inPlace: (session: Session, output: Output) => void,
): Bytes {
  const session = new Session(edition, { ...settings, contentSize: input.length });
  try {
    const output = new Output(edition.backend, session.action, input, settings);
    if (isNative(edition.backend) && settings.dictionary.length === 0) inPlace(session, output);
    else session.runAll(input, output.append);
    return output.finish();
  } finally {
    session.close();
  }
}

async function runInTurns(
  edition: Edition,
  settings: CompressSettings | DecompressSettings,
  data: Input,
  options?: AsyncOptions,
): Promise<Bytes> {
  const { signal, onProgress = () => {} } = options ?? {};
  if (typeof onProgress !== "function") {
    throw new TypeError(`onProgress must be a function, not ${describe(onProgress)}`);
  }
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw new TypeError(`signal must be an AbortSignal, not ${describe(signal)}`);
  }
  // A string is encoded only when its turn has come.
  const given = typeof data === "string" ? data : viewBytes(data, "data");
  const { length } = given;
  async function work(threads: number): Promise<Bytes> {
    if (given.length !== length) throw new TypeError("Cannot use the input: it was transferred or resized");
    const input = viewBytes(given, "data");
    const total = input.length;
    // A dictionary that has been closed since the call still has its bytes.
    const prepared = settings.prepared && isOpen(settings.prepared) ? settings.prepared : undefined;
    const own = { ...settings, prepared, contentSize: total, threads: threads || settings.threads };
    const session = new Session(edition, own, threads);
    try {
      const output = new Output(edition.backend, session.action, input, settings);
      let reported = 0;
      const report = (done: number) => done > reported && done < total && onProgress(reported = done, total);
      const watching = { signal, onProgress: options?.onProgress && report };
      for await (const _ of session.piecesAsync(input, Mode.finish, output.append, watching));
      signal?.throwIfAborted();
      onProgress(total, total);
      return output.finish();
    } finally {
      session.close();
    }
  }
  return await untilAborted(inTurn(edition, settings, length, work, signal), signal);
}
