import { Heap } from "derive-trace";
import { describe, expect, test } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";

// With inserted roots, addresses wait in frames across whatever may collect. Under stress, one that is not read back finds zeros.

const SOURCE = `import { derive, Gc, type GcVec, Heap, type i32, Packed, Trace } from "derive-trace";
type Link = Gc<Cell> | null;
type Pause = () => number;
@derive(Trace, Packed)
export class Cell {
  constructor(public count: i32, public next: Link) {}
  grow(pause: Pause): number {
    if (this.count > 0) pause();
    this.count += pause();
    return this.count;
  }
  early(pause: Pause, extra = pause()): number { return this.count + extra; }
}
function make(heap: Heap, count: number): Gc<Cell> {
  heap.allocString("garbage, so that the cell moves");
  return heap.alloc(new Cell(count, heap.alloc(new Cell(10, null))));
}
export function sum(link: Link, pause: Pause): number {
  let total = 0;
  for (; link; link = link.value.next) total += pause() + link.value.count;
  return total;
}
export function sumEach(cells: GcVec<Link>, pause: Pause): number {
  let total = 0;
  for (const cell of cells.value) total += pause() + cell!.value.count;
  return total;
}
function append(heap: Heap, link: Link, pause: Pause): Gc<Cell> {
  pause();
  if (link === null) return make(heap, 100);
  link.value.next = append(heap, link.value.next, pause);
  return link;
}
function guarded(link: Link, pause: Pause): number {
  let total = 0;
  try { for (; link; link = link.value.next) total += pause() + link.value.count; } catch { return -1; } finally { pause(); }
  return total;
}
function early(link: Gc<Cell>, pause: Pause, extra = pause()): number { return link.value.count + extra; }
export function passOn(cell: Gc<Cell>, pause: Pause): number { return inner(cell, pause); }
function inner(cell: Gc<Cell>, pause: Pause): number { const same = cell; return pause() + same.value.count; }
export function growView(cell: Cell, pause: Pause): number { for (;;) return cell.grow(pause); }
export function holdSecond(first: Gc<Cell>, pause: Pause): number { for (;;) { const second = first.value.next!; return pause() + second.value.count; } }
export function tuckAway(first: Gc<Cell>, hidden: (cell: Link) => void, pause: Pause): number {
  for (;;) { const second = first.value.next; hidden(second); return pause() + second!.value.count; }
}

export const cases: Record<string, (heap: Heap, pause: Pause) => unknown> = {
  variable: (heap, pause) => sum(make(heap, 1), pause),
  target: (heap, pause) => sum(append(heap, make(heap, 1), pause), () => 0),
  self: (heap, pause) => make(heap, 1).value.grow(pause),
  defaults: (heap, pause) => [early(make(heap, 1), pause), make(heap, 2).value.early(pause)],
  constants(heap, pause) {
    const cell = make(heap, 1), view = cell.value, { next } = view;
    view.count += pause();
    return [cell.value.count, view.count, next!.value.count];
  },
  containers(heap, pause) {
    const holder = heap.allocVec<Gc<Cell>>(), map = heap.allocMap<number, Link>(), items = holder.value;
    holder.value.push((pause(), make(heap, 1)));
    items.push((pause(), make(heap, 2)));
    items.set(pause() - 1, make(heap, 3));
    map.value.set(pause(), items.get(pause()));
    return [holder.value.get(0).value.count, map.value.get(pause())!.value.count];
  },
  loops(heap, pause) {
    const cells = heap.allocVec<Gc<Cell>>(), counts = heap.allocArray<i32>([5, 6]);
    cells.value.push(make(heap, 1));
    let total = 0;
    for (const cell of cells.value) {
      for (const count of counts.value.values()) total += pause() * count * cell.value.count;
      if (cell.value.count < 3) cells.value.push(make(heap, cell.value.count + 1));
    }
    return total;
  },
  shadowed(heap, pause) {
    const cell = make(heap, 1);
    { const cell = make(heap, 2); cell.value.count += pause(); }
    return cell.value.count;
  },
  caught(heap, pause) {
    const cell = make(heap, 1);
    try { [0].forEach(() => { throw pause(); }); } catch { return cell.value.count; }
  },
  guarded: (heap, pause) => guarded(make(heap, 1), pause),
  resumed(heap, pause) {
    const cell = make(heap, 1);
    for (let turn = 0; turn < 2; turn++) try { cell.value.count++; [0].forEach(() => { throw pause(); }); } catch {}
    return cell.value.count;
  },
  cleaned(heap, pause) {
    const cell = make(heap, 1);
    let count = 0;
    try { try { [0].forEach(() => { throw pause(); }); } finally { count = cell.value.count; } } catch { return count; }
  },
  chained(heap, pause) {
    const cell = make(heap, 1), maybe = [{ pause }].at(0);
    const [first = pause()] = [] as number[];
    return first + maybe?.pause()! + cell.value.count;
  },
};`;

