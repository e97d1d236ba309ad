import type ts from "typescript";
import type { TypeScript } from "./compiler.js";
import { localIn } from "./internals.js";
import { argumentPlace, unwrap } from "./syntax.js";

// Test runners move these calls above a module's imports, and know them by their syntax alone. So nothing may go round one.

const HOISTED = /^(vi|vitest)\.(mock|unmock|hoisted)$|^jest\.(mock|unmock|deepUnmock|(en|dis)ableAutomock)$/;

/** Such as "vi.mock", for such a call or an `await` of one. Jest's can be chained. */
export function hoistedCallAt(host: TypeScript, node: ts.Node): string | undefined {
  if (host.isAwaitExpression(node)) return hoistedCallAt(host, unwrap(host, node.expression));
  if (!host.isCallExpression(node) || !host.isPropertyAccessExpression(node.expression)) return undefined;
  const { expression: object, name } = node.expression;
  if (!/mock|hoisted/i.test(name.text)) return undefined;
  const runner = host.isIdentifier(object) ? object.text : hoistedCallAt(host, object)?.split(".")[0];
  const call = `${runner}.${name.text}`;
  return HOISTED.test(call) ? call : undefined;
}

/** The same for a statement that is one, or that declares variables with one. */
export function hoistedCallIn(host: TypeScript, statement: ts.Node): string | undefined {
  const value = host.isExpressionStatement(statement)
    ? statement.expression
    : host.isVariableStatement(statement)
      ? statement.declarationList.declarations[0]?.initializer
      : undefined;
  return value && hoistedCallAt(host, unwrap(host, value));
}

/** The name by which a file makes such a call of vitest's. Another runner's object may go by that name, and cannot hoist. */
export function hoistingVitestIn(host: TypeScript, file: ts.SourceFile): string | undefined {
  const call = file.statements.map((each) => hoistedCallIn(host, each)).find((each) => each?.startsWith("vi"));
  const name = call?.split(".")[0];
  const declaration = name && localIn(file, host.escapeLeadingUnderscores(name))?.declarations?.[0];
  const from = declaration && host.findAncestor(declaration, host.isImportDeclaration)?.moduleSpecifier;
  return !declaration || (from && (from as ts.StringLiteral).text === "vitest") ? name : undefined;
}

/** Whether it is the function that makes a mocked module, which the runner then keeps. */
export function isMockFactory(host: TypeScript, code: ts.Node): boolean {
  const call = host.isFunctionLike(code) ? argumentPlace(host, code)?.call : undefined;
  return call !== undefined && hoistedCallAt(host, call)?.endsWith(".mock") === true;
}
