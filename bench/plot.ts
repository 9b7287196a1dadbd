/** Size against speed, as SVG. */

export interface Point {
  /** A series, then optionally a space and a level. */
  name: string;
  bytes: number;
  speed: number;
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [760, 440, 70, 730, 45, 390];
const COLOURS = ["#c2410c", "#1d4ed8", "#047857", "#6d28d9"];
const SIZE_STEP = 25_000;

export function plot(points: Point[]): string {
  const sizes = points.map(({ bytes }) => bytes / SIZE_STEP);
  const [smallest, largest] = [Math.floor(Math.min(...sizes)), Math.ceil(Math.max(...sizes))];
  const x = (speed: number) => Math.round(LEFT + (Math.log10(speed) + 1) / 4 * (RIGHT - LEFT));
  const y = (bytes: number) =>
    Math.round(BOTTOM - (bytes / SIZE_STEP - smallest) / (largest - smallest) * (BOTTOM - TOP));
  const label = (left: number, top: number, text: string, more = "") =>
    `<text x="${left}" y="${top}"${more}>${text}</text>`;

  const parts = [`<rect width="${WIDTH}" height="${HEIGHT}" fill="white"/>`];
  for (const speed of [0.1, 1, 10, 100, 1000]) {
    parts.push(`<path d="M${x(speed)} ${TOP}V${BOTTOM}" stroke="#ddd"/>`, label(x(speed), BOTTOM + 18, `${speed}`));
  }
  for (let bytes = smallest * SIZE_STEP; bytes <= largest * SIZE_STEP; bytes += SIZE_STEP) {
    parts.push(
      `<path d="M${LEFT} ${y(bytes)}H${RIGHT}" stroke="#ddd"/>`,
      label(LEFT - 32, y(bytes) + 4, `${bytes / 1000} kB`),
    );
  }
  parts.push(
    label(WIDTH / 2, 25, "gzip of the web/ corpus, by level: lower and further right is better", ` font-size="15"`),
  );
  parts.push(label(WIDTH / 2, HEIGHT - 12, "MB/s on one thread"));

  [...Map.groupBy(points, ({ name }) => name.split(" ")[0])].forEach(([series, members], index) => {
    const colour = COLOURS[index % COLOURS.length];
    const line = members.map(({ speed, bytes }) => `${x(speed)},${y(bytes)}`).join(" ");
    parts.push(`<polyline points="${line}" fill="none" stroke="${colour}" stroke-width="1.5"/>`);
    parts.push(label(LEFT + 15, TOP + 22 + 18 * index, `● ${series}`, ` fill="${colour}" text-anchor="start"`));
    for (const { name, speed, bytes } of members) {
      parts.push(`<circle cx="${x(speed)}" cy="${y(bytes)}" r="3.5" fill="${colour}"/>`);
      const [across, down] = index === 0 ? [5, 16] : [-7, -7];
      parts.push(label(x(speed) + across, y(bytes) + down, name.split(" ")[1] ?? "", ` fill="${colour}"`));
    }
  });
  const style = `font-family="sans-serif" font-size="12" text-anchor="middle"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" ${style}>\n${
    parts.join("\n")
  }\n</svg>\n`;
}
