import assert from "node:assert/strict";
import { type Gc, Heap, OutOfMemoryError, trace } from "derive-trace";
import { atEveryDepth } from "../support/stack.js";
import { Cell, Foreign, hooks, OrdinaryMortal, OrdinaryNode, PackedMortal, PackedNode, trap } from "./classes.js";
import { compare, FIELDS, isModel, reachableFrom } from "./model-graph.js";

const MAX_BYTES = 1 << 20;
const EXTERNAL_BYTES = 8;
const choose = (list, index) => list[index % list.length];
const isView = ({ kind }) => kind !== "ordinary" && kind !== "foreign";
const newHeap = () => new Heap({ stress: true, maxBytes: MAX_BYTES });

/** A heap and a model of it. Each operation is done to both, and each collection is held to what the model says. */
export class World {
  heap = newHeap();
  /** Every object that may be used now, with a valid reference to it. */
  references = new Map();
  roots = [];
  weaks = [];
  /** One for each object with hooks, each adopted object and each cleaner. */
  duties = [];
  nextId = 0;
  /** What hooks have thrown or allocated since the last collection. */
  thrown = [];
  newborn = [];

  constructor() {
    const dutyOf = ({ id }) => this.duties.find((duty) => duty.isOwn && duty.object.id === id);
    hooks.finalize = (self) => this.runHook(dutyOf(self), "finalized", self);
    hooks.dispose = (self) => this.runHook(dutyOf(self), "disposed");
    // Resurrected objects go here.
    const haven = this.allocate({ kind: "vec" });
    this.haven = { object: haven, root: this.heap.root(this.references.get(haven)) };
  }

  /** Returns the duties, all of which must by now have been discharged. */
  close() {
    this.collect({ method: "collect", keep: [] });
    this.catchingHooks(() => this.heap[Symbol.dispose]());
    return this.duties;
  }

  allocate({ kind }, make = undefined) {
    const { heap } = this;
    const id = this.nextId++;
    const slots = FIELDS[kind] ?? (kind === "array" ? [0, 1, 2] : []);
    const object = { id, kind, slots: new Map(slots.map((slot) => [slot, null])) };
    const allocators = {
      packed: () => heap.alloc(new PackedNode(id)),
      ordinary: () => heap.alloc(new OrdinaryNode(id)),
      foreign: () => {
        const duty = this.addDuty({ object, isExternal: true });
        return heap.adopt(new Foreign(id), {
          dispose: () => this.runHook(duty, "disposed"),
          externalBytes: EXTERNAL_BYTES,
        });
      },
      cell: () => heap.alloc(new Cell<unknown>(null)),
      array: () => heap.allocArrayFilled<Gc<unknown> | null>(3, null),
      vec: () => heap.allocVec<unknown>(),
      map: () => heap.allocMap<unknown, unknown>(),
      weakMap: () => heap.allocWeakMap<Gc<unknown>, unknown>(),
    };
    this.references.set(object, (make ?? allocators[kind])(id));
    return object;
  }

  allocateMortal({ isPacked, isLate, onFinalize, onDispose }) {
    const { heap } = this;
    const Class = isPacked ? PackedMortal : OrdinaryMortal;
    let weak;
    const object = this.allocate({ kind: isPacked ? "packed" : "ordinary" }, (id) => {
      if (!isLate) return heap.alloc(new Class(id));
      const late = heap.allocUninit(Class);
      assert.throws(() => heap.collect(late.gc), /uninitialised/);
      weak = heap.weak(late.gc);
      return late.init(new Class(id));
    });
    if (weak) this.weaks.push({ object, weak });
    this.addDuty({ object, isOwn: true, finalized: 0, onFinalize, onDispose });
    return object;
  }

  store(step) {
    const holder = this.object(step.holder);
    const { kind, slots } = holder;
    const actual = this.references.get(holder).value;
    const decoy = this.object(step.decoy);
    if (isView(holder) && isView(decoy)) Object.assign(actual, this.real(decoy).value);
    let stored = this.resolve(step.value);
    if (!isModel(stored) && ["packed", "ordinary", "array"].includes(kind)) stored = null;
    const isKeyed = kind === "map" || kind === "weakMap";
    const slot = isKeyed
      ? this.resolve(step.key)
      : kind === "vec"
        ? step.slot % (slots.size + 1)
        : choose([...slots.keys()], step.slot);
    if (kind === "weakMap" && !isModel(slot)) return;

    if (kind === "vec" && slot === slots.size) actual.push(this.real(stored));
    else if (kind === "foreign" && stored?.kind === "foreign") actual[slot] = this.real(stored).value;
    else if (kind in FIELDS) actual[slot] = this.real(stored);
    else actual.set(this.real(slot), this.real(stored));
    slots.set(slot, stored);
  }

  /** Every try but the last overflows the stack, and must change nothing. */
  storeAtEveryDepth(step) {
    atEveryDepth(() => this.store(step), 4);
  }

  /** Changes a container from inside a getter, while another value is on its way in. That value is then taken out. */
  reenter(step) {
    const holder = this.object(step.holder);
    const actual = this.real(holder).value;
    const value = trap(() => this[step.inner](step));
    if (holder.kind === "map") assert.equal(actual.set(value, value).delete(value), true);
    if (holder.kind === "vec") assert.ok(actual.push(value) === holder.slots.size + 1 && actual.pop() === value);
  }

  /** A second heap holds an ordinary object for a while. Its hooks must not run when that heap closes. */
  lend(step) {
    const object = this.object(step.object);
    using other = new Heap();
    if (!isView(object)) other.alloc(this.real(object).value);
  }

