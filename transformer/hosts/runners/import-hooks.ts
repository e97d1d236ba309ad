import type { LoadFnOutput, ResolveFnOutput } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { SOURCE } from "../modules/paths.js";
import { Modules } from "./modules.js";
import { sourceOfImport } from "./resolve.js";
import type { Runnable } from "./runnable.js";

// Node's hooks for `import`. They wait for nothing, so they serve its synchronous hooks and its older threaded ones alike.

export const modules = new Modules();

/** The URLs that a thread has been started on. */
const entries = new Set<string>();

interface Context {
  readonly parentURL?: string;
  readonly conditions: readonly string[];
}

export function resolve<C extends Context, R>(
  specifier: string,
  context: C,
  next: (specifier: string, context: C) => R,
): R | ResolveFnOutput {
  const { parentURL } = context;
  if (isForRequire(context) || (parentURL !== undefined && !parentURL.startsWith("file:")))
    return next(specifier, context);
  const [, name = specifier, suffix = ""] = /^([^?]+?)([?#].*)?$/s.exec(specifier) ?? [];
  const path = name.startsWith("file:") ? fileURLToPath(name) : name;
  const source = sourceOfImport(modules, path, parentURL && fileURLToPath(parentURL));
  const url = source === undefined ? undefined : pathToFileURL(source).href + suffix;
  if (parentURL === undefined) entries.add(url ?? specifier);
  return url === undefined ? next(specifier, context) : { url, shortCircuit: true };
}

export function load<C extends Context, R>(
  url: string,
  context: C,
  next: (url: string, context: C) => R,
): R | LoadFnOutput {
  const path = url.startsWith("file:") ? fileURLToPath(url) : "";
  if (!SOURCE.test(path) || isForRequire(context)) return next(url, context);
  const runnable = modules.get(path, "node");
  const source = runnable.format === "module" ? runnable.code : facadeOf(runnable, path, entries.has(url));
  return { format: "module", source, shortCircuit: true };
}

/** The synchronous hooks hear of `require` too, which has its own. */
function isForRequire({ conditions }: Context): boolean {
  return [...(conditions ?? [])].includes("require");
}

/** CommonJS goes through `require` itself, so that there is one instance of it, with the whole of that interface. */
function facadeOf({ exportNames }: Runnable, path: string, isEntry: boolean): string {
  const names = exportNames
    .filter((name) => name !== "default" && name !== "export=")
    .map((name) => JSON.stringify(name));
  return [
    'import Module from "node:module";',
    `const all = Module._load(${JSON.stringify(path)}, null, ${isEntry});`,
    "export default all;",
    ...names.map((name, index) => `const $${index} = all[${name}]; export { $${index} as ${name} };`),
  ].join("\n");
}
