import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import {
  isAccess,
  isAssignedTo,
  isPattern,
  isPlainAssignment,
  isWritten,
  type Pattern,
  unwrap,
} from "../compiler/syntax.js";
import type { Builder } from "./builder.js";
import type { Expressions } from "./expressions.js";
import type { Operand } from "./graph.js";

/** One element of a pattern, whether that declares or assigns. */
export interface Part {
  readonly key?: ts.Node;
  /** Undefined for a hole. */
  readonly target?: ts.Node;
  readonly fallback?: ts.Expression;
}

export function elementsOf(host: TypeScript, pattern: Pattern): readonly ts.Node[] {
  return host.isObjectLiteralExpression(pattern) ? pattern.properties : pattern.elements;
}

export function partOf(host: TypeScript, element: ts.Node): Part {
  if (host.isBindingElement(element)) {
    const isNamed = host.isObjectBindingPattern(element.parent) && !element.dotDotDotToken;
    const key = isNamed ? (element.propertyName ?? element.name) : undefined;
    return { key, target: element.name, fallback: element.initializer };
  }
  if (host.isShorthandPropertyAssignment(element))
    return { key: element.name, target: element.name, fallback: element.objectAssignmentInitializer };
  if (host.isPropertyAssignment(element)) return { ...partOf(host, element.initializer), key: element.name };
  if (host.isSpreadElement(element) || host.isSpreadAssignment(element)) return { target: element.expression };
  if (isPlainAssignment(host, element)) return { target: element.left, fallback: element.right };
  return host.isOmittedExpression(element) ? {} : { target: element };
}

/** The expression that a pattern takes apart, if one is written. */
export function sourceOfPattern(host: TypeScript, pattern: ts.Node): ts.Expression | undefined {
  const { parent } = pattern;
  if (host.isVariableDeclaration(parent)) return parent.initializer;
  const isWhole = isAssignedTo(host, pattern) && !isWritten(host, parent);
  return isWhole ? (parent as ts.BinaryExpression).right : undefined;
}

/** Lowers whatever can be given a value: a name, a member or a pattern. */
export class Patterns {
  constructor(
    private readonly host: TypeScript,
    private readonly builder: Builder,
    private readonly expressions: Expressions,
  ) {}

  /** Evaluates as much of a target as comes before its value. Returns the rest. */
  target(written: ts.Node, cause: ts.Node): (value: Operand) => void {
    const { host, builder } = this;
    const node = unwrap(host, written as ts.Expression) as ts.Node;
    if (isPattern(host, node)) return (value) => this.destructure(node, value);
    const place = isAccess(host, node) ? this.expressions.place(node) : undefined;
    return (value) => builder.add({ op: place ? "set" : "store", node, inputs: [...(place ?? []), value], cause });
  }

  orDefault(value: Operand, fallback: ts.Expression | undefined): Operand {
    const { builder } = this;
    if (fallback === undefined) return value;
    builder.branch(
      () => builder.note("bypass", fallback),
      () =>
        builder.add({ op: "default", node: fallback, inputs: [this.expressions.evaluate(fallback)], output: value }),
    );
    return value;
  }

  private destructure(pattern: Pattern, source: Operand): void {
    const { host, builder } = this;
    builder.give("open", pattern, [source]);
    for (const element of elementsOf(host, pattern)) {
      const { key, target, fallback } = partOf(host, element);
      const keys = this.expressions.key(key);
      const write = target && this.target(target, pattern);
      const value = builder.give("extract", element, [pattern, ...keys]);
      write?.(this.orDefault(value, fallback));
    }
    builder.add({ op: "close", node: pattern, inputs: [pattern], isUnwinding: false });
  }
}
