import { derive, Gc, Heap, Packed, StaleReferenceError, Trace, trace, WrongHeapError } from "derive-trace";
import { describe, expect, test } from "vitest";
import { Box, Cell, idsFrom, KINDS, newHeap, PackedNode } from "./classes.js";

describe.each(KINDS)("a reference to a $kind object", ({ node }) => {
  const uses = (heap, root) => [
    (gc) => heap.root(gc),
    (gc) => (root.gc = gc),
    (gc) => (root.value.next = gc),
    (gc) => heap.alloc(new PackedNode(0, gc)),
    (gc) => heap.alloc(new Cell(gc)),
    (gc) => heap.allocVec().value.push(gc),
    (gc) => heap.allocMap().value.get(gc),
    (gc) => heap.collect(gc),
    (gc) => heap.collectYoung(heap.alloc(new Box([gc]))),
  ];

  test.each(["collect", "collectYoung"])(
    "goes stale in %s, and never reads the object now at its address",
    (collect) => {
      const heap = newHeap();
      const stale = heap.alloc(node(1));
      using root = heap.root(heap.alloc(new PackedNode(2)));
      heap[collect]();
      expect(stale.isValid).toBe(false);
      expect(() => stale.value).toThrow(StaleReferenceError);
      for (const use of uses(heap, root)) expect(() => use(stale)).toThrow(StaleReferenceError);
      heap.collect();
      expect([stale.isValid, idsFrom(root.gc)]).toEqual([false, [2]]);
    },
  );

  test("is refused by another heap", () => {
    const heap = newHeap();
    const foreign = newHeap().alloc(node(1));
    using root = heap.root(heap.alloc(new PackedNode(2)));
    for (const use of uses(heap, root)) expect(() => use(foreign)).toThrow(WrongHeapError);
    expect([idsFrom(foreign), idsFrom(root.gc), Gc.same(foreign, root.gc)]).toEqual([[1], [2], false]);
  });

  test("goes stale when its heap closes", () => {
    const heap = newHeap();
    const root = heap.root(heap.alloc(node(1)));
    const { gc } = root;
    heap[Symbol.dispose]();
    heap[Symbol.dispose]();
    root.release();
    expect(() => gc.value).toThrow(/heap is closed/);
    for (const use of [() => heap.alloc(node(1)), () => heap.collect(), () => heap.safepoint(), () => root.value]) {
      expect(use).toThrow(/closed/);
    }
    expect(heap.stats.usedBytes).toBe(0);
  });
});

test("a view goes stale even while its object is rooted", () => {
  const heap = newHeap();
  using root = heap.root(heap.alloc(new PackedNode(1)));
  const view = root.value;
  const vector = heap.root(heap.allocVec<number>()).value;
  heap.collect();
  for (const use of [
    () => view.id,
    () => (view.id = 2),
    () => (view.next = null),
    () => vector.push(1),
    () => [...vector],
  ]) {
    expect(use).toThrow(StaleReferenceError);
  }
  expect(root.value.id).toBe(1);
});

test("a released root throws", () => {
  const heap = newHeap();
  const root = heap.root(heap.allocString(""));
  root.release();
  expect(() => root.value).toThrow(StaleReferenceError);
  expect(() => (root.gc = heap.allocString(""))).toThrow(/released/);
});

test("Gc.same compares objects, not references", () => {
  const heap = newHeap();
  const child = heap.alloc(new PackedNode(1));
  const parent = heap.alloc(new PackedNode(1, child));
  const object = {};
  expect([
    Gc.same(parent.value.next, child),
    Gc.same(heap.alloc(object), heap.alloc(object)),
    Gc.same(null, null),
  ]).toEqual([true, true, true]);
  expect([Gc.same(parent, child), Gc.same(heap.alloc(1), heap.alloc(1)), Gc.same(child, null)]).toEqual([
    false,
    false,
    false,
  ]);
  heap.collect(parent);
  expect(() => Gc.same(child, parent)).toThrow(StaleReferenceError);
});

test("a [trace] that throws frees nothing, and the next collection works", () => {
  const heap = newHeap();
  const unreached = heap.alloc(new PackedNode(1));
  const reached = heap.alloc(new PackedNode(2));
  const faulty = {
    [trace](visitor) {
      visitor.edge(reached);
      throw new Error("faulty");
    },
  };
  const before = heap.stats;
  expect(() => heap.collect(faulty)).toThrow("faulty");
  expect([heap.stats, unreached.value.id, reached.value.id]).toEqual([before, 1, 2]);
  expect(heap.collect(unreached).liveObjects).toBe(1);
  expect([unreached.value.id, reached.isValid]).toEqual([1, false]);
});

test("a [trace] that allocates, stores and collects cannot corrupt the heap", () => {
  const heap = newHeap({ stress: true });
  heap.allocString("garbage");
  using root = heap.root(heap.alloc(new PackedNode(1)));
  const meddler = {
    [trace]() {
      heap.allocArrayFilled(10_000, 0);
      root.value.next = heap.alloc(new PackedNode(2));
      heap.collect();
    },
  };
  // Behind a packed object, so that it runs after the root has been scanned.
  root.value.other = heap.alloc(meddler);
  heap.collect();
  expect([idsFrom(root.gc), heap.stats.collections]).toEqual([[1, 2], 1]);
});

test("a getter that collects while its object is being packed writes nowhere", () => {
  const heap = newHeap({ stress: true });
  using root = heap.root(heap.alloc(new PackedNode(1)));
  const source = new PackedNode(2, heap.alloc(new PackedNode(3)));
  Object.defineProperty(source, "other", { get: () => (heap.collect(), null) });
  expect(() => heap.alloc(source)).toThrow(StaleReferenceError);
  expect([heap.collect().liveObjects, root.value.id]).toEqual([1, 1]);
});

test("a packed field refuses what its type rules out", () => {
  const view = newHeap().alloc(new PackedNode(1)).value;
  expect(() => (view.next = view)).toThrow(/Expected a Gc, not an instance of PackedNode/);
  expect(() => (view.next = 5)).toThrow(TypeError);
  expect(() => (view.id = "5")).toThrow(/Cannot store "5" in a packed number/);
  expect([view.id, view.next]).toEqual([1, null]);
});

test("packing refuses to drop a property that the compiler could not see", () => {
  const mix = (base: new () => object) => {
    @derive(Trace, Packed)
    class Mixed extends base {}
    return Mixed;
  };
  const Mixed = mix(
    class {
      unseen = 1;
    },
  );
  expect(() => newHeap().alloc(new Mixed())).toThrow(/Cannot pack Mixed: .* property "unseen"/);
});

test.each([
  [null, /must be an object/],
  [{ maxbytes: 1 }, /no option "maxbytes"/],
  [{ maxBytes: -1 }, /whole number/],
  [{ maxBytes: 1.5 }, /whole number/],
  [{ maxBytes: NaN }, /whole number/],
  [{ maxBytes: "1" }, /must be a number/],
  [{ stress: 1 }, /true or false/],
  [{ onCollect: 1 }, /must be a function/],
])("the options %j are refused", (options, message) => {
  expect(() => new Heap(options)).toThrow(message);
});
