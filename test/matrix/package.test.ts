import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { openInChromium } from "../support/browser.js";
import { BUNDLERS, expectBundlerToFollowTypes } from "../support/bundling.js";
import { ROOT, writeTree } from "../support/compile.js";
import { node, tsconfig } from "../support/shell.js";
import { bundleExample, install, README_OUTPUT, README_PROJECT, succeed, tarball } from "./installed.js";

const bin = (folder, name) => join(folder, "node_modules/.bin", name);

test("the package is clean under publint and attw", () => {
  expect(succeed(ROOT, bin(ROOT, "publint"), tarball, "--strict")).toContain("All good");
  const attw = (...args) => succeed(ROOT, bin(ROOT, "attw"), tarball, "--no-color", ...args);
  expect(attw("--exclude-entrypoints", "vitest")).toContain("No problems found");
  // vitest itself cannot be required.
  expect(attw("--entrypoints", "vitest", "--profile", "esm-only")).toContain("derive-trace/vitest");
});

test.each([
  ["the tarball", tarball],
  ["a git URL", `git+${pathToFileURL(ROOT).href}`],
])("from %s, beside TypeScript 7 alone, the command line builds the README's example", (_, source) => {
  const folder = install(source, "typescript@7");
  writeTree(folder, {
    ...README_PROJECT,
    "tsconfig.json": '{ "compilerOptions": { "target": "es2022", "module": "nodenext" } }',
  });
  for (const command of [["init"], ["check"], ["expand", "example.ts"], ["build"]])
    succeed(folder, bin(folder, "derive-trace"), ...command);
  expect(node(folder, "example.js").output).toBe(README_OUTPUT);
  expect(realpathSync(bin(folder, "tsc"))).toContain("node_modules/typescript/");
  expect(succeed(folder, bin(folder, "tsc"), "--version")).toMatch(/^Version 7\./);
  // Its checker accepts the package's declarations, and what it emits says that the plugin was skipped.
  succeed(folder, bin(folder, "tsc"));
  expect(node(folder, "example.js").output).toContain("compiled without the derive-trace plugin");
});

describe("beside TypeScript 7", () => {
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  let folder;
  beforeAll(() => {
    const tools = [...BUNDLERS, "vitest", "@rollup/plugin-node-resolve"].map(
      (name) => `${name}@${devDependencies[name]}`,
    );
    folder = install(tarball, "typescript@7", ...tools);
  });

  test.each(BUNDLERS)("%s", async (bundler) => {
    const own = join(folder, bundler);
    writeTree(own, { "package.json": "{}", "tsconfig.json": tsconfig() });
    await expectBundlerToFollowTypes(own, bundler);
    expect(bundleExample(own, bundler)).toBe(README_OUTPUT);
  });

  const config = 'import deriveTrace from "derive-trace/vite";\nexport default { plugins: [deriveTrace()] };';

  test("vitest", () => {
    const own = join(folder, "tested");
    const spec = `import { test } from "vitest";\ntest("runs", () => import("./example.js"));`;
    writeTree(own, { ...README_PROJECT, "example.test.ts": spec, "vitest.config.js": config });
    expect(succeed(own, bin(folder, "vitest"), "run")).toMatch(/Juno[^]*1 passed/);
  });

  test("a Vite build runs the heap in Chromium", async () => {
    const own = join(folder, "page");
    const packed = readFileSync(join(ROOT, "README.md"), "utf8")
      .match(/```ts\n([^]*?)```/g)[1]
      .slice(6, -3);
    const html = '<script type="module">import "./example.ts"; import "./packed.ts";</script>';
    writeTree(own, { ...README_PROJECT, "packed.ts": packed, "index.html": html, "vite.config.js": config });
    succeed(own, bin(folder, "vite"), "build");
    const lines = await openInChromium(own, "dist");
    await expect.poll(() => lines).toEqual(["2", "Juno", "48", "1000002"]);
  });

  test("ESM and CommonJS share one runtime", () => {
    const script = `import { createRequire } from "node:module";
      import { Gc, trace } from "derive-trace";
      import * as abi from "derive-trace/abi/v1";
      const required = createRequire(import.meta.url)("derive-trace");
      console.log(new required.Heap().allocString("") instanceof Gc, required.trace === trace, abi.trace === trace);`;
    writeTree(folder, { "both.js": script });
    expect(node(folder, "both.js").output).toBe("true true true\n");
  });
});
