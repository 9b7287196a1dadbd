/** Serves the probe in Node. */

import { serve } from "@hono/node-server";
import probe from "./probe_worker.ts";

serve({ fetch: probe.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => console.log(`http://127.0.0.1:${port}/`));
