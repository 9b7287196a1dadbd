/** A Worker in front of a site that `precompress` has been run on. See static_wrangler.json. */

import { servePrecompressed } from "@sufflate/sufflate/http";

interface Bindings {
  ASSETS: { fetch(url: URL): Promise<Response> };
}

export default {
  async fetch(request: Request, { ASSETS }: Bindings): Promise<Response> {
    const read = (path: string) => ASSETS.fetch(new URL(path, request.url));
    return await servePrecompressed(request, read) ?? new Response("Not found", { status: 404 });
  },
};
