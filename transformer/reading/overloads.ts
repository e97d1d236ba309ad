import type ts from "typescript";
import type { Compiler } from "../compiler/compiler.js";

/** For one overload of a function that the program implements: the signature by which its body knows the arguments. */
export function implementationOf({ checker }: Compiler, signature: ts.Signature): ts.Signature | undefined {
  const overload = signature.getDeclaration() as ts.FunctionLikeDeclaration | undefined;
  if (overload === undefined || overload.body !== undefined || overload.getSourceFile().isDeclarationFile)
    return undefined;
  const { statements, members } = overload.parent as Partial<ts.Block & ts.ClassDeclaration>;
  const siblings = (statements ?? members ?? []) as readonly ts.Node[] as readonly ts.FunctionLikeDeclaration[];
  // The checker demands that the implementation follow its overloads at once.
  const isOwn = ({ kind, name }: ts.FunctionLikeDeclaration): boolean =>
    kind === overload.kind && name?.getText() === overload.name?.getText();
  const next = siblings
    .slice(siblings.indexOf(overload))
    .find((sibling) => !isOwn(sibling) || sibling.body !== undefined);
  return next && isOwn(next) ? checker.getSignatureFromDeclaration(next) : undefined;
}
