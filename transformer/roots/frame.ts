import type ts from "typescript";
import { AddressSlots, type SlotForm } from "../code/address-slots.js";
import { memberText } from "../code/code.js";
import { Layer, SELF } from "../code/edits.js";
import type { TypeScript } from "../compiler/compiler.js";
import {
  callOf,
  enclosing,
  excerpt,
  hasBody,
  isAccess,
  isAsync,
  isGenerator,
  isInside,
  isInsideChain,
  isPattern,
  isWritten,
  unwrap,
  wrapped,
} from "../compiler/syntax.js";
import { type FlowGraph, type Operand, type Step, stepsOf, type WriteStep } from "../flow/graph.js";
import type { Code } from "../flow/lower.js";
import { ownersOfPart, writeAdoption } from "./adoption.js";
import { Anchors } from "./anchors.js";
import { checkRootable, markClosure, markMethods, property, readerOf, slotNameFor } from "./closures.js";
import type { FileContext } from "./context.js";
import { markConstruction } from "./foreign-owners.js";
import { keyOf, wrapExpression } from "./naming.js";
import { type Held, Operands } from "./operands.js";
import { refuseClosed } from "./refusals.js";
import { type Region, Regions } from "./regions.js";
import { isVar, rootOfBinding, type Variable } from "./scopes.js";
import { definedBy, type Slot, Slots } from "./slots.js";
import { outermostPatternOf, Stores } from "./stores.js";
import { isDerivedConstructor } from "./values.js";

/** One frame as it is made. With no region, it lasts for the whole of its function. */
export interface FrameLiteral {
  readonly region: Region | undefined;
  readonly properties: readonly string[];
  /** A generator's frame is made outside its body. These statements fill the slots of its `var`s, which only the body can name. */
  readonly stores: readonly string[];
}

interface Extent {
  readonly region: Region | undefined;
  readonly steps: readonly Step[];
  readonly used: ReadonlySet<Slot>;
}

/** Works out one function's frame, and writes the code that keeps it up to date. `entry.ts` makes the frame itself. */
export class Frame {
  readonly operands: Operands;
  private readonly host: TypeScript;
  readonly steps: readonly Step[];
  private readonly anchors: Anchors;
  private readonly hasChains: boolean;
  private readonly names = new Map<Slot, string>();
  /** The operands that generated code reads again at a step. */
  private readonly rereads = new Map<Step, Operand[]>();
  /** The nodes with a step inside that collects, or holds something. */
  private readonly busy = new Set<ts.Node>();
  private readonly siteNodes = new Set<ts.Node>();

  /** `atExit` are in use until the function ends. */
  constructor(
    private readonly context: FileContext,
    private readonly code: Code,
    private readonly graph: FlowGraph,
    private readonly atExit: () => readonly Variable[],
  ) {
    this.host = context.reading.compiler.ts;
    this.steps = stepsOf(graph);
    this.hasChains = this.steps.some(({ op }) => op === "bypass");
    this.anchors = new Anchors(this.host, context.edits);
    this.operands = new Operands(context, this.steps);
  }

  /** Returns the frames that the function needs, if any. */
  write(): FrameLiteral[] {
    const { operands, steps } = this;
    for (const step of steps) {
      const { held, result } = operands.conductOf(step);
      for (const operand of result?.operands ?? []) operands.force(operand);
      if (operands.sites.has(step) || held.length > 0) this.markBusy(step.node);
    }
    const { managesAny } = this.context.reading.mortals;
    for (const step of steps) if (step.op === "call" || step.op === "build") this.findRereads(step);
    for (const step of managesAny ? steps : []) this.findOwners(step);
    const slots = this.busy.size + this.rereads.size > 0 ? this.findSlots() : undefined;
    if (slots !== undefined) this.nameSlots(slots);
    for (const [step] of this.rereads) this.noteKeys(step, slots);
    for (const step of steps) this.writeStep(step, slots, managesAny);
    const extents = this.findExtents(slots);
    if (slots !== undefined && slots.all.length > 0) this.writeSlots(slots, extents);
    return extents.map(({ region, steps: inside, used }) => {
      const stores: string[] = [];
      const properties = [...used].map((slot) => {
        const value = this.firstValueOf(slot, region, inside[0] as Step, slots as Slots);
        const isLate = value !== "undefined" && this.isVarOfGenerator(slot);
        if (isLate) stores.push(`${this.textOf(slot)} = ${value};`);
        return property(this.names.get(slot) as string, isLate ? "undefined" : value);
      });
      const usesScratch = inside.some(({ node }) => this.splitsChain(node) || this.anchors.usesScratchAt(node));
      return { region, stores, properties: usesScratch ? [...properties, "$value: undefined"] : properties };
    });
  }

