import type { Format } from "../modules/emit-module.js";

/** What webpack and Rspack tell a loader of its module. Turbopack tells nothing. */
export interface ModuleContext {
  readonly _module?: { readonly type?: string };
}

/** Undefined for a file that is imported as an asset. In a package of type "commonjs", webpack refuses `import`. */
export function formatFor(context: ModuleContext | undefined): Format | undefined {
  const type = context?._module?.type;
  if (type?.startsWith("asset")) return undefined;
  return type === "javascript/dynamic" ? "commonjs" : "as-written";
}
