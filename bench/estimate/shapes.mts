import { derive, type Gc, type Heap, Trace } from "derive-trace";

@derive(Trace)
class Pair {
  constructor(
    readonly left: Gc<Pair> | null,
    readonly right: number,
  ) {}
}

@derive(Trace)
class Secret {
  readonly #items: number[];
  constructor(items: number[]) {
    this.#items = items;
  }
  get size(): number {
    return this.#items.length;
  }
}

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
/** Flat and distinct, as text that a program has read or decoded is. */
const text = (id: number, length: number, filler = "x"): string =>
  Buffer.from(String(id).padEnd(length, filler)).toString();

function grown<T>(gc: Gc<T>, grow: (value: T, step: number) => void): Gc<T> {
  for (let step = 0; step < 200; step++) grow(gc.value, step);
  return gc;
}

/** A kind of ordinary object, and how many to allocate. */
type Shape = readonly [count: number, make: (heap: Heap, id: number) => Gc<unknown>];

const shapes: Readonly<Record<string, Shape>> = {
  "class instance": [200_000, (heap, id) => heap.alloc(new Pair(null, id))],
  "record of doubles": [200_000, (heap, id) => heap.alloc({ x: id + 0.5, y: id + 0.25, z: id + 0.125 })],
  "nested records": [
    100_000,
    (heap, id) => heap.alloc({ at: { x: id, y: id }, tags: [text(id, 8)], when: new Date(id) }),
  ],
  "short string": [200_000, (heap, id) => heap.alloc({ name: text(id, 12) })],
  "long string": [5000, (heap, id) => heap.alloc({ body: text(id, 4000) })],
  "two-byte string": [5000, (heap, id) => heap.alloc({ body: text(id, 4000, "語") })],
  "#private array": [10_000, (heap) => heap.alloc(new Secret(range(200)))],
  "typed array": [10_000, (heap) => heap.alloc({ samples: new Float64Array(200) })],
  "array, grown": [10_000, (heap) => grown(heap.alloc<number[]>([]), (array, step) => array.push(step))],
  "Map, grown": [
    2000,
    (heap) => grown(heap.alloc(new Map<string, number>()), (map, step) => map.set(text(step, 20), step)),
  ],
  "Set, grown": [5000, (heap) => grown(heap.alloc(new Set<number>()), (set, step) => set.add(step))],
  "dictionary, grown": [
    2000,
    (heap) => grown(heap.alloc<Record<string, number>>({}), (table, step) => (table[`key${step}`] = step)),
  ],
};

export const SHAPES: ReadonlyMap<string, Shape> = new Map(Object.entries(shapes));
