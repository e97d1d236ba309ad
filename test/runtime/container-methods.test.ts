import { derive, Gc, type Heap, type i16, type i32, Packed, Trace, type u8 } from "derive-trace";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { newHeap } from "./classes.js";

const position = fc.integer({ min: -7, max: 7 });
const item = fc.nat(5);
const STEPS = fc.array(
  fc.oneof(
    fc.tuple(fc.constant("push"), item),
    fc.tuple(fc.constant("splice"), position, position, fc.array(item, { maxLength: 5 })),
    fc.tuple(fc.constant("fill"), item, position, position),
    fc.tuple(fc.constantFrom("indexOf", "includes"), item, position),
    fc.tuple(fc.constantFrom("at", "slice"), position, position),
    fc.tuple(fc.constantFrom("sort", "collect", "collectYoung", "entries", "clear")),
  ),
  { maxLength: 25, size: "max" },
);

/** How to make a vector and its elements, and how to read an element as its number again. */
const KINDS = {
  "narrow numbers": [(heap: Heap) => heap.allocVec<i16>(), (_, id) => id, (id) => id],
  strings: [(heap: Heap) => heap.allocVec<string>(), (_, id) => `${id}`, Number],
  references: [
    (heap: Heap) => heap.allocVec<Gc<Numbered>>(),
    (heap, id) => heap.alloc(new Numbered(id)),
    (gc) => gc.value.id,
  ],
  "tagged values": [
    (heap: Heap) => heap.allocVec<unknown>(),
    (heap, id) => [id, `${id}`, heap.alloc(new Numbered(id))][id % 3],
    (value) => (value instanceof Gc ? value.value.id : Number(value)),
  ],
};

@derive(Trace, Packed)
class Numbered {
  constructor(readonly id: i32) {}
}

test.each([
  ["bytes", (heap: Heap) => heap.allocArrayFilled<u8>(99, 1), 200],
  ["16-bit integers", (heap: Heap) => heap.allocArrayFilled<i16>(99, 1), -300],
  ["32-bit integers", (heap: Heap) => heap.allocArrayFilled<i32>(99, 1), -70_000],
  ["doubles", (heap: Heap) => heap.allocArrayFilled<number>(99, 1), 0.1],
])("filling a long run of %s changes nothing beside it", (_, allocate, value) => {
  const { value: list } = allocate(newHeap());
  expect(list.fill(value, 3, 70).slice()).toEqual(Array(99).fill(1).fill(value, 3, 70));
});

