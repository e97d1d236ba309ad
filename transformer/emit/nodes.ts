import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { isDirective } from "../compiler/syntax.js";

/** A list in the place of another, so that the comments at its ends are kept. */
export function withRange<T extends ts.Node>(
  host: TypeScript,
  nodes: readonly T[],
  original: ts.NodeArray<T>,
): ts.NodeArray<T> {
  return host.setTextRange(host.factory.createNodeArray(nodes), original);
}

export function withMembers(
  host: TypeScript,
  factory: ts.NodeFactory,
  node: ts.ClassLikeDeclaration,
  added: readonly ts.ClassElement[],
): ts.ClassLikeDeclaration {
  const { modifiers, name, typeParameters, heritageClauses } = node;
  const members = withRange(host, added, node.members);
  return host.isClassDeclaration(node)
    ? factory.updateClassDeclaration(node, modifiers, name, typeParameters, heritageClauses, members)
    : factory.updateClassExpression(node, modifiers, name, typeParameters, heritageClauses, members);
}

/** In parentheses, because a comment before the expression would otherwise end the statement at `return`. */
export function returnOf(
  host: TypeScript,
  factory: ts.NodeFactory,
  result: ts.Expression,
  place: ts.TextRange,
): ts.Statement {
  return host.setSourceMapRange(factory.createReturnStatement(factory.createParenthesizedExpression(result)), place);
}

/** How many statements such as "use strict" a list starts with. They must stay first. */
export function countDirectives(host: TypeScript, statements: readonly ts.Statement[]): number {
  const count = statements.findIndex((each) => !isDirective(host, each));
  return count < 0 ? statements.length : count;
}
