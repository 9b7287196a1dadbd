/** Compresses a body, whole or as a stream, without holding the event loop for long. */

import { isNative } from "../backend/backend.ts";
import { formatOfCoding, isFast } from "../compress/formats.ts";
import { compress } from "../compress/one_shot.ts";
import { type CompressOptions, compressSettings, type Format } from "../compress/options.ts";
import { inTurn, Mode, Session } from "../compress/session.ts";
import type { Edition } from "../backend/edition.ts";
import { codeOf } from "../base/errors.ts";
import { type Body, type Bytes, joined } from "./body.ts";
import type { Coding, DeltaFraming } from "./codings.ts";
import type { Agreed } from "./dictionaries.ts";
import { preparedFor } from "./prepared.ts";

export interface Encoding {
  coding: Coding;
  level: number;
  delta?: DeltaFraming & Agreed;
}

const KIB = 1 << 10;
/**
 * WebAssembly cannot be interrupted, so a long body is compressed in pieces with a flush after each. By level, this
 * is about a tenth of a second's work. Each flush costs some bytes, since the next piece starts with new statistics.
 * So levels 8 and 9 hold the event loop for longer: in shorter pieces, they would give more bytes than level 7.
 */
const PIECE_BYTES = [1024, 1024, 1024, 256, 192, 128, 128, 128, 128].map((size) => size * KIB);
/** Each slow piece indexes its window again, so a larger window costs more time than the piece itself. */
const PIECEWISE_WINDOW_BYTES = 512 * KIB;
/** A stream's window and its longest piece. They are small, since many streams may be open at once. */
const STREAM_BYTES = 256 * KIB;

/** `window` does not count a dictionary. It is undefined for the format's default. */
function settingsOf({ coding, level, delta }: Encoding, length: number, window?: number): [Format, CompressOptions] {
  if (delta) {
    const { format, bytes, maxWindow } = delta;
    // A new version may be a quarter longer, and still find its end in the dictionary.
    const reach = bytes.length + Math.min(length, bytes.length / 4 + (window ?? length));
    const windowSize = Math.floor(Math.min(Math.max(reach, STREAM_BYTES), maxWindow));
    return [format, { level, threads: 1, dictionary: preparedFor(delta), windowSize }];
  }
  const { format } = formatOfCoding(coding)!;
  return [format, { level, threads: 1, windowSize: format === "gzip" ? undefined : window }];
}

/** A slow level may not fit the memory beside a long dictionary. The highest one that does then serves. */
function openSession(edition: Edition, encoding: Encoding, { contentSize, window, threads }: Opening): Session {
  const [format, options] = settingsOf(encoding, contentSize ?? Infinity, window);
  for (let { level } = encoding;; level--) {
    try {
      return new Session(
        edition,
        { ...compressSettings(edition, format, { ...options, level }), contentSize },
        threads,
      );
    } catch (error) {
      if (codeOf(error) !== "LIMIT_EXCEEDED" || level === 1) throw error;
    }
  }
}

interface Opening {
  contentSize?: number;
  window?: number;
  /** From `inTurn`. */
  threads?: number;
}

/** A compressor that is flushed after each piece. */
class PieceEncoder {
  readonly #session: Session;
  /** What goes before the first piece. */
  #header: Bytes[];

  constructor(edition: Edition, encoding: Encoding, opening: Opening) {
    this.#session = openSession(edition, encoding, opening);
    this.#header = encoding.delta ? [encoding.delta.header] : [];
  }

  async encode(piece: Bytes, isLast: boolean, signal?: AbortSignal): Promise<Bytes> {
    const chunks = this.#header.splice(0);
    const room = (length: number) => new Uint8Array(length);
    const outputs = this.#session.piecesAsync(piece, isLast ? Mode.finish : Mode.flush, room, { signal });
    for await (const bytes of outputs) chunks.push(bytes);
    return chunks.length === 1 ? chunks[0] : joined(chunks);
  }

  close(): void {
    this.#session.close();
  }
}

