/** The edition of the main entry point: the best backend that may be used here. */

import { backend } from "../select.ts";
import type { Edition } from "../edition.ts";

export const edition: Edition = { backend, maxMemory: 2 ** 30, maxOutputSize: 2 ** 30 };
