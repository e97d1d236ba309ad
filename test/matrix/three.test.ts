import { join } from "node:path";
import { build } from "vite";
import { expect, test } from "vitest";
import { openInChromium } from "../support/browser.js";
import { ROOT } from "../support/compile.js";

test("in Chromium, the renderer's own counts fall as the heap disposes", async () => {
  await build({ root: join(ROOT, "examples/three"), logLevel: "error" });
  const lines = await openInChromium(ROOT, "build/three-page");
  await expect
    .poll(() => lines, { timeout: 60_000 })
    .toEqual([
      "all: 2 geometries, 2 textures; disposed nothing",
      "without crate: 2 geometries, 2 textures; disposed nothing",
      "without boulder: 2 geometries, 1 textures; disposed granite, stone",
      "without chest: 1 geometries, 1 textures; disposed walnut, box",
      "without ball: 0 geometries, 0 textures; disposed oak, wood, sphere",
    ]);
});
