import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { ROOT, writeTree } from "../support/compile.js";
import { codeBlocks, layer, node, run } from "../support/shell.js";

const base = mkdtempSync(join(tmpdir(), "derive-trace-matrix-"));
afterAll(() => rmSync(base, { recursive: true }));

export function succeed(cwd, command, ...args) {
  const { status, output, stdout } = run(cwd, command, ...args);
  expect(status, output).toBe(0);
  return stdout;
}

export const tarball = join(
  base,
  succeed(ROOT, "npm", "pack", "--ignore-scripts", "--silent", "--pack-destination", base).trim(),
);

/** A project outside the checkout, with these packages and nothing else. */
export function install(...packages) {
  const folder = mkdtempSync(join(base, "project "));
  writeTree(folder, { "package.json": JSON.stringify({ private: true, type: "module" }) });
  succeed(folder, "npm", "install", "--no-audit", "--no-fund", ...packages);
  return folder;
}

/** The path of a Node of that major version: this one, the one that $NODE_22 or the like names, or else conda-forge's. */
export function nodeOfVersion(major) {
  if (process.version.startsWith(`v${major}.`)) return process.execPath;
  const given = process.env[`NODE_${major}`];
  if (given !== undefined) return given;
  if (run(base, "micromamba", "--version").status !== 0)
    throw new Error(`This test needs Node ${major}: install micromamba, or set NODE_${major} to the path of one.`);
  const prefix = join(base, `node-${major}`);
  const channel = ["--override-channels", "--channel", "conda-forge"];
  succeed(base, "micromamba", "create", "--yes", "--quiet", "--prefix", prefix, ...channel, `nodejs=${major}`);
  return join(prefix, "bin/node");
}

const readme = readFileSync(join(ROOT, "README.md"), "utf8");
export const README_PROJECT = {
  "example.ts": codeBlocks(readme, "ts")[0].code,
  "tsconfig.json": codeBlocks(readme, "jsonc")[0].code,
};
export const README_OUTPUT = "2\nJuno\n";

/** In a folder that `expectBundlerToFollowTypes` has prepared. Returns what the bundle of the README's example prints. */
export function bundleExample(folder, bundler) {
  writeTree(folder, { ...README_PROJECT, "main.ts": README_PROJECT["example.ts"], ...layer("") });
  expect(node(folder, "bundle.mjs", bundler).output).toBe("built\n");
  return node(folder, "out/bundle.js").output;
}
