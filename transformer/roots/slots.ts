import type ts from "typescript";
import type { SlotForm } from "../code/address-slots.js";
import { type FlowGraph, type Operand, type Step } from "../flow/graph.js";
import { type Bits, Numbering, solveBackward, solveForward } from "../flow/liveness.js";
import { type Held, isVariable, type Operands } from "./operands.js";
import type { Variable } from "./scopes.js";

/** A place in a frame: one variable's, or a number that operands take in turn. */
export type Slot = Variable | number;

/** What the analysis must be told of one function. */
export interface Demands {
  readonly operands: Operands;
  /** The variable that a "store" gives a new value, if its slot then needs filling anew. */
  readonly variableSetBy: (step: Step) => Variable | undefined;
  /** Beside those of the step's conduct. */
  readonly alsoHeldBy: (step: Step) => readonly Held[];
  /** In use until the function ends. */
  readonly atExit: readonly Variable[];
  /** Whether code can go in before the step, and is sure to run. */
  readonly canClearAt: (step: Step) => boolean;
  /** Only operands with the same answer share a slot. */
  readonly formOf: (operand: Operand) => SlotForm | undefined;
}

/**
 * Which values a function must have in its frame, and when. A value is *needed* where some later step collects while it is
 * live, or holds it. Its slot is filled wherever it is given a value that is needed, so safety does not depend on where in
 * a step the collection happens. A slot that is no longer needed is emptied before the next step that collects.
 */
export class Slots {
  readonly all: readonly Slot[];
  private readonly numbering = new Numbering<Slot>();
  /** Of the numbered slots that may hold addresses. */
  readonly forms = new Map<Slot, SlotForm | undefined>();
  private readonly ofOperand = new Map<Operand, number>();
  /** Of the steps that touch any slot, or collect. */
  private readonly sets = new Map<Step, Sets>();
  private readonly neededAfter: ReadonlyMap<Step, Bits>;
  /** By node, since the steps of one node share their code. */
  private readonly kept = new Map<ts.Node, Bits>();

  constructor(
    private readonly graph: FlowGraph,
    steps: readonly Step[],
    private readonly demands: Demands,
  ) {
    const { sites } = demands.operands;
    const uses = steps.map((step) => this.usesOf(step));
    this.numberOperands(uses);
    for (const each of uses) this.findSets(each);

    const live = solveBackward(graph, (step, bits) => {
      const sets = this.sets.get(step);
      return sets ? (bits & ~sets.set) | sets.read : bits;
    });
    let all = 0n;
    for (const [step, sets] of this.sets) {
      if (sites.has(step)) sets.during |= (live.get(step) ?? 0n) & ~sets.set;
      all |= sets.during;
    }
    this.all = this.numbering.valuesIn(all);
    this.neededAfter = all === 0n ? new Map() : solveBackward(graph, (step, bits) => this.neededBefore(step, bits));
    for (const step of sites) this.kept.set(step.node, (this.kept.get(step.node) ?? 0n) | this.neededBefore(step));
  }

  slotOf(held: Held): Slot | undefined {
    return isVariable(held) ? held : this.ofOperand.get(held);
  }

  /** The operands that have had a numbered slot. */
  operandsIn(slot: number): Operand[] {
    return [...this.ofOperand].flatMap(([operand, own]) => (own === slot ? [operand] : []));
  }

  /** The steps during which some slot must be full. */
  get needing(): Step[] {
    return [...this.sets.keys()].filter((step) => this.sets.get(step)?.during !== 0n);
  }

  /** Those that must be full during a step. */
  neededBy(step: Step): Slot[] {
    return this.numbering.valuesIn(this.sets.get(step)?.during ?? 0n);
  }

  isNeededBefore(step: Step, slot: Slot): boolean {
    return (this.neededBefore(step) & this.numbering.bitOf(slot)) !== 0n;
  }

  isNeededAfter(step: Step, held: Held): boolean {
    const slot = this.slotOf(held);
    return slot !== undefined && ((this.neededAfter.get(step) ?? 0n) & this.numbering.bitOf(slot)) !== 0n;
  }

  isNeededDuring(step: Step, variable: Variable): boolean {
    return ((this.sets.get(step)?.during ?? 0n) & this.numbering.bitOf(variable)) !== 0n;
  }

