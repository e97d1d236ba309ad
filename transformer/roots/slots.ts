import type ts from "typescript";
import { memo } from "../compiler/compiler.js";
import { type FlowGraph, type Operand, type Step, stepsOf } from "../flow/graph.js";
import { type Bits, Numbering, solveBackward, solveForward } from "../flow/liveness.js";
import { type Held, isVariable, type Operands } from "./operands.js";
import type { Variable } from "./scopes.js";

/** A place in a frame: one variable's, or a number that operands take in turn. */
export type Slot = Variable | number;

/** What the analysis must be told of one function. */
export interface Demands {
  readonly operands: Operands;
  /** The variable that a "store" gives a new value, if its slot then needs filling anew. */
  variableSetBy(step: Step): Variable | undefined;
  /** Beside those of the step's conduct. */
  alsoHeldBy(step: Step): readonly Held[];
  /** In use until the function ends. */
  readonly atExit: readonly Variable[];
  /** Whether code can go in before the step, and is sure to run. */
  readonly canClearAt: (step: Step) => boolean;
}

/**
 * Which values a function must have in its frame, and when. A value is *needed* where some later step collects while it is
 * live, or holds it. Its slot is filled wherever it is given a value that is needed, so safety does not depend on where in
 * a step the collection happens. A slot that is no longer needed is emptied before the next step that collects.
 */
export class Slots {
  readonly all: readonly Slot[];
  private readonly numbering = new Numbering<Slot>();
  private readonly ofOperand = new Map<Operand, number>();
  private readonly neededAfter: ReadonlyMap<Step, Bits>;
  private readonly neededDuring = new Map<Step, Bits>();
  private readonly sets: ReadonlyMap<Step, Sets>;
  /** By node, since the steps of one node share their code. */
  private readonly kept = new Map<ts.Node, Bits>();

  constructor(
    private readonly graph: FlowGraph,
    private readonly demands: Demands,
  ) {
    const { operands } = demands;
    const steps = stepsOf(graph);
    this.numberOperands(steps);
    this.sets = new Map(steps.map((step) => [step, this.findSets(step)]));
    const setsOf = (step: Step): Sets => this.setsOf(step);

    const live = solveBackward(graph, (step, bits) => (bits & ~setsOf(step).set) | setsOf(step).read).after;
    for (const step of steps) {
      const { set, held } = setsOf(step);
      const during = held | (operands.sites.has(step) ? (live.get(step) ?? 0n) & ~set : 0n);
      if (during !== 0n) this.neededDuring.set(step, during);
    }
    const needed = solveBackward(
      graph,
      (step, bits) => (bits & ~setsOf(step).set) | (this.neededDuring.get(step) ?? 0n),
    );
    this.neededAfter = needed.after;
    this.all = this.numbering.valuesIn([...this.neededDuring.values()].reduce((all, bits) => all | bits, 0n));
    for (const step of operands.sites) {
      const onward = (needed.after.get(step) ?? 0n) & ~setsOf(step).set;
      this.kept.set(step.node, (this.kept.get(step.node) ?? 0n) | onward | (this.neededDuring.get(step) ?? 0n));
    }
  }

  slotOf(held: Held): Slot | undefined {
    return isVariable(held) ? held : this.ofOperand.get(held);
  }

  /** Those that must be full during a step. */
  neededBy(step: Step): Slot[] {
    return this.numbering.valuesIn(this.neededDuring.get(step) ?? 0n);
  }

  isNeededBefore(step: Step, slot: Slot): boolean {
    return (this.neededBefore(step) & this.numbering.bitOf(slot)) !== 0n;
  }

  isNeededAfter(step: Step, held: Held): boolean {
    const slot = this.slotOf(held);
    return slot !== undefined && ((this.neededAfter.get(step) ?? 0n) & this.numbering.bitOf(slot)) !== 0n;
  }

  isNeededDuring(step: Step, variable: Variable): boolean {
    return ((this.neededDuring.get(step) ?? 0n) & this.numbering.bitOf(variable)) !== 0n;
  }

