import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "./compile.js";

export const PLUGIN = { transform: "derive-trace/transformer", transformProgram: true };

export function run(cwd, command, ...args) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  return { status, stdout, stderr, output: stdout + stderr };
}

export const node = (cwd, ...args) => run(cwd, process.execPath, ...args);
export const tspc = (cwd, ...args) => node(cwd, join(ROOT, "node_modules/ts-patch/bin/tspc.js"), ...args);

export function tsconfig(compilerOptions = {}, rest = {}) {
  const defaults = {
    target: "es2022",
    module: "nodenext",
    strict: true,
    skipLibCheck: true,
    types: [],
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
