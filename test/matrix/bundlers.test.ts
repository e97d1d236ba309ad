import { expect, test } from "vitest";
import { BUNDLED_PROJECT, BUNDLERS, expectBundlerToFollowTypes } from "../support/bundling.js";
import { layer, node, project, tsconfig } from "../support/shell.js";

test.each(BUNDLERS)("%s reports errors, maps its output, and rebuilds when only a type changes", async (bundler) => {
  await expect(expectBundlerToFollowTypes(project({}), bundler)).resolves.toBeUndefined();
});

test("a module is transformed even where no tsconfig.json includes it", () => {
  const solution = { files: [], references: [{ path: "./tsconfig.app.json" }] };
  const configs = {
    "tsconfig.json": JSON.stringify(solution),
    "tsconfig.app.json": tsconfig({ noEmit: true }, { include: ["main.ts"] }),
  };
  const folder = project({ ...BUNDLED_PROJECT, ...layer("first: Gc<1>"), ...configs });
  expect(node(folder, "bundle.mjs", "esbuild").output).toBe("built\n");
  expect(node(folder, "out/bundle.js").output).toMatch(/^first\n/);
});