  private nameSlots(slots: Slots): void {
    const taken: string[] = [];
    const bare = slots.all.filter((slot) => this.formOf(slot, slots) !== undefined);
    for (const slot of slots.all) {
      const name = typeof slot === "number" ? `$${slot}` : slotNameFor(slot.name, taken);
      taken.push(name);
      this.names.set(slot, AddressSlots.keyOf(name, this.formOf(slot, slots)));
    }
    for (const site of bare.length > 0 ? this.operands.sites : []) {
      for (const slot of slots.neededBy(site).filter((each) => bare.includes(each)))
        for (const holder of typeof slot === "number" ? slots.operandsIn(slot) : [slot.declaration])
          this.context.addressSlots.note(site.node, holder, this.textOf(slot));
    }
  }

  /** Undefined for a slot that never holds an address. */
  private formOf(slot: Slot, slots: Slots): SlotForm | undefined {
    if (typeof slot === "number") return slots.forms.get(slot);
    return slot.home === this.code ? this.context.addressSlots.formOf(slot.declaration) : undefined;
  }

  private isVarOfGenerator(slot: Slot): boolean {
    const { host, code } = this;
    return typeof slot !== "number" && slot.home === code && isGenerator(host, code) && isVar(host, slot.declaration);
  }

  private splitsChain(node: ts.Node): boolean {
    return this.hasChains && isInsideChain(this.host, node) && this.context.edits.expressions.has(node);
  }

  private findExtents(slots: Slots | undefined): Extent[] {
    const { host, code, steps } = this;
    const needing = [...(slots?.needing ?? []), ...steps.filter(({ node }) => this.splitsChain(node))];
    if (needing.length === 0) return [];
    const extentOf = (region: Region | undefined): Extent => {
      const isInRegion = ({ node }: Step): boolean => !region || (node.pos >= region.pos && node.end <= region.end);
      const inside = steps.filter(isInRegion);
      return {
        region,
        steps: inside,
        used: new Set(needing.filter(isInRegion).flatMap((step) => slots?.neededBy(step) ?? [])),
      };
    };
    // A constructor's `super` must stay where the compiler looks for it, and a task has one frame for all its life.
    const isWhole =
      !hasBody(host, code) || host.isConstructorDeclaration(code) || isAsync(host, code) || isGenerator(host, code);
    if (isWhole || !host.isBlock(code.body)) return [extentOf(undefined)];
    const needsFrame = enclosing(
      host,
      needing.map(({ node }) => node),
    );
    const variables = slots?.all.filter((slot) => typeof slot !== "number") ?? [];
    return new Regions(this.context, (node) => needsFrame.has(node), variables).in(code.body).map(extentOf);
  }

  private markBusy(start: ts.Node): void {
    this.siteNodes.add(start);
    this.host.findAncestor(start, (node) => node === this.code || this.busy.has(node) || !this.busy.add(node));
  }

  /** A computed key names a closure. A function in a field is read before its arguments run, and needs its receiver after. */
  private findRereads(step: Step): void {
    const { host, operands, context } = this;
    const { node } = step;
    let rereads: Operand[] = [];
    if (step.op === "call" && step.receiver && step.args.some((each) => this.busy.has(each))) {
      if (operands.holds(step.callee)) rereads = [step.receiver];
    } else if (step.op === "build" && host.isObjectLiteralExpression(node)) {
      rereads = node.properties.flatMap((member) => {
        const value = host.isPropertyAssignment(member) ? unwrap(host, member.initializer) : member;
        const isNamed =
          member.name && host.isComputedPropertyName(member.name) && context.values.capturesOf(value).length > 0;
        return isNamed && keyOf(context, member.name) === undefined ? [unwrap(host, member.name.expression)] : [];
      });
    }
    for (const operand of rereads) operands.force(operand);
    if (rereads.length > 0) this.rereads.set(step.op === "call" ? this.stepOf(step.callee) : step, rereads);
  }