export function encodeAtOnce(edition: Edition, bytes: Bytes, encoding: Encoding): Bytes {
  const data = compress(edition, bytes, ...settingsOf(encoding, bytes.length));
  return encoding.delta ? joined([encoding.delta.header, data]) : data;
}

export async function encodeWhole(edition: Edition, bytes: Bytes, encoding: Encoding): Promise<Bytes> {
  const { format } = formatOfCoding(encoding.coding)!;
  const isLong = bytes.length > PIECE_BYTES[encoding.level - 1];
  if (!isLong && isFast(format, encoding.level)) return encodeAtOnce(edition, bytes, encoding);
  const settings = compressSettings(edition, format, {
    level: encoding.level,
    threads: 1,
    dictionary: encoding.delta?.bytes,
  });
  return await inTurn(
    edition,
    settings,
    bytes.length,
    (threads) => encodeInPieces(edition, bytes, encoding, isLong, threads),
  );
}

async function encodeInPieces(
  edition: Edition,
  bytes: Bytes,
  encoding: Encoding,
  isLong: boolean,
  threads: number,
): Promise<Bytes> {
  // A native kernel runs on a thread of its own, and so can take all in one piece.
  const [pieceBytes, window] = isLong && !isNative(edition.backend)
    ? [PIECE_BYTES[encoding.level - 1], PIECEWISE_WINDOW_BYTES]
    : [bytes.length, undefined];
  if (bytes.length === 0) return encodeAtOnce(edition, bytes, encoding);
  const encoder = new PieceEncoder(edition, encoding, { contentSize: bytes.length, window, threads });
  try {
    // Equal pieces, since a short last one would pay dearly for its tables.
    const step = Math.ceil(bytes.length / Math.ceil(bytes.length / pieceBytes));
    const outputs = [];
    for (let start = 0; start < bytes.length; start += step) {
      outputs.push(await encoder.encode(bytes.subarray(start, start + step), start + step >= bytes.length));
    }
    return joined(outputs);
  } finally {
    encoder.close();
  }
}

export interface StreamOptions {
  /** How long a byte may wait for others before it is sent. */
  milliseconds: number;
  /** Ends the stream, and cancels the body. */
  signal?: AbortSignal;
}

/** Reads `body` as fast as the result is read. If either fails or is cancelled, so is the other. */
export function encodeStream(
  edition: Edition,
  body: Body,
  encoding: Encoding,
  { milliseconds, signal }: StreamOptions,
): ReadableStream<Bytes> {
  const encoder = new PieceEncoder(edition, encoding, { window: STREAM_BYTES });
  const pieceBytes = Math.min(STREAM_BYTES, PIECE_BYTES[encoding.level - 1]);
  const stop = new AbortController();
  let output: ReadableStreamDefaultController<Bytes>;
  let encodingPiece: Promise<Bytes> | undefined;

  async function end(reason?: unknown): Promise<void> {
    signal?.removeEventListener("abort", onAbort);
    stop.abort(reason);
    body.cancel(reason);
    // A thread may still be at work in the compressor's memory.
    await encodingPiece?.catch(() => {});
    encoder.close();
  }

  function onAbort(): void {
    end(signal!.reason);
    // A server that knows of this too cancels the stream now, and would log a failure that came first.
    setTimeout(() => output.error(signal!.reason));
  }

  return new ReadableStream({
    start(controller) {
      output = controller;
      if (signal?.aborted) onAbort();
      else signal?.addEventListener("abort", onAbort);
    },
    async pull() {
      try {
        const piece = await body.next(pieceBytes, milliseconds);
        const isLast = body.isDone;
        stop.signal.throwIfAborted();
        output.enqueue(await (encodingPiece = encoder.encode(piece, isLast, stop.signal)));
        if (!isLast) return;
        output.close();
        await end();
      } catch (error) {
        if (!stop.signal.aborted) output.error(error);
        await end(error);
      }
    },
    cancel: end,
  });
}