  remove(step) {
    const holder = this.object(step.holder);
    if (holder.slots.size === 0 || !["vec", "map", "weakMap"].includes(holder.kind)) return;
    const actual = this.references.get(holder).value;
    const slot = holder.kind === "vec" ? holder.slots.size - 1 : choose([...holder.slots.keys()], step.slot);
    if (isModel(slot) && !this.references.has(slot)) return;
    if (holder.kind === "vec") actual.pop();
    else assert.equal(actual.delete(this.real(slot)), true);
    holder.slots.delete(slot);
  }

  root(step) {
    const object = this.object(step.object);
    this.roots.push({ object, root: this.heap.root(this.references.get(object)) });
  }

  release(step) {
    if (this.roots.length > 0) this.roots.splice(step.root % this.roots.length, 1)[0].root.release();
  }

  weak(step) {
    const object = this.object(step.object);
    this.weaks.push({ object, weak: this.heap.weak(this.references.get(object)) });
  }

  cleaner({ object: index, onDispose }) {
    const duty = this.addDuty({ object: this.object(index), onDispose, isExternal: true });
    duty.cleanable = this.heap.cleaner(this.real(duty.object), () => this.runHook(duty, "disposed"), {
      externalBytes: EXTERNAL_BYTES,
    });
  }

  clean(step) {
    const duty = choose(
      this.duties.filter(({ cleanable }) => cleanable),
      step.duty,
    );
    if (duty === undefined) return;
    Object.assign(duty, { onDispose: "nothing", isCleaned: true }).cleanable.clean();
  }

  /** None of these may change anything, which the operations that follow show. */
  fail({ way }) {
    if (way === "limit") assert.throws(() => this.heap.allocVec<number>(MAX_BYTES), OutOfMemoryError);
    if (way === "merge") assert.throws(() => new Heap({ maxBytes: 8 }).reallocate(this.heap), OutOfMemoryError);
    if (way === "trace")
      assert.throws(
        () => this.heap.collect([...this.references.values()], { [trace]: () => JSON.parse("{") }),
        SyntaxError,
      );
  }

  collect({ method, keep, isDeep }) {
    const before = this.references;
    const kept = keep.map((index) => [this.object(index), before.get(this.object(index))]);
    const starts = () => [...kept, ...[this.haven, ...this.roots].map(({ object, root }) => [object, root.gc])];
    const reach = (more) => reachableFrom([...starts().map(([object]) => object), ...more]);
    const reachedBefore = reach([]);
    const unfinalized = this.duties.filter((duty) => duty.finalized === 0);
    const args = kept.map(([, gc]) => gc);
    this.newborn = [];
    const run = () => this.heap[method](args);
    this.catchingHooks(() => (method === "reallocate" ? this.moveHouse(args) : isDeep ? atEveryDepth(run, 1) : run()));

    const isFull = method !== "collectYoung";
    const live = reach(this.newborn);
    // A young collection may leave the dead for later, and a full one may not. Neither may touch the living.
    const check = (hasHappened, isDead) => assert.ok(isFull ? hasHappened === isDead : !hasHappened || isDead);
    for (const duty of unfinalized) check(duty.finalized === 1, !reachedBefore.has(duty.object));
    for (const duty of this.duties) if (!duty.isCleaned) check(duty.disposed === 1, !live.has(duty.object));
    for (const { object, weak } of this.weaks) check(weak.deref() === undefined, !reachedBefore.has(object));
    this.weaks = this.weaks.filter(({ weak }) => weak.deref());
    const external = this.duties.filter((duty) => duty.isExternal && duty.disposed === 0);
    assert.equal(this.heap.stats.externalBytes, external.length * EXTERNAL_BYTES);
    if (isFull) {
      for (const [object, gc] of before) if (!live.has(object)) assert.equal(gc.isValid, false);
      for (const { kind, slots } of live)
        for (const key of kind === "weakMap" ? slots.keys() : []) if (!live.has(key)) slots.delete(key);
    }
    this.references = compare(this.heap, starts(), isFull);
    assert.equal(this.references.size, reach([]).size);
  }

  moveHouse(keep) {
    const next = newHeap();
    next.root(next.allocArray(["an earlier tenant"]));
    try {
      next.reallocate(this.heap, keep);
    } finally {
      this.heap = next;
    }
  }

  addDuty(fields) {
    const duty = { disposed: 0, ...fields };
    this.duties.push(duty);
    return duty;
  }

  runHook(duty, event, self = undefined) {
    assert.equal(duty.disposed, 0);
    duty[event]++;
    const behaviour = event === "finalized" ? duty.onFinalize : duty.onDispose;
    if (behaviour === "collect") this.heap.collect();
    if (behaviour === "throw") throw this.thrown[this.thrown.push(new Error(event)) - 1];
    // What a finalizer reaches is as dead as its own object, or alive anyway.
    const neighbour = self && duty.object.slots.get("next");
    if (behaviour === "allocate") {
      const child = this.allocateMortal({ isPacked: duty.object.id % 2 === 0 });
      this.newborn.push(child);
      if (!neighbour) return;
      this.references.get(child).value.next = self.next;
      child.slots.set("next", neighbour);
    } else if (behaviour === "resurrect" && neighbour) {
      const { object, root } = this.haven;
      object.slots.set(root.value.push(self.next) - 1, neighbour);
    }
  }

  catchingHooks(action) {
    let errors = [];
    try {
      action();
    } catch (error) {
      if (!(error instanceof AggregateError)) throw error;
      errors = error.errors;
    }
    assert.deepEqual(errors, this.thrown.splice(0));
  }

  object(index) {
    return choose([...this.references.keys()], index);
  }

  resolve(choice) {
    return "object" in choice ? this.object(choice.object) : choice.primitive;
  }

  real(item) {
    return isModel(item) ? this.references.get(item) : item;
  }
}
