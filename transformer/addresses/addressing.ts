import type ts from "typescript";
import type { AddressSlots, SlotForm } from "../code/address-slots.js";
import type { Edits } from "../code/edits.js";
import { memo } from "../compiler/compiler.js";
import { guarded } from "../compiler/failure.js";
import { callOf, unitOf } from "../compiler/syntax.js";
import type { Callees } from "../effects/callees.js";
import type { Collecting } from "../effects/collecting.js";
import { stepsOf } from "../flow/graph.js";
import type { Code, Graphs } from "../flow/lower.js";
import type { Reading } from "../reading/reading.js";
import type { FileWriter } from "../visitors/file-writer.js";
import { Constructions } from "./constructions.js";
import type { Context } from "./context.js";
import { adaptUses, rewriteFunction } from "./entry.js";
import { type Cause, Escapes } from "./escapes.js";
import { FileSites } from "./file-sites.js";
import { Forms } from "./forms.js";
import { FunctionFlow } from "./function-flow.js";
import { Heat } from "./heat.js";
import { parameterOperations } from "./patterns.js";
import { framedIn } from "./read-back.js";
import { Routines } from "./routines.js";
import { assigningBasesIn } from "./shared-fields.js";
import { type Holds, StandIns } from "./stand-ins.js";
import { canRewriteFile } from "./visibility.js";

const SIGN_OF_WORK = /Packed|Gc\.is\b|Gc(Array|Vec|Map|WeakMap)|alloc(Array|Vec|Map|WeakMap)/;

export function hasWorkToOptimize({ compiler: { program }, api }: Reading): boolean {
  const isOfUser = (file: ts.SourceFile): boolean => !program.isSourceFileDefaultLibrary(file) && !api.declares(file);
  return program.getSourceFiles().some((file) => isOfUser(file) && SIGN_OF_WORK.test(file.text));
}

/** A reference or a view that is made as an object. */
export interface Boxing {
  readonly node: ts.Node;
  readonly cause: Cause;
}

/** The optimiser. It decides, value by value and over the whole program, which references can be bare addresses. */
export class Addressing {
  private readonly context: Context;
  private readonly flows = new Map<ts.SourceFile, FunctionFlow[]>();

  constructor(
    reading: Reading,
    graphs: Graphs,
    callees: Callees,
    collecting: Collecting,
    holds: Holds,
    files: readonly ts.SourceFile[],
  ) {
    const { ts: host } = reading.compiler;
    const standIns = new StandIns(reading, holds);
    const [forms, heat, escapes] = [new Forms(reading, standIns), new Heat(reading, files), new Escapes()];
    const routines = new Routines(reading, forms, heat, escapes);
    const constructions = new Constructions(reading, routines, collecting);
    this.context = {
      host,
      reading,
      callees,
      collecting,
      forms,
      holds,
      standIns,
      routines,
      constructions,
      drafts: new Map(),
      escapes,
    };
    for (const file of files.filter((each) => canRewriteFile(reading, each))) {
      const units = [file, ...reading.index.functionsIn(file)];
      const hot = units.filter((unit) => heat.has(unit));
      const wanted = new Set([...hot, ...hot.flatMap((unit) => this.callersIfSealed(unit))]);
      for (const unit of units.filter((each) => wanted.has(each))) {
        const flow = guarded(host, unit, () => this.follow(graphs, unit));
        if (!flow.isEmpty) memo(this.flows, file, () => []).push(flow);
      }
    }
    routines.receivers.giveUpWhereAllNeedViews();
  }

  /** The holders that wait in the file's frames as addresses. */
  framedIn(file: ts.SourceFile): [ts.Node, SlotForm][] {
    return (this.flows.get(file) ?? []).flatMap(framedIn);
  }

  /** Adds to the file's edits, and returns the functions for its end. */
  rewrite(file: ts.SourceFile, writer: FileWriter, edits: Edits, slots: AddressSlots): string[] {
    const { context } = this;
    const sites = new FileSites(context, writer, edits);
    const flows = this.flows.get(file) ?? [];
    for (const flow of flows)
      guarded(context.host, flow.unit, () => rewriteFunction(context, flow, sites, edits, slots));
    const calls = new Set(flows.flatMap(({ operations }) => [...operations.keys()]));
    for (const { routine } of flows)
      if (routine?.isSealed) adaptUses(context, routine, (call) => calls.has(call), sites, edits);
    for (const base of assigningBasesIn(context, file)) edits.assigning.add(base);
    sites.finish(file);
    return sites.functions;
  }

  /** In the code of a file that may run many times, in order. */
  boxingsIn(file: ts.SourceFile): Boxing[] {
    const made = (this.flows.get(file) ?? []).flatMap(({ operations, lateBoxings }) => [
      ...[...operations.values()].flatMap(({ outputs = [] }) => outputs.map(([node]) => node)),
      ...lateBoxings,
    ]);
    const boxings = made.flatMap((node) => {
      const cause = this.context.escapes.causeOf(node);
      return cause ? [{ node, cause }] : [];
    });
    return boxings.sort((a, b) => a.node.pos - b.node.pos);
  }

  /** These are rewritten even if they run once, so that no adapter shows in their stack traces. */
  private callersIfSealed(unit: ts.Node): ts.Node[] {
    const { host, reading, routines } = this.context;
    if (!host.isFunctionDeclaration(unit) || !routines.of(unit)?.isSealed) return [];
    return reading.index.referencesTo(unit).flatMap((use) => (callOf(host, use) ? [unitOf(host, use)] : []));
  }

  private follow(graphs: Graphs, unit: Code): FunctionFlow {
    const { context } = this;
    const { host, routines, constructions, collecting, escapes } = context;
    const routine = host.isConstructorDeclaration(unit) ? constructions.routineOf(unit) : routines.of(unit);
    const { blocks, bodyStart } = graphs.of(unit);
    // The arguments have no variables of the body to wait in yet.
    const early = stepsOf(blocks.slice(0, bodyStart)).find((step) => collecting.at(step));
    if (early && routine)
      escapes.add(routine.self, { node: early.node, what: "waits for a parameter that may collect" });
    const patterns = early ? [] : parameterOperations(context, unit);
    return new FunctionFlow(context, unit, routine, blocks.slice(bodyStart), patterns);
  }
}
