/** A program that precompresses the directory that it is given, slowly. */

import process from "node:process";
import { precompress } from "../../src/precompress/precompress.ts";

await precompress(process.argv[2], { level: 9 });
