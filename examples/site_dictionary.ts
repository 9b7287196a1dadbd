/** A site whose pages are sent as deltas against one dictionary, which a browser fetches after its first page. */

import { compression, trainDictionary } from "@sufflate/sufflate";
import { Hono } from "hono";

function factorsOf(number: number): number[] {
  for (let factor = 2; factor * factor <= number; factor++) {
    if (number % factor === 0) return [factor, ...factorsOf(number / factor)];
  }
  return [number];
}

function page(number: number): string {
  const links = [number - 1, number + 1].map((other) => `<li><a href="/numbers/${other}">All about ${other}</a></li>`);
  const rows = [2, 8, 16, 36].map((base) => `<tr><th>Base ${base}</th><td>${number.toString(base)}</td></tr>`);
  return `<!doctype html><html lang="en"><meta charset="utf-8"><title>The number ${number}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>body { font: 1rem/1.5 system-ui, sans-serif; margin: 2rem auto; max-width: 40rem } th { text-align: left }</style>
<h1>The number ${number}</h1><p>Its prime factors are <span id="factors">${factorsOf(number).join(" × ")}</span>.</p>
<table>${rows.join("")}</table><nav><ul>${links.join("")}</ul></nav>`;
}

// A real site trains once, in its build: see `sufflate train`.
const bytes = trainDictionary([12, 100, 360, 4096, 65_537].map(page));

const app = new Hono()
  .use(compression({ dictionaries: [{ url: "/numbers.1.dict", match: "/numbers/*", bytes }] }))
  .get("/", (c) => c.redirect("/numbers/1001"))
  .get("/numbers/:number{[0-9]{1,9}}", (c) => c.html(page(Number(c.req.param("number")))));

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.env.get("PORT") ?? 8000) }, app.fetch);
