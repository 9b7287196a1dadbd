/** A Worker in front of workerd's own file server for a directory. */

import { servePrecompressed } from "../../src/http.ts";

export default {
  async fetch(request, { STORE }) {
    const read = (path, asked) => STORE.fetch(new URL(encodeURI(path), asked.url), asked);
    return await servePrecompressed(request, read) ?? new Response("Not found", { status: 404 });
  },
};
