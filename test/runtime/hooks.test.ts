import { derive, EmptyTrace, type Gc, implementTrace, Trace, trace } from "derive-trace";
import { describe, expect, test } from "vitest";
import {
  Box,
  Foreign,
  idsFrom,
  logHooks,
  MORTALS,
  newHeap,
  OrdinaryMortal,
  OrdinaryNode,
  PackedNode,
  ring,
} from "./classes.js";

function errorsOf(action) {
  try {
    action();
  } catch (error) {
    expect(error).toBeInstanceOf(AggregateError);
    return error.errors.map(({ message }) => message);
  }
  return [];
}

describe.each(MORTALS)("the hooks of $kind objects", ({ node }) => {
  test.each(["collect", "collectYoung"])(
    "in %s, all finalizers run and then all disposers, newest first, once",
    (collect) => {
      const heap = newHeap();
      const log = logHooks();
      const root = heap.root(heap.alloc(node(9)));
      ring(heap, 3, node);
      heap[collect]();
      heap.collect();
      expect(log.splice(0)).toEqual(["f2", "f1", "f0", "d2", "d1", "d0"]);
      root.release();
      heap.collect();
      expect(log).toEqual(["f9", "d9"]);
    },
  );

  test("a finalizer can walk its own dead ring", () => {
    const heap = newHeap();
    const walks = [];
    logHooks({ finalize: (self) => void walks.push(idsFrom(self.next, 3)) });
    ring(heap, 3, node);
    expect(heap.collect().liveObjects).toBe(0);
    expect(walks).toEqual([
      [0, 1, 2],
      [2, 0, 1],
      [1, 2, 0],
    ]);
  });

  test.each([PackedNode, OrdinaryNode])(
    "one that stores a member in a live %o saves the ring, which dies later unfinalized",
    (Haven) => {
      const heap = newHeap();
      using haven = heap.root(heap.alloc(new Haven(9)));
      const log = logHooks({ finalize: (self) => void (self.id === 1 && (haven.value.next = self.next)) });
      const weak = heap.weak(ring(heap, 3, node)[2]);
      heap.collect();
      expect([log.splice(0), idsFrom(haven.gc, 5), weak.deref()]).toEqual([
        ["f2", "f1", "f0"],
        [9, 2, 0, 1, 2],
        undefined,
      ]);
      haven.value.next = null;
      heap.collect();
      expect(log).toEqual(["d2", "d1", "d0"]);
    },
  );

  test("a finalizer that allocates its own kind, in a cycle, terminates and leaks nothing", () => {
    const heap = newHeap();
    const log = logHooks({ finalize: (self) => void (self.id === 7 && ring(heap, 2, node)) });
    heap.alloc(node(7));
    heap.collect();
    expect(log.splice(0)).toEqual(["f7", "d7"]);
    expect(heap.collect().liveBytes).toBe(0);
    expect(log).toEqual(["f1", "f0", "d1", "d0"]);
  });

  test("what a disposer stores somewhere live is kept", () => {
    const heap = newHeap();
    using haven = heap.root(heap.alloc(new OrdinaryNode(9)));
    logHooks({ dispose: (self) => void (haven.value.next = heap.alloc(new PackedNode(8, self.next))) });
    heap.alloc(node(1, heap.alloc(new PackedNode(2))));
    heap.collect();
    heap.collect();
    expect(idsFrom(haven.gc)).toEqual([9, 8, 2]);
  });

  test("hooks that throw stop no others, and are thrown together from a consistent heap", () => {
    const heap = newHeap();
    const fail = (phase) => (self) => {
      if (self.id > 0) throw new Error(`${phase} ${self.id}`);
    };
    const log = logHooks({ finalize: fail("finalize"), dispose: fail("dispose") });
    ring(heap, 2, node);
    expect(errorsOf(() => heap.collect())).toEqual(["finalize 1", "dispose 1"]);
    expect([log, heap.stats.usedBytes, heap.collect().freedBytes]).toEqual([["f1", "f0", "d1", "d0"], 0, 0]);
  });

  test("asking for a collection from a hook does nothing, and closing waits for the end", () => {
    const heap = newHeap();
    const log = logHooks({ finalize: () => (heap.collect(), heap.safepoint(), heap[Symbol.dispose]()) });
    heap.root(heap.alloc(node(0)));
    heap.alloc(node(1));
    heap.collect();
    expect([log, heap.stats.collections]).toEqual([["f1", "d1", "f0", "d0"], 1]);
  });

  test("a [trace] that throws runs no hook", () => {
    const heap = newHeap();
    const log = logHooks();
    const weak = heap.weak(heap.alloc(node(1)));
    expect(() => heap.collect({ [trace]: () => JSON.parse("{") })).toThrow(SyntaxError);
    expect([log, weak.deref().value.id]).toEqual([[], 1]);
  });

  test("closing finalizes and disposes all that is left, even if hooks keep making more", () => {
    const heap = newHeap();
    let made = 2;
    const log = logHooks({ finalize: () => void heap.alloc(node(made++)) });
    const weak = heap.weak(heap.root(ring(heap, 2, node)[0]).gc);
    heap[Symbol.dispose]();
    expect(log.filter((entry) => entry.startsWith("d"))).toEqual(
      Array.from({ length: made }, (_, id) => `d${made - 1 - id}`),
    );
    expect([log.slice(0, 2), weak.deref()]).toEqual([["f1", "f0"], undefined]);
  });

  test("disposers that never stop making more cannot keep a heap from closing", () => {
    const heap = newHeap();
    logHooks({ dispose: () => void heap.alloc(node(1)) });
    heap.alloc(node(1));
    expect(errorsOf(() => heap[Symbol.dispose]())).toEqual([expect.stringContaining("hooks keep making objects")]);
    expect(() => heap.collect()).toThrow("closed");
  });

  test("a cleaner runs once: by hand, by collection or by closing, and not on resurrection", () => {
    const heap = newHeap();
    using haven = heap.root(heap.alloc(new PackedNode(9)));
    const log = logHooks({ finalize: (self) => void (haven.value.next = self.next) });
    const [owner] = ring(heap, 1, node);
    const cleaners = ["hand", "collection"].map((name) =>
      heap.cleaner(owner, () => log.push(name), { externalBytes: 100 }),
    );
    heap.cleaner(haven.gc, () => log.push("closing"));
    cleaners[0].clean();
    heap.collect();
    expect([log.splice(0), heap.stats.externalBytes]).toEqual([["hand", "f0"], 100]);
    haven.value.next = null;
    heap.collect();
    heap[Symbol.dispose]();
    for (const cleaner of cleaners) cleaner.clean();
    expect([log, heap.stats.externalBytes]).toEqual([["collection", "d0", "closing"], 0]);
  });
});

