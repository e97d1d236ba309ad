import { existsSync } from "node:fs";
import { join } from "node:path";
import { usableCompilerIn } from "../../hosts/load-compiler.js";
import { packageAbove } from "../../hosts/modules/paths.js";

const pluginStep = (file: string, entry: string, key = "plugins"): string =>
  `in ${file}, import deriveTrace from "derive-trace/${entry}", and add deriveTrace() to ${key}.`;

/** Each tool, the packages and files that show it, and what to do for it. */
const TOOLS: readonly { name: string; signs: readonly string[]; step: string | ((folder: string) => string) }[] = [
  { name: "Vite", signs: ["vite"], step: pluginStep("vite.config", "vite") },
  {
    name: "vitest",
    signs: ["vitest"],
    step: `${pluginStep("its configuration", "vite")} For toEqual and snapshots, add "derive-trace/vitest" to test.setupFiles.`,
  },
  {
    name: "Next",
    signs: ["next"],
    step: 'in next.config, set turbopack: { rules: { "*.{ts,tsx}": { condition: { not: "foreign" }, loaders: ["derive-trace/loader"] } } }.',
  },
  { name: "Jest", signs: ["jest"], step: 'set "preset": "derive-trace", in place of ts-jest or Babel.' },
  { name: "Mocha", signs: ["mocha"], step: "run mocha --require derive-trace/register." },
  { name: "webpack", signs: ["webpack"], step: pluginStep("webpack.config", "webpack") },
  { name: "Rspack", signs: ["@rspack/core"], step: pluginStep("rspack.config", "rspack") },
  { name: "Rollup", signs: ["rollup"], step: pluginStep("rollup.config", "rollup") },
  { name: "Rolldown", signs: ["rolldown"], step: pluginStep("rolldown.config", "rolldown") },
  { name: "esbuild", signs: ["esbuild"], step: pluginStep("your build script", "esbuild") },
  { name: "tsup", signs: ["tsup"], step: pluginStep("tsup.config", "esbuild", "esbuildPlugins") },
  { name: "tsdown", signs: ["tsdown"], step: pluginStep("tsdown.config", "rolldown") },
  {
    name: "ts-patch",
    signs: ["ts-patch"],
    step: (folder) =>
      usableCompilerIn(folder)
        ? "compile with tspc."
        : "tspc needs TypeScript 5.4 to 6, so install one of those, or use derive-trace build in its place.",
  },
  {
    name: "tsx or ts-node",
    signs: ["tsx", "ts-node"],
    step: "it would skip the plugin, so use derive-trace run in its place.",
  },
  {
    name: "Bun",
    signs: ["bun", "@types/bun", "bun.lock", "bun.lockb", "bunfig.toml"],
    step: 'run bun --preload derive-trace/register FILE, or put preload = ["derive-trace/register"] in bunfig.toml.',
  },
  {
    name: "Deno",
    signs: ["deno", "deno.json", "deno.jsonc"],
    step: "compile with derive-trace build, and run the output.",
  },
];

export function nextSteps(folder: string): string[] {
  const { dependencies, devDependencies } = packageAbove(folder);
  const packages = { ...dependencies, ...devDependencies };
  const isFound = (sign: string): boolean => sign in packages || (sign.includes(".") && existsSync(join(folder, sign)));
  return [
    'Run a file with "npx derive-trace run FILE", or compile with "npx derive-trace build".',
    ...TOOLS.filter(({ signs }) => signs.some(isFound)).map(
      ({ name, step }) => `For ${name}: ${typeof step === "string" ? step : step(folder)}`,
    ),
  ];
}
