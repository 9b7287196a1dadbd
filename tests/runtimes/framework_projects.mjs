/** Small projects for real frameworks and bundlers. Each has the line that docs/precompress.md gives for it. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pinned, root } from "../../scripts/tools.mjs";

export const TOKEN = "a-private-token";
const TEXT = Array.from({ length: 300 }, (_, index) => `line ${index ** 3}`).join(" ");
const SCRIPT = `console.log("${TEXT}");`;

const MANUAL = readFileSync(join(root, "docs/precompress.md"), "utf8");

/** The manual's code block that starts with a comment of this name. */
const configOf = (name) => ({ [name]: new RegExp(`// ${name}\\n[^\`]*`).exec(MANUAL)[0] });
/** The manual's build command that starts so. */
const commandOf = (start) => new RegExp(`"build": "(${start}.*)"`).exec(MANUAL)[1];

const astro = (version, adapter) => {
  const packages = { astro: version, "@astrojs/node": adapter };
  const files = (script) => ({
    ...configOf("astro.config.mjs"),
    ".env": `SECRET=${TOKEN}`,
    "public/notes.txt": TEXT,
    "src/pages/index.astro": `---\nconst { length } = import.meta.env.SECRET;\n---\n<p>{length} ${TEXT}</p>${script}`,
  });
  const server = `import node from "@astrojs/node";
    import sufflate from "sufflate/vite";
    export default { adapter: node({ mode: "standalone" }), vite: { plugins: [sufflate()] } };`;
  const dynamic = "---\nexport const prerender = false;\n---\n{import.meta.env.SECRET.length}";
  const usual = { packages, command: "astro build", site: "dist", pages: ["index.html", "notes.txt"] };
  return {
    [`Astro ${version}`]: { ...usual, files: files(`<script>${SCRIPT.repeat(3)}</script>`) },
    [`Astro ${version}, with no script`]: { ...usual, files: files("") },
    [`Astro ${version}, with a server`]: {
      ...usual,
      files: { ...files(""), "astro.config.mjs": server, "src/pages/now.astro": dynamic },
      site: "dist/client",
    },
  };
};

const svelte = { "@sveltejs/vite-plugin-svelte": "7.4.0", svelte: "5.64.0", vite: pinned.vite };
const kitProject = (packages, files) => ({
  packages: { ...svelte, ...packages },
  command: "vite build",
  site: "build",
  pages: ["index.html", "about.html", "notes.txt"],
  files: {
    "static/notes.txt": TEXT,
    "src/app.html": "<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>",
    "src/routes/+layout.js": "export const prerender = true;",
    "src/routes/+page.svelte": `<p>${TEXT}</p>`,
    "src/routes/about/+page.svelte": `<h1>${TEXT}</h1>`,
    ...files,
  },
});

const bundlers = { webpack: "5.114.5", "webpack-cli": "8.0.0", esbuild: "0.28.2" };
const bundled = { packages: bundlers, site: "dist", files: { "src/index.js": SCRIPT } };

/** `pages` are some of the files that must end up in `site`. Projects with the same `packages` share them. */
export const PROJECTS = {
  ...astro("5.18.2", "9.5.5"),
  ...astro("7.5.3", "11.1.14"),
  "SvelteKit 3": kitProject({ "@sveltejs/kit": "3.7.0", "@sveltejs/adapter-static": "4.0.1" }, {
    "vite.config.js": configOf("vite.config.js, for SvelteKit")["vite.config.js, for SvelteKit"],
  }),
  "SvelteKit 2": kitProject({ "@sveltejs/kit": "2.70.4", "@sveltejs/adapter-static": "3.0.10" }, {
    "svelte.config.js":
      'import adapter from "@sveltejs/adapter-static"; export default { kit: { adapter: adapter() } };',
    "vite.config.js": `import { sveltekit } from "@sveltejs/kit/vite";
      import sufflate from "sufflate/vite";
      export default { plugins: [sveltekit(), sufflate()] };`,
  }),
  "vite-ssg": {
    packages: { "vite-ssg": "28.3.0", vue: "3.5.49", "vue-router": "5.7.7", vite: pinned.vite },
    command: "vite-ssg build",
    site: "dist",
    pages: ["index.html", "about.html"],
    files: {
      ...configOf("vite.config.js"),
      "index.html":
        `<html><body><div id="app"></div><script type="module" src="/src/main.js"></script>${TEXT}</body></html>`,
      "src/main.js": `import { ViteSSG } from "vite-ssg";
        import { h } from "vue";
        import { RouterView } from "vue-router";
        const routes = ["/", "/about"].map((path) => ({ path, component: { render: () => h("p", "at " + path) } }));
        export const createApp = ViteSSG({ render: () => h(RouterView) }, { routes });`,
    },
  },
  webpack: { ...bundled, command: commandOf("webpack"), pages: ["main.js"] },
  esbuild: { ...bundled, command: commandOf("esbuild"), pages: ["index.js"] },
};

export const PLAIN_VITE = {
  packages: { vite: pinned.vite },
  command: "vite build",
  files: {
    ...configOf("vite.config.js"),
    "index.html": `<script type="module" src="/main.js"></script><p>${TEXT}</p>`,
    "main.js": SCRIPT,
  },
};
