import { trace, type Traceable, type Visitor } from "../../api/visitor.js";
import { DEEPEST_RESULT } from "../../lifetimes/managers.js";
import { itemsOf } from "../../ordinary/items.js";
import { dataValues, traceSlots } from "../../ordinary/reflect.js";
import { valuesIn } from "../../references/frame-slots.js";
import type { Frame } from "../../references/frames.js";
import { heldBy, holdingOf, isProxy } from "../../references/holdings.js";
import { isReadable } from "../../references/references.js";
import { pinnedIn } from "../../references/view.js";

interface Entry {
  readonly object: WeakRef<object>;
  /** What a promise holds. A library may take its value at any time, and drop the promise. */
  readonly outcome: Frame | undefined;
}

const RECENT = 256;
/** A list of more values than this needs relieving. */
export const MOST_RECENT = 2 * RECENT;

/**
 * What a library was given long ago. It may have kept a value or any part of that, so each of those counts until JavaScript
 * frees it. To hold them strongly would leak all that a handler has ever returned, or a container has ever had.
 */
export class OlderValues implements Traceable {
  private entries: Entry[] = [];
  private readonly listed = new WeakSet<object>();
  private sweepAt = 0;
  /** A call that is over within one job, however much it gathers, is spared the cost of weak references. */
  private relief: "not due" | "after this job" | "due" = "not due";

  /** Takes over all but the last few, if a job has ended since it was first asked. */
  relieve(recent: unknown[] | Set<unknown>): void {
    if (this.relief === "not due") {
      void Promise.resolve().then(() => (this.relief = "due"));
      this.relief = "after this job";
    }
    if (this.relief !== "due") return;
    const older = [...recent].slice(0, -RECENT);
    for (const value of older) this.list(value, 0);
    if (Array.isArray(recent)) recent.splice(0, older.length);
    else for (const value of older) recent.delete(value);
    this.relief = "not due";
    if (this.entries.length >= this.sweepAt) this.sweep();
  }

  [trace](visitor: Visitor): void {
    this.sweep();
    traceSlots(
      this.entries.map(({ object }) => object.deref()),
      visitor,
    );
  }

  /** The host frees nothing in this job that `deref` has given. */
  private sweep(): void {
    const freed = new Set<Entry>();
    for (const entry of this.entries) {
      if (entry.object.deref() !== undefined) continue;
      for (const value of entry.outcome ? valuesIn(entry.outcome) : []) this.list(value, 0);
      freed.add(entry);
    }
    this.entries = this.entries.filter((entry) => !freed.has(entry));
    this.sweepAt = 2 * this.entries.length;
  }

  private list(value: unknown, depth: number): void {
    if (!isReadable(value) || this.listed.has(value)) return;
    const holding = !isProxy(value) && value instanceof Promise ? holdingOf(value) : undefined;
    this.entries.push({ object: new WeakRef(value), outcome: typeof holding === "object" ? holding : undefined });
    this.listed.add(value);
    if (holding === undefined && depth < DEEPEST_RESULT) for (const part of partsOf(value)) this.list(part, depth + 1);
  }
}

function partsOf(value: object): unknown[] {
  if (typeof value === "function" || isProxy(value) || pinnedIn(value)) return [];
  const members = trace in value ? dataValues(value, Object.keys(value)) : itemsOf(value);
  return [...members, ...heldBy(value)];
}