test("allocating one object twice never runs its hooks twice", () => {
  const [heap, other] = [newHeap(), newHeap()];
  const log = logHooks();
  const object = new OrdinaryMortal(1);
  heap.alloc(object);
  heap.collect(heap.alloc(object));
  expect(log).toEqual([]);
  other.alloc(object);
  heap.collect();
  heap.alloc(object);
  heap[Symbol.dispose]();
  other[Symbol.dispose]();
  expect(log).toEqual(["f1", "d1"]);
});

test("an object that is held with no Gc is not disposed, even if its class is empty; a field's own hooks never run", () => {
  const log = [];
  @derive(EmptyTrace)
  class Texture {
    constructor(readonly name: string) {}
    [Symbol.dispose]() {
      log.push(this.name);
    }
  }
  @derive(EmptyTrace)
  class Material {
    constructor(readonly textures: Texture[]) {}
  }
  @derive(Trace)
  class Mesh {
    constructor(readonly material: Material) {}
  }
  const heap = newHeap();
  heap.collect(heap.alloc(new Mesh(new Material([heap.alloc(new Texture("allocated")).value, new Texture("inline")]))));
  expect(log).toEqual([]);
  heap.collect();
  expect(log).toEqual(["allocated"]);
});

describe("other people's objects", () => {
  test("they are disposed exactly when no plain reference leads to them", () => {
    const heap = newHeap();
    const disposed = [];
    class Subclass extends Foreign {}
    const [scene, first, second, shared] = [0, 1, 2, 3].map((id) => new Subclass(id));
    const [sceneGc] = [scene, first, second, shared].map((each) =>
      heap.adopt(each, { dispose: ({ id }) => disposed.push(id), externalBytes: 10 }),
    );
    Object.assign(scene, { next: first, other: second });
    Object.assign(first, { next: shared, other: scene });
    second.next = shared;
    expect(heap.adopt(scene, { externalBytes: 10 })).toBe(sceneGc);
    using root = heap.root(heap.alloc(new Box(scene)));
    root.value.item.next = null;
    heap.collect();
    expect([disposed.splice(0), heap.stats.externalBytes, sceneGc.isValid]).toEqual([[1], 30, true]);
    scene.other = null;
    heap.collect();
    expect(disposed).toEqual([3, 2]);
  });

  test("dispose stands in for the object's own, and an object can be adopted again afterwards", () => {
    const heap = newHeap();
    const log = [];
    const object = Object.assign(new Foreign(1), { [Symbol.dispose]: () => log.push("own") });
    for (const name of ["first", "second"]) {
      heap.adopt(object, { dispose: () => log.push(name) });
      expect(() => newHeap().adopt(object)).toThrow("another heap");
      heap.collect();
    }
    expect(log).toEqual(["first", "second"]);
  });

  test("the visitors of a class and of its base both run, in whichever order they were given", () => {
    class Base {
      a?: Gc<string>;
    }
    class Derived extends Base {
      b?: Gc<string>;
    }
    implementTrace(Derived, ({ b }, visitor) => visitor.edge(b));
    implementTrace(Base, ({ a }, visitor) => visitor.edge(a));
    const heap = newHeap();
    expect(
      heap.collect(Object.assign(new Derived(), { a: heap.allocString("a"), b: heap.allocString("b") })).liveObjects,
    ).toBe(2);
  });

  test("bad arguments are refused, and change nothing", () => {
    const heap = newHeap();
    const owner = heap.alloc(new PackedNode(1));
    const before = heap.stats;
    for (const externalBytes of [-1, 0.5, NaN, Infinity, "1"]) {
      expect(() => heap.adopt(new Foreign(1), { externalBytes })).toThrow("externalBytes must be");
      expect(() => heap.cleaner(owner, () => {}, { externalBytes })).toThrow("externalBytes must be");
    }
    const calls = [
      () => heap.adopt(1),
      () => heap.adopt(owner),
      () => heap.adopt(owner.value),
      () => heap.adopt({}, { dispose: 1 }),
      () => heap.adopt({}, { bytes: 1 }),
    ];
    for (const call of [
      ...calls,
      () => heap.cleaner(owner, null),
      () => implementTrace({}, () => {}),
      () => heap.weak(null),
    ])
      expect(call).toThrow(TypeError);
    expect(heap.stats).toEqual(before);
  });
});
