import { spawn, spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { ROOT, scratchFolder, writeTree } from "./compile.js";

export const PLUGIN = { transform: "derive-trace/transformer", transformProgram: true };

export function run(cwd, command, ...args) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  return { status, stdout, stderr, output: stdout + stderr };
}

export const node = (cwd, ...args) => run(cwd, process.execPath, ...args);
export const TSPC = join(ROOT, "node_modules/ts-patch/bin/tspc.js");
export const tspc = (cwd, ...args) => node(cwd, TSPC, ...args);

export function tsconfig(compilerOptions = {}, rest = {}) {
  const defaults = {
    target: "es2022",
    module: "nodenext",
    strict: true,
    skipLibCheck: true,
    types: [],
    lib: ["es2022"],
    outDir: "out",
    plugins: [PLUGIN],
  };
  return JSON.stringify({ compilerOptions: { ...defaults, ...compilerOptions }, ...rest });
}

/** The fenced blocks of one language in a Markdown text, each with the words after the language. */
export function codeBlocks(markdown, language) {
  return [...markdown.matchAll(new RegExp(`^\`\`\`${language}\\b *(.*)\\n([^]*?)^\`\`\``, "gm"))].map(
    ([, label, code]) => ({ label, code }),
  );
}

export const CLI = join(ROOT, "dist/transformer/cli/main.js");
export const cli = (cwd, ...args) => node(cwd, CLI, ...args);

/** A project in a new folder, which is removed after the test. */
export function project(files) {
  const folder = scratchFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeTree(folder, { "package.json": "{}", "tsconfig.json": tsconfig(), ...files });
  return folder;
}

/** Starts a process for the length of the test. `next` resolves with all that it prints up to and including a match. */
export function start(cwd, ...args) {
  const child = spawn(process.execPath, args, { cwd });
  onTestFinished(() => void child.kill());
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  async function next(pattern) {
    await vi.waitFor(() => expect(output).toMatch(pattern), { timeout: 60_000 });
    const match = pattern.exec(output);
    const seen = output.slice(0, match.index + match[0].length);
    output = output.slice(seen.length);
    return seen;
  }
  return { child, next };
}

/** A scene whose visitor depends on a type in another file, by way of a private field and a barrel. */
export const layer = (members) => ({
  "layer.ts": `import type { Gc } from "derive-trace";\nexport interface Layer { ${members} }`,
});
export const SCENE = {
  "scene.ts": `import { derive, Trace } from "derive-trace";
import type { Layer } from "./barrel.js";
@derive(Trace) export class Scene { private layer?: Layer }`,
  "barrel.ts": 'export type { Layer } from "./layer.js";',
  ...layer("draw: () => void"),
};
export const SCENE_ERROR = "TS97001: Cannot trace 'Scene.layer.draw'";
