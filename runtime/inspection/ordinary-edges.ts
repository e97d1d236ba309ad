import { Gc } from "../api/gc.js";
import type { OrdinarySpace } from "../ordinary/ordinary-space.js";
import { isPlainObject, traceByShape, traceFunction } from "../ordinary/reflect.js";
import { Walker } from "../ordinary/walker.js";
import { isObject, OrdinaryRef, PackedRef, type Ref, type Tracer } from "../references/references.js";
import type { Frame } from "../references/frames.js";
import { setHolding } from "../references/holdings.js";
import { pinnedIn } from "../references/view.js";
import { Allowance } from "./allowance.js";
import type { Edge } from "./edge.js";
import { labelsIn } from "./labels.js";

/** Finds the edges of ordinary objects, for one inspection. */
export class OrdinaryEdges {
  private readonly walks = new Allowance();
  private readonly searches = new Allowance();

  constructor(private readonly ordinary: OrdinarySpace) {}

  from({ target, placement: { tracer } }: OrdinaryRef): Edge[] {
    if (!isObject(target)) return [];
    if (target instanceof PackedRef || target instanceof OrdinaryRef)
      return target.isValid ? [{ label: ".value", target }] : [];
    return this.inside(target, typeof target === "function" ? traceFunction : tracer);
  }

  /** Each label starts with the function and the variable. */
  fromFrame(frame: Frame): Edge[] {
    return this.inside(setHolding({}, frame), undefined);
  }

  private inside(target: object, tracer: Tracer | undefined): Edge[] {
    const walker = new OneStepWalker(this.ordinary, target, this.walks);
    traceByShape(target, walker, tracer);
    walker.traceWaiting();
    const { found } = walker;
    let labels: Map<unknown, string> | undefined;
    const labelOf = (held: unknown): string =>
      (labels ??= labelsIn(target, new Set(found.keys()), this.searches)).get(held) ??
      (isPlainObject(target) ? "<hidden>" : "<private>");
    return [...found].map(([held, ref]) => new UnnamedEdge(ref, held, labelOf));
  }
}

/** Finding a name is most of the work, and a census needs none. */
class UnnamedEdge implements Edge {
  constructor(
    readonly target: Ref,
    private readonly held: unknown,
    private readonly labelOf: (held: unknown) => string,
  ) {}

  get label(): string {
    return this.labelOf(this.held);
  }
}

/** Finds what one allocation reports, and stops at each object that the heap knows by itself. */
class OneStepWalker extends Walker {
  /** Each with the value that its holder has: a `Gc`, a view or a plain object. */
  readonly found = new Map<unknown, Ref>();

  constructor(
    private readonly ordinary: OrdinarySpace,
    private readonly start: object,
    private readonly allowance: Allowance,
  ) {
    super();
  }

  edge(target: Gc<unknown> | null | undefined): void {
    this.steps++;
    if (!(target instanceof Gc)) this.visit(target);
    else if (target.isValid && (target as Ref).arena === this.ordinary.arena) this.found.set(target, target as Ref);
  }

  override visit(value: unknown): void {
    if (!this.isKnown(value) && value !== this.start) super.visit(value);
  }

  override visitWith(value: object, tracer: Tracer): void {
    if (value === this.start || !this.isKnown(value)) super.visitWith(value, tracer);
  }

  private isKnown(value: unknown): boolean {
    const known = isObject(value) ? (pinnedIn(value) ?? this.ordinary.watched.find(value)) : undefined;
    const isOurs = known?.isValid === true && known.arena === this.ordinary.arena;
    if (isOurs && value !== this.start) this.found.set(value, known);
    return isOurs;
  }

  /** What is skipped has been reported for an earlier holder, so every object is still found. */
  protected override run(value: object, tracer: Tracer): void {
    const { allowance, steps } = this;
    const isFirst = allowance.isFirstVisit(value, tracer);
    if (!isFirst && allowance.isSpent) return;
    super.run(value, tracer);
    allowance.count(1 + this.steps - steps, isFirst);
    // Each step counts once, and not again for each object that this one is inside.
    this.steps = steps;
  }
}
