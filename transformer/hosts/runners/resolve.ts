import { existsSync, statSync } from "node:fs";
import { dirname, isAbsolute, resolve } from "node:path";
import { SOURCE } from "../modules/paths.js";
import type { Modules } from "./modules.js";

/**
 * The TypeScript file that an import means, if any. It comes before a JavaScript file of the same name, which is most
 * likely the output of an earlier build.
 */
export function sourceOfImport(modules: Modules, specifier: string, importer: string | undefined): string | undefined {
  if (importer === undefined) return existsSync(specifier) ? undefined : sourceNamed(specifier);
  const isPath = /^\.\.?([/\\]|$)/.test(specifier) || isAbsolute(specifier);
  const path = resolve(dirname(importer), specifier);
  if (!SOURCE.test(importer))
    return isPath && !existsSync(path) && /\.[cm]?jsx?$/.test(path) ? sourceNamed(path) : undefined;
  const imports = existsSync(importer) ? modules.get(importer, "node").imports : {};
  return Object.hasOwn(imports, specifier) ? imports[specifier] : isPath ? sourceNamed(path) : undefined;
}

/** For a path as an import spells it: with the extension of its output, or with none. */
export function sourceNamed(path: string): string | undefined {
  const swapped = path.replace(/\.([cm]?)jsx?$/, ".$1ts");
  const candidates = swapped === path ? [`${path}.ts`, `${path}.tsx`] : [swapped, `${swapped}x`];
  return candidates.find((each) => statSync(each, { throwIfNoEntry: false })?.isFile());
}