  private findOwners(step: Step): void {
    const owners = ownersOfPart(this.context, step);
    for (const owner of owners) this.operands.force(owner);
    if (owners.length > 0) this.rereads.set(step, owners);
  }

  private stepOf(operand: Operand): Step {
    return this.steps.find(({ output }) => output === operand) as Step;
  }

  private findSlots(): Slots {
    const { operands } = this;
    return new Slots(this.graph, this.steps, {
      operands,
      atExit: this.atExit(),
      variableSetBy: (step) => this.variableSetBy(step),
      alsoHeldBy: (step) =>
        step.op === "dispose" && operands.sites.has(step)
          ? operands.variablesReadBy(step)
          : (this.rereads.get(step)?.filter((operand) => operands.nameOf(operand) === undefined) ?? []),
      formOf: (operand) => this.context.addressSlots.formOf(operand),
      canClearAt: (step) => step.op !== "next" && step.op !== "dispose" && this.clearerOf(step) !== undefined,
    });
  }

  private clearerOf(step: Step): ((code: readonly string[]) => void) | undefined {
    return this.anchors.leadingTo(
      step,
      (node) => this.busy.has(node),
      (node) => this.siteNodes.has(node),
    );
  }

  /** Whether the slot must hold a reader, because the variable can change, or come to exist, out of this function's sight. */
  private needsReader(variable: Variable): boolean {
    if (variable.home === this.code) return variable.isWrittenElsewhere;
    return variable.isReassigned || this.context.values.isLate(variable, this.code);
  }

  private variableSetBy(step: Step): Variable | undefined {
    if (step.op !== "store") return undefined;
    const { host } = this;
    const { values } = this.context;
    const variable = values.scopes.at(step.node);
    if (variable === undefined || variable.isStatic || !values.holds(variable)) return undefined;
    const isDeclaration =
      step.node.parent === variable.declaration && !isWritten(host, step.node) && !isVar(host, variable.declaration);
    if (this.needsReader(variable)) return isDeclaration ? variable : undefined;
    return step.inputs.length > 0 || isDeclaration ? variable : undefined;
  }

  /** A variable that has no value yet, where the frame is made, cannot be named there. */
  private firstValueOf(slot: Slot, region: Region | undefined, first: Step, slots: Slots): string {
    const { host, code } = this;
    if (typeof slot === "number") return "undefined";
    checkRootable(this.context, slot);
    const { name, declaration, home } = slot;
    const start = region?.pos ?? -1;
    const isOutside =
      declaration.end <= start ||
      (region !== undefined && host.isFunctionDeclaration(declaration) && declaration.pos >= region.end);
    const exists =
      name === "this" || name === "arguments"
        ? declaration === code && !(name === "this" && isDerivedConstructor(host, code))
        : isOutside || isVar(host, declaration) || host.isParameter(rootOfBinding(host, declaration));
    if (!slots.isNeededBefore(first, slot) || (home === code && !exists)) return "undefined";
    if (name === "this" && this.formOf(slot, slots) !== undefined) return this.context.addressSlots.self();
    return this.needsReader(slot) ? readerOf(this.context, name) : name;
  }

  private textOf(slot: Slot): string {
    return `${this.context.nameFor("frame")}${memberText(this.names.get(slot) as string)}`;
  }

  /** Reads an operand again. */
  private reread(operand: Operand, slots: Slots | undefined): string {
    const slot = slots?.slotOf(operand);
    return this.operands.nameOf(operand)?.name ?? (slot === undefined ? "undefined" : this.textOf(slot));
  }

  private noteKeys(step: Step, slots: Slots | undefined): void {
    for (const key of step.op === "build" ? (this.rereads.get(step) ?? []) : [])
      this.context.computedKeys.set(wrapped(this.host, key).parent, this.reread(key, slots));
  }

