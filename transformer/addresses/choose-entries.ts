import type ts from "typescript";
import { memo, walk } from "../compiler/compiler.js";
import { calleeName, isAsync, isInside, isUsingDeclaration, nameOfUnit, unitOf } from "../compiler/syntax.js";
import type { Reading } from "../reading/reading.js";
import { type BareClasses, Unsupported } from "./bare-classes.js";
import { BareFunction, type Linker } from "./bare-function.js";
import { Inputs } from "./inputs.js";

/** Finds the functions and loops of a file that can have a copy, and would gain by trying it first. */
export class EntryChooser {
  readonly inputs: Inputs;
  private readonly functions = new Map<ts.Node, BareFunction | undefined>();
  private readonly translatable = new Map<BareFunction, boolean>();
  private readonly unnamed: Linker;

  constructor(
    private readonly reading: Reading,
    private readonly bareClasses: BareClasses,
    private readonly file: ts.SourceFile,
  ) {
    this.inputs = new Inputs(reading);
    const noName = (): string => "_";
    this.unnamed = {
      inputs: this.inputs,
      find: this.find,
      callOf: () => ({ name: "_", leading: [] }),
      variableOf: noName,
      arena: "_",
      helper: noName,
      slot: noName,
      header: noName,
      allocator: noName,
      named: noName,
    };
  }

  readonly find = (node: ts.Node): BareFunction | undefined =>
    node.getSourceFile() === this.file
      ? memo(this.functions, node, () => attempt(() => new BareFunction(this.reading, this.bareClasses, node)))
      : undefined;

  /** Whole functions where that is possible, and elsewhere the outermost loops. */
  choose(): BareFunction[] {
    const { compiler, index } = this.reading;
    const { ts: host } = compiler;
    const landmarks = index.landmarksIn(this.file);
    const loops = landmarks.filter((node) => host.isIterationStatement(node, false));
    const entries = this.mayRepeat(loops, landmarks.filter(host.isCallExpression)).flatMap(
      (node) => this.asEntry(node) ?? [],
    );
    const whole = new Set(entries.map(({ node }) => node));
    let last: ts.Node | undefined;
    for (const loop of loops) {
      // A label must stay directly on its loop.
      if (whole.has(unitOf(host, loop)) || (last && isInside(loop, last)) || host.isLabeledStatement(loop.parent))
        continue;
      const entry = this.reading.insertsRoots && this.mayReturnToRoot(loop) ? undefined : this.asEntry(loop);
      if (entry === undefined) continue;
      entries.push(entry);
      last = loop;
    }
    return entries;
  }

  /** A result that waits, for a cleanup or in a promise, is rooted at its `return`. A copy has a `return` of its own. */
  private mayReturnToRoot(loop: ts.Node): boolean {
    const { ts: host } = this.reading.compiler;
    const unit = unitOf(host, loop);
    let returns = false;
    walk(host, loop, (node) => void (returns ||= host.isReturnStatement(node)));
    const hasCleanup = (node: ts.Node): boolean | "quit" =>
      node === unit ? "quit" : host.isTryStatement(node) || host.isForOfStatement(node);
    const usesResource = (variable: ts.Node): boolean => isUsingDeclaration(host, variable) && isInside(variable, unit);
    return (
      returns &&
      (isAsync(host, unit) ||
        host.findAncestor(loop.parent, hasCleanup) !== undefined ||
        this.reading.index.variables.some(usesResource))
    );
  }

  /** By names alone, which spares most functions any question to the checker. */
  private mayRepeat(loops: readonly ts.Node[], calls: readonly ts.CallExpression[]): ts.Node[] {
    const { ts: host } = this.reading.compiler;
    const looping = new Set<ts.Node>(loops.map((loop) => unitOf(host, loop)));
    const called = new Map<ts.Node, Set<string | undefined>>([...looping].map((unit) => [unit, new Set()]));
    for (const call of calls) memo(called, unitOf(host, call), () => new Set()).add(calleeName(host, call));
    const byName = new Map<string | undefined, ts.Node[]>();
    for (const unit of called.keys()) {
      const name = nameOfUnit(host, unit);
      if (name !== undefined) memo(byName, name, () => []).push(unit);
    }
    const calleesOf = (unit: ts.Node): ts.Node[] =>
      [...(called.get(unit) ?? [])].flatMap((name) => byName.get(name) ?? []);
    return repeating([...called.keys()], calleesOf, (unit) => looping.has(unit));
  }

  private asEntry(node: ts.Node): BareFunction | undefined {
    const entry = this.find(node);
    if (entry === undefined) return undefined;
    // Translating one finds its callees, so this grows as it is gone through.
    const closure = new Set([entry]);
    for (const each of closure) {
      if (!memo(this.translatable, each, () => attempt(() => each.translate(this.unnamed)) !== undefined))
        return undefined;
      for (const callee of each.callees) closure.add(callee);
    }
    const inputs = entry.neededInputs();
    const place = (node as Partial<ts.FunctionLikeDeclaration>).body ?? node.parent;
    const hasSource = [...entry.parameters, ...inputs].some(({ kind }) => leadsToHeap(kind));
    const isWorthwhile =
      hasSource &&
      entry.neededClasses().length > 0 &&
      repeating(
        [...closure],
        ({ callees }) => [...callees],
        ({ hasLoop }) => hasLoop,
      ).includes(entry);
    return isWorthwhile && inputs.every((input) => this.inputs.isVisible(input, place)) ? entry : undefined;
  }
}

export function leadsToHeap(kind: unknown): boolean {
  return kind === "heap" || kind === "reference" || typeof kind === "object";
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    // A very long expression can exhaust the stack, and is as well left alone.
    if (error instanceof Unsupported || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Those that lead to a loop or to a cycle of calls: what is left when all that lead nowhere are taken away in turn. */
function repeating<T>(all: readonly T[], calleesOf: (each: T) => T[], hasLoop: (each: T) => boolean): T[] {
  const callers = new Map<T, T[]>();
  const reasons = new Map<T, number>();
  for (const each of all) {
    const callees = calleesOf(each);
    reasons.set(each, hasLoop(each) ? Infinity : callees.length);
    for (const callee of callees) memo(callers, callee, () => []).push(each);
  }
  const ended = all.filter((each) => reasons.get(each) === 0);
  for (const each of ended) {
    for (const caller of callers.get(each) ?? [])
      if (reasons.set(caller, (reasons.get(caller) ?? 0) - 1).get(caller) === 0) ended.push(caller);
  }
  return all.filter((each) => reasons.get(each) !== 0);
}
