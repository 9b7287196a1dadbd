/** A Worker for a platform that refuses to compile bytes. It answers with the error until it is mended. */

import { compressResponse, useWasmModule } from "../../src/http.ts";

export default {
  async fetch(request) {
    const file = "./sufflate-http.wasm";
    if (request.url.endsWith("/mended")) useWasmModule((await import(file)).default);
    return compressResponse(request, new Response("a".repeat(999))).catch(({ message }) => new Response(message));
  },
};
