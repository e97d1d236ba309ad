// Times the visitors of one graph of ordinary objects, written in one of three ways.
import { derive, type Gc, Heap, Trace, trace, type Traceable, type Visitor } from "derive-trace";
import { visitWith } from "derive-trace/abi/v1";
import { finish, timed } from "../contender.mjs";
import { median } from "../runner.mjs";

const [way, scope] = process.argv.slice(2);
/** Visitors alone get a graph that fits the cache, so that waiting for memory hides no difference between them. */
const WIDGETS = scope === "collection" ? 50_000 : 1000;
const SECONDS = scope === "collection" ? 2 : 0.5;

interface Parts {
  readonly bounds: { x: number; y: number; width: number; height: number };
  readonly tags: string[];
  readonly parent: Gc<unknown> | null;
  readonly children: Gc<unknown>[];
  readonly slots: Map<string, { order: number; target: Gc<unknown> | null }>;
}

@derive(Trace)
class Derived {
  constructor(readonly parts: Parts) {}
}

class Written {
  constructor(readonly parts: Parts) {}

  [trace](visitor: Visitor): void {
    const { parent, children, slots } = this.parts;
    visitor.edge(parent);
    for (let index = 0; index < children.length; index++) visitor.edge(children[index]);
    for (const slot of slots.values()) visitor.edge(slot.target);
  }
}

class Dynamic {
  constructor(readonly parts: Parts) {}

  [trace](visitor: Visitor): void {
    visitor.visit(this.parts);
  }
}

function build(heap: Heap, Widget: typeof Derived | typeof Written | typeof Dynamic): Gc<object>[] {
  const widgets: Gc<{ parts: Parts }>[] = [];
  for (let id = 0; id < WIDGETS; id++) {
    const parent = id === 0 ? null : widgets[(id - 1) >> 2];
    const slots = new Map([["label", { order: id, target: parent }]]);
    const bounds = { x: id, y: id, width: 1, height: 1 };
    widgets.push(heap.alloc(new Widget({ bounds, tags: ["shown", "enabled"], parent, children: [], slots })));
    parent?.value.parts.children.push(widgets[id]);
  }
  return widgets;
}

/** Runs every visitor once, on a walker like the collector's that only counts. Returns the number of references. */
function visitAll(widgets: readonly Traceable[]): number {
  let edges = 0;
  const counter: Visitor = { edge: () => void edges++, visit: () => undefined };
  visitWith(counter, widgets, (_, walker) => widgets.forEach((widget) => widget[trace](walker)));
  return edges;
}

using heap = new Heap();
const widgets = build(heap, { derived: Derived, written: Written }[way] ?? Dynamic);
const objects = widgets.map(({ value }) => value as Traceable);
const pass = scope === "collection" ? () => heap.collect(widgets[0]).liveObjects : () => visitAll(objects);
const times: number[] = [];
for (const start = performance.now(); performance.now() - start < SECONDS * 1000;) times.push(timed(pass)[1]);
// A short pass is either undisturbed or much slower, so its median would tell of the machine.
finish(pass(), { seconds: scope === "collection" ? median(times) : times.reduce((a, b) => Math.min(a, b)) });