const ANSWERS = {
  variable: 13,
  target: 121,
  self: 2,
  defaults: [2, 3],
  constants: [2, 2, 10],
  containers: [3, 2],
  loops: 66,
  shadowed: 1,
  caught: 1,
  guarded: 13,
  resumed: 3,
  cleaned: 1,
  chained: 3,
};

describe.each([ESM, LEGACY])("module kind $module", async (options) => {
  const result = compile({ "main.ts": SOURCE }, { options, plugin: { hazards: "root" } });
  const module = await result.load("main.js");
  const { Cell, cases } = module;
  const pair = (heap) => heap.alloc(new Cell(1, heap.alloc(new Cell(10, null))));

  test("a loop that calls unknown code makes no object of what it holds", () => {
    expect(result.errors()).toBe("");
    for (const name of ["sum", "append", "sumEach", "guarded"])
      expect(new RegExp(`function ${name}\\([^]*?\\n}`).exec(result.outputs["main.js"])[0]).not.toMatch(
        /\b(box|view)\(/,
      );
  });

  test.each(Object.entries(ANSWERS))("%s: is read back after a collection, and then let go", (name, answer) => {
    using heap = new Heap({ stress: true });
    expect(cases[name](heap, () => (heap.collect(), 1))).toEqual(answer);
    expect(heap.collect().liveObjects).toBe(0);
  });

  test("an object from outside stays valid for as long as a variable holds it, as it would as written", () => {
    using heap = new Heap({ stress: true });
    const pause = () => (heap.collect(), 1);
    const cell = pair(heap);
    expect([module.passOn(cell, pause), cell.isValid]).toEqual([2, true]);
    const view = cell.value;
    expect([module.growView(view, pause), view.count]).toEqual([2, 2]);
    let hidden;
    expect([module.tuckAway(pair(heap), (link) => (hidden = link), pause), hidden.isValid]).toEqual([11, true]);
  });

  test("an address is stale once its heap has closed, and follows its heap into another", () => {
    const [closing, merged] = [new Heap(), new Heap()];
    expect(() => module.holdSecond(pair(closing), () => (closing[Symbol.dispose](), 1))).toThrow("its heap is closed");
    using target = new Heap({ stress: true });
    target.allocString("so that addresses differ");
    expect(module.holdSecond(pair(merged), () => (target.reallocate(merged), target.collect(), 1))).toBe(11);
  });

  test("an address outlasts another heap's taking the optimiser over", () => {
    using first = new Heap();
    using second = new Heap();
    const useSecond = () => {
      for (let turn = 0; turn < 3000; turn++) module.sum(pair(second), () => 0);
      second.safepoint();
      return module.sum(pair(second), () => 0);
    };
    expect(module.holdSecond(pair(first), useSecond)).toBe(21);
  });

  test("whyAlive names the variable", () => {
    using heap = new Heap();
    const first = pair(heap);
    let reason;
    module.holdSecond(first, () => ((reason = String(heap.whyAlive(first.value.next))), 1));
    expect(reason).toMatch(/\bsecond\b/);
    expect(reason).not.toContain("@");
  });
});
