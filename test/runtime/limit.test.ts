import { execFileSync } from "node:child_process";
import { derive, EmptyTrace, type Gc, OutOfMemoryError, Trace, type u8 } from "derive-trace";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  Box,
  Foreign,
  idsFrom,
  IS_STRESSED,
  KINDS,
  type Link,
  newHeap,
  NODE_BYTES,
  OrdinaryNode,
  PackedNode,
} from "./classes.js";

const TURNS = IS_STRESSED ? 2000 : 200_000;

describe.each(KINDS)("maxBytes with $kind objects", ({ node }) => {
  test("it throws, and leaves the heap whole and usable", () => {
    const heap = newHeap({ maxBytes: 20_000 });
    using root = heap.root(heap.alloc(node(0)));
    let count = 1;
    expect(() => {
      for (; ; count++) {
        root.gc = heap.alloc(node(count, root.gc));
        heap.safepoint();
      }
    }).toThrow(OutOfMemoryError);
    expect(heap.stats.usedBytes).toBeGreaterThan(19_500);
    expect(heap.stats.usedBytes).toBeLessThanOrEqual(20_000);
    expect(idsFrom(root.gc)).toHaveLength(count);
    root.value.next = null;
    heap.safepoint();
    expect(heap.alloc(node(1, root.gc)).value.next.value.id).toBe(count - 1);
  });

  test("garbage alone never reaches it, even beside a heap that is mostly full", () => {
    const heap = newHeap({ maxBytes: 100_000 });
    using ballast = heap.root(heap.allocArrayFilled<u8>(80_000, 0));
    const recent: Link[] = Array(50).fill(null);
    for (let id = 0; id < TURNS; id++) {
      recent[id % recent.length] = heap.alloc(node(id));
      heap.safepoint(recent);
    }
    expect(ballast.value.length).toBe(80_000);
  });
});

test("the limit is exact for packed objects", () => {
  const heap = newHeap({ maxBytes: NODE_BYTES * 3 });
  for (let id = 0; id < 3; id++) heap.alloc(new PackedNode(id));
  expect(() => heap.allocString("")).toThrow(
    "Cannot allocate 8 bytes: 48 are in use, garbage included, and maxBytes is 48.",
  );
});

test("a vector or a map that cannot grow keeps what it has, and can still shrink", () => {
  const heap = newHeap({ maxBytes: 5000 });
  using vec = heap.root(heap.allocVec<number>());
  using map = heap.root(heap.allocMap<string, number>());
  for (const add of [(n) => vec.value.push(n), (n) => map.value.set(`${n}`, n)]) {
    expect(() => [...Array(5000).keys()].forEach(add)).toThrow(OutOfMemoryError);
    heap.collect();
  }
  expect([...vec.value]).toEqual([...Array(vec.value.length).keys()]);
  expect([...map.value].map(([key, value]) => Number(key) === value && map.value.delete(key))).toEqual(
    Array(32).fill(true),
  );
});

test("a hundred small handles to large buffers bring on collections, and count toward the limit", () => {
  const heap = newHeap({ maxBytes: 100e6 });
  let disposed = 0;
  for (let id = 0; id < 100; id++) {
    heap.adopt(new Foreign(id), { externalBytes: 10e6, dispose: () => disposed++ });
    heap.safepoint();
  }
  expect(disposed).toBeGreaterThan(90);
  const before = heap.stats;
  expect(() => heap.adopt(new Foreign(0), { externalBytes: 100e6 })).toThrow(OutOfMemoryError);
  expect(heap.stats).toEqual(before);
  heap.cleaner(heap.allocString(""), () => {}, { externalBytes: 90e6 - before.externalBytes });
  expect(() => heap.allocVec<u8>(20e6)).toThrow(OutOfMemoryError);
});

