import { derive, EmptyTrace, type Gc, type GcWeakMap, type Heap, ignore, Trace, type Weak } from "derive-trace";
import { classes as packedClasses, Item, sample, type Store } from "./snapshot-classes.js";

// version-2.snapshot holds the graph that `world` builds. Neither these classes nor that file may ever change.

export const constructed: string[] = [];
const noted = <T>(value: T): T => (constructed.push("an initialiser"), value);

@derive(EmptyTrace)
export class Label {
  #text: string;
  constructor({ text }: { text: string }, suffix = noted("")) {
    constructed.push("Label");
    this.#text = text + suffix;
  }
  get text() {
    return this.#text;
  }
}

@derive(Trace)
export class Thing {
  #id = noted(7);
  @ignore cache: string | undefined = "cached";
  next: Gc<Thing> | null = null;
  constructor(public label: Label) {
    constructed.push("Thing");
  }
  get id() {
    return this.#id;
  }
}

@derive(Trace)
export class Chest extends Thing {
  #id = noted("chest");
  accessor lid: number = 1;
  constructor(
    text: string,
    public contents: unknown,
  ) {
    const label = noted(new Label({ text }));
    super(noted(label));
    this.lid = 2;
  }
  get ownId() {
    return this.#id;
  }
}

@derive(Trace)
export class World {
  constructor(
    public chest: Gc<Chest>,
    public store: Gc<Store>,
    public weaks: Weak<unknown>[],
    public notes: GcWeakMap<Gc<unknown>, unknown>,
  ) {}
}

export const classes = [...packedClasses, Label, Thing, Chest, World];
export const externals = { max: Math.max, marker: Symbol("marker") };

export function plainData() {
  const buffer = Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8).buffer;
  const long = "long enough to be written only once, \u{1F600}\ud800";
  return {
    numbers: [0, -0, -1, 2 ** 31, 0.5, NaN, -Infinity, -(2n ** 70n)],
    texts: ["", "é", long, long],
    holes: Object.assign([1], { 2: 3, 5000: undefined, length: 5005, named: true }),
    map: new Map<unknown, unknown>([
      ["b", null],
      [2, new Set([false, "a"])],
    ]),
    date: new Date(86_400_000),
    pattern: Object.assign(/a(b)?/giu, { lastIndex: 3 }),
    views: [new Uint16Array(buffer, 2, 2), new DataView(buffer, 1, 3), buffer],
    error: Object.assign(new RangeError("too far", { cause: 4 }), { stack: "saved stack", code: "E" }),
    bare: Object.assign(Object.create(null), { ["__proto__"]: 1 }),
    frozen: Object.freeze({ a: [1] }),
    [externals.marker]: externals.max,
  };
}

export function world(heap: Heap): Gc<World> {
  const chest = heap.alloc(new Chest("gold", plainData()));
  chest.value.next = chest;
  const store = sample(heap);
  const [first] = store.value.items.value;
  const notes = heap.allocWeakMap<Gc<unknown>, unknown>();
  const onlyNoted = heap.alloc({ kept: "by an entry" });
  notes.value.set(onlyNoted, heap.alloc("boxed")).set(chest, onlyNoted).set(heap.alloc({}), "dropped");
  const weaks = [chest, first, heap.alloc(new Item("lost")), heap.alloc({})].map((gc) => heap.weak<unknown>(gc));
  return heap.alloc(new World(chest, store, weaks, notes));
}
