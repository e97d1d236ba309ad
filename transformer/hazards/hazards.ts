import type ts from "typescript";
import type { CallGraph } from "../calls/call-graph.js";
import type { Cause } from "../calls/effect.js";
import { memo } from "../compiler/compiler.js";
import {
  callOf,
  enclosing,
  expressionOfName,
  hasBody,
  isStatic,
  type Unit,
  unitOf,
  unwrap,
} from "../compiler/syntax.js";
import type { Graphs } from "../flow/lower.js";
import type { Kinds } from "../reading/kinds.js";
import { ownParameters } from "../reading/parameters.js";
import type { Reading } from "../reading/reading.js";
import { Captures } from "./captures.js";
import { solve } from "./solve.js";
import { type Fact, type Key, THIS } from "./state.js";
import { interruptedSuspensions } from "./suspensions.js";
import { type Finding, Tracker, isVariable, type Summary, type Surroundings } from "./tracker.js";
import { Trails } from "./trails.js";

/**
 * Finds the references that are used after a collection may have passed them by, and the packed objects that are used
 * after `alloc` copied them. Only functions in which one of those can happen are looked at.
 */
export class Hazards implements Surroundings {
  readonly trails: Trails;
  readonly kinds: Kinds;
  readonly captures: Captures;
  readonly sites: ReadonlyMap<ts.Node, readonly Cause[]>;
  readonly summaries = new Map<Unit, Summary>();
  private readonly findingsByUnit = new Map<Unit, Finding[]>();
  private findingsByFile: Map<ts.SourceFile, Finding[]> | undefined;
  private readonly collecting: ReadonlySet<ts.Node>;
  private readonly pauses = new Map<ts.SourceFile, Set<ts.Node>>();
  private readonly callers = new Map<Unit, Set<Unit>>();

  /** With no `sites`, it finds only the uses after a copy. */
  constructor(
    readonly reading: Reading,
    private readonly graphs: Graphs,
    sites: CallGraph["sites"] | undefined,
  ) {
    const { ts: host } = reading.compiler;
    this.kinds = reading.kinds;
    this.captures = new Captures(reading, this.kinds);
    this.trails = new Trails(reading);
    this.sites = sites ?? new Map();

    const collections = sites ? [...sites.keys(), ...interruptedSuspensions(reading, [...sites.keys()])] : [];
    this.collecting = enclosing(host, collections);
    for (const site of collections) memo(this.pauses, site.getSourceFile(), () => new Set()).add(site);
    // A function is first taken to keep everything, and its callers are looked at again as it turns out to keep less.
    const pending = new Set([...collections, ...this.copies()].map((node) => unitOf(host, node)));
    for (const unit of pending) {
      pending.delete(unit);
      if (this.analyse(unit)) for (const caller of this.callers.get(unit) ?? []) pending.add(caller);
    }
  }

  findingsIn(file: ts.SourceFile): readonly Finding[] {
    if (this.findingsByFile === undefined) {
      const byFile = (this.findingsByFile = new Map<ts.SourceFile, Finding[]>());
      for (const finding of [...this.findingsByUnit.values()].flat())
        memo(byFile, finding.use.getSourceFile(), () => []).push(finding);
    }
    return this.findingsByFile.get(file) ?? [];
  }

  /** The calls, awaits and yields at which a collection can happen. */
  pausesIn(file: ts.SourceFile): ReadonlySet<ts.Node> {
    return this.pauses.get(file) ?? new Set();
  }

  canCollectIn(node: ts.Node): boolean {
    return this.collecting.has(node);
  }

  summaryOf(callee: Unit, caller: Unit): Summary | undefined {
    memo(this.callers, callee, () => new Set()).add(caller);
    return this.summaries.get(callee);
  }

  /** Calls of `alloc` on a variable of a packed class. */
  private copies(): ts.Node[] {
    const { compiler, index } = this.reading;
    const { ts: host, checker } = compiler;
    return index.named("alloc").filter((name) => {
      const [argument] = callOf(host, expressionOfName(host, name))?.arguments ?? [];
      return (
        argument &&
        host.isIdentifier(unwrap(host, argument)) &&
        this.kinds.ofType(checker.getTypeAtLocation(argument)) === "view"
      );
    });
  }

  /** Returns whether the summary has changed. */
  private analyse(unit: Unit): boolean {
    const tracker = new Tracker(this, unit);
    const received = new Map<number, Key>();
    if (hasBody(this.reading.compiler.ts, unit) && this.isMethodOfView(unit))
      tracker.state?.set(THIS, { kind: "view", guards: new Set() });
    const exit = solve(tracker, this.graphs.of(unit), () => this.receive(tracker, received));
    this.findingsByUnit.set(unit, [...tracker.findings.values()]);
    // A function that never returns, or only by way of one not yet analysed, harms nothing after it.
    if (exit?.outerStaleAt === undefined) return false;

    const known = this.summaries.get(unit);
    const keeps = [...received].filter(
      ([position, key]) => !exit.get(key)?.staleAt && (known?.keeps.has(position) ?? true),
    );
    const outer = exit
      .entries()
      .flatMap(([key, fact]) => (isVariable(key) && !fact?.staleAt && (known?.outer.has(key) ?? true) ? [key] : []));
    this.summaries.set(unit, {
      keeps: new Set(keeps.map(([position]) => position)),
      outer: new Set(outer.filter((key) => this.isOutside(key, unit))),
    });
    const summary = this.summaries.get(unit);
    return summary?.keeps.size !== known?.keeps.size || summary?.outer.size !== known?.outer.size;
  }

  private isOutside({ valueDeclaration }: ts.Symbol, unit: Unit): boolean {
    return valueDeclaration !== undefined && unitOf(this.reading.compiler.ts, valueDeclaration) !== unit;
  }

  /** Makes a key, by position, for each value as it was received: a parameter may be reassigned. */
  private receive({ unit, state }: Tracker, received: Map<number, Key>): void {
    const { ts: host, checker } = this.reading.compiler;
    const receive = (position: number, key: Key, variable: Key | undefined): void => {
      const fact: Fact = { kind: "reference", guards: new Set(variable === undefined ? [] : [variable]) };
      state?.set(key, fact);
      received.set(position, key);
    };
    if (!hasBody(host, unit)) return;
    receive(-1, unit, THIS);
    ownParameters(unit).forEach((parameter, position) =>
      receive(position, parameter, checker.getSymbolAtLocation(parameter.name)),
    );
  }

  /** A constructor runs on the original, and every other method of a packed class may run on a view. */
  private isMethodOfView(unit: Unit): boolean {
    const { compiler, classes } = this.reading;
    const { ts: host } = compiler;
    const method = host.findAncestor(
      unit,
      (node) => !host.isArrowFunction(node) && (host.isFunctionLike(node) || host.isClassElement(node)),
    );
    if (
      method === undefined ||
      !(host.isMethodDeclaration(method) || host.isAccessor(method)) ||
      isStatic(host, method)
    )
      return false;
    return host.isClassLike(method.parent) && classes.ofNode(method.parent)?.traits.has("Packed") === true;
  }
}
