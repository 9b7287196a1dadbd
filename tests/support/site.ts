import { bytesOf, concat, noise, prose, seeded } from "./samples.ts";

export const HEAD = prose(900, 101);
export const FOOT = prose(500, 102);
/** One page in four has it. */
export const SIDEBAR = noise(400, 103);

/** Pages that share a frame around text of their own. */
export function pages(count, first = 0) {
  return Array.from({ length: count }, (_, i) => {
    const n = first + i;
    return concat(HEAD, bytesOf(`<h1>${n}</h1>`), n % 4 ? FOOT.subarray(0, 0) : SIDEBAR, noise(300 + n, 200 + n), FOOT);
  });
}

/** Answers of an API, whose fields vary in length. */
export function records(count, seed = 1) {
  const random = seeded(seed);
  const field = (name) => `"${name}":${random(10 ** (1 + random(6)))}`;
  const names = ["identifier", "created", "updated", "magnitude", "latitude", "longitude", "stations"];
  return Array.from({ length: count }, () => bytesOf(`{"type":"Feature","properties":{${names.map(field)}}}`));
}
