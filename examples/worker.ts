import { compressResponse } from "@sufflate/sufflate/http";
import { handle, options } from "./app.ts";

export default {
  async fetch(request: Request): Promise<Response> {
    return compressResponse(request, handle(request), { ...options, cache: await caches.open("compressed") });
  },
};
