import {
  derive,
  type f32,
  type Gc,
  type GcArray,
  type GcMap,
  type GcVec,
  type GcWeakMap,
  type Heap,
  type i16,
  type i32,
  Packed,
  Trace,
  type u8,
  type Weak,
} from "derive-trace";

// version-1.snapshot holds the graph that `sample` builds. Neither these classes nor that file may ever change.

@derive(Trace, Packed)
export class Item {
  next: Gc<Item> | null = null;
  parent: Weak<Item> | null = null;
  constructor(public name: string) {}
}

@derive(Trace, Packed)
export class Special extends Item {
  #small: i16 = -2;
  flag = true;
  kind: "a" | "b" | null = "b";
  single: f32 = 0.5;
  double = NaN;
  anything: number | string | boolean | Gc<Item> | undefined = "tagged";
  get small() {
    return this.#small;
  }
}

@derive(Trace, Packed)
export class Store {
  constructor(
    public items: GcVec<Gc<Item>>,
    public bytes: GcArray<u8>,
    public byName: GcMap<string, Gc<Item>>,
    public byItem: GcMap<Gc<Item>, i32>,
    public notes: GcWeakMap<Gc<Item>, string>,
  ) {}
}

export const classes = [Item, Special, Store];

export function sample(heap: Heap, disturb = () => {}): Gc<Store> {
  const store = new Store(
    heap.allocVec(),
    heap.allocArray([1, 2, 255]),
    heap.allocMap(),
    heap.allocMap(),
    heap.allocWeakMap(),
  );
  const items = [new Item("plain"), new Special("wide \u{1F600}"), new Item("")].map(
    (item) => (disturb(store), heap.alloc(item)),
  );
  items.forEach((item, index) => {
    item.value.next = items[(index + 1) % items.length];
    store.items.value.push(item);
    store.byName.value.set(item.value.name, item);
    store.byItem.value.set(item, index);
  });
  const unreachable = heap.alloc(new Item("unreachable"));
  items[1].value.parent = heap.weak(items[0]);
  items[2].value.parent = heap.weak(unreachable);
  store.notes.value.set(items[0], "kept").set(unreachable, "dropped");
  return heap.alloc(store);
}
