import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import ts from "typescript";

const transformProgram = createRequire(import.meta.url)("derive-trace/transformer").default;

/** Compiles the tests in one folder with the plugin, so that they can be written as users write. */
export function compileWithPlugin(folder) {
  const rootNames = readdirSync(folder).map((name) => resolve(folder, name));
  const options = {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    lib: ["lib.esnext.d.ts"],
    strict: true,
    sourceMap: true,
  };
  let program;
  return {
    name: "compile-with-derive-trace",
    enforce: "pre",
    transform(_code, id) {
      if (!rootNames.includes(id)) return undefined;
      // These tests hold stale references on purpose.
      program ??= transformProgram(ts.createProgram(rootNames, options), undefined, { hazards: "off" }, { ts });
      const result = {};
      program.emit(program.getSourceFile(id), (name, text) => (result[name.endsWith(".map") ? "map" : "code"] = text));
      return { ...result, code: result.code.replace(/\/\/# sourceMappingURL=.*/, "") };
    },
  };
}
