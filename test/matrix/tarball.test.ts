import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROOT, writeTree } from "../support/compile.js";
import { codeBlocks, node, run, tspc } from "../support/shell.js";

const readme = readFileSync(join(ROOT, "README.md"), "utf8");
const folder = mkdtempSync(join(tmpdir(), "derive trace "));
afterAll(() => rmSync(folder, { recursive: true }));

beforeAll(() => {
  const installed = join(folder, "node_modules/derive-trace");
  mkdirSync(installed, { recursive: true });
  const packed = run(ROOT, "npm", "pack", "--ignore-scripts", "--silent", "--pack-destination", folder);
  expect(run(folder, "tar", "xzf", packed.stdout.trim(), "--strip-components=1", "-C", installed).status).toBe(0);
  symlinkSync(join(ROOT, "node_modules/@types"), join(folder, "node_modules/@types"));
});

test.each(["module", "commonjs"])("the README's examples compile and print what they say, as %s", (type) => {
  const examples = codeBlocks(readme, "ts");
  const files = Object.fromEntries(examples.map(({ code }, index) => [`example${index}.ts`, code]));
  writeTree(folder, {
    ...files,
    "package.json": JSON.stringify({ type }),
    "tsconfig.json": codeBlocks(readme, "jsonc")[0].code,
  });
  expect(tspc(folder, "--outDir", "out", "--types", "node")).toMatchObject({ status: 0, output: "" });
  expect(examples.length).toBeGreaterThan(0);
  examples.forEach(({ code }, index) => {
    const promised = [...code.matchAll(/console\.log\(.*\/\/ (.*)/g)].map(([, line]) => `${line}\n`).join("");
    expect(node(folder, `out/example${index}.js`)).toMatchObject({ status: 0, output: promised });
  });
});

test("importing the runtime loads nothing but the runtime", () => {
  const { stdout } = node(
    folder,
    "--input-type=commonjs",
    "-p",
    'require("derive-trace"), Object.keys(require.cache).join("\\n")',
  );
  for (const path of stdout.trim().split("\n")) expect(path).toContain("derive-trace/dist/runtime/");
});
