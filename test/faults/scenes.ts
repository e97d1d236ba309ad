// A heap with one of everything, and each operation that changes it. Tests compile this for a copy of the runtime.
import { derive, finalize, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";

@derive(Trace, Packed)
export class Cell<T = unknown> {
  constructor(
    public id: i32,
    public item: T | null = null,
    public next: Gc<Cell> | null = null,
    public name = "",
  ) {}
}

@derive(Trace, Packed)
class Link {
  constructor(
    public id: i32,
    public next: Gc<Link> | null,
  ) {}
}

let log: string[] = [];

@derive(Trace, Packed)
class PackedMortal {
  constructor(public id: i32) {}
  [finalize](): void {
    log.push(`finalize ${this.id}`);
  }
  [Symbol.dispose](): void {
    log.push(`dispose ${this.id}`);
  }
}

@derive(Trace)
class Mortal {
  constructor(
    public id: number,
    public cell: Gc<Cell> | null = null,
  ) {}
  [finalize](): void {
    log.push(`finalize ${this.id}`);
  }
  [Symbol.dispose](): void {
    log.push(`dispose ${this.id}`);
  }
}

/** The containers are full, or about to shrink; some objects are old, some young, and some garbage. */
export function makeScene() {
  log = [];
  const heap = new Heap({ stress: true, maxBytes: 1 << 20 });
  heap.alloc(new Cell<unknown>(-1));
  const cells = [0, 1, 2, 3].map((id) => heap.alloc(new Cell<unknown>(id, [id])));
  const held = {
    cells,
    mortal: heap.alloc(new Mortal(1, cells[0])),
    array: heap.allocArray<unknown>([1, "two", cells[0]]),
    vec: heap.allocVec<unknown>(),
    map: heap.allocMap<unknown, unknown>(),
    sparse: heap.allocMap<i32, string>(),
    weakMap: heap.allocWeakMap<Gc<Cell>, unknown>(),
    list: heap.alloc(new Link(1, null)),
    added: [] as unknown[],
  };
  for (const cell of cells) {
    held.vec.value.push(cell);
    held.map.value.set(cell.value.id % 2 ? cell : `key ${cell.value.id}`, { cell });
    held.weakMap.value.set(cell, cell.value.id);
  }
  for (let key = 0; key < 9; key++) held.sparse.value.set(key, `${key}`);
  for (let key = 0; key < 7; key++) held.sparse.value.delete(key);
  const root = heap.root(heap.alloc(held));
  const spare = heap.root(heap.alloc(new PackedMortal(2)));
  const cleanable = heap.cleaner(cells[1], () => log.push("cleaner"), { externalBytes: 100 });
  heap.collect();
  heap.alloc(new Mortal(3, heap.alloc(new Cell<unknown>(-2))));
  heap.alloc(new PackedMortal(4));
  const young = (cells[3].value.next = heap.alloc(new Cell<unknown>(4, "young")));
  cells.push(young);
  const other = new Heap();
  const guest = other.root(other.alloc(new Mortal(5, other.alloc(new Cell<unknown>(5))))).gc;
  return { heap, held, root, spare, cleanable, young, other, guest, late: undefined as (() => unknown) | undefined };
}

type Scene = ReturnType<typeof makeScene>;

function relink(list: Gc<Link>, heap: Heap): void {
  for (let id = 10; id < 13; id++) list.value.next = heap.alloc(new Link(id, null));
}

function lateInit<T>(scene: Scene, start: () => { init(contents: T): unknown }, contents: T): void {
  // The first try makes the blank, and each later one fills the same.
  scene.late ??= (
    (blank) => () =>
      blank.init(contents)
  )(start());
  scene.held.added.push(scene.late());
}

export const OPERATIONS: Record<string, (scene: Scene) => unknown> = {
  "alloc packed": ({ heap, held, young }) =>
    held.added.push(heap.alloc(new Cell<unknown>(9, { young }, young, "name"))),
  "alloc ordinary with hooks": ({ heap, held }) => held.added.push(heap.alloc(new Mortal(9))),
  "alloc packed with hooks": ({ heap, held }) => held.added.push(heap.alloc(new PackedMortal(9))),
  "alloc, growing the memory": ({ heap, held }) => held.added.push(heap.allocVec<number>(5000)),
  "alloc, of a type that is new to the heap": ({ heap, held }) => held.added.push(heap.allocMap<boolean, boolean>()),
  allocArray: ({ heap, held, young }) => held.added.push(heap.allocArray(["one", young, [young]])),
  "init packed": (scene) => lateInit(scene, () => scene.heap.allocUninit(PackedMortal), new PackedMortal(9)),
  "init ordinary": (scene) => lateInit(scene, () => scene.heap.allocUninit(Mortal), new Mortal(9)),
  "init array": (scene) => lateInit<unknown[]>(scene, () => scene.heap.allocUninitArray(2), [scene.young, "two"]),
  // Returning the value would be a further step of optimised code, after the store has been made.
  "store a reference": ({ held, young }) => {
    held.cells[0].value.next = young;
  },
  "store a string": ({ held }) => (held.cells[0].value.name = "name"),
  "store a wide string": ({ held }) => (held.cells[0].value.name = "名前"),
  "store an object": ({ held, young }) => (held.cells[0].value.item = { young }),
  "array.set": ({ held, young }) => held.array.value.set(0, young),
  "vec.push": ({ held, young }) => held.vec.value.push([young]),
  "vec.pop": ({ held }) => held.vec.value.pop(),
  "vec.truncate": ({ held }) => held.vec.value.truncate(1),
  "vec.splice, adding one": ({ held, young }) => held.vec.value.splice(1, 0, young),
  "vec.splice, removing one": ({ held }) => held.vec.value.splice(0, 1),
  "vec.splice": ({ held, young }) => held.vec.value.splice(1, 1, young, "text", [young]),
  "vec.sort": ({ held }) => held.vec.value.sort((a, b) => (b as Gc<Cell>).value.id - (a as Gc<Cell>).value.id),
  "map.clear": ({ held }) => held.map.value.clear(),
  "map.get, after its keys have moved": ({ held }) => held.map.value.get(held.cells[1]),
  "map.set, growing": ({ held, young }) => held.map.value.set(young, "text"),
  "map.set, replacing": ({ held, young }) => held.map.value.set("key 0", young),
  "map.delete": ({ held }) => held.map.value.delete(held.cells[1]),
  "map.delete, shrinking": ({ held }) => held.sparse.value.delete(7),
  "weakMap.set": ({ held, young }) => held.weakMap.value.set(young, [young]),
  root: ({ heap }) => heap.root(heap.alloc(new Cell<unknown>(9))),
  "root.gc": ({ spare, held }) => (spare.gc = held.mortal as Gc<unknown> as typeof spare.gc),
  "root.release": ({ spare }) => spare.release(),
  weak: ({ heap, held }) => held.added.push(heap.weak(held.mortal), heap.weak(held.cells[2])),
  cleaner: ({ heap, young }) => heap.cleaner(young, () => log.push("second cleaner"), { externalBytes: 5 }),
  clean: ({ cleanable }) => cleanable.clean(),
  adopt: ({ heap, held }) => held.added.push(heap.adopt({}, { dispose: () => log.push("adopted"), externalBytes: 7 })),
  collect: ({ heap }) => heap.collect(),
  collectYoung: ({ heap }) => heap.collectYoung(),
  safepoint: ({ heap }) => heap.safepoint(),
  reallocate: ({ heap, other, guest, held }) => (heap.reallocate(other), held.added.push(guest)),
  snapshot: ({ heap, held }) => heap.snapshot(held.sparse),
  census: ({ heap }) => heap.census(),
};

/** It makes several changes, so it may be left part done. */
export const OPTIMISED = ({ held, heap }: Scene): void => relink(held.list, heap);

function show(value: unknown, depth = 0): unknown {
  if (typeof value !== "object" || value === null || depth > 8) return typeof value === "object" ? null : value;
  const inner = (each: unknown): unknown => show(each, depth + 1);
  if ("isValid" in value) return inner((value as Gc<unknown>).value);
  if ("deref" in value) return inner((value.deref as () => unknown)());
  if (value instanceof Cell) return [value.id, value.item, value.next, value.name].map(inner);
  if (value instanceof Link) return [value.id, inner(value.next)];
  if (value instanceof PackedMortal) return value.id;
  if (!(Symbol.iterator in value)) return Object.values(value).map(inner);
  const items = [...(value as Iterable<unknown>)];
  if (!("has" in value)) return items.map(inner);
  const map = value as unknown as Map<unknown, unknown>;
  return [map.size, items.map((entry) => [inner(entry), inner(map.get((entry as unknown[])[0]))])];
}

/** All that a user can see, before and after collections that verify the heap, and then what closing does. */
export function observe({ heap, root, other, held }: Scene): unknown {
  const before = show(root.gc);
  heap.collectYoung();
  held.map.value.set("later", heap.allocString("value"));
  const after = [show(root.gc), heap.collect().liveObjects, heap.stats.externalBytes];
  heap[Symbol.dispose]();
  other[Symbol.dispose]();
  return [before, after, log.sort()];
}
