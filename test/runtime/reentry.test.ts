// The user's getters, proxies, iterators and valueOf, doing their worst in the middle of an operation.
import { derive, type Gc, type i32, Packed, StaleReferenceError, Trace, trace } from "derive-trace";
import { toDot } from "derive-trace/inspect";
import { describe, expect, test } from "vitest";
import { Box, Cell, newHeap, OrdinaryNode, PackedNode, trap } from "./classes.js";

function withBystanders() {
  const heap = newHeap();
  const before = heap.root(heap.allocArrayFilled<i32>(40, 7));
  const [map, vec] = [heap.root(heap.allocMap<unknown, unknown>()), heap.root(heap.allocVec<unknown>())];
  for (let key = 0; key < 4; key++) map.value.set(key, vec.value.push(key));
  const after = heap.root(heap.allocArrayFilled<i32>(40, 7));
  const expectSound = () => {
    for (const round of [0, 1]) {
      expect([...before.value, ...after.value]).toEqual(Array(80).fill(7));
      expect([...map.value].map(([key]) => map.value.has(key))).toEqual(Array(map.value.size).fill(true));
      if (round === 0) heap.collect();
    }
  };
  return { heap, map, vec, expectSound };
}

describe("a value that changes its container as it is stored", () => {
  test("finds a map emptied, grown, or holding its key", () => {
    const changes = [
      (map) => [...map].forEach(([key]) => map.delete(key)),
      (map) => [10, 11, 12, 13, 14].forEach((key) => map.set(key, key)),
      (map) => map.set(99, "earlier"),
    ];
    const sizes = changes.map((change) => {
      const { map, expectSound } = withBystanders();
      const value = trap(() => change(map.value));
      map.value.set(99, value);
      expectSound();
      expect(map.value.get(99) === value).toBe(true);
      return map.value.size;
    });
    expect(sizes).toEqual([1, 10, 5]);
  });

  test("is pushed after what it pushed, and cannot be set where it has truncated", () => {
    const { vec, expectSound } = withBystanders();
    expect(vec.value.push(trap(() => vec.value.push("inner")))).toBe(6);
    expect(vec.value.get(4)).toBe("inner");
    expect(() =>
      vec.value.set(
        3,
        trap(() => vec.value.truncate(0)),
      ),
    ).toThrow(RangeError);
    expectSound();
  });
});

test("a value that collects as it is stored makes the view stale, and is stored nowhere", () => {
  const { heap, map, vec, expectSound } = withBystanders();
  const cell = heap.root(heap.alloc(new Cell<unknown>(0)));
  const node = heap.root(heap.alloc(new PackedNode(1)));
  const collect = () => (heap.allocString("garbage"), heap.collect(), 5);
  const stores = [
    () => map.value.set(9, trap(collect)),
    () => map.value.set(trap(collect), 9),
    () => vec.value.push(trap(collect)),
    () => (cell.value.item = trap(collect)),
  ];
  for (const store of stores) expect(store).toThrow(StaleReferenceError);
  expect(() => (node.value.id = { valueOf: collect })).toThrow();
  expect([map.value.size, vec.value.length, cell.value.item, node.value.id]).toEqual([4, 4, 0, 1]);
  expectSound();
});

test("an allocation whose contents collect is made afterwards", () => {
  const { heap, expectSound } = withBystanders();
  const collect = () => void heap.collect();
  function* items() {
    yield "first";
    collect();
    yield trap(collect);
  }
  const array = heap.root(heap.allocArray<unknown>(items()));
  const cell = heap.root(heap.alloc(new Cell<unknown>(trap(collect))));
  const adopted = heap.root(
    heap.adopt(trap(collect), {
      get externalBytes() {
        return (collect(), 8);
      },
    }),
  );
  expectSound();
  expect([array.value.get(0), array.value.get(1).item, cell.value.item.item, adopted.value.item]).toEqual([
    "first",
    1,
    1,
    1,
  ]);
});

test("options that collect cannot leave a cleaner on a dead object", () => {
  const heap = newHeap();
  const options = {
    get externalBytes() {
      return (heap.collect(), 8);
    },
  };
  expect(() => heap.cleaner(heap.alloc(new OrdinaryNode(1)), () => {}, options)).toThrow(StaleReferenceError);
  expect([heap.collect().liveObjects, heap.stats.externalBytes]).toEqual([0, 0]);
});

test("what a visitor allocates or roots in the middle of marking is kept", () => {
  const heap = newHeap();
  const traced = heap.root(heap.alloc(new Box<Gc<string> | null>(null)));
  const early = heap.allocString("early");
  let rooted;
  const lazy = {
    [trace]() {
      traced.value.item ??= heap.allocString("made");
      rooted ??= heap.root(early);
    },
  };
  heap.collect(heap.alloc(lazy), traced.gc, heap.alloc({ ...lazy }));
  expect([traced.value.item.value, rooted.value]).toEqual(["made", "early"]);
});

test("a visitor cannot collect or close the heap under an inspection", () => {
  const heap = newHeap();
  heap.allocString("garbage");
  const node = heap.alloc(new PackedNode(1));
  heap.root(heap.alloc({ [trace]: (visitor) => (visitor.edge(node), heap.collect()) }));
  expect([heap.census().length, heap.whyAlive(node).length, toDot(heap).includes("PackedNode")]).toEqual([2, 2, true]);
  expect(heap.stats.collections).toBe(0);
});

describe("a view cannot be retargeted", () => {
  @derive(Trace, Packed)
  class Wide extends PackedNode {
    last: i32 = 0;
  }

  test("of an object", () => {
    const heap = newHeap();
    const [wide, narrow, bystander] = [new Wide(1), new PackedNode(2), new PackedNode(3)].map((each) =>
      heap.alloc(each),
    );
    Object.assign(Object.assign(wide.value, narrow.value), { id: 50, last: 666 });
    expect([wide.value.id, wide.value.last, narrow.value.id, bystander.value.id]).toEqual([50, 666, 2, 3]);
  });

  test("of a container", () => {
    const { map, vec, heap, expectSound } = withBystanders();
    const bytes = heap.allocVec<i32>();
    Object.assign(vec.value, bytes.value).push("text");
    Object.assign(map.value, vec.value).set("key", 1);
    expect([vec.value.get(4), bytes.value.length, map.value.get("key")]).toEqual(["text", 0, 1]);
    expectSound();
  });
});