  /** For each step that collects, the slots that may be full and that nothing needs. A new frame begins at each of `starts`. */
  findUnneeded(starts: ReadonlySet<Step>): Map<Step, Slot[]> {
    const { operands, canClearAt } = this.demands;
    const fullAt = (step: Step, arriving: Bits): Bits => (starts.has(step) ? this.neededBefore(step) : arriving);
    const keptAt = ({ node }: Step): Bits => this.kept.get(node) ?? 0n;
    const arriving = solveForward(this.graph, 0n, (step, before) => {
      const full = fullAt(step, before);
      const left =
        operands.sites.has(step) && (full & ~keptAt(step)) !== 0n && canClearAt(step) ? full & keptAt(step) : full;
      return left | (this.setsOf(step).set & (this.neededAfter.get(step) ?? 0n));
    });
    return new Map(
      [...operands.sites].map((step) => [
        step,
        this.numbering.valuesIn(fullAt(step, arriving.get(step) ?? 0n) & ~keptAt(step)),
      ]),
    );
  }

  private neededBefore(step: Step): Bits {
    return ((this.neededAfter.get(step) ?? 0n) & ~this.setsOf(step).set) | (this.neededDuring.get(step) ?? 0n);
  }

  private setsOf(step: Step): Sets {
    return this.sets.get(step) as Sets;
  }

  private heldBy(step: Step): Held[] {
    const { operands } = this.demands;
    return [
      ...operands.conductOf(step).held.flatMap((each) => operands.expand(each)),
      ...this.demands.alsoHeldBy(step),
    ];
  }

  private findSets(step: Step): Sets {
    const { operands, atExit } = this.demands;
    const bitsOf = (all: readonly (Held | undefined)[]): Bits =>
      this.numbering.bitsOf(all.flatMap((each) => (each && this.slotOf(each)) ?? []));
    const held = bitsOf(this.heldBy(step));
    const inputs = step.op === "join" ? [] : step.inputs.flatMap((input) => operands.expand(input));
    const read = held | bitsOf([...inputs, ...operands.variablesReadBy(step), ...(step.op === "exit" ? atExit : [])]);
    return { held, read, set: bitsOf([definedBy(step), this.demands.variableSetBy(step)]) };
  }

  /** Gives a slot to each operand that waits through a step that collects, or is held. Few do, so only their types are asked. */
  private numberOperands(steps: readonly Step[]): void {
    const { operands } = this.demands;
    const spans = new Map<Operand, { start: number; end: number; sitesBefore: number; waits: boolean }>();
    let sitesBefore = 0;
    steps.forEach((step, index) => {
      const use = (held: Held, isHeld: boolean): void => {
        const span = isVariable(held) ? undefined : spans.get(held);
        if (span !== undefined)
          Object.assign(span, { end: index, waits: span.waits || isHeld || sitesBefore > span.sitesBefore });
      };
      for (const held of this.heldBy(step)) use(held, true);
      if (step.op !== "join")
        for (const input of step.inputs) for (const held of operands.expand(input)) use(held, false);
      if (operands.sites.has(step)) sitesBefore++;
      const output = definedBy(step);
      if (output)
        Object.assign(
          memo(spans, output, () => ({ start: index, end: index, sitesBefore, waits: false })),
          { sitesBefore, end: index },
        );
    });
    /** For each slot, the last step that uses it. */
    const busyUntil: number[] = [];
    for (const [operand, { start, end, waits }] of spans) {
      if (!waits || !operands.holds(operand)) continue;
      // A step's result may take the slot of one of its inputs, which generated code has read by then.
      const free = busyUntil.findIndex((until) => until <= start);
      const slot = free < 0 ? busyUntil.length : free;
      busyUntil[slot] = end;
      this.ofOperand.set(operand, slot + 1);
    }
  }
}

interface Sets {
  readonly read: Bits;
  readonly set: Bits;
  readonly held: Bits;
}

/** The operand that is complete after a step. */
export function definedBy({ op, output, inputs }: Step): Operand | undefined {
  return op === "move" || op === "default" || (op === "pass" && output === inputs[0]) ? undefined : output;
}
