import assert from "node:assert/strict";
import { Gc, Heap } from "derive-trace";
import fc from "fast-check";
import { Cell, OrdinaryNode, PackedNode } from "./classes.js";

// The model is a graph of plain objects. Each holds a Map from slots to values, where a value is another model object
// or a primitive. Every operation is done to both, and every collection is followed by a comparison.

const pick = fc.nat(1000);
const primitive = fc.oneof(
  fc.integer({ min: 0, max: 5 }),
  fc.double(),
  fc.string({ maxLength: 3, unit: "binary" }),
  fc.boolean(),
  fc.constant(null),
);
const value = fc.oneof({ arbitrary: fc.record({ object: pick }), weight: 3 }, fc.record({ primitive }));
const operation = (type, weight, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), ...fields }),
});

export const operations = fc.oneof(
  operation("allocate", 8, { kind: fc.constantFrom("packed", "ordinary", "cell", "array", "vec", "map") }),
  operation("store", 14, { holder: pick, slot: pick, key: value, value }),
  operation("remove", 3, { holder: pick, slot: pick }),
  operation("root", 2, { object: pick }),
  operation("release", 1, { root: pick }),
  operation("collect", 2, {
    method: fc.constantFrom("collect", "collectYoung", "collectYoung"),
    keep: fc.array(pick, { maxLength: 3 }),
  }),
);

const FIELDS = { packed: ["next", "other"], ordinary: ["next", "other"], cell: ["item"] };
const isModel = (item) => typeof item === "object" && item !== null;
const choose = (list, index) => list[index % list.length];

export class World {
  heap = new Heap({ stress: true });
  /** Every object that may be used now, with a valid reference to it. */
  references = new Map();
  roots = [];
  nextId = 0;

  apply(step) {
    this[step.type](step);
  }

  /** Returns the bytes left once nothing is rooted. */
  finish() {
    this.collect({ method: "collect", keep: [] });
    for (const { root } of this.roots.splice(0)) root.release();
    return this.heap.collect().liveBytes;
  }

  allocate({ kind }) {
    const { heap } = this;
    const id = this.nextId++;
    const allocators = {
      packed: () => heap.alloc(new PackedNode(id)),
      ordinary: () => heap.alloc(new OrdinaryNode(id)),
      cell: () => heap.alloc(new Cell<unknown>(null)),
      array: () => heap.allocArrayFilled<Gc<unknown> | null>(3, null),
      vec: () => heap.allocVec<unknown>(),
      map: () => heap.allocMap<unknown, unknown>(),
    };
    const slots = FIELDS[kind] ?? (kind === "array" ? [0, 1, 2] : []);
    this.references.set({ id, kind, slots: new Map(slots.map((slot) => [slot, null])) }, allocators[kind]());
  }

  store(step) {
    const holder = this.object(step.holder);
    if (holder === undefined) return;
    const { kind, slots } = holder;
    const actual = this.references.get(holder).value;
    let stored = this.resolve(step.value);
    if (!isModel(stored) && !["cell", "vec", "map"].includes(kind)) stored = null;

    const slot =
      kind === "map"
        ? this.resolve(step.key)
        : kind === "vec"
          ? step.slot % (slots.size + 1)
          : choose([...slots.keys()], step.slot);
    if (kind === "vec" && slot === slots.size) actual.push(this.real(stored));
    else if (kind in FIELDS) actual[slot] = this.real(stored);
    else actual.set(this.real(slot), this.real(stored));
    slots.set(slot, stored);
  }

  remove(step) {
    const holder = this.object(step.holder);
    if (holder === undefined || holder.slots.size === 0 || !["vec", "map"].includes(holder.kind)) return;
    const actual = this.references.get(holder).value;
    const slot = holder.kind === "vec" ? holder.slots.size - 1 : choose([...holder.slots.keys()], step.slot);
    if (holder.kind === "vec") actual.pop();
    else assert.equal(actual.delete(this.real(slot)), true);
    holder.slots.delete(slot);
  }

  root(step) {
    const object = this.object(step.object);
    if (object) this.roots.push({ object, root: this.heap.root(this.references.get(object)) });
  }

  release(step) {
    if (this.roots.length > 0) this.roots.splice(step.root % this.roots.length, 1)[0].root.release();
  }

  collect({ method, keep }) {
    const before = this.references;
    const kept = keep.flatMap((index) => this.object(index) ?? []);
    const report = this.heap[method](kept.map((object) => before.get(object)));
    this.references = this.compare([
      ...kept.map((object) => [object, before.get(object)]),
      ...this.roots.map(({ object, root }) => [object, root.gc]),
    ]);
    if (method !== "collect") return;
    for (const [object, gc] of before) if (!this.references.has(object)) assert.equal(gc.isValid, false);
    assert.ok(report.liveObjects >= this.references.size);
  }

  /** Walks both graphs together from the given pairs, and returns all that it reached. */
  compare(starts) {
    const reached = new Map();
    const match = (expected, actual) => {
      if (!isModel(expected)) assert.equal(actual, expected);
      else if (reached.has(expected)) assert.ok(Gc.same(reached.get(expected), actual));
      else reached.set(expected, actual);
    };
    for (const [object, gc] of starts) match(object, gc);
    for (const [{ id, kind, slots }, { value: actual }] of reached) {
      if (kind === "packed" || kind === "ordinary") assert.equal(actual.id, id);
      const entries =
        kind in FIELDS
          ? FIELDS[kind].map((name) => [name, actual[name]])
          : kind === "map"
            ? [...actual]
            : [...[...actual].entries()];
      assert.equal(entries.length, slots.size);
      [...slots].forEach((pair, index) => pair.forEach((half, side) => match(half, entries[index][side])));
      if (kind === "map")
        for (const [key, item] of slots) match(item, actual.get(isModel(key) ? reached.get(key) : key));
    }
    return reached;
  }

  object(index) {
    return choose([...this.references.keys()], index);
  }

  resolve(choice) {
    return "object" in choice ? (this.object(choice.object) ?? null) : choice.primitive;
  }

  real(item) {
    return isModel(item) ? this.references.get(item) : item;
  }
}
