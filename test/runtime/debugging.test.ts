import assert from "node:assert";
import { inspect } from "node:util";
import { derive, type Gc, Heap, type i32, Packed, StaleReferenceError, Trace } from "derive-trace";
import { describe, expect, test } from "vitest";
import { Box, KINDS, newHeap } from "./classes.js";

@derive(Trace, Packed)
class Tree {
  #secret: i32 = 5;
  key: i32;
  left: Gc<Tree> | null;
  constructor(key: number, left: Gc<Tree> | null = null) {
    this.key = key;
    this.left = left;
  }
  where() {
    return new Error(`${this.#secret}`).stack.split("\n")[1];
  }
}

@derive(Trace, Packed)
class Money {
  #cents: i32 = 150;
  toJSON() {
    return this.#cents / 100;
  }
}

function samples() {
  const heap = newHeap();
  const tree = heap.alloc(new Tree(1, heap.alloc(new Tree(2))));
  const vec = heap.allocVec<Gc<Tree> | null>();
  vec.value.push(tree.value.left);
  const map = heap.allocMap<string, i32>().value.set("a", 1);
  const ring = heap.alloc(new Tree(3));
  ring.value.left = ring;
  return { heap, tree, vec, map, ring };
}
const shown = (value, options = {}) => inspect(value, { breakLength: Infinity, compact: true, ...options });

test("console.log shows contents", () => {
  const { heap, tree, vec, map, ring } = samples();
  const leaf = "Gc(Tree { key: 2, left: null })";
  expect(shown(tree)).toBe(`Gc(Tree { key: 1, left: ${leaf} })`);
  expect(shown(tree.value)).toBe(`Tree { key: 1, left: ${leaf} }`);
  expect(shown(heap.root(heap.allocString("text"), "title"))).toBe(`Root "title" ('text')`);
  expect(shown(heap.root(heap.alloc({ a: 1 })))).toBe("Root({ a: 1 })");
  expect(shown(vec)).toBe(`Gc(PackedVec(1) [ ${leaf} ])`);
  expect(shown(map)).toBe("PackedMap(1) { 'a' => 1 }");
  expect(shown(heap.weak(tree.value.left))).toBe(`Weak(${leaf})`);
  expect(shown(ring, { depth: null })).toBe("Gc(Tree { key: 3, left: Gc([Circular]) })");
  expect(shown(heap)).toMatch(/^Heap \{ usedBytes: \d+, collections: 0 \}$/);
});

test("it is brief for what is deep or long, and never throws", () => {
  const { heap, vec, map } = samples();
  let list = null;
  for (let key = 0; key < 1000; key++) list = heap.alloc(new Tree(key, list));
  expect(shown(list).length).toBeLessThan(150);
  expect(shown(heap.allocArrayFilled(1e6, 7).value, { maxArrayLength: 2 })).toBe(
    "PackedArray(1000000) [ 7, 7, ... 999998 more items ]",
  );
  expect(shown(map.set("b", 2), { maxArrayLength: 1 })).toBe("PackedMap(2) { 'a' => 1 } and 1 more");
  expect(shown(heap.allocUninit(Tree).gc)).toBe("Gc<uninitialised>");
  const root = heap.root(vec);
  const views = [vec.value, map, list.value];
  root.release();
  heap.collect();
  expect(shown([root, vec, ...views])).toBe(
    "[ Root<released>, Gc<stale>, PackedVec <stale>, PackedMap <stale>, Tree <stale> ]",
  );
});

test("JSON has the data, and refuses cycles and what is stale", () => {
  const { heap, tree, vec, map, ring } = samples();
  const leaf = { key: 2, left: null };
  const all = [
    tree,
    tree.value,
    heap.root(vec),
    map,
    heap.allocString("s"),
    heap.alloc(new Box(vec)),
    heap.alloc(new Money()),
  ];
  expect(JSON.parse(JSON.stringify(all))).toEqual([
    { key: 1, left: leaf },
    { key: 1, left: leaf },
    [leaf],
    [["a", 1]],
    "s",
    Object.fromEntries(Object.keys(new Box(0)).map((key) => [key, [leaf]])),
    1.5,
  ]);
  expect(JSON.stringify([heap.alloc(new Date(0)), heap.alloc(new Money()).value])).toBe(
    '["1970-01-01T00:00:00.000Z",1.5]',
  );
  expect(() => JSON.stringify(ring)).toThrow(/circular/);
  heap.collect();
  for (const stale of [ring, map]) expect(() => JSON.stringify(stale)).toThrow(StaleReferenceError);
});

test("assert.deepStrictEqual tells views of different objects apart", () => {
  const { tree, ring } = samples();
  assert.deepStrictEqual(tree.value, tree.value);
  expect(() => assert.deepStrictEqual(tree.value, ring.value)).toThrow(assert.AssertionError);
});

test("a stack frame names the class of a view", () => {
  expect(samples().tree.value.where()).toContain("at Tree.where");
});

describe.each(KINDS)("a stale reference to an object that is $kind", ({ node }) => {
  test("under stress says what it was, where that was allocated, and what collected", () => {
    const heap = new Heap({ stress: true });
    const makeIt = () => heap.alloc(node(1));
    const pauseOnce = () => heap.safepoint();
    const garbage = heap.allocString("dies first, so that the next moves");
    const lost = makeIt();
    heap.safepoint(lost);
    pauseOnce();
    for (let id = 0; id < 10; id++) heap.safepoint(heap.alloc(node(id)));
    expect(() => lost.value).toThrow(
      /It refers to .*Node, allocated\s+at makeIt [^]*The collection was\s+at pauseOnce /,
    );
    expect(() => garbage.value).toThrow("It refers to a packed string");
  });

  test("that a collection finds is named by its field", () => {
    const heap = newHeap();
    const lost = heap.alloc(node(1));
    heap.collect();
    const holder = heap.alloc({ layers: [{ owner: lost }] });
    expect(() => heap.collect(holder)).toThrow("Found a stale Gc in a plain object, at Object.layers[0].owner: ");
  });
});
