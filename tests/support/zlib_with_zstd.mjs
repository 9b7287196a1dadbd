/** `node:zlib` for the tests on a Node before 22.15, which has no zstd: the `zstd` tool stands in. */

import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import zlib from "node:zlib";

export * from "node:zlib";

/** Each parameter is the tool's arguments for a value. */
const PARAMETERS = {
  ZSTD_c_compressionLevel: (level) => ["--ultra", `-${level}`],
  ZSTD_c_windowLog: (log) => [`--zstd=wlog=${log}`],
  ZSTD_c_contentSizeFlag: (isOn) => isOn ? [] : ["--no-content-size"],
  ZSTD_c_checksumFlag: (isOn) => isOn ? ["--check"] : [],
};

const tool = (args, input) => execFileSync("zstd", ["-q", "-c", ...args], { input, maxBuffer: 1 << 30, stdio: "pipe" });

export const constants = { ...zlib.constants, ...Object.fromEntries(Object.keys(PARAMETERS).map((key) => [key, key])) };

export function zstdCompressSync(input, { params = {} } = {}) {
  const chosen = Object.entries(params).flatMap(([name, value]) => PARAMETERS[name](value));
  return tool(["--no-check", `--stream-size=${Buffer.byteLength(input)}`, ...chosen], input);
}

export const zstdDecompressSync = (input) => tool(["-d"], input);

export default { ...zlib, constants, zstdCompressSync, zstdDecompressSync };
