/** A Worker in front of a site that `precompress` has been run on. See static_wrangler.json. */

import { servePrecompressed } from "@sufflate/sufflate/http";

interface Bindings {
  ASSETS: { fetch(request: Request): Promise<Response> };
}

export default {
  async fetch(request: Request, { ASSETS }: Bindings): Promise<Response> {
    const response = await servePrecompressed(request, (_, asked) => ASSETS.fetch(asked));
    return response ?? new Response("Not found", { status: 404 });
  },
};
