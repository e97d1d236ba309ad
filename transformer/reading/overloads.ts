import type ts from "typescript";
import type { Compiler } from "../compiler/compiler.js";
import { isPrimitiveType } from "./primitives.js";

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

export function parameterTypeAt({ ts: host }: Compiler, signature: ts.Signature, index: number): ts.Type | undefined {
  const last = signature.parameters.at(-1)?.valueDeclaration;
  const hasRest = last !== undefined && host.isParameter(last) && last.dotDotDotToken !== undefined;
  return hasRest || index < signature.parameters.length ? signature.getTypeParameterAtPosition(index) : undefined;
}

/**
 * The overloads that stand for `wanted` in a conversion. The checker does not say which it chose, and generic ones cannot be
 * compared from outside it. So these are the ones that take primitives in the same places, with as many parameters if any has.
 */
export function likeliestFor(
  compiler: Compiler,
  wanted: ts.Signature,
  overloads: readonly ts.Signature[],
): readonly ts.Signature[] {
  if (overloads.length < 2) return overloads;
  const { Any, Unknown, TypeParameter } = compiler.ts.TypeFlags;
  const alike = overloads.filter((overload) =>
    wanted.parameters.every((_, index) => {
      const taken = parameterTypeAt(compiler, overload, index);
      if (taken === undefined || taken.flags & (Any | Unknown | TypeParameter)) return true;
      return isPrimitiveType(compiler, taken) === isPrimitiveType(compiler, wanted.getTypeParameterAtPosition(index));
    }),
  );
  const asLong = alike.filter(({ parameters }) => parameters.length === wanted.parameters.length);
  return [asLong, alike].find(({ length }) => length > 0) ?? overloads;
}
