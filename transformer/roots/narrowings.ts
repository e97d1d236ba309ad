import type ts from "typescript";
import { armsOf, type TypeScript } from "../compiler/compiler.js";
import { accessOf, isAccess, isAbsence } from "../compiler/syntax.js";
import { type FlowGraph, type Step, stepsOf } from "../flow/graph.js";
import { type Bits, Numbering, solveForward } from "../flow/liveness.js";
import type { Reading } from "../reading/reading.js";
import type { Doubt, Doubts } from "./doubts.js";
import type { Holders } from "./holders.js";
import type { Places } from "./places.js";

const RUNNING_CODE: readonly Step["op"][] = ["suspend", "open", "next", "spread", "close", "dispose"];

/**
 * TypeScript keeps a narrowing across calls, so after `let best = null; all.forEach((each) => (best = each))` it takes `best`
 * for null. This finds the reads that rest on such a narrowing, and those of members that a wider type has stored into.
 */
export class Narrowings {
  private readonly host: TypeScript;

  constructor(
    private readonly reading: Reading,
    private readonly holders: Holders,
    private readonly places: Places,
    private readonly doubts: Doubts,
  ) {
    this.host = reading.compiler.ts;
  }

  findIn(graph: FlowGraph): void {
    const { host, doubts } = this;
    const paths = new Numbering<string>();
    const narrowed = new Map<Step, { bit: Bits; values: Doubt[] }>();
    for (const step of stepsOf(graph)) {
      const { op, node } = step;
      if (op === "extract" ? !host.isBindingElement(node) : op !== "load" && op !== "get") continue;
      const stored = op === "get" ? this.holders.storedInto(node) : undefined;
      if (stored?.length) doubts.add(doubts.givenBy(node, stored));
      const place = this.places.at(node);
      if (place === undefined || !this.canBeNarrowed(place.declared)) continue;
      const values = doubts.givenBy(node, [place.declared]);
      if (values.length > 0) narrowed.set(step, { bit: paths.bitOf(place.path), values });
    }
    if (narrowed.size === 0) return;
    const all = (1n << BigInt(paths.values.length)) - 1n;
    const changed = solveForward(graph, 0n, (step, bits) =>
      this.mayChangeAnything(step) ? all : this.after(step, bits, paths),
    );
    for (const [step, { bit, values }] of narrowed) if (((changed.get(step) ?? 0n) & bit) !== 0n) doubts.add(values);
  }

  private canBeNarrowed({ flags }: ts.Type): boolean {
    const { Union, Any, Unknown, Instantiable } = this.host.TypeFlags;
    return (flags & (Union | Any | Unknown | Instantiable)) !== 0;
  }

  /** `changed` are the paths that may have been given a value since TypeScript last knew them by their declared types. */
  private after(step: Step, changed: Bits, paths: Numbering<string>): Bits {
    const { host } = this;
    const { op, node, inputs } = step;
    if (op !== "load" && op !== "get" && op !== "store" && op !== "set") return changed;
    const path = node.getText();
    const own = paths.values.includes(path) ? paths.bitOf(path) : 0n;
    if (op === "load" || op === "get") return own !== 0n && this.hasDeclaredType(node) ? changed & ~own : changed;
    // Another path may lead to the same object.
    const name = accessOf(host, node)?.name;
    const isAliased = (other: string): boolean => other.endsWith(name === undefined ? "]" : `.${name}`);
    const aliases = op === "set" ? paths.values.filter(isAliased) : [];
    const others = aliases.reduce((bits, other) => bits | paths.bitOf(other), changed);
    const value = inputs.at(-1);
    return value && (host.isIdentifier(value) || isAccess(host, value)) && !isAbsence(host, value)
      ? others | own
      : others & ~own;
  }

  /** A type guard does not count, or no narrowing by one would be believed. */
  private mayChangeAnything({ op, node }: Step): boolean {
    const { checker } = this.reading.compiler;
    if (op !== "call") return RUNNING_CODE.includes(op) && !this.host.isObjectBindingPattern(node);
    const signature = checker.getResolvedSignature(node as ts.CallLikeExpression);
    return signature === undefined || checker.getTypePredicateOfSignature(signature) === undefined;
  }

  private hasDeclaredType(read: ts.Node): boolean {
    const type = this.reading.kinds.typeOf(read);
    return this.holders.holds(type) && armsOf(type).length >= armsOf(this.places.at(read)?.declared ?? type).length;
  }
}
