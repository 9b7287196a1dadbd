import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { inTemporaryDirectory, runModule, runtimeArguments } from "./helpers.ts";

const MAIN = "src/cli/main.ts";

/** A test in a directory that holds `files`. */
export function cliTest(name, files, work, options = {}) {
  test(name, options, () =>
    inTemporaryDirectory(async (project) => {
      // With this folder above it, the test has a cache of its own.
      const [cwd, modules] = ["work", "node_modules"].map((name) => join(project, name));
      for (const directory of [cwd, modules]) fs.mkdirSync(directory);
      const path = (name) => join(cwd, name);
      for (const [name, bytes] of Object.entries(files)) {
        fs.mkdirSync(join(path(name), ".."), { recursive: true });
        fs.writeFileSync(path(name), bytes);
      }
      await work({
        path,
        cache: join(modules, ".cache/sufflate"),
        write: (name, bytes) => fs.writeFileSync(path(name), bytes),
        read: (name) => fs.readFileSync(path(name)),
        list: () => fs.readdirSync(cwd, { recursive: true }).sort(),
        start: (line) => spawn(process.execPath, [...runtimeArguments(MAIN), ...line.split(" ")], { cwd }),
        /** Runs a script in bash, with the command in `$S`. */
        shell(script, { status = 0 } = {}) {
          const env = { ...process.env, S: [process.execPath, ...runtimeArguments(MAIN)].join(" ") };
          const result = spawnSync("bash", ["-c", script], { cwd, env, encoding: "utf8" });
          assert.equal(result.status, status, `${script}: ${result.stderr}`);
          return result;
        },
        run(line, { status = 0, input = "" } = {}) {
          const result = runModule(MAIN, line.split(" ").filter(Boolean), { cwd, input });
          assert.equal(result.status, status, `${line}: ${result.stderr}`);
          assert.doesNotMatch(result.stderr, /\n\s+at /);
          return result;
        },
      });
    }));
}
