import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type ts from "typescript";
import type { TypeScript } from "../../compiler/compiler.js";
import { optionsIn } from "../../compiler/options.js";
import { findAbove, isInLibrary, packageAbove } from "../../hosts/modules/paths.js";

/** A setting that would stop a first program, or slow it. One that has no `changes` is the user's to decide. */
export interface Obstacle {
  readonly why: string;
  readonly changes?: Readonly<Record<string, unknown>>;
}

export function obstaclesIn(host: TypeScript, options: ts.CompilerOptions): Obstacle[] {
  const { ScriptTarget, ModuleKind } = host;
  const folder = dirname(options.configFilePath as string);
  const isCommonJs = packageAbove(folder).type !== "module";
  const hasOldDefaults = host.versionMajorMinor.startsWith("5.");
  const { target, module, lib, noEmit } = options;
  const followsNode = module !== undefined && module >= ModuleKind.Node16 && module <= ModuleKind.NodeNext;
  const obstacles: Obstacle[] = [];

  if (target === undefined && hasOldDefaults && !followsNode) {
    const changes = { target: "es2022", ...(module === undefined && { module: "commonjs" }) };
    obstacles.push({ why: "the default target, ES5, is too old", changes });
  } else if (target !== undefined && target < ScriptTarget.ES2019) {
    obstacles.push({ why: '"target" must be "es2019" or later.' });
  } else if (
    !noEmit &&
    (target ?? (hasOldDefaults && module === ModuleKind.NodeNext && ScriptTarget.ESNext)) === ScriptTarget.ESNext
  ) {
    const changes = { target: "es2022", ...(lib === undefined && { lib: DEFAULT_LIBRARIES }) };
    obstacles.push({ why: '"esnext" leaves `using` for Node 20 and 22 to refuse', changes });
  }
  if (options.verbatimModuleSyntax && (module === ModuleKind.CommonJS || (followsNode && isCommonJs))) {
    const why = 'it forbids `import` in CommonJS. To keep it, put "type": "module" in package.json';
    obstacles.push({ why, changes: { verbatimModuleSyntax: false } });
  }
  const emitsModules = module === undefined ? !hasOldDefaults : module >= ModuleKind.ES2015 && !followsNode;
  if (emitsModules && !noEmit && packageAbove(folder).type === "commonjs")
    obstacles.push({
      why: 'the output is ES modules, in a CommonJS package. For Node to run it, set "module": "nodenext".',
    });
  if (!(options.strictNullChecks ?? options.strict ?? !hasOldDefaults))
    obstacles.push({ why: 'packed classes need "strict", or at least "strictNullChecks".' });
  if (lib !== undefined && !lib.some((name) => /dom|webworker/.test(name)) && !hasHostTypes(options, hasOldDefaults))
    obstacles.push({
      why: 'nothing declares `console`. Install @types/node and list "node" in "types", or add "dom" to "lib".',
    });
  if (options.declaration && !options.composite && optionsIn(options).library === undefined && !isInLibrary(folder))
    obstacles.push({
      why: '"declaration" makes this a library, whose code is slower. If nothing imports it, add "library": false to the plugin\'s entry.',
    });
  return obstacles;
}

/** What the target "esnext" has with no `lib`, so that lowering the target takes no types away. */
const DEFAULT_LIBRARIES = ["esnext", "dom", "dom.iterable", "dom.asynciterable"];

function hasHostTypes({ types, configFilePath }: ts.CompilerOptions, includesAllByDefault: boolean): boolean {
  return types === undefined
    ? includesAllByDefault && hasNodeTypes(dirname(configFilePath as string))
    : types.length > 0;
}

function hasNodeTypes(folder: string): boolean {
  return findAbove(folder, "node_modules/@types/node") !== undefined;
}

export function newConfig(folder: string): object {
  const types = hasNodeTypes(folder) ? { types: ["node"] } : {};
  const compilerOptions = { target: "es2022", module: "nodenext", strict: true, skipLibCheck: true, sourceMap: true };
  // From TypeScript 6 on, sources that are all in one subfolder do not build unless `rootDir` is given.
  const hasSourceFolder = existsSync(join(folder, "src"));
  const [rootDir, include] = hasSourceFolder ? ["src", { include: ["src"] }] : [".", {}];
  return { compilerOptions: { ...compilerOptions, rootDir, outDir: "dist", ...types }, ...include };
}
