import { compressResponse } from "@sufflate/sufflate";
import { handle, options } from "./app.ts";

const fetch = (request: Request) => compressResponse(request, handle(request), options);
console.log(`Listening on ${Bun.serve({ hostname: "127.0.0.1", fetch }).url}`);
