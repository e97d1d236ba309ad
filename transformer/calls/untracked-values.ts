import type ts from "typescript";
import { armsOf, memo, resolveSymbol } from "../compiler/compiler.js";
import { isFunctionValue, unwrap } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";

/**
 * Functions that come out of arrays, maps and other calls have no variable to follow. They are matched by the
 * declaration of their signature: what goes into a `Handler[]` is taken to come out of every `Handler[]`.
 */
export class UntrackedValues {
  private bySignature: Map<ts.Node, ts.Expression[]> | undefined;

  constructor(private readonly reading: Reading) {}

  signaturesOf(type: ts.Type | undefined): ts.Node[] {
    return (type ? armsOf(type) : []).flatMap((arm) =>
      arm.getCallSignatures().flatMap(({ declaration }) => declaration ?? []),
    );
  }

  /** The callees and initialisers of unknown origin that have this signature. */
  withSignature(signature: ts.Node): readonly ts.Expression[] {
    return (this.bySignature ??= this.index()).get(signature) ?? [];
  }

  private index(): Map<ts.Node, ts.Expression[]> {
    const { compiler, index } = this.reading;
    const found = new Map<ts.Node, ts.Expression[]>();
    const callees = index.calls.map((call) => unwrap(compiler.ts, call.expression));
    const initializers = index.variables.flatMap(({ initializer }) =>
      initializer ? unwrap(compiler.ts, initializer) : [],
    );
    for (const expression of [...callees, ...initializers].filter((each) => this.isOfUnknownOrigin(each))) {
      for (const signature of this.signaturesOf(compiler.checker.getTypeAtLocation(expression))) {
        memo(found, signature, () => []).push(expression);
      }
    }
    return found;
  }

  private isOfUnknownOrigin(expression: ts.Expression): boolean {
    const { compiler } = this.reading;
    const { ts: host } = compiler;
    if (host.isElementAccessExpression(expression) || host.isCallExpression(expression)) return true;
    if (!host.isIdentifier(expression) && !host.isPropertyAccessExpression(expression)) return false;
    const [declaration] = resolveSymbol(compiler, expression)?.declarations ?? [];
    if (declaration === undefined || host.isIndexSignatureDeclaration(declaration)) return true;
    if (host.isVariableDeclaration(declaration)) return host.isForOfStatement(declaration.parent.parent);
    if (host.isBindingElement(declaration)) return host.isArrayBindingPattern(declaration.parent);
    return host.isParameter(declaration) && isFunctionValue(host, declaration.parent) && declaration.type === undefined;
  }
}
