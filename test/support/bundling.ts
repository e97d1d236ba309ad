import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { writeTree } from "./compile.js";
import { layer, node, SCENE, SCENE_ERROR, start } from "./shell.js";

export const BUNDLERS = ["vite", "rollup", "esbuild", "webpack"];

const MAIN = `import { edgesOf, Heap } from "derive-trace";
import { Scene } from "./scene.js";
const heap = new Heap();
const labels = { first: heap.allocString("first"), second: heap.allocString("second") };
console.log(edgesOf(Object.assign(new Scene(), { layer: labels })).map((edge) => edge.value).join());
console.log(new Scene().where());`;

export const BUNDLED_PROJECT = {
  ...SCENE,
  "scene.ts": SCENE["scene.ts"].replace(/ }$/, ";\n\n  where() { return new Error().stack?.split('\\n')[1]; }\n}"),
  // UTF-16, which no bundler reads by itself.
  "main.ts": Buffer.from(`\uFEFF${MAIN}`, "utf16le"),
  "bundle.mjs": readFileSync(join(import.meta.dirname, "bundle.mjs")),
};

/** Starts from an error, and edits only a file of types from then on. */
export async function expectBundlerToFollowTypes(folder, bundler) {
  writeTree(folder, BUNDLED_PROJECT);
  const { child, next } = start(folder, "bundle.mjs", bundler, "watch");
  const failure = JSON.parse((await next(/failed: .*\n/)).replace(/^[^]*failed: /, ""));
  expect(failure).toEqual({ message: expect.stringContaining(SCENE_ERROR), line: 3 });
  for (const name of ["first", "second"]) {
    const run = () => node(folder, "--enable-source-maps", "out/bundle.js").output;
    // A watcher may start listening only some time after it has reported, so the edit is repeated until it is seen.
    const isBuilt = () => run().startsWith(`${name}\n`) || (writeTree(folder, layer(`${name}: Gc<1>`)), false);
    await expect.poll(isBuilt, { timeout: 60_000, interval: 1500 }).toBe(true);
    expect(run()).toMatch(/where \(.*scene\.ts:5:\d+\)/);
  }
  child.kill();
}
