// Compiles the package into dist/.
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
execFileSync(process.execPath, [createRequire(import.meta.url).resolve("typescript/bin/tsc"), "--build"], {
  stdio: "inherit",
});
writeFileSync("dist/esm/package.json", JSON.stringify({ type: "module", sideEffects: false }));
chmodSync("dist/transformer/cli/main.js", 0o755);

// TypeScript makes a getter of each re-export, which CommonJS code then calls at every use of `Gc`.
const ENTRY = "dist/runtime/index.js";
const GETTER =
  /^Object\.defineProperty\(exports, "(\w+)", \{ enumerable: true, get: function \(\) \{ return (\S+); \} \}\);$/gm;
const entry = readFileSync(ENTRY, "utf8");
if (GETTER.test(entry)) writeFileSync(ENTRY, entry.replace(GETTER, "exports.$1 = $2;"));
