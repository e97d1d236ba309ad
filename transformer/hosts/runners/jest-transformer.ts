import { digestOf } from "./disk-cache.js";
import { Modules } from "./modules.js";

interface TransformOptions {
  readonly supportsStaticESM?: boolean;
  readonly instrument?: boolean;
  readonly configString?: string;
  /** A new one for each test file. */
  readonly cacheFS?: object;
}

let modules = new Modules();
let lastTest: object | undefined;

/** Under --watch a worker outlives edits. */
function codeOf(path: string, { supportsStaticESM, cacheFS }: TransformOptions): string {
  if (cacheFS !== lastTest && !modules.isCurrent()) modules = new Modules();
  lastTest = cacheFS;
  return modules.get(path, supportsStaticESM ? "module" : "require-only").code;
}

const transformer = {
  process: (_text: string, path: string, options: TransformOptions): { code: string } => ({
    code: codeOf(path, options),
  }),
  /** Jest's own key goes by the file's text, and would miss a change of type in another. */
  getCacheKey: (_text: string, path: string, options: TransformOptions): string =>
    digestOf(codeOf(path, options), `${options.instrument}`, options.configString ?? ""),
};

export = transformer;
