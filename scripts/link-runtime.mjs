// Links the runtime's ES modules into one CommonJS file, for Node. Compiled file by file, each import would be a property
// that V8 loads and checks at every use, and loading the files would take longer than starting Node.
import { isNewerThan } from "./freshness.mjs";

const ENTRY_POINTS = ["index", "raw/index", "sync/index", "inspect", "abi/v1", "for-plugin"];

export async function linkRuntime() {
  if (isNewerThan("dist/runtime/core.js", ["dist/esm.tsbuildinfo", import.meta.filename])) return;
  const { rollup } = await import("rollup");
  const bundle = await rollup({
    input: Object.fromEntries(ENTRY_POINTS.map((name) => [name, `dist/esm/${name}.js`])),
    preserveEntrySignatures: "strict",
    treeshake: false,
    onwarn({ message }) {
      throw new Error(message);
    },
  });
  await bundle.write({
    dir: "dist/runtime",
    format: "cjs",
    // An entry point that shared the chunk would export all that the others need of it.
    manualChunks: (id, { getModuleInfo }) => (getModuleInfo(id).isEntry ? undefined : "core"),
    chunkFileNames: "core.js",
    // Without the mark, TypeScript's `import *` puts a getter before each export.
    esModule: true,
    generatedCode: { constBindings: true },
    minifyInternalExports: false,
  });
  await bundle.close();
}
