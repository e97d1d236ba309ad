import { derive, Gc, Packed, StaleReferenceError, Trace } from "derive-trace";
import { describe, expect, test } from "vitest";
import { Box, KINDS, newHeap, OrdinaryNode, PackedNode } from "./classes.js";

@derive(Trace, Packed)
class Branch {
  parent: Gc<Branch> | null = null;
  constructor(readonly name: string) {}

  adopt(child: Gc<Branch>) {
    child.value.parent = Gc.of(this);
  }
}

@derive(Trace, Packed)
class Twig extends Branch {}

describe("Gc.of", () => {
  test("gives a method the reference to its own object", () => {
    using heap = newHeap();
    const leaf = heap.root(heap.alloc(new Branch("leaf")));
    const twig = heap.alloc(new Twig("twig"));
    twig.value.adopt(leaf.gc);
    expect(Gc.same(leaf.value.parent, twig)).toBe(true);
    heap.collect();
    expect(leaf.value.parent.value.name).toBe("twig");
  });

  test("takes the view of a container, and a proxy for a view", () => {
    using heap = newHeap();
    for (const gc of [heap.allocArray([1]), heap.allocVec(), heap.allocMap(), heap.alloc(new Branch("trunk"))]) {
      expect(Gc.same(Gc.of(gc.value), gc)).toBe(true);
      expect(Gc.same(Gc.of(new Proxy(gc.value, {})), gc)).toBe(true);
    }
  });

  test("gives a reference that is kept apart from the view", () => {
    using heap = newHeap();
    const view = heap.alloc(new Branch("trunk")).value;
    const gc = Gc.of(view);
    heap.collect(gc);
    expect(gc.value.name).toBe("trunk");
    expect(() => Gc.of(view)).toThrow(StaleReferenceError);
  });

  test.each([
    ["an ordinary object", (heap) => heap.alloc(new Box(1)).value, /an instance of Box.*store the object itself/],
    ["an instance that is not allocated", () => new Branch("loose"), /under construction.*allocUninit/],
    ["a Gc", (heap) => heap.alloc(new Branch("trunk")), /a Gc already/],
    ["a string", (heap) => heap.allocString("text").value, /not "text"/],
    ["null", () => null, /not null/],
  ])("says what to do with %s", (_, make, message) => {
    using heap = newHeap();
    expect(() => Gc.of(make(heap))).toThrow(TypeError);
    expect(() => Gc.of(make(heap))).toThrow(message);
  });
});

describe("Gc.is", () => {
  test("tests the class of what a reference names, with its bases", () => {
    using heap = newHeap();
    const values = [heap.alloc(new Twig("twig")), heap.alloc(new Branch("trunk")), heap.alloc(new OrdinaryNode(1))];
    expect([Twig, Branch, OrdinaryNode, PackedNode].map((type) => values.map((value) => Gc.is(value, type)))).toEqual([
      [true, false, false],
      [true, true, false],
      [false, false, true],
      [false, false, false],
    ]);
  });

  test("is false for all that is no reference to an object", () => {
    using heap = newHeap();
    const others = [
      null,
      undefined,
      1,
      new Branch("loose"),
      heap.alloc(new Branch("view")).value,
      heap.allocString(""),
    ];
    expect(others.filter((value) => Gc.is(value, Branch))).toEqual([]);
  });

  test.each(KINDS)("throws for a stale reference to a $kind object, and for what is no class", ({ node }) => {
    using heap = newHeap();
    const gc = heap.alloc(node(1));
    expect(() => Gc.is(gc, undefined)).toThrow(/must be a function/);
    heap.collect();
    expect(() => Gc.is(gc, Branch)).toThrow(StaleReferenceError);
  });
});