test("the estimate follows strings, arrays and maps as they grow, private and nested ones too", () => {
  @derive(EmptyTrace)
  class Notes {
    #lines: number[] = [];
    add(count: number) {
      this.#lines.push(...Array(count).keys());
    }
  }
  @derive(Trace)
  class Document {
    #text = "";
    readonly byName = new Map<number, Gc<unknown> | null>();
    readonly notes = new Notes();
    write(text: string) {
      this.#text += text;
    }
  }
  const heap = newHeap({ maxBytes: 400_000 });
  using root = heap.root(heap.alloc(new Document()));
  const growthBy = (grow) => -heap.collect().liveBytes + (grow(root.value), heap.collect().liveBytes);
  expect(growthBy((document) => document.write("x".repeat(100_000)))).toBeGreaterThan(100_000);
  expect(growthBy(({ notes }) => notes.add(10_000))).toBeGreaterThan(80_000);
  expect(growthBy(({ byName }) => [...Array(10_000).keys()].forEach((key) => byName.set(key, null)))).toBeGreaterThan(
    240_000,
  );
  expect(() => heap.alloc(1)).toThrow(OutOfMemoryError);
});

test("what allocations share is counted once, and no getter is called", () => {
  const heap = newHeap();
  const shared = {
    numbers: Array(100_000).fill(0),
    get trap() {
      return expect.unreachable();
    },
  };
  const boxes = Array.from({ length: 100 }, () => heap.alloc(new Box(shared)));
  for (const bytes of [heap.stats.usedBytes, heap.collect(boxes).liveBytes]) expect(Math.round(bytes / 1e6)).toBe(1);
});

test("a record's long keys count", () => {
  const heap = newHeap();
  const keys = Array.from({ length: 10 }, (_, id) => String(id).repeat(10_000));
  const records = [heap.alloc({}), heap.alloc<Record<string, Gc<string>>>({})];
  for (const record of records) {
    for (const key of keys) record.value[key] = null;
    expect(heap.collect(records).liveBytes).toBeGreaterThan(100_000 * (records.indexOf(record) + 1));
  }
});

test.each([
  { what: "negative indices", grow: (text, id, { tape }) => (tape[-1 - id] = text) },
  { what: "symbols' descriptions", grow: (text, _, { tape }) => tape.push(Symbol(text)) },
  {
    what: "members that are not enumerable",
    grow: (value, id, record) => Object.defineProperty(record, id, { value }),
  },
])("under a limit, $what count", ({ grow }) => {
  const heap = newHeap({ maxBytes: 1e8 });
  const record = heap.alloc<{ tape: unknown[] }>({ tape: [] });
  for (let id = 0; id < 1000; id++) grow("x".repeat(1500), id, record.value);
  expect(Math.round(heap.collect(record).liveBytes / 1e6)).toBe(2);
});

test("the buffer behind a tiny view counts, even after thousands of views that had their own", () => {
  @derive(Trace)
  class Vector {
    constructor(readonly parts: Float32Array) {}
  }
  const heap = newHeap({ maxBytes: 1e8 });
  const vectors = Array.from({ length: 5000 }, () => heap.alloc(new Vector(new Float32Array(3))));
  const before = heap.collect(vectors).liveBytes;
  vectors.push(heap.alloc(new Vector(new Float32Array(1e6).subarray(0, 3))));
  expect(Math.round((heap.collect(vectors).liveBytes - before) / 1e6)).toBe(4);
});

test("a small map that all allocations share is counted once, and so is a graph that each enters somewhere else", () => {
  const heap = newHeap();
  const shared = new Map([[1, 2]]);
  const boxes = Array.from({ length: 1000 }, () => heap.alloc(new Box(shared)));
  expect(heap.stats.usedBytes).toBeLessThan(100_000);
  const ring = Array.from({ length: 5000 }, () => ({ next: null }));
  ring.forEach((link, index) => (link.next = ring[(index + 1) % ring.length]));
  boxes.push(...ring.map((link) => heap.alloc(new Box(link))));
  const { usedBytes } = heap.stats;
  expect(heap.collect(boxes).liveBytes).toBe(usedBytes);
});

