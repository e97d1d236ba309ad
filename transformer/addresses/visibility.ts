import type ts from "typescript";
import { importedModules } from "../compiler/internals.js";
import { argumentPlace, callOf, isExported, wrapped } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";

/** A script cannot import the runtime, and a direct `eval` can use any of a file's variables and functions unseen. */
export function canRewriteFile({ compiler: { ts: host }, index }: Reading, file: ts.SourceFile): boolean {
  const isDirectEval = (name: ts.Node): boolean => callOf(host, name) !== undefined && name.getSourceFile() === file;
  return host.isExternalModule(file) && !index.named("eval").some(isDirectEval);
}

/** For a function that a module declares at its top and keeps to itself. */
export function canRewriteUses(reading: Reading, unit: ts.Node): boolean {
  const { ts: host } = reading.compiler;
  if (!host.isFunctionDeclaration(unit) || !host.isSourceFile(unit.parent) || isExported(host, unit)) return false;
  const isReplaceable = (use: ts.Node): boolean => {
    const outer = wrapped(host, use);
    const { parent } = outer;
    return (
      host.isCallExpression(parent) ||
      argumentPlace(host, use) !== undefined ||
      host.isConditionalExpression(parent) ||
      host.isArrayLiteralExpression(parent) ||
      (parent as ts.HasInitializer).initializer === outer
    );
  };
  return reading.index.referencesTo(unit).every(isReplaceable);
}

/** Another module can then call the file's functions before its constants are set. */
export function isInCycle({ compiler: { ts: host, program } }: Reading, file: ts.SourceFile): boolean {
  const reached = new Set(importedModules(host, program, file, true));
  for (const each of reached)
    if (!each.isDeclarationFile) for (const next of importedModules(host, program, each, true)) reached.add(next);
  return reached.has(file);
}
