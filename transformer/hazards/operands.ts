import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { isAssignment, isInvocation, isPlainAssignment, wrapped } from "../compiler/syntax.js";
import { type FlowGraph, type Operand, type Step, stepsOf } from "../flow/graph.js";
import type { Tracker, Value } from "./tracker.js";

/** The values of a function's operands. One that waits while a later one collects is held, as if in a variable. */
export class Operands {
  private readonly values = new Map<Operand, Value>();
  /** Those to hold, and whether each is the object of a member. */
  private readonly held = new Map<Operand, boolean>();
  /** Those that were valid when they were last held. */
  private readonly waiting = new Set<Operand>();

  constructor(
    private readonly tracker: Tracker,
    graph: FlowGraph,
  ) {
    for (const step of stepsOf(graph)) {
      const operands = this.of(step);
      const lastCollecting = operands.findLastIndex((operand) => tracker.around.canCollectIn(operand));
      operands.forEach((operand, index) => {
        const isObject = step.op === "call" ? operand === step.receiver : step.op !== "build" && index === 0;
        // A callback that collects can leave the receiver stale for the rest of the call.
        const isHeldToEnd = isObject && step.op === "call" && tracker.around.sites.has(step.node);
        if (index < lastCollecting || isHeldToEnd) this.held.set(operand, isObject);
      });
    }
  }

  valueOf(operand: Operand | undefined): Value {
    return (operand && this.values.get(operand)) ?? {};
  }

  /** Call once the operand is complete. */
  define(operand: Operand, value: Value): void {
    const { tracker } = this;
    this.values.set(operand, value);
    const isObject = this.held.get(operand);
    if (isObject === undefined) return;
    const key = this.writtenOf(operand);
    const held = tracker.hold(key, value, tracker.host.isSpreadElement(key) ? key.expression : key);
    const fact = tracker.factOf(key);
    // A holder that is only being added to is reported when it is next read.
    const isOnlyAddedTo = isObject && tracker.factOf(value.same)?.kind === "holder";
    if (fact !== undefined && !isOnlyAddedTo && !fact.staleAt) this.waiting.add(operand);
    else this.waiting.delete(operand);
    if (fact !== undefined && value.same === undefined && value.partOf === undefined) this.values.set(operand, held);
  }

  /** Reports the step's operands that have gone stale while they waited for it. */
  check(step: Step): void {
    if (this.waiting.size === 0) return;
    for (const operand of this.of(step)) if (this.waiting.has(operand)) this.tracker.checkHeld(this.writtenOf(operand));
  }

  /** With its casts, which give the type that it is passed as. */
  writtenOf(operand: Operand): ts.Node {
    const { host } = this.tracker;
    if (host.isSpreadAssignment(operand)) return operand.expression;
    return this.held.get(operand) === true ? operand : wrapped(host, operand);
  }

  /** The inputs in which a stale reference does harm. */
  private of(step: Step): readonly Operand[] {
    const { host } = this.tracker;
    switch (step.op) {
      case "call":
        return isInvocation(host, step.node) ? [step.receiver ?? step.callee, ...step.args] : [];
      case "get":
        return isPlainRead(host, step.node) ? step.inputs : [];
      case "set": {
        const { cause, inputs } = step;
        if (!isAssignment(host, cause)) return [];
        return inputs.at(-1) === cause ? [inputs[0] as Operand, (cause as ts.BinaryExpression).right] : inputs;
      }
      case "build":
        return host.isArrayLiteralExpression(step.node) || host.isObjectLiteralExpression(step.node) ? step.inputs : [];
      default:
        return [];
    }
  }
}

/** Whether a member is read for its value, and not to be called or added to. */
export function isPlainRead(host: TypeScript, access: ts.Node): boolean {
  const outer = wrapped(host, access);
  const { parent } = outer;
  if (isInvocation(host, parent)) return parent.expression !== outer;
  const isTarget = isAssignment(host, parent) && (parent as ts.BinaryExpression).left === outer;
  return !isTarget || isPlainAssignment(host, parent);
}
