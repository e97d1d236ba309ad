// Hooks run once each, and never on an object that lives: in another heap, or by way of another reference.
import { Gc, WrongHeapError } from "derive-trace";
import { describe, expect, test } from "vitest";
import { Box, Foreign, logHooks, MORTALS, newHeap, OrdinaryMortal, OrdinaryNode } from "./classes.js";

describe("an object that two heaps hold", () => {
  function inTwoHeaps() {
    const [first, second] = [newHeap(), newHeap()];
    const object = new OrdinaryMortal(1);
    return { first, second, roots: [first, second].map((heap) => heap.root(heap.alloc(object))) };
  }

  test.each([0, 1])("has its hooks run by the last to let go, when heap %i is first", (index) => {
    const log = logHooks();
    const { first, second, roots } = inTwoHeaps();
    const heaps = [first, second];
    heaps[index][Symbol.dispose]();
    heaps[1 - index].collect();
    expect(log).toEqual([]);
    roots[1 - index].release();
    heaps[1 - index].collect();
    expect(log).toEqual(["f1", "d1"]);
  });

  test("has them run once after a merge, whichever root lasts", () => {
    for (const index of [0, 1]) {
      const log = logHooks();
      const { first, second, roots } = inTwoHeaps();
      const weaks = [first, second].map((heap, each) => heap.weak(roots[each].gc));
      first.reallocate(second);
      roots[index].release();
      first.collect();
      expect([log, weaks.map((weak) => weak.deref().value.id)]).toEqual([[], [1, 1]]);
      roots[1 - index].release();
      first.collect();
      expect([log, weaks.map((weak) => weak.deref())]).toEqual([
        ["f1", "d1"],
        [undefined, undefined],
      ]);
    }
  });

  test("can be resurrected into the other by its finalizer", () => {
    const [first, second] = [newHeap(), newHeap()];
    const log = logHooks({ finalize: (self) => void second.root(second.alloc(self)) });
    first.alloc(new OrdinaryMortal(1));
    first.collect();
    expect(log).toEqual(["f1"]);
    second[Symbol.dispose]();
    expect(log).toEqual(["f1", "d1"]);
  });

  test("is disposed as its adopter said, when the other lets go", () => {
    const [first, second] = [newHeap(), newHeap()];
    const log = [];
    const { value } = first.adopt(new Foreign(1), { dispose: () => log.push("disposed"), externalBytes: 8 });
    expect(() => second.adopt(value)).toThrow(WrongHeapError);
    const root = second.root(second.alloc(value));
    first.collect();
    expect([log, first.stats.externalBytes]).toEqual([[], 0]);
    root.release();
    second.collect();
    expect(log).toEqual(["disposed"]);
  });
});

test.each([false, true])("a cleaner or Weak taken before init waits for the object (known before: %s)", (isKnown) => {
  const heap = newHeap();
  const [object, log] = [new OrdinaryNode(1), []];
  if (isKnown) heap.cleaner(heap.alloc(object), () => log.push("earlier"));
  const late = heap.allocUninit(OrdinaryNode);
  const weak = heap.weak(late.gc);
  heap.cleaner(late.gc, () => log.push("late"));
  late.init(object);
  const root = heap.root(heap.alloc(new Box(object)));
  heap.collect();
  expect([log, Gc.same(weak.deref(), late.gc)]).toEqual([[], true]);
  root.release();
  heap.collect();
  expect([log, weak.deref()]).toEqual([isKnown ? ["late", "earlier"] : ["late"], undefined]);
});

test("a function with a cleaner lives by a plain reference, or by another Gc", () => {
  const heap = newHeap();
  const log = [];
  const functions: unknown[] = [() => 1, () => 2];
  for (const each of functions) heap.cleaner(heap.alloc(each), () => log.push(each));
  heap.collect([functions[0]], heap.alloc(functions[1]));
  expect(log).toEqual([]);
});

test.each(MORTALS)(
  "a $kind object that a disposer or cleaner makes during close is finalized, then disposed",
  ({ node }) => {
    const heap = newHeap();
    const log = logHooks({ dispose: ({ id }) => void (id < 3 && heap.alloc(node(id + 1))) });
    heap.cleaner(heap.allocString("owner"), () => void heap.alloc(node(1)));
    heap[Symbol.dispose]();
    expect(log).toEqual(["f1", "d1", "f2", "d2", "f3", "d3"]);
  },
);
