import type ts from "typescript";
import { armsOf, objectFlagsOf, partsOf, typeArgumentsOf, walk } from "../compiler/compiler.js";
import { isForeign } from "../reading/properties.js";
import type { Reading } from "../reading/reading.js";

/** An inferred type that is generic can expand for ever. */
const MOST_TYPES = 10_000;

/** The types that a file's declarations spell out: those that it writes, and the nameless ones that are inferred for it. */
export function typesShownBy({ compiler }: Reading, file: ts.SourceFile): Set<ts.Type> {
  const { ts: host, checker } = compiler;
  const shown = new Set<ts.Type>();
  const inferred = new Set<ts.Type>();
  walk(host, file, (node) => {
    const isType =
      host.isInterfaceDeclaration(node) ||
      host.isTypeAliasDeclaration(node) ||
      host.isTypeLiteralNode(node) ||
      host.isClassDeclaration(node);
    const isValue = host.isVariableDeclaration(node) || host.isPropertyDeclaration(node) || host.isFunctionLike(node);
    if (isType) for (const arm of armsOf(checker.getTypeAtLocation(node))) shown.add(arm);
    else if (isValue && node.type === undefined && node.name) inferred.add(checker.getTypeAtLocation(node));
    return !host.isBlock(node);
  });
  for (const type of inferred) {
    for (const part of inferred.size < MOST_TYPES ? armsOf(type).flatMap(partsOf) : []) {
      for (const argument of typeArgumentsOf(compiler, part)) inferred.add(argument);
      const isNameless = objectFlagsOf(compiler, part) & host.ObjectFlags.Anonymous && !isForeign(part.getSymbol());
      if (!isNameless) continue;
      shown.add(part);
      for (const member of part.getProperties()) inferred.add(checker.getTypeOfSymbol(member));
      for (const signature of part.getCallSignatures()) inferred.add(signature.getReturnType());
    }
  }
  return shown;
}
