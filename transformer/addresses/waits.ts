import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import { excerpt, hasBody, isAsync, isGenerator, isInvocation, isPattern, isWritten } from "../compiler/syntax.js";
import type { Block, FlowGraph, Operand, Step } from "../flow/graph.js";
import { Numbering, solveBackward } from "../flow/liveness.js";
import type { Context } from "./context.js";
import type { Cause, Value } from "./escapes.js";
import type { Form } from "./forms.js";
import type { Operation } from "./operation.js";
import { selvesIn } from "./routines.js";
import type { Variables } from "./variables.js";

/** What is known of a function by the time that its waits are looked for. */
export interface Followed {
  readonly unit: ts.Node;
  readonly variables: Variables;
  readonly operations: ReadonlyMap<ts.Node, Operation>;
  formOf(value: Value): Form | undefined;
  /** Whether an operation has it for an input. */
  isTaken(value: Value): boolean;
  /** Whether a pattern gives it a value that may be a number. */
  isExtracted(variable: Value): boolean;
}

/**
 * The values of one function that wait across a step that can collect. With inserted roots, most can wait in the function's frame
 * as addresses. A collection makes objects of those, so each is read back afterwards. The rest must be objects from the start.
 */
export class Waits {
  readonly all = new Set<Value>();
  /** By call, the variables to read back after it. */
  readonly variablesAfter = new Map<ts.Node, Set<Value>>();
  /** The fresh views that have slots, each with a step that it waits across. */
  readonly views = new Map<Operand, ts.Node>();
  /** The operands that their operations read back by the names of their variables. */
  private readonly named = new Map<Value, Value>();
  /** The fresh views that can have a slot, by what waits: the view itself, or the loop that goes through it. */
  private readonly slotted = new Map<Value, Operand>();

  constructor(
    private readonly context: Context,
    private readonly flow: Followed,
    graph: FlowGraph,
    steps: readonly Step[],
  ) {
    const { collecting, escapes, host } = context;
    const sites = steps.filter((step) => collecting.at(step));
    if (sites.length === 0) return;
    const { hasFrame } = this;
    if (hasFrame) this.findRereadable();
    const numbering = new Numbering<Value>();
    const bitOf = (value: Value | undefined): bigint =>
      value && (flow.formOf(value) !== undefined || flow.isTaken(value)) ? numbering.bitOf(value) : 0n;
    const after = solveBackward(graph, ({ op, node, inputs, output }, later) => {
      const variable = op === "load" || op === "store" ? bitOf(flow.variables.at(node)) : 0n;
      let live = later & ~bitOf(output);
      live = op === "load" ? live | variable : live & ~variable;
      for (const input of inputs) live |= bitOf(input) | bitOf(this.named.get(input));
      return live;
    });
    const handlers = new Map<Step, Block>();
    for (const { steps: own, handler } of graph) if (handler) for (const step of own) handlers.set(step, handler);
    for (const step of sites) {
      // Nothing reads a variable back on the way to a handler.
      const [caught] = handlers.get(step)?.steps ?? [];
      const ifThrown = (caught && after.get(caught)) ?? 0n;
      const isLoop = host.isForOfStatement(step.node);
      const cause: Cause = {
        node: step.node,
        what: `is held across '${excerpt(isLoop ? step.node.expression : step.node)}', which may collect`,
      };
      for (const value of numbering.valuesIn((after.get(step) ?? 0n) & ~bitOf(step.output))) {
        this.all.add(value);
        const isCaught = (ifThrown & numbering.bitOf(value)) !== 0n && flow.variables.forms.has(value);
        if (!hasFrame || isCaught || !this.tryFraming(step, value)) escapes.add(value, cause);
      }
    }
  }

  /** The frame of a generator, of an async function or of a module outlasts the home. */
  private get hasFrame(): boolean {
    const { host, reading } = this.context;
    const { unit } = this.flow;
    return reading.insertsRoots && hasBody(host, unit) && !isAsync(host, unit) && !isGenerator(host, unit);
  }

  private findRereadable(): void {
    const { operations, variables } = this.flow;
    for (const { node, rereads: operand, traverses } of operations.values()) {
      if (traverses && operations.get(traverses)?.opened) this.slotted.set(node, traverses);
      const variable = operand && variables.at(operand);
      if (variable && !this.isReassigned(variable)) this.named.set(operand, variable);
      else if (operand && operations.get(operand)?.opened) this.slotted.set(operand, operand);
    }
  }

  private isReassigned(variable: Value): boolean {
    const { host, reading } = this.context;
    if (variable === this.flow.variables.self) return false;
    const declaration = variable as ts.Declaration;
    const isVar =
      !host.isParameter(declaration) && !(host.getCombinedNodeFlags(declaration) & host.NodeFlags.BlockScoped);
    return isVar || reading.index.referencesTo(declaration).some((use) => isWritten(host, use));
  }

  private tryFraming(site: Step, value: Value): boolean {
    const { escapes } = this.context;
    if (this.named.has(value)) return true;
    const view = this.slotted.get(value);
    if (view !== undefined) {
      if (!this.getsSlot(view)) return false;
      this.views.set(view, site.node);
      escapes.link(view, value);
      return true;
    }
    if (!this.canReadBack(value, site.node) || !this.canFollow(site)) return false;
    memo(this.variablesAfter, site.node, () => new Set()).add(value);
    // As written, the variable keeps its object valid for whoever else has that very one.
    escapes.keep(value);
    escapes.link(escapes.identityOf(value), value);
    return true;
  }

  private canReadBack(value: Value, site: ts.Node): boolean {
    const { host, reading } = this.context;
    const { flow } = this;
    if (value === flow.variables.self)
      return selvesIn(host, flow.unit).every(({ kind }) => kind === host.SyntaxKind.ThisKeyword);
    if ((flow.variables.forms.get(value) ?? "list") === "list" || flow.isExtracted(value)) return false;
    if (!this.getsSlot(value as ts.Node)) return false;
    // An inner variable may have taken its name.
    const name = (value as ts.VariableDeclaration).name.getText();
    const found = reading.compiler.checker.resolveName(name, site, host.SymbolFlags.Value, false);
    return found?.valueDeclaration === value;
  }

  /** Inserted roots give none to a type that is bound to be empty, even if a view could fit it. */
  private getsSlot(holder: ts.Node): boolean {
    const { holds, reading } = this.context;
    return holds(reading.kinds.typeOf(holder));
  }

  /** Whether code can go after the step, and is sure to run before any more of the function does. */
  private canFollow({ op, node }: Step): boolean {
    const { host } = this.context;
    const { unit } = this.flow;
    if (op !== "call" || !isInvocation(host, node) || host.isOptionalChain(node)) return false;
    const isObstacle = (outer: ts.Node): boolean =>
      outer === unit ||
      (outer.parent as Partial<ts.TryStatement>).finallyBlock === outer ||
      host.isClassLike(outer) ||
      (isPattern(host, outer) && (!host.isExpression(outer) || isWritten(host, outer)));
    return node.expression.kind !== host.SyntaxKind.SuperKeyword && host.findAncestor(node, isObstacle) === unit;
  }
}
