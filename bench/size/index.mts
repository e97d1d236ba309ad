import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

/** All of the runtime that a page can import, with the module that generated code uses. */
export function size(): void {
  const contents = 'export * from "derive-trace"; export * as abi from "derive-trace/abi/v1";';
  const stdin = { contents, resolveDir: fileURLToPath(new URL(".", import.meta.url)) };
  const [{ contents: bytes }] = buildSync({
    stdin,
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  }).outputFiles;
  console.log(
    `  runtime: ${(bytes.length / 1000).toFixed(1)} kB minified, ${(gzipSync(bytes).length / 1000).toFixed(1)} kB gzipped`,
  );
}
