// Compiles the package into dist/.
import { execFileSync } from "node:child_process";
import { chmodSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { linkPlugin } from "./link-plugin.mjs";
import { linkRuntime } from "./link-runtime.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
execFileSync(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc"), "--build"], {
  stdio: "inherit",
});
writeFileSync("dist/esm/package.json", JSON.stringify({ type: "module", sideEffects: false }));
chmodSync("dist/transformer/cli/main.js", 0o755);
await linkRuntime();
await linkPlugin();