test.each(Object.keys(KINDS))("the methods of a vector of %s do what those of an array do", (kind) => {
  const [allocate, make, read] = KINDS[kind];
  const property = fc.property(STEPS, (steps) => {
    const heap = newHeap();
    const vec = allocate(heap);
    const model = [];
    const readAll = (values) => values.map(read);
    for (const [name, a, b, c] of steps) {
      const list = vec.value;
      if (name === "push") expect(list.push(make(heap, a))).toBe(model.push(a));
      if (name === "splice")
        expect(readAll(list.splice(a, b, ...c.map((id) => make(heap, id))))).toEqual(model.splice(a, b, ...c));
      if (name === "fill") expect(list.fill(make(heap, a), b, c).length).toBe(model.fill(a, b, c).length);
      if (name === "at") expect(list.at(a) === undefined ? undefined : read(list.at(a))).toBe(model.at(a));
      if (name === "slice") expect(readAll(list.slice(a, b))).toEqual(model.slice(a, b));
      if (name === "sort")
        expect(list.sort((x, y) => read(y) - read(x)).length).toBe(model.sort((x, y) => y - x).length);
      if (name === "entries")
        expect([...list.entries()].map(([i, value]) => [i, read(value)])).toEqual([...model.entries()]);
      if (name === "clear") list.clear();
      if (name === "clear") model.length = 0;
      if (name.startsWith("collect")) heap[name](vec);
      const isByValue = !(make(heap, a ?? 0) instanceof Gc);
      if (/^in/.test(name) && isByValue) expect(list[name](make(heap, a), b)).toBe(model[name](a, b));
      expect(readAll([...vec.value.values()])).toEqual(model);
      expect([...vec.value.keys()]).toEqual([...model.keys()]);
    }
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
});

describe("arrays and vectors", () => {
  test("find references by Gc.same, and NaN only with includes", () => {
    const heap = newHeap();
    const nodes = [0, 1].map((id) => heap.alloc(new Numbered(id)));
    const list = heap.allocArray(nodes).value;
    expect([list.indexOf(nodes[1]), list.includes(heap.alloc(new Numbered(1)))]).toEqual([1, false]);
    const numbers = heap.allocArray([1.5, NaN]).value;
    expect([numbers.indexOf(NaN), numbers.includes(NaN)]).toEqual([-1, true]);
  });

  test("sort numbers by value and strings by text, and want a comparison for references", () => {
    const heap = newHeap();
    expect([...heap.allocArray([10, NaN, 9, -1]).value.sort()]).toEqual([-1, 9, 10, NaN]);
    expect([...heap.allocArray(["b", undefined, "10", "9"]).value.sort()]).toEqual(["10", "9", "b", undefined]);
    const nodes = heap.allocArray([0, 1].map((id) => heap.alloc(new Numbered(id))));
    expect(() => nodes.value.sort()).toThrow("Give sort a comparison");
  });

  test("sort stably at every length, and compare little in a list that is in order", () => {
    const heap = newHeap();
    const byTens = (a, b) => Math.floor(a / 10) - Math.floor(b / 10);
    for (let length = 0; length < 70; length++) {
      const ids = Array.from({ length }, (_, index) => (index * 37 + length) % 53);
      const list = heap.allocArray(ids.map((id) => heap.alloc(new Numbered(id)))).value;
      list.sort((a, b) => byTens(a.value.id, b.value.id));
      expect([...list].map((gc) => gc.value.id)).toEqual(ids.toSorted(byTens));
    }
    let comparisons = 0;
    heap.allocArrayWith(10_000, (index) => index).value.sort((a, b) => (comparisons++, a - b));
    expect(comparisons).toBeLessThan(20_000);
  });

  test("let a callback collect", () => {
    const heap = newHeap();
    heap.allocString("garbage");
    const list = heap.allocArray([2, 0, 1].map((id) => heap.alloc(new Numbered(id)))).value;
    const seen = [];
    list.sort((a, b) => (heap.collect(), a.value.id - b.value.id));
    list.forEach((gc, index) => (seen.push([index, gc.value.id]), heap.collect()));
    expect(seen).toEqual([0, 1, 2].map((id) => [id, id]));
  });

  test("are left as they were by a splice that cannot store, or a sort that loses its length", () => {
    const vec = newHeap().allocVec<i32>().value;
    vec.splice(0, 0, 3, 1, 2);
    expect(() => vec.splice(0, 1, 7, "eight" as never)).toThrow(TypeError);
    expect(() => vec.sort((a, b) => (vec.truncate(2), a - b))).toThrow("length changed");
    expect([...vec]).toEqual([3, 1]);
    expect(() => vec.at("1" as never)).toThrow("Expected a number for a position");
  });

  test("are copied from one another in bulk", () => {
    const heap = newHeap();
    const vec = heap.allocVec<Gc<Numbered>>();
    for (let id = 0; id < 100; id++) vec.value.push(heap.alloc(new Numbered(id)));
    const copy = heap.allocArray<Gc<Numbered>>(vec.value);
    expect(heap.collect(copy).liveObjects).toBe(101);
    expect(copy.value.slice(-2).map((gc) => gc.value.id)).toEqual([98, 99]);
  });
});

describe("maps", () => {
  test("give their keys, values and entries in order, and can be cleared while they are iterated", () => {
    const map = newHeap().allocMap<string, number>().value;
    map.set("b", 1).set("a", 2);
    expect([[...map.keys()], [...map.values()], [...map.entries()]]).toEqual([["b", "a"], [1, 2], [...map]]);
    const seen = [];
    map.forEach((value, key) => {
      seen.push(key);
      if (key === "b") map.clear();
      if (key === "b") map.set("c", value);
    });
    expect([seen, map.size, map.has("a")]).toEqual([["b", "c"], 1, false]);
  });

  test("agree with a Map under churn, with keys that move in young collections", () => {
    const heap = newHeap();
    const map = heap.allocMap<Gc<Numbered>, i32>();
    const model = new Map();
    const choices = fc.sample(fc.nat(99), { seed: 3, numRuns: 3000 });
    for (const [id, choice] of choices.entries()) {
      const [oldId, old] = [...model][choice % (model.size || 1)] ?? [];
      heap.allocString("garbage");
      if (choice < 55) model.set(id, heap.alloc(new Numbered(id)));
      if (choice < 55) map.value.set(model.get(id), id);
      else if (choice > 95) heap.collectYoung(map, model);
      else if (old)
        expect([map.value.get(old), map.value.delete(old), map.value.has(old), model.delete(oldId)]).toEqual([
          oldId,
          true,
          false,
          true,
        ]);
    }
    expect([...model.values()].map((key) => map.value.get(key))).toEqual([...model.keys()]);
  });

  test("tell apart strings that differ only in length, width or trailing zeros", () => {
    const keys = [
      "",
      "\0",
      "\0\0",
      "a",
      "a\0",
      "abcd",
      "abcd\0",
      "\u0161",
      "a\u0001",
      "x".repeat(128),
      "x".repeat(129),
    ];
    const map = newHeap().allocMap<string, i32>().value;
    keys.forEach((key, index) => map.set(key, index));
    expect(keys.map((key) => map.get(key))).toEqual([...keys.keys()]);
    expect([...map.keys(), ...map.keys()]).toEqual([...keys, ...keys]);
  });
});
