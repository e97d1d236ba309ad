// Links the plugin's passes into the one file that hosts load. A build runs most of their code too briefly for V8 to
// optimise it, so finding two hundred files, and reading each import as a property, would be a tenth of the plugin's time.
// Hosts load some of the same modules apart from this file, so no module may keep state that is more than a cache.
import { isNewerThan } from "./freshness.mjs";

const LINKED = "dist/transformer/pipeline/project.js";

export async function linkPlugin() {
  if (isNewerThan(LINKED, ["dist/transformer.tsbuildinfo", import.meta.filename])) return;
  const { build } = await import("esbuild");
  await build({
    entryPoints: ["transformer/pipeline/project.ts"],
    outfile: LINKED,
    bundle: true,
    platform: "node",
    target: "node20",
    packages: "external",
    external: ["*/runtime/for-plugin.js"],
    logLevel: "warning",
  });
}
