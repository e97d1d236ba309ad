import type ts from "typescript";
import { type TypeScript, walk } from "../compiler/compiler.js";
import { isUsingDeclaration } from "../compiler/syntax.js";

/**
 * The `using` after which a function declaration is taken to come into being, or undefined for the start of its block. All
 * that follows a `using` may have to go inside a `try`, where earlier code could not name it.
 */
export function hoistedAfter(host: TypeScript, declaration: ts.Node): ts.Statement | undefined {
  const { parent } = declaration;
  if (!host.isBlock(parent)) return undefined;
  const { statements } = parent;
  const isUsing = (statement: ts.Statement): boolean =>
    host.isVariableStatement(statement) &&
    statement.declarationList.declarations.some((each) => isUsingDeclaration(host, each));
  return statements.findLast((statement, index) => {
    if (statement.end > declaration.pos || !isUsing(statement)) return false;
    const later = statements.slice(index + 1).filter(host.isFunctionDeclaration);
    const names = new Set(later.map(({ name }) => name?.text));
    return !statements.slice(0, index + 1).some((earlier) => mentions(host, earlier, names));
  });
}

function mentions(host: TypeScript, root: ts.Node, names: ReadonlySet<string | undefined>): boolean {
  let isFound = false;
  walk(host, root, (node) => {
    const isName = host.isIdentifier(node) && names.has(node.text);
    const isMember = isName && host.isPropertyAccessExpression(node.parent) && node.parent.name === node;
    return !(isFound ||= isName && !isMember);
  });
  return isFound;
}
