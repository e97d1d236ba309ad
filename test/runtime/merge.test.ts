import { Gc, type i32, OutOfMemoryError, StaleReferenceError, WrongHeapError } from "derive-trace";
import { describe, expect, test } from "vitest";
import { Foreign, idsFrom, logHooks, MORTALS, newHeap, PackedNode, ring } from "./classes.js";

describe.each(MORTALS)("merging $kind objects", ({ node }) => {
  function heaps(options = {}) {
    const [heap, other] = [newHeap(options), newHeap()];
    const own = heap.root(heap.allocArray(["here"]));
    const dead = other.alloc(node(9));
    const members = ring(other, 3, node);
    return { heap, other, own, dead, members, root: other.root(members[0]), log: logHooks() };
  }

  test("roots, weak references and hooks move with their objects, and the dead are disposed", () => {
    const { heap, other, own, dead, members, root, log } = heaps();
    const weaks = [other.weak(members[1]), other.weak(dead)];
    const cleaner = other.cleaner(members[2], () => log.push("cleaned"), { externalBytes: 50 });
    const adjust = heap.reallocate(other);
    expect([log.splice(0), idsFrom(root.gc, 4), own.value.get(0)]).toEqual([["f9", "d9"], [0, 1, 2, 0], "here"]);
    expect([adjust.get(dead), weaks[1].deref(), heap.stats.externalBytes]).toEqual([undefined, undefined, 50]);
    expect(Gc.same(adjust.get(members[1]), weaks[0].deref())).toBe(true);
    expect(() => other.allocString("")).toThrow("closed");
    expect(() => dead.value).toThrow(StaleReferenceError);

    heap.collectYoung();
    cleaner.clean();
    expect([log.splice(0), idsFrom(heap.alloc(new PackedNode(5, root.gc)), 3), heap.stats.externalBytes]).toEqual([
      ["cleaned"],
      [5, 0, 1],
      0,
    ]);
    root.release();
    heap.collect();
    expect([log, weaks[0].deref()]).toEqual([["f2", "f1", "f0", "d2", "d1", "d0"], undefined]);
  });

  test("maps find their keys afterwards, and keep arguments may be of either heap", () => {
    const { heap, other, own, members } = heaps();
    const maps = [other.allocMap<Gc<unknown>, i32>(), other.allocWeakMap<Gc<unknown>, i32>()];
    for (const map of maps) members.forEach((member, id) => map.value.set(member, id));
    heap.allocString("garbage that a young collection will slide them over");
    heap.reallocate(other, maps, members, own.gc);
    for (let round = 0; round < 2; round++) {
      expect(maps.map((map) => members.map((member) => map.value.get(member)))).toEqual(Array(2).fill([0, 1, 2]));
      heap.collectYoung(maps, members);
    }
  });

  test("with no room, both heaps stay as they were", () => {
    const { heap, other, own, dead, root, log } = heaps({ maxBytes: 60 });
    const weak = other.weak(dead);
    const before = [heap.stats, other.stats];
    expect(() => heap.reallocate(other)).toThrow(OutOfMemoryError);
    expect([heap.stats, other.stats]).toEqual(before);
    expect([log, dead.value.id, weak.deref().value.id, idsFrom(root.gc, 2), own.value.get(0)]).toEqual([
      [],
      9,
      9,
      [0, 1],
      "here",
    ]);
    expect(other.collect().liveObjects).toBe(3);
  });
});

test("an Adjust refuses what it cannot translate", () => {
  const [heap, other] = [newHeap(), newHeap()];
  const stale = other.alloc(new PackedNode(0));
  other.collect();
  const inner = other.alloc(new PackedNode(1));
  const adjust = heap.reallocate(other, other.alloc(new PackedNode(2, inner)));
  expect(adjust.get(inner).value.id).toBe(1);
  expect(() => adjust.get(stale)).toThrow(StaleReferenceError);
  expect(() => adjust.get(newHeap().allocString(""))).toThrow(WrongHeapError);
  heap.collect();
  expect(() => adjust.get(inner)).toThrow("This Adjust is stale");
});

test("an adopted object stays adopted, and an empty heap merges", () => {
  const [heap, other] = [newHeap(), newHeap()];
  const object = new Foreign(1);
  const gc = other.adopt(object);
  heap.reallocate(other, [object]);
  heap.reallocate(newHeap());
  expect(heap.adopt(object)).toBe(gc);
  expect(() => heap.reallocate(heap)).toThrow(TypeError);
  expect(() => heap.reallocate(other)).toThrow("closed");
});
