/** A Web Worker that compresses what it is sent, so that the page is never held. */

import { compress } from "@sufflate/sufflate/edge";

self.addEventListener("message", (event) => {
  const { data: [input, format, options], ports: [port] } = event as MessageEvent;
  try {
    const packed = compress(input, format, options);
    port.postMessage(packed, [packed.buffer]);
  } catch (error) {
    port.postMessage(error);
  }
});
