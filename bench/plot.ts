/** Size against speed, as SVG: a panel for each format, all on the same scales. */

export interface Point {
  series: string;
  /** Empty for a compressor without levels. */
  level: string;
  bytes: number;
  speed: number;
}

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [1020, 500, 60, 60, 450];
const [PANEL_WIDTH, PANEL_GAP] = [300, 22];
const COLOURS = ["#c2410c", "#1d4ed8", "#047857", "#6d28d9", "#525252", "#be185d"];
const SIZE_STEP = 50_000;
const SPEEDS = [0.1, 1, 10, 100, 1000];
/** A label that comes closer than this to the last one of its series is left out. */
const MIN_LABEL_GAP = 9;

/** Reads the first of `tables`, whose rows start with a name, bytes and MB/s. Leaves out wasm and absent peers. */
export function pointsOf(tables: string): Point[] {
  const rows = tables.split("\n\n")[0].split("\n").slice(2);
  return rows.map((row) => {
    const [name, bytes, speed] = row.split("|").slice(1).map((cell) => cell.trim());
    const [series, level = ""] = name.replace("-q", "libbrotli").replace("zstd -", "libzstd ").split(" ");
    return { series, level, bytes: Number(bytes.replaceAll(",", "")), speed: Number(speed) };
  }).filter(({ series, bytes }) => series !== "wasm" && bytes > 0);
}

const label = (left: number, top: number, text: string, more = "") =>
  `<text x="${left}" y="${top}"${more}>${text}</text>`;

function panel(title: string, points: Point[], left: number, sizes: number[], y: (bytes: number) => number): string[] {
  const decades = Math.log10(SPEEDS.at(-1)! / SPEEDS[0]);
  const x = (speed: number) => Math.round(left + Math.log10(speed / SPEEDS[0]) / decades * PANEL_WIDTH);
  const parts = [
    label(left + PANEL_WIDTH / 2, TOP - 10, title, ` font-size="14" font-weight="bold"`),
    ...sizes.map((bytes) => `<path d="M${left} ${y(bytes)}h${PANEL_WIDTH}" stroke="#ddd"/>`),
    ...SPEEDS.map((speed) => `<path d="M${x(speed)} ${TOP}V${BOTTOM}" stroke="#ddd"/>`),
    ...SPEEDS.slice(0, -1).map((speed) => label(x(speed), BOTTOM + 18, `${speed}`)),
  ];
  [...Map.groupBy(points, ({ series }) => series)].forEach(([series, members], index) => {
    const colour = COLOURS[index % COLOURS.length];
    members.sort((a, b) => Number(a.level) - Number(b.level));
    const line = members.map(({ speed, bytes }) => `${x(speed)},${y(bytes)}`).join(" ");
    parts.push(`<polyline points="${line}" fill="none" stroke="${colour}" stroke-width="1.5"/>`);
    parts.push(label(left + 10, TOP + 20 + 17 * index, `● ${series}`, ` fill="${colour}" text-anchor="start"`));
    const [across, down] = index === 0 ? [4, 15] : [-6, -7];
    let last = [Infinity, Infinity];
    for (const { level, speed, bytes } of members) {
      const [left, top] = [x(speed), y(bytes)];
      parts.push(`<circle cx="${left}" cy="${top}" r="3" fill="${colour}"/>`);
      if (Math.hypot(left - last[0], top - last[1]) < MIN_LABEL_GAP) continue;
      parts.push(label(left + across, top + down, level, ` fill="${colour}" font-size="11"`));
      last = [left, top];
    }
  });
  return parts;
}

export function plot(panels: Record<string, Point[]>): string {
  const steps = Object.values(panels).flat().map(({ bytes }) => bytes / SIZE_STEP);
  const [lowest, highest] = [Math.floor(Math.min(...steps) - 0.25), Math.ceil(Math.max(...steps))];
  const sizes = Array.from({ length: highest - lowest + 1 }, (_, step) => (lowest + step) * SIZE_STEP);
  const y = (bytes: number) => Math.round(BOTTOM - (bytes / SIZE_STEP - lowest) / (highest - lowest) * (BOTTOM - TOP));
  const parts = [
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="white"/>`,
    label(WIDTH / 2, 22, "The web/ corpus, by level: lower and further right is better", ` font-size="15"`),
    label(WIDTH / 2, HEIGHT - 10, "MB/s on one thread"),
    ...sizes.map((bytes) => label(LEFT - 30, y(bytes) + 4, `${bytes / 1000} kB`)),
    ...Object.entries(panels).flatMap(([title, points], index) =>
      panel(title, points, LEFT + index * (PANEL_WIDTH + PANEL_GAP), sizes, y)
    ),
  ];
  const style = `font-family="sans-serif" font-size="12" text-anchor="middle"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" ${style}>\n${
    parts.join("\n")
  }\n</svg>\n`;
}
