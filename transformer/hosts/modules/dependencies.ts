import { dirname } from "node:path";
import type ts from "typescript";
import { memo, type TypeScript } from "../../compiler/compiler.js";
import { importedModules } from "../../compiler/internals.js";
import { findAbove, OWN_MANIFEST } from "./paths.js";

const affectsAll = new WeakMap<ts.SourceFile, boolean>();
const packagesOf = new WeakMap<ts.Program, string[]>();

export function isOwn(program: ts.Program, file: ts.SourceFile): boolean {
  return !file.fileName.includes("/node_modules/") && !program.isSourceFileDefaultLibrary(file);
}

/** The user's files that declare the types which one file uses: its imports, and all that declare or augment globally. */
export function typeDependencies(host: TypeScript, program: ts.Program, file: ts.SourceFile): string[] {
  const isGlobal = (other: ts.SourceFile): boolean =>
    !host.isExternalModule(other) || /declare\s+(global|module)|declareEmptyTrace|implementTrace/.test(other.text);
  const reached = new Set([
    file,
    ...program
      .getSourceFiles()
      .filter((other) => isOwn(program, other) && memo(affectsAll, other, () => isGlobal(other))),
  ]);
  for (const current of reached)
    for (const next of importedModules(host, program, current)) if (isOwn(program, next)) reached.add(next);
  reached.delete(file);
  return [...reached].map(({ fileName }) => fileName);
}

/** The package.json of the plugin and of each library in the program. A cache that outlasts an upgrade must know them. */
export function packageDependencies(program: ts.Program): string[] {
  return memo(packagesOf, program, () => {
    const libraries = program
      .getSourceFiles()
      .filter((file) => !isOwn(program, file) && !program.isSourceFileDefaultLibrary(file));
    const roots = libraries.map(
      ({ fileName }) => /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(fileName)?.[0] ?? dirname(fileName),
    );
    return [OWN_MANIFEST, ...[...new Set(roots)].flatMap((root) => findAbove(root, "package.json") ?? [])];
  });
}