  /** For each step that collects, the slots that may be full and that nothing needs. A new frame begins at each of `starts`. */
  findUnneeded(starts: ReadonlySet<Step>): Map<Step, Slot[]> {
    const { operands, canClearAt } = this.demands;
    // Where the only step that collects needs every slot, none can be left over.
    const [only, second] = operands.sites;
    if (only && !second && this.neededBy(only).length === this.all.length) return new Map();
    const fullAt = (step: Step, arriving: Bits): Bits => (starts.has(step) ? this.neededBefore(step) : arriving);
    const keptAt = ({ node }: Step): Bits => this.kept.get(node) ?? 0n;
    const arriving = solveForward(this.graph, 0n, (step, before) => {
      const full = fullAt(step, before);
      const left =
        operands.sites.has(step) && (full & ~keptAt(step)) !== 0n && canClearAt(step) ? full & keptAt(step) : full;
      return left | ((this.sets.get(step)?.set ?? 0n) & (this.neededAfter.get(step) ?? 0n));
    });
    return new Map(
      [...operands.sites].map((step) => [
        step,
        this.numbering.valuesIn(fullAt(step, arriving.get(step) ?? 0n) & ~keptAt(step)),
      ]),
    );
  }

  private neededBefore(step: Step, after = this.neededAfter.get(step) ?? 0n): Bits {
    const sets = this.sets.get(step);
    return sets ? (after & ~sets.set) | sets.during : after;
  }

  private usesOf(step: Step): Uses {
    const { operands, alsoHeldBy } = this.demands;
    const held = alsoHeldBy(step).slice();
    const read: Held[] = [];
    for (const operand of operands.conductOf(step).held) for (const each of operands.expand(operand)) held.push(each);
    if (step.op !== "join") for (const input of step.inputs) for (const each of operands.expand(input)) read.push(each);
    return { step, held, read };
  }

  private findSets({ step, held, read }: Uses): void {
    const { operands, atExit, variableSetBy } = this.demands;
    const during = this.withBitsOf(held, 0n);
    const variables = step.op === "exit" ? atExit : operands.variablesReadBy(step);
    const reads = this.withBitsOf(variables, this.withBitsOf(read, during));
    const set = this.withBitOf(variableSetBy(step), this.withBitOf(definedBy(step), 0n));
    if (reads !== 0n || set !== 0n || operands.sites.has(step)) this.sets.set(step, { read: reads, set, during });
  }

  private withBitsOf(all: readonly Held[], others: Bits): Bits {
    let bits = others;
    for (let index = 0; index < all.length; index++) bits = this.withBitOf(all[index], bits);
    return bits;
  }

  /** Most values have no slot, and each operation on sets makes a new one. */
  private withBitOf(held: Held | undefined, others: Bits): Bits {
    const slot = held && this.slotOf(held);
    return slot === undefined ? others : others | this.numbering.bitOf(slot);
  }

  /** Gives a slot to each operand that waits through a step that collects, or is held. Few do, so only their types are asked. */
  private numberOperands(uses: readonly Uses[]): void {
    const { operands, formOf } = this.demands;
    const spans = new Map<Held, { start: number; end: number; sitesBefore: number; waits: boolean }>();
    let sitesBefore = 0;
    const use = (held: Held, index: number, isHeld: boolean): void => {
      const span = spans.get(held);
      if (span === undefined) return;
      span.end = index;
      span.waits ||= isHeld || sitesBefore > span.sitesBefore;
    };
    uses.forEach(({ step, held, read }, index) => {
      for (const each of held) use(each, index, true);
      for (const each of read) use(each, index, false);
      if (operands.sites.has(step)) sitesBefore++;
      const output = definedBy(step);
      const earlier = output && spans.get(output);
      if (output)
        spans.set(output, { start: earlier?.start ?? index, end: index, sitesBefore, waits: earlier?.waits ?? false });
    });
    /** For each slot, the last step that uses it. */
    const busyUntil: number[] = [];
    for (const [operand, { start, end, waits }] of spans) {
      if (!waits || isVariable(operand) || !operands.holds(operand)) continue;
      // A step's result may take the slot of one of its inputs, which generated code has read by then.
      const free = busyUntil.findIndex(
        (until, index) => until <= start && this.forms.get(index + 1) === formOf(operand),
      );
      const slot = free < 0 ? busyUntil.length : free;
      busyUntil[slot] = end;
      this.ofOperand.set(operand, slot + 1);
      this.forms.set(slot + 1, formOf(operand));
    }
  }
}

interface Sets {
  readonly read: Bits;
  readonly set: Bits;
  /** Needed while the step runs. */
  during: Bits;
}

interface Uses {
  readonly step: Step;
  readonly held: readonly Held[];
  readonly read: readonly Held[];
}

/** The operand that is complete after a step. */
export function definedBy({ op, output, inputs }: Step): Operand | undefined {
  return op === "move" || op === "default" || (op === "pass" && output === inputs[0]) ? undefined : output;
}
