import type ts from "typescript";
import { importedModules } from "../compiler/internals.js";
import { argumentPlace, isExported, wrapped } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";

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
