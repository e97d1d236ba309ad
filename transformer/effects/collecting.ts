import type ts from "typescript";
import type { TypeScript } from "../compiler/compiler.js";
import { Reaching } from "../compiler/reaching.js";
import { constructorOf, extendedBy, hasBody, isAsync, isGenerator } from "../compiler/syntax.js";
import type { Step } from "../flow/graph.js";
import type { Code, Graphs } from "../flow/lower.js";
import type { Reading } from "../reading/reading.js";
import type { Conversion } from "../subtypes/relation.js";
import type { Call, Callees } from "./callees.js";
import { ITERATOR } from "./built-in-hooks.js";
import { Impostors } from "./impostors.js";
import { Inertness } from "./inert.js";
import { Interception } from "./interception.js";
import { Members } from "./members.js";
import { StepTargets } from "./step-targets.js";
import { initializedFieldsOf, mayBeReplaced, type Target, UNKNOWN } from "./targets.js";

/**
 * Which steps can collect. A root too many costs a store, so whatever runs code that is not known counts. Only a step
 * whose every target is in sight, and cannot collect in its turn, does not.
 */
export class Collecting {
  private readonly host: TypeScript;
  private readonly members: Members;
  private readonly steps: StepTargets;
  readonly inert: Inertness;
  private readonly reachesUnknown = new Reaching<Target>((target) => target === UNKNOWN || this.runBy(target));

  constructor(
    private readonly reading: Reading,
    private readonly graphs: Graphs,
    callees: Callees,
    conversions: readonly Conversion[],
  ) {
    this.host = reading.compiler.ts;
    this.members = new Members(
      reading,
      new Interception(reading, callees),
      new Impostors(reading, callees, conversions),
    );
    this.steps = new StepTargets(reading, callees, this.members);
    this.inert = new Inertness(reading, this.members);
  }

  at(step: Step): boolean {
    if (step.op === "suspend") return true;
    for (const target of this.steps.of(step)) if (this.reachesUnknown.from(target)) return true;
    return false;
  }

  /** Of those of a function's steps that a part of it has. */
  within(part: ts.Node, steps: readonly Step[]): boolean {
    return steps.some((step) => step.node.pos >= part.pos && step.node.end <= part.end && this.at(step));
  }

  /** Of a function, or of the making of a class's instance. */
  whenRun(code: ts.Node): boolean {
    return this.reachesUnknown.from(code);
  }

  /** Whether a function is a generator during whose runs nothing collects. Only its pauses then need roots. */
  isQuietGenerator(code: ts.Node): boolean {
    const { host } = this;
    return hasBody(host, code) && isGenerator(host, code) && !isAsync(host, code) && !this.whenRun(code.body);
  }

  /** Whether a trap of one of the program's proxies can. */
  get inTraps(): boolean {
    return this.members.traps().some((target) => this.reachesUnknown.from(target));
  }

  /** Whether a `toJSON`, a `toString` or the like can. */
  get inConversions(): boolean {
    return this.members.conversions().some((target) => this.reachesUnknown.from(target));
  }

  /** Whether an array, a map or a set may be of a subclass with an iterator of its own. */
  get hasOwnIterators(): boolean {
    return this.members.overriding(ITERATOR).length > 0;
  }

  /** Whether the initialisers of a new object's fields can collect, which they do before its constructor has its frame. */
  whileInitializing(call: Call): boolean {
    const type = this.classOf(call);
    const info = type && this.reading.classes.ofNode(type);
    if (info === undefined) return true;
    const lineage = [info, ...this.reading.classes.ancestorsOf(info).map((base) => base.info)];
    return lineage.some(
      (each) =>
        !each ||
        each.hasOpenBase ||
        mayBeReplaced(this.reading, each.node) ||
        each.node.getSourceFile().isDeclarationFile ||
        initializedFieldsOf(this.host, each.node).some((field) => this.reachesUnknown.from(field)),
    );
  }

  /** What a call of the target runs before it returns. */
  private runBy(target: Target): readonly Target[] {
    const { host } = this;
    if (typeof target === "string") return this.members.standingFor(target);
    if (mayBeReplaced(this.reading, target)) return [UNKNOWN];
    if (host.isClassLike(target)) {
      const constructor = constructorOf(host, target);
      const base = extendedBy(host, target);
      return [
        ...initializedFieldsOf(this.host, target),
        ...(constructor ? [constructor] : base ? this.steps.calls.constructing(base.expression) : []),
      ];
    }
    const isBody = host.isBlock(target);
    if (!isBody && this.inert.has(target)) return [];
    const { blocks, bodyStart } = this.graphs.of((isBody ? target.parent : target) as Code);
    const targets: Target[] = [];
    for (const { steps } of !isBody && isGenerator(host, target) ? blocks.slice(0, bodyStart) : blocks)
      for (const step of steps) for (const each of this.steps.of(step)) targets.push(each);
    return targets;
  }

  private classOf(call: Call): ts.ClassLikeDeclaration | undefined {
    const [target] = this.steps.calls.constructing((call as ts.NewExpression).expression);
    return typeof target === "object" && this.host.isClassLike(target) ? target : undefined;
  }
}
