import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import vm from "node:vm";
import { ts } from "ts-morph";
import { compile } from "./compile.js";

const resolve = createRequire(import.meta.url).resolve;

/** One file as CommonJS, compiled with the plugin, for a copy to `run`. */
export function compileForCopy(source, plugin = {}) {
  const options = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS };
  const { outputs, errors } = compile({ "main.ts": source }, { options, plugin: { hazards: "off", ...plugin } });
  if (errors() !== "") throw new Error(errors());
  return outputs["main.js"];
}

/**
 * Loads the built runtime once more, as a second installation or another thread would.
 * `rewrite` changes the text of each of its files, `scope` adds variables that they see, and `context` is their realm.
 */
export function loadRuntimeCopy({ rewrite = (text) => text, scope = {}, context = undefined } = {}) {
  const modules = new Map();
  function run(text, exports = {}, filename = "main.js") {
    const parameters = ["exports", "require", ...Object.keys(scope)];
    const body = vm.compileFunction(text, parameters, { filename, parsingContext: context });
    body(
      exports,
      (name) => load(name.startsWith(".") ? join(dirname(filename), name) : resolve(name)),
      ...Object.values(scope),
    );
    return exports;
  }
  function load(path) {
    if (!modules.has(path)) run(rewrite(readFileSync(path, "utf8"), path), modules.set(path, {}).get(path), path);
    return modules.get(path);
  }
  return { run: (text) => run(text), require: (name) => load(resolve(name)) };
}
