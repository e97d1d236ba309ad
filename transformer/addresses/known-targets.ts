import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import { isWritten } from "../compiler/syntax.js";
import type { FlowGraph, Step } from "../flow/graph.js";
import { Numbering, solveForward } from "../flow/liveness.js";
import type { Context } from "./context.js";
import type { Operation } from "./operation.js";
import { isDirectlyIn } from "./recognize.js";

/** Every variable, as a set. */
const ALL = -1n;

/**
 * Finds the operations that look behind a variable's reference when an earlier one has done so on every path to them, with no
 * assignment or possible collection since. They can use what that one found.
 */
export class KnownTargets {
  /** By the operations' nodes, the declarations of their variables. */
  private readonly variables = new Map<ts.Node, ts.Declaration>();
  private readonly known = new Set<ts.Node>();
  private readonly shared = new Set<ts.Declaration | undefined>();

  constructor(
    private readonly context: Context,
    private readonly unit: ts.Node,
    graph: FlowGraph,
    operations: Iterable<Operation>,
  ) {
    const steady = new Map<ts.Declaration, boolean>();
    for (const { node, looksBehind } of operations) {
      const variable = looksBehind && this.declarationOf(looksBehind);
      if (variable && memo(steady, variable, () => this.changesOnlyInSight(variable)))
        this.variables.set(node, variable);
    }
    if (this.variables.size > 1) this.solve(graph);
  }

  isKnownAt(node: ts.Node): boolean {
    return this.known.has(node);
  }

  /** The declaration of an operation's variable, if its target must outlast the operation. */
  sharedAt(node: ts.Node): ts.Declaration | undefined {
    const variable = this.variables.get(node);
    return this.shared.has(variable) ? variable : undefined;
  }

  private solve(graph: FlowGraph): void {
    const { variables, context } = this;
    const numbering = new Numbering<ts.Declaration>();
    const followed = new Set(variables.values());
    const unknownBefore = solveForward(graph, ALL, (step, unknown) => {
      const { op, node } = step;
      // A step may collect and then throw.
      if (op === "catch" || context.collecting.at(step)) return ALL;
      const found = this.variableAt(step);
      if (found) return unknown & ~numbering.bitOf(found);
      const written = op === "store" ? this.declarationOf(node) : undefined;
      return written && followed.has(written) ? unknown | numbering.bitOf(written) : unknown;
    });
    // A `finally` has several steps for one node.
    const unknown = new Set<ts.Node>();
    for (const [step, bits] of unknownBefore) {
      const variable = this.variableAt(step);
      if (variable) (bits & numbering.bitOf(variable) ? unknown : this.known).add(step.node);
    }
    for (const node of unknown) this.known.delete(node);
    for (const node of this.known) this.shared.add(variables.get(node));
  }

  private variableAt({ op, node }: Step): ts.Declaration | undefined {
    return op === "call" || op === "get" ? this.variables.get(node) : undefined;
  }

  private declarationOf(name: ts.Node): ts.Declaration | undefined {
    const { host, reading } = this.context;
    if (!host.isIdentifier(name)) return undefined;
    const { parent } = name;
    const isOfPattern = host.isBindingElement(parent) && parent.name === name;
    return (isOfPattern ? reading.compiler.checker.getSymbolAtLocation(name) : reading.index.symbolAt(name))
      ?.valueDeclaration;
  }

  private changesOnlyInSight(variable: ts.Declaration): boolean {
    const { context, unit } = this;
    const { host, reading } = context;
    if (!host.isVariableDeclaration(variable) && !host.isBindingElement(variable) && !host.isParameter(variable))
      return false;
    if (host.getCombinedNodeFlags(variable) & host.NodeFlags.Const) return true;
    const whole = host.isBindingElement(variable) ? host.walkUpBindingElementsAndPatterns(variable) : variable;
    const isOwn = host.isParameter(whole) ? whole.parent === unit : isDirectlyIn(context, unit, whole);
    const isInSight = (use: ts.Node): boolean => !isWritten(host, use) || isDirectlyIn(context, unit, use);
    return isOwn && reading.index.referencesTo(variable).every(isInSight);
  }
}