  /** What a step needs whether or not the function has a frame. */
  private writeStep(step: Step, slots: Slots | undefined, isManaging: boolean): void {
    const { host, context } = this;
    const { op, node } = step;
    if (op === "closure") markClosure(context, node);
    if (op === "build" && host.isObjectLiteralExpression(node)) markMethods(context, node);
    if (op === "call") markConstruction(context, node);
    if (isManaging) writeAdoption(context, step, (owner) => this.reread(owner, slots));
    const { wrappers, result, refusals } = this.operands.conductOf(step);
    for (const refusal of refusals ?? []) context.refuse(refusal);
    for (const [operand, template] of wrappers ?? []) wrapExpression(context, operand, Layer.Argument, template);
    if (result === undefined) return;
    const args = [...(result.constants ?? []), ...result.operands.map((operand) => this.reread(operand, slots))];
    const around = (subject: string): string => {
      const call = `${context.rt()}.${result.name}(${[subject, ...args].join(", ")})`;
      return result.isEntrusted ? `${context.rt()}.entrust(${call})` : call;
    };
    // The compiler puts the initialisers of fields after `super(...)` only if that is a statement of its own.
    const statement = wrapped(host, node).parent;
    if (
      step.op === "call" &&
      step.callee.kind === host.SyntaxKind.SuperKeyword &&
      host.isExpressionStatement(statement)
    )
      context.edits.statements.add(statement, Layer.Result, `${SELF}; ${around("this")};`);
    else context.edits.expressions.add(node, Layer.Result, around(SELF));
  }

  private writeSlots(slots: Slots, extents: readonly Extent[]): void {
    const stores = new Stores(this.context, this.anchors);
    const unneeded = slots.findUnneeded(new Set(extents.map(({ steps }) => steps[0] as Step)));
    for (const { steps, used } of extents) {
      const isToFill = (step: Step, held: Held): boolean =>
        used.has(slots.slotOf(held) as Slot) && slots.isNeededAfter(step, held);
      for (const step of steps) {
        const output = definedBy(step);
        if (output && isToFill(step, output)) this.writeOperand(step, output, slots, stores);
        const variable = this.variableSetBy(step);
        if (variable && isToFill(step, variable)) this.writeVariable(step as WriteStep, variable, slots, stores);
        const cleared =
          unneeded.get(step)?.filter((slot) => used.has(slot) && !this.isWrittenInChain(slot, step.node)) ?? [];
        if (cleared.length > 0) this.clearerOf(step)?.(cleared.map((slot) => `${this.textOf(slot)} = undefined`));
      }
    }
  }

  private writeOperand(step: Step, operand: Operand, slots: Slots, stores: Stores): void {
    const { host, context } = this;
    const slot = this.textOf(slots.slotOf(operand) as Slot);
    if (host.isExpression(operand) && !host.isSpreadElement(operand))
      for (const refusal of refuseClosed(context, operand, excerpt(operand), context.reading.kinds.typeOf(operand)))
        context.refuse(refusal);
    const [receiver] = this.rereads.get(this.rereads.size > 0 ? this.stepOf(operand) : step) ?? [];
    const isCallee =
      isAccess(host, operand) &&
      (callOf(host, operand) || host.isTaggedTemplateExpression(wrapped(host, operand).parent));
    if (!isCallee || host.isNewExpression(wrapped(host, operand).parent)) return stores.operand(step, operand, slot);
    if (receiver === undefined) return;
    const bound = `${context.rt()}.bound(${slot} = ${SELF}, ${this.reread(receiver, slots)})`;
    context.edits.expressions.add(operand, Layer.Slot, bound);
  }

  private writeVariable(step: WriteStep, variable: Variable, slots: Slots, stores: Stores): void {
    const { host } = this;
    const isReader = this.needsReader(variable);
    const [slot, value] = [this.textOf(variable), isReader ? readerOf(this.context, variable.name) : variable.name];
    // A declaration with no value leaves nothing to root.
    if (step.inputs.length === 0 && !isReader) return;
    stores.variable(step, slot, value, isReader);
    if (isReader) stores.eachTurn(rootOfBinding(host, variable.declaration), `${slot} = ${value}`);
    if (!isPattern(host, step.cause)) return;
    const pattern = outermostPatternOf(host, step.cause);
    for (const site of this.busy.has(pattern) ? this.operands.sites : [])
      if (site.node.pos >= step.node.end && isInside(site.node, pattern) && slots.isNeededDuring(site, variable))
        stores.withinPattern(step, site, `${slot} = ${value}`);
  }

  /** If an optional chain stops short of an assignment, the variable keeps the value that it had. */
  private isWrittenInChain(slot: Slot, site: ts.Node): boolean {
    const { host } = this;
    if (typeof slot === "number" || !host.isOptionalChain(site)) return false;
    let end: ts.Node = site;
    while (isInsideChain(host, end)) end = wrapped(host, end).parent;
    return slot.references.some((use) => isInside(use, end) && isWritten(host, use));
  }
}
