import { type Gc, StaleReferenceError, type u8 } from "derive-trace";
import { describe, expect, test } from "vitest";
import { Box, idsFrom, logHooks, newHeap, OrdinaryMortal, PackedMortal, PackedNode } from "./classes.js";

describe.each([PackedMortal, OrdinaryMortal])("an uninitialised %o", (Node) => {
  test("closes a cycle, and gets its hooks when it is initialised", () => {
    const heap = newHeap();
    const log = logHooks();
    const first = heap.allocUninit(Node);
    const second = heap.alloc(new Node(2, first.gc));
    expect(first.init(new Node(1, second))).toBe(first.gc);
    heap.collect(second);
    expect(idsFrom(second, 3)).toEqual([2, 1, 2]);
    heap.collect();
    expect(log).toEqual(["f1", "f2", "d1", "d2"]);
  });

  test("cannot be read or collected, and nothing is lost by trying", () => {
    const heap = newHeap();
    const late = heap.allocUninit(Node);
    const unrooted = heap.alloc(new PackedNode(3));
    using holder = heap.root(heap.alloc(new PackedNode(2, late.gc)));
    expect(() => late.gc.value).toThrow(`This ${Node.name} is not initialised`);
    for (const collect of ["collect", "collectYoung"])
      expect(() => heap[collect]()).toThrow(`uninitialised ${Node.name} is reachable`);
    expect(() => late.init(new Box(1))).toThrow(TypeError);
    late.init(new Node(1, unrooted));
    expect(() => late.init(new Node(1))).toThrow("initialised already");
    heap.collect();
    expect(idsFrom(holder.gc)).toEqual([2, 1, 3]);
  });

  test("is garbage like any other when unreachable", () => {
    const heap = newHeap();
    const log = logHooks();
    const late = heap.allocUninit(Node);
    expect([heap.collect().liveBytes, log]).toEqual([0, []]);
    expect(() => late.init(new Node(1))).toThrow(StaleReferenceError);
  });
});

test("an uninitialised array can hold itself, and a failed init can be tried again", () => {
  const heap = newHeap();
  const late = heap.allocUninitArray<Gc<unknown>>(2);
  expect(() => late.gc.value).toThrow("not initialised");
  expect(() => late.init([late.gc])).toThrow("init needs 2 elements, not 1");
  expect(() => late.init([late.gc, newHeap().allocString("")])).toThrow("another heap");
  expect(() => heap.collect(late)).toThrow("uninitialised array is reachable");
  const array = late.init([late.gc, heap.allocString("text")]);
  expect(heap.collect(array).liveBytes).toBe(16 + 12);
  expect(array.value.get(0).value.get(1).value).toBe("text");
  expect(heap.collect(heap.allocUninitArray<u8>(4).init([1, 2, 3, 4])).liveBytes).toBe(12);
});