test.each([
  { what: "one small record", make: () => [{ text: "x".repeat(600) }] },
  { what: "a thousand small records", make: () => Array.from({ length: 1000 }, () => ({ text: "x".repeat(600) })) },
  { what: "a large record", make: () => [Object.fromEntries(Array.from({ length: 5000 }, (_, key) => [key, 0]))] },
])("objects that start to share $what, after thousands that shared nothing, count it about once", ({ make }) => {
  @derive(Trace)
  class Holder {
    constructor(readonly part: object) {}
  }
  const heap = newHeap();
  const holders = Array.from({ length: 5000 }, (_, id) => heap.alloc(new Holder({ id })));
  const parts = make();
  for (let id = 0; id < 50_000; id++) holders.push(heap.alloc(new Holder(parts[id % parts.length])));
  const { usedBytes } = heap.stats;
  const { liveBytes } = heap.collect(holders);
  expect(Math.round(liveBytes / 1e6)).toBe(5);
  expect(usedBytes).toBeLessThan(2 * liveBytes);
});

test("a collection counts once what objects have come to share since they were allocated", () => {
  @derive(Trace)
  class Holder {
    part = { text: "" };
  }
  const heap = newHeap();
  const holders = Array.from({ length: 30_000 }, () => heap.alloc(new Holder()));
  const parts = Array.from({ length: 10_000 }, () => ({ text: "x".repeat(600) }));
  holders.forEach((holder, index) => (holder.value.part = parts[index % parts.length]));
  expect(Math.round(heap.collect(holders).liveBytes / 1e6)).toBe(11);
});

const LEAVES_GARBAGE = {
  "many small objects": `for (let count = 0; count < 200000; count++) heap.alloc({ names: new Map(), nested: { deeper: [count] } });`,
  "what earlier collections met under stress": `const stressed = new heap.constructor({ stress: true }), kept = [];
    for (let count = 0; count < 100; count++) stressed.collect((kept[0] = { bytes: "x".repeat(1e6).toUpperCase(), next: {} }, kept));
    globalThis.stressed = stressed;`,
  "large arrays": `for (let count = 0; count < 100; count++) heap.alloc({ rows: Array(100000).fill(count) });`,
  "finished calls of generators and async functions, each of which outlasted many others": `
    const { task } = require("derive-trace/abi/v1");
    for (let count = 0; count < 500; count++) {
      const outer = task({ $isOver: false, rows: Array(10000).fill(count) });
      for (let inner = 0; inner < 1000; inner++) task({ $isOver: false }).$isOver = true;
      outer.$isOver = true;
    }`,
};

test.each(Object.entries(LEAVES_GARBAGE))("V8 can free %s before the heap collects", (_, work) => {
  const script = `const heap = new (require("derive-trace").Heap)(); ${work}
    gc(); console.log(process.memoryUsage().heapUsed); heap.stats;`;
  expect(Number(execFileSync(process.execPath, ["--expose-gc", "-e", script]))).toBeLessThan(15e6);
});

test("a generated size counts what a cast has put in a field, and gives way to reflection for a subclass", () => {
  class Wider extends OrdinaryNode {
    text = "x".repeat(1000);
  }
  const makers = [
    (heap) => new OrdinaryNode(0.5, heap.alloc(new PackedNode(1)), heap.alloc(new OrdinaryNode(2))),
    () => new Wider(1),
    () => new OrdinaryNode(Array(1000).fill(0) as never),
  ];
  const sizes = makers.map((make) => {
    const heap = newHeap();
    const node = heap.alloc(make(heap));
    const { usedBytes } = heap.stats;
    expect(heap.collect(node).liveBytes).toBe(usedBytes);
    return Math.round(usedBytes / 1000);
  });
  expect(sizes).toEqual([0, 1, 10]);
});

test("packed and ordinary objects, in any order, fill a limit to within one object and never pass it", () => {
  const property = fc.property(fc.array(fc.boolean(), { minLength: 1 }), fc.nat(20_000), (pattern, extra) => {
    const maxBytes = 1000 + extra;
    const heap = newHeap({ maxBytes });
    expect(() => {
      for (let count = 0; ; count++)
        heap.alloc(pattern[count % pattern.length] ? new PackedNode(1) : new OrdinaryNode(1));
    }).toThrow(OutOfMemoryError);
    expect(heap.stats.usedBytes).toBeLessThanOrEqual(maxBytes);
    expect(heap.stats.usedBytes).toBeGreaterThan(maxBytes - 128);
  });
  fc.assert(property, { seed: 1 });
});
