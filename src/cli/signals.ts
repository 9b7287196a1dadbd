import process from "node:process";
import { removeAllTemporaries } from "../files/temporaries.ts";

const SIGNALS = process.platform === "win32" ? { SIGINT: 2 } : { SIGHUP: 1, SIGINT: 2, SIGTERM: 15 };

/**
 * Does `work`, during which a signal removes the temporary files before it ends the process. Signals are not caught
 * all the time, since a caught one has to wait for a running kernel.
 */
export async function catchingSignals<Result>(work: () => Promise<Result>): Promise<Result> {
  const handlers = Object.entries(SIGNALS).map(([signal, number]) => ({
    signal,
    handle() {
      removeAllTemporaries();
      process.exit(128 + number);
    },
  }));
  for (const { signal, handle } of handlers) process.on(signal, handle);
  try {
    return await work();
  } finally {
    for (const { signal, handle } of handlers) process.off(signal, handle);
  }
}
