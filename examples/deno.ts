import { compressResponse } from "@sufflate/sufflate";
import { handle, options } from "./app.ts";

const port = Number(Deno.env.get("PORT") ?? 8000);
Deno.serve({ hostname: "127.0.0.1", port }, (request) => compressResponse(request, handle(request), options));
