/** The engine of the main entry point: the best backend that may be used here. */

import { backend } from "../backend/select.ts";
import type { Engine } from "../engine.ts";

export const engine: Engine = { backend, maxMemory: 2 ** 30, maxOutputSize: 2 ** 30 };
