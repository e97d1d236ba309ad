import Module from "node:module";
import type { Modules } from "./modules.js";
import { sourceOfImport } from "./resolve.js";

// Node 20 has no public way into `require`. These members are what every loader of TypeScript uses, and Node keeps them.
interface Loader {
  readonly _extensions: Record<string, (module: Loading, path: string) => void>;
  _resolveFilename(
    request: string,
    parent: { filename?: string | null } | null | undefined,
    ...rest: unknown[]
  ): string;
}

interface Loading {
  _compile(code: string, path: string, format: string): void;
}

/** `canRequireModules`: the imports of an ES module that is required go through the hooks too. */
export function hookRequire(modules: Modules, canRequireModules: boolean): void {
  const loader = Module as unknown as Loader;
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = function (request, parent, ...rest): string {
    return resolveFilename.call(
      this,
      sourceOfImport(modules, request, parent?.filename ?? undefined) ?? request,
      parent,
      ...rest,
    );
  };
  for (const extension of [".ts", ".tsx", ".cts", ".mts"]) {
    loader._extensions[extension] = (module, path): void => {
      const { format, code } = modules.get(path, "node");
      if (format === "module" && !canRequireModules) {
        const message = `${path} is an ES module, which this Node cannot require from TypeScript. Use import().`;
        throw Object.assign(new Error(message), { code: "ERR_REQUIRE_ESM" });
      }
      module._compile(code, path, format);
    };
  }
}
