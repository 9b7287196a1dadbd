/** Compression and decompression of whole buffers. src/api/codec.ts documents them. */

import { describe, type Input, optionsOf, toBytes, viewBytes } from "../arguments.ts";
import { isNative } from "../backend/backend.ts";
import type { Engine } from "../engine.ts";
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
import { Output } from "./output.ts";
import { Mode, Session } from "./session.ts";

type Bytes = Uint8Array<ArrayBuffer>;

export function compress(engine: Engine, data: Input, format: Format, options?: CompressOptions): Bytes {
  return runAtOnce(engine, compressSettings(engine, format, options), data, (session, input, output) => {
    const { kernels } = engine.backend;
    output.resize(kernels.compress_bound(session.address, input.length));
    output.length = session.check(kernels.compress_whole(session.address, input, output.bytes));
  });
}

export function decompress(engine: Engine, data: Input, options?: DecompressOptions): Bytes {
  return runAtOnce(engine, decompressSettings(engine, options), data, (session, input, output) => {
    let progress;
    do {
      const { planned } = session;
      if (planned === 0 || output.length + planned > output.bytes.length) {
        output.grow(planned === 0 ? output.bytes.length + 1 : output.length + planned);
      }
      progress = session.progressOf(engine.backend.kernels.decompress_whole(session.address, input, output.bytes));
      output.length = progress.ready;
    } while (progress.has_more);
  });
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
  return await runInTurns(engine, decompressSettings(engine, options), data, options);
}

/** On wasm, streaming keeps its memory small. A dictionary needs the stream's buffer to lie in. */
function runAtOnce(
  engine: Engine,
  settings: CompressSettings | DecompressSettings,
  data: Input,
  inPlace: (session: Session, input: Uint8Array, output: Output) => void,
): Bytes {
  const input = toBytes(data, "data");
  const session = new Session(engine, { ...settings, contentSize: input.length });
  try {
    const output = new Output(session.action, input, settings);
    if (isNative(engine.backend) && settings.dictionary.length === 0) inPlace(session, input, output);
    else session.runAll(input, output.append);
    return output.finish();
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
  const session = new Session(engine, { ...settings, contentSize: total });
  try {
    const output = new Output(session.action, input, settings);
    let reported = 0;
    for await (const { done } of session.piecesAsync(input, Mode.finish, output.append, signal)) {
      if (done > reported && done < total) onProgress(reported = done, total);
    }
    onProgress(total, total);
    return output.finish();
  } finally {
    session.close();
  }
}
