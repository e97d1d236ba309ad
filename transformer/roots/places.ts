import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { accessOf } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import type { Scopes } from "./scopes.js";

/** A variable or a member that TypeScript can narrow. */
export interface Place {
  readonly path: string;
  readonly declared: ts.Type;
}

/** Says which place a name, an access or an element of a pattern reads. */
export class Places {
  private readonly host: TypeScript;

  constructor(
    private readonly reading: Reading,
    private readonly scopes: Scopes,
  ) {
    this.host = reading.compiler.ts;
  }

  /** Undefined for what only the function that reads it can change. */
  at(node: ts.Node): Place | undefined {
    const { host } = this;
    const { compiler, index, kinds } = this.reading;
    if (host.isElementAccessExpression(node) && accessOf(host, node)?.name === undefined) {
      const object = kinds.typeOf(node.expression).getNonNullableType();
      const member = object.getProperty(node.argumentExpression.getText());
      const declared =
        member && compiler.checker.isTupleType(object)
          ? compiler.checker.getTypeOfSymbol(member)
          : (object.getNumberIndexType() ?? object.getStringIndexType());
      return declared && { path: node.getText(), declared };
    }
    const name = this.changeableNameIn(node);
    const symbol = name && index.symbolAt(name);
    if (name === undefined || symbol === undefined) return undefined;
    const declared = compiler.checker.getTypeOfSymbol(symbol);
    if (!host.isBindingElement(node)) return { path: node.getText(), declared };
    const { initializer } = node.parent.parent;
    return initializer && { path: `${initializer.getText()}.${name.getText()}`, declared };
  }

  private changeableNameIn(node: ts.Node): ts.Node | undefined {
    const { host } = this;
    if (host.isIdentifier(node)) {
      const variable = this.scopes.at(node);
      return variable?.isWrittenElsewhere || (variable?.isStatic && variable.isReassigned) ? node : undefined;
    }
    const name = keyReadBy(host, node);
    const text = (name as Partial<ts.Identifier> | undefined)?.text;
    return text !== undefined && (this.reading.isLibrary || this.reading.index.mayChange(text)) ? name : undefined;
  }
}

function keyReadBy(host: TypeScript, node: ts.Node): ts.Node | undefined {
  if (host.isPropertyAccessExpression(node)) return node.name;
  if (host.isElementAccessExpression(node)) return node.argumentExpression;
  return host.isBindingElement(node) && host.isObjectBindingPattern(node.parent)
    ? (node.propertyName ?? node.name)
    : undefined;
}
