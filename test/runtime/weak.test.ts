import { derive, Gc, type i32, Packed, Trace, trace, type Weak } from "derive-trace";
import { describe, expect, test } from "vitest";
import { Box, KINDS, logHooks, newHeap, PackedMortal, PackedNode } from "./classes.js";

@derive(Trace, Packed)
class PackedHolder {
  constructor(public weak: Weak<unknown> | null) {}
}

@derive(Trace)
class OrdinaryHolder {
  constructor(public weak: Weak<unknown> | null) {}
}

describe.each(KINDS)("with $kind targets", ({ node }) => {
  test.each([PackedHolder, OrdinaryHolder])("a weak field of %o follows its target, and does not keep it", (Holder) => {
    const heap = newHeap();
    heap.allocString("garbage");
    const target = heap.root(heap.alloc(node(1)));
    const local = heap.weak(target.gc);
    using holder = heap.root(heap.alloc(new Holder(local)));
    heap.collectYoung();
    heap.collect();
    expect([local.deref(), holder.value.weak.deref()].map((gc) => Gc.same(gc, target.gc))).toEqual([true, true]);
    expect(heap.weak(target.gc)).toBe(local);
    target.release();
    heap.collect();
    expect([local.deref(), holder.value.weak.deref()]).toEqual([undefined, undefined]);
  });

  test("a value lives as long as its key, and does not keep it by pointing to it", () => {
    const heap = newHeap();
    using map = heap.root(heap.allocWeakMap<Gc<unknown>, Gc<unknown>>());
    const keys = [0, 1].map((id) => heap.alloc(node(id)));
    const values = keys.map((key, id) => heap.alloc(node(10 + id, key)));
    keys.forEach((key, id) => map.value.set(key, values[id]));
    const weaks = values.map((value) => heap.weak(value));
    heap.collect(keys[1]);
    expect([map.value.size, map.value.get(keys[1]).value.id, weaks.map((weak) => weak.deref()?.value.id)]).toEqual([
      1,
      11,
      [undefined, 11],
    ]);
    expect([heap.collect().liveObjects, map.value.size]).toEqual([1, 0]);
  });

  test.each(["forward", "backward"])(
    "a %s chain across several maps lives and dies with its head, in linear work",
    (order) => {
      const LENGTH = 100_000;
      const heap = newHeap();
      const maps = [0, 1, 2].map(() => heap.allocWeakMap<Gc<unknown>, Gc<unknown>>());
      const keys = Array.from({ length: LENGTH + 1 }, (_, id) => heap.alloc(node(id)));
      const links = [...Array(LENGTH).keys()];
      for (const id of order === "forward" ? links : links.reverse()) maps[id % 3].value.set(keys[id], keys[id + 1]);
      const sizes = () => maps.reduce((sum, map) => sum + map.value.size, 0);

      const { marker } = maps[0].arena;
      const isMarked = marker.isMarked.bind(marker);
      let questions = 0;
      marker.isMarked = (address) => (questions++, isMarked(address));
      heap.collect(maps, keys[0]);
      expect([sizes(), questions < LENGTH * 5]).toEqual([LENGTH, true]);
      heap.collect(maps);
      expect(sizes()).toBe(0);
    },
  );
});

test("a weak reference and a weak key see an ordinary object however it is reached", () => {
  const heap = newHeap();
  const object = new Box(1);
  using map = heap.root(heap.allocWeakMap<Gc<unknown>, string>());
  map.value.set(heap.alloc(object), "kept");
  const weak = heap.weak(heap.alloc(object));
  for (const keep of [() => heap.alloc(object), () => [object]]) {
    heap.collect(keep());
    expect([weak.deref().value, map.value.get(heap.alloc(object))]).toEqual([object, "kept"]);
  }
});

test("a finalizer still finds its entry, which stays if it resurrects the key, even as the map grows", () => {
  const heap = newHeap({ stress: true });
  using map = heap.root(heap.allocWeakMap<Gc<unknown>, string>());
  using saved = heap.root(heap.allocVec<Gc<unknown>>());
  const seen = [];
  logHooks({
    finalize(self) {
      seen.push(map.value.get(self.next));
      for (let more = 0; more < 9; more++) map.value.set(heap.allocString(""), "filler");
      if (self.id === 1) saved.value.push(self.next);
    },
  });
  for (const id of [0, 1])
    map.value.set(heap.alloc(new PackedMortal(id, heap.alloc(new PackedNode(id)))).value.next, `value ${id}`);
  heap.collect();
  heap.collect();
  expect([seen, map.value.size, map.value.get(saved.value.get(0))]).toEqual([["value 1", "value 0"], 1, "value 1"]);
});

test("a dead weak map keeps nothing, and an abandoned collection drops no entry", () => {
  const heap = newHeap();
  const [map, key] = [heap.allocWeakMap<Gc<unknown>, Gc<string>>(), heap.allocString("key")];
  map.value.set(key, heap.allocString("value"));
  expect(() => heap.collect(map, { [trace]: () => JSON.parse("{") })).toThrow(SyntaxError);
  expect(map.value.size).toBe(1);
  expect(heap.collect(key).liveObjects).toBe(1);
});

test("a weak map takes only references as keys", () => {
  expect(() => newHeap().allocWeakMap<Gc<unknown>, i32>().value.set("key", 1)).toThrow(/must be a Gc, not "key"/);
});
