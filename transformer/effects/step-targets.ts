import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import {
  accessOf,
  hasBody,
  isArrayPattern,
  isAsync,
  isGenerator,
  isPattern,
  unitOf,
  unwrap,
} from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import { partOf, sourceOfPattern } from "../flow/patterns.js";
import type { Reading } from "../reading/reading.js";
import { type Callees, collectionBehind, isPlainIterable } from "./callees.js";
import { ITERATOR } from "./built-in-hooks.js";
import { CallTargets } from "./call-targets.js";
import type { FunctionCode } from "./function-values.js";
import type { Members } from "./members.js";
import { canBeExtendedOutside, mayBeReplaced, type Target, UNKNOWN } from "./targets.js";

/** What one step of a flow graph can run. */
export class StepTargets {
  private readonly host: TypeScript;
  readonly calls: CallTargets;

  constructor(
    private readonly reading: Reading,
    private readonly callees: Callees,
    private readonly members: Members,
  ) {
    this.host = reading.compiler.ts;
    this.calls = new CallTargets(reading, callees, members, (iterable) => this.iterating(iterable));
  }

  of(step: Step): readonly Target[] {
    const { host, members } = this;
    const { node } = step;
    switch (step.op) {
      case "call":
        return this.calls.of(step);
      case "get":
      case "set":
        return members.canRunCode ? members.accessing(accessOf(host, node)?.name, node) : [];
      case "compute":
        return members.converting(node, step.inputs).concat(this.probedBy(node));
      case "spread":
        return host.isSpreadElement(node) ? this.iterating(node.expression) : members.accessing(undefined, node);
      case "extract": {
        if (isArrayPattern(host, node.parent)) return this.destructuring(node.parent);
        const { key } = partOf(host, node);
        return members.accessing((key as Partial<ts.Identifier> | undefined)?.text, node);
      }
      case "open":
      case "next":
      case "close":
        if (isPattern(host, node)) return isArrayPattern(host, node) ? this.destructuring(node) : [];
        if (!host.isForOfStatement(node)) return [];
        return node.awaitModifier ? [UNKNOWN] : this.iterating(node.expression);
      case "suspend":
        return host.isYieldExpression(node) && node.asteriskToken ? this.delegating(node) : [];
      case "closure":
        return host.isClassLike(node) && mayBeReplaced(this.reading, node) ? [UNKNOWN] : [];
      case "dispose":
        return this.disposing(node as ts.VariableDeclaration, step.isUnwinding);
      default:
        return [];
    }
  }

  private iterating(iterable: ts.Expression): Target[] {
    const { reading } = this;
    if (!isPlainIterable(reading, iterable)) return this.generatorsOf(iterable)?.map(({ body }) => body) ?? [UNKNOWN];
    const isPacked = reading.kinds.isPacked(reading.kinds.typeOf(iterable));
    return isPacked
      ? []
      : [
          ...this.members.using([collectionBehind(reading, iterable) ?? iterable]),
          ...this.members.overriding(ITERATOR),
        ];
  }

  private delegating(node: ts.YieldExpression): readonly Target[] {
    return node.expression && !isAsync(this.host, unitOf(this.host, node))
      ? this.iterating(node.expression)
      : [UNKNOWN];
  }

  /** The generator functions behind `range(n)`, `tree.keys()` or an instance with `*[Symbol.iterator]()`, if there is no other code. */
  private generatorsOf(iterable: ts.Expression): FunctionCode[] | undefined {
    const { host, members } = this;
    const value = unwrap(host, iterable);
    const targets = this.makersOfIterator(value).flatMap((target) =>
      typeof target === "string" ? members.standingFor(target) : [target],
    );
    const isOne = (target: Target): target is FunctionCode =>
      typeof target !== "string" && hasBody(host, target) && isGenerator(host, target) && !isAsync(host, target);
    return targets.length > 0 && targets.every(isOne) ? targets : undefined;
  }

  private makersOfIterator(value: ts.Expression): readonly Target[] {
    const { host } = this;
    const { kinds, classes } = this.reading;
    const isOfClosedClass = (type: ts.Type): boolean => {
      const method = type.getProperties().find(({ name }) => name.startsWith("__@iterator@"))?.valueDeclaration;
      return (
        !!classes.ofType(type) &&
        !!method &&
        hasBody(host, method) &&
        !canBeExtendedOutside(this.reading, method.parent)
      );
    };
    if (kinds.concreteParts(kinds.typeOf(value).getNonNullableType()).every(isOfClosedClass))
      return [this.members.methodsNamed("iterator")];
    if (!host.isCallExpression(value) || this.callees.of(value).origin !== "seen") return [UNKNOWN];
    const callee = unwrap(host, value.expression);
    return this.calls.calledBy({ node: value, callee, receiver: accessOf(host, callee)?.object, args: [] });
  }

  /** `in` and `delete` run no accessor, but they do run a trap. */
  private probedBy(node: ts.Node): Target[] {
    const { host, members } = this;
    if (host.isDeleteExpression(node)) return members.accessing(undefined, unwrap(host, node.expression));
    const isIn = host.isBinaryExpression(node) && node.operatorToken.kind === host.SyntaxKind.InKeyword;
    return isIn ? members.using([node.right]) : [];
  }

  private destructuring(pattern: ts.Node): Target[] {
    const source = sourceOfPattern(this.host, pattern);
    if (source !== undefined) return this.iterating(source);
    // Any other pattern has the type of its source. Nothing can stand in for that, so `any` is taken for an array.
    const isUntyped = this.reading.kinds.typeOf(pattern).flags & this.host.TypeFlags.Any;
    return isUntyped ? [] : this.iterating(pattern as ts.Expression);
  }

  private disposing(declaration: ts.VariableDeclaration, isUnwinding: boolean): Target[] {
    const { host } = this;
    const { kinds, api, classes } = this.reading;
    if ((host.getCombinedNodeFlags(declaration) & host.NodeFlags.AwaitUsing) === (host.NodeFlags.AwaitUsing as number))
      return [UNKNOWN];
    return kinds.concreteParts(kinds.typeOf(declaration.name).getNonNullableType()).flatMap((type): Target[] => {
      const name = api.nameOf(type.getSymbol());
      // A heap that closes runs hooks, which can collect another.
      if (name !== undefined) return name === "Heap" && !isUnwinding ? [UNKNOWN] : [];
      const info = classes.ofType(type);
      const method = type.getProperties().find((member) => classes.isDispose(member))?.valueDeclaration;
      const isFinal = info && classes.subclassesOf(info).length === 0 && !canBeExtendedOutside(this.reading, info.node);
      return isFinal && method && hasBody(host, method) ? [this.members.methodsNamed("dispose")] : [UNKNOWN];
    });
  }
}
