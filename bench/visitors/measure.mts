// Times full collections of one graph of ordinary objects, traced in one of three ways.
import { derive, type Gc, Heap, Trace, trace, type Visitor } from "derive-trace";
import { finish } from "../contender.mjs";
import { median } from "../runner.mjs";

const WIDGETS = 50_000;
const COLLECTIONS = 41;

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

function build(heap: Heap, Widget: typeof Derived | typeof Written | typeof Dynamic): Gc<unknown> {
  const widgets: Gc<{ parts: Parts }>[] = [];
  for (let id = 0; id < WIDGETS; id++) {
    const parent = id === 0 ? null : widgets[(id - 1) >> 2];
    const slots = new Map([["label", { order: id, target: parent }]]);
    const bounds = { x: id, y: id, width: 1, height: 1 };
    widgets.push(heap.alloc(new Widget({ bounds, tags: ["shown", "enabled"], parent, children: [], slots })));
    parent?.value.parts.children.push(widgets[id]);
  }
  return widgets[0];
}

using heap = new Heap();
using top = heap.root(build(heap, { derived: Derived, written: Written }[process.argv[2]] ?? Dynamic));
const pauses = Array.from({ length: COLLECTIONS }, () => heap.collect().pauseMs / 1000);
finish(heap.collect(top.gc).liveObjects, { seconds: median(pauses) });
