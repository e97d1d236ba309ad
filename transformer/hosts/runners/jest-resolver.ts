import { join, resolve } from "node:path";
import { Modules } from "./modules.js";
import { sourceNamed } from "./resolve.js";

interface ResolverOptions {
  readonly basedir: string;
  readonly defaultResolver: (request: string, options: ResolverOptions) => string;
}

const modules = new Modules();

/** Jest does not know that "./shape.js" means shape.ts, or of the `paths` of a tsconfig.json. */
function resolver(request: string, options: ResolverOptions): string {
  const { basedir, defaultResolver } = options;
  if (basedir.includes("node_modules")) return defaultResolver(request, options);
  if (request.startsWith(".")) return defaultResolver(sourceNamed(resolve(basedir, request)) ?? request, options);
  try {
    return defaultResolver(request, options);
  } catch (error) {
    const source = modules.resolve(request, join(basedir, "index.ts"));
    if (source === undefined) throw error;
    return defaultResolver(source, options);
  }
}

export = resolver;
