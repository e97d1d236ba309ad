import { execFileSync } from "node:child_process";
import { derive, type Gc, Heap, OutOfMemoryError, Trace, trace } from "derive-trace";
import { describe, expect, test } from "vitest";
import { OrdinaryNode } from "./classes.js";

const LIMIT = 2 << 20;

@derive(Trace)
class Variable {
  #text = "x";
  items = [1];
  get length() {
    return this.#text.length;
  }
  double() {
    this.#text += this.#text;
  }
}

@derive(Trace)
class Table extends Map<string, number> {
  items = [1];
}

class Stack extends Array<number> {
  items = [1];
}

class Underived {
  #items = [1];
  get items() {
    return this.#items;
  }
}

const KEY = Symbol();
const HIDING_PLACES = [
  ["a field of a map's subclass", () => new Table(), ({ items }) => items],
  ["a field of an array's subclass", () => new Stack(), ({ items }) => items],
  ["a #private field of a class that derives nothing", () => new Underived(), ({ items }) => items],
  ["a record that another is chained to", () => Object.create({ items: [1] }), ({ items }) => items],
  ["a member with a symbol for its key", () => ({ [KEY]: [1] }), (record) => record[KEY]],
  ["an error's cause", () => new Error("", { cause: [1] }), ({ cause }) => cause],
] as const;

const growing = (what, make, step, bytes, most = 2) => ({ what, make, step, bytes, most });
const GUESTS = [
  ...HIDING_PLACES.map(([what, make, itemsOf]) =>
    growing(
      what,
      (): unknown => make(),
      (holder, id) => itemsOf(holder).push(id),
      (holder) => itemsOf(holder).length * 8,
    ),
  ),
  growing(
    "regular expressions pushed",
    () => [],
    (array, id) => array.push(new RegExp("a".repeat(1000) + id)),
    ({ length }) => length * 1000,
  ),
  growing(
    "numbers pushed",
    () => [],
    (array, id) => array.push(id),
    ({ length }) => length * 8,
  ),
  growing(
    "records pushed",
    () => [],
    (array, id) => array.push({ id }),
    ({ length }) => length * 40,
  ),
  growing(
    "buffers pushed",
    () => [],
    (array) => array.push(new Uint8Array(1e4)),
    ({ length }) => length * 1e4,
  ),
  growing(
    "a map",
    () => new Map(),
    (map, id) => map.set(`key ${id}`, id),
    ({ size }) => size * 64,
  ),
  growing(
    "a set",
    () => new Set(),
    (set, id) => set.add(id),
    ({ size }) => size * 28,
  ),
  growing(
    "a string appended to",
    () => ({ text: "" }),
    (box) => (box.text += "0123456789"),
    ({ text }) => text.length,
  ),
  growing(
    "a chain of literals",
    () => ({ length: 0, head: null }),
    (chain) => ((chain.head = { next: chain.head }), chain.length++),
    ({ length }) => length * 32,
  ),
  growing(
    "a #private string doubled",
    () => new Variable(),
    (each) => each.double(),
    ({ length }) => length,
    4,
  ),
  growing(
    "a string in a map doubled",
    () => new Map([["s", "x"]]),
    (map) => map.set("s", map.get("s") + map.get("s")),
    (map) => map.get("s").length,
    4,
  ),
  growing(
    "an array doubled",
    () => new Variable(),
    (each) => (each.items = each.items.concat(each.items)),
    ({ items }) => items.length * 8,
    4,
  ),
];

describe.each([0, 100_000])("growth with no allocation, after %i quiet steps", (quietSteps) => {
  test.each(GUESTS)("$what", ({ make, step, bytes, most }) => {
    const heap = new Heap({ maxBytes: LIMIT });
    using root = heap.root(heap.alloc(make()));
    for (let count = 0; count < quietSteps; count++) heap.safepoint();
    expect(heap.stats.collections).toBe(0);
    expect(() => {
      for (let id = 0; bytes(root.value) < most * LIMIT; id++, heap.safepoint()) step(root.value, id);
    }).toThrow(OutOfMemoryError);
    expect(bytes(root.value)).toBeGreaterThan(LIMIT / 2);
    expect(bytes(root.value)).toBeLessThan(most * LIMIT);
  });
});

test("the record that many scopes are chained to is counted once", () => {
  const heap = new Heap({ maxBytes: LIMIT });
  const globals = Object.create(null);
  for (let id = 0; id < 1000; id++) globals[`name${id}`] = id;
  const scopes = Array.from({ length: 1000 }, () => heap.alloc<unknown>(Object.create(globals)));
  expect(heap.collect(scopes).liveBytes).toBeLessThan(LIMIT / 8);
});

test("a large limit is watched less often, and still stops a string that grows among many containers", () => {
  const maxBytes = 128 << 20;
  using heap = new Heap({ maxBytes });
  const guest = { text: "" };
  heap.root(heap.alloc({ others: Array.from({ length: 15 }, () => [1]), guest }));
  for (let count = 0; count < 100_000; count++) heap.safepoint();
  const append = () => (guest.text += "x".repeat(5000));
  expect(() => {
    for (; guest.text.length < 2 * maxBytes; heap.safepoint()) append();
  }).toThrow(OutOfMemoryError);
  expect(guest.text.length).toBeGreaterThan(maxBytes / 2);
});

describe("doubling after a quiet stretch, far from the roots and among much else", () => {
  test.each([
    { how: "a sum", first: "x", bytes: 1, double: (text: string) => text + text },
    {
      how: "a sum that starts long",
      first: "x".repeat(100_000),
      bytes: 1,
      double: (text: string) => `(${text}` + text,
    },
    { how: "a template", first: "x", bytes: 1, double: (text: string) => `${text} ${text}` },
    { how: "repeat", first: "x", bytes: 1, double: (text: string) => text.repeat(2) },
    { how: "concat", first: [1], bytes: 8, double: (items: number[]) => items.concat(items) },
    { how: "spreads", first: [1], bytes: 8, double: (items: number[]) => [...items, ...items] },
    { how: "flatMap", first: [1], bytes: 8, double: (items: number[]) => items.flatMap((item) => [item, item]) },
    { how: "fill", first: [1], bytes: 8, double: (items: number[]) => new Array<number>(items.length * 2).fill(1) },
    { how: "an untyped concat", first: [1], bytes: 8, double: (items) => items.concat(items) },
    { how: "an untyped replaceAll", first: "x", bytes: 1, double: (text) => text.replaceAll("x", "xx") },
    { how: "encoding", first: "x", bytes: 1, double: (text: string) => Buffer.from(text).toString("hex") },
    {
      how: "a typed array",
      first: new Uint8Array(1),
      bytes: 1,
      double: (old: Uint8Array) => new Uint8Array(old.length * 2),
    },
    { how: "Buffer.concat", first: Buffer.alloc(1), bytes: 1, double: (old: Buffer) => Buffer.concat([old, old]) },
    {
      how: "pushes in a loop",
      first: [1],
      bytes: 8,
      double(items: number[]) {
        for (const item of items.slice()) items.push(item);
        return items;
      },
    },
    {
      how: "stores in a loop",
      first: [1],
      bytes: 8,
      double(items: number[]) {
        for (let at = 0, count = items.length; at < count; at++) items[count + at] = 1;
        return items;
      },
    },
    {
      how: "a string built in a loop",
      first: "x",
      bytes: 1,
      double(text: string) {
        for (let left = text.length; left > 0; left -= 64) text += "x".repeat(64);
        return text;
      },
    },
    {
      how: "a set filled by a callback",
      first: new Set([0]),
      bytes: 28,
      double: (set: Set<number>) => ([...set].forEach(() => set.add(set.size)), set),
    },
  ])("$how", ({ first, bytes, double }) => {
    const heap = new Heap({ maxBytes: LIMIT });
    const variables = new Map([["guest", first]]);
    let scope = { variables };
    for (let depth = 0; depth < 300; depth++) scope = { name: `scope ${depth}`, others: [depth], scope };
    heap.root(heap.alloc<unknown>(scope));
    for (let count = 0; count < 100_000; count++) heap.safepoint();
    const size = () => (variables.get("guest").length ?? variables.get("guest").size) * bytes;
    expect(() => {
      for (; size() < 4 * LIMIT; heap.safepoint()) variables.set("guest", double(variables.get("guest")));
    }).toThrow(OutOfMemoryError);
    expect(size()).toBeLessThan(4 * LIMIT);
  });
});

test("a bigint that doubles in width after a quiet stretch is stopped", () => {
  const heap = new Heap({ maxBytes: LIMIT });
  using root = heap.root(heap.alloc({ number: 1n }));
  for (let count = 0; count < 100_000; count++) heap.safepoint();
  let bits = 1;
  expect(() => {
    for (; bits < 8 * 4 * LIMIT; bits *= 2, heap.safepoint()) root.value.number <<= BigInt(bits);
  }).toThrow(OutOfMemoryError);
});

test("a string that is built a character at a time takes no more than it is counted for", () => {
  const script = `const { Heap, OutOfMemoryError } = require("derive-trace");
    const heap = new Heap({ maxBytes: ${LIMIT} }), root = heap.root(heap.alloc({ text: "" }));
    const used = () => (gc(), process.memoryUsage().heapUsed), before = used();
    try { for (;; heap.safepoint()) root.value.text += "x"; } catch (error) { if (!(error instanceof OutOfMemoryError)) throw error; }
    console.log(used() - before, root.value.text.length);`;
  const output = execFileSync(process.execPath, ["--expose-gc", "-e", script], { cwd: import.meta.dirname });
  const [bytes, length] = String(output).split(" ").map(Number);
  expect(length).toBeGreaterThan(LIMIT / 2);
  expect(bytes).toBeLessThan(2 * LIMIT);
});

test("a subclass of a built-in still has its fields initialised after super", () => {
  class Names extends Set<string> {
    constructor(
      names: string[],
      readonly title = "names",
    ) {
      super(names);
    }
  }
  expect(new Names(["a"]).title).toBe("names");
});

test("stores into a sparse array are not taken for growth", () => {
  let visits = 0;
  class Counter {
    [trace]() {
      visits++;
    }
  }
  const heap = new Heap({ maxBytes: LIMIT });
  const byId: number[] = [];
  using root = heap.root(heap.alloc({ byId, counter: new Counter() }));
  for (let step = 0; step < 20_000; step++, heap.safepoint()) root.value.byId[(step % 50) * 1e7] = step;
  expect(visits).toBeLessThan(2000);
});

function outgrown(options = {}) {
  const heap = new Heap({ maxBytes: 100_000, ...options });
  const root = heap.root(heap.alloc<number[]>([]));
  const grow = () => {
    for (let id = 0; id < 1e6; id += 100, heap.safepoint()) root.value.push(...Array(100).keys());
  };
  expect(grow).toThrow(/^Live objects take \d+ bytes, and maxBytes is 100000\.$/);
  return { heap, root, grow };
}

test.each([false, true])("a handler can run, collect, raise the limit and drop data; stress: %s", (stress) => {
  const { heap, root } = outgrown({ stress });
  for (let step = 0; step < 100; step++) heap.safepoint();
  expect(heap.collect().liveBytes).toBeGreaterThan(100_000);
  expect(() => heap.allocString("report")).toThrow(OutOfMemoryError);
  heap.maxBytes *= 4;
  expect([heap.maxBytes, heap.allocString("report").value]).toEqual([400_000, "report"]);
  root.value.length = 0;
  heap.maxBytes = 100_000;
  heap.safepoint();
  expect(heap.stats.usedBytes).toBeLessThan(1000);
});

test("a guest that catches the error and goes on is stopped again", () => {
  const { root, grow } = outgrown();
  const { length } = root.value;
  expect(grow).toThrow(OutOfMemoryError);
  expect(root.value.length - length).toBeLessThan(10_000);
});

test("growth that collect() finds is thrown by the next safepoint", () => {
  const heap = new Heap({ maxBytes: 1000 });
  using root = heap.root(heap.alloc({ text: "" }));
  root.value.text = "x".repeat(5000);
  heap.collect();
  expect(() => heap.safepoint()).toThrow(OutOfMemoryError);
});

test("a limit can be set later, lowered below what is live, and lifted", () => {
  const heap = new Heap();
  using root = heap.root(heap.allocArrayFilled(1000, 0));
  expect(heap.maxBytes).toBe(Infinity);
  heap.maxBytes = 100;
  expect(() => heap.allocString("")).toThrow(OutOfMemoryError);
  expect(() => heap.safepoint()).toThrow(OutOfMemoryError);
  expect(() => (heap.maxBytes = -1)).toThrow("maxBytes must be a whole number from 0 up, not -1.");
  heap.maxBytes = Infinity;
  expect(heap.allocArrayFilled(1e6, 0).value.length + root.value.length).toBe(1_001_000);
});

test.each([
  ["a presized array", () => new Array(1e6)],
  ["an array of fractions and other values", () => [null, ...Array.from({ length: 333_000 }, (_, id) => id + 0.5)]],
  ["a bigint", () => 1n << 64_000_000n],
  ["a negative one in a field", () => ({ big: -(1n << 64_000_000n) })],
  ["a shared buffer", () => new SharedArrayBuffer(8e6)],
  ["the buffer behind a small view", () => new Uint8Array(8e6).subarray(0, 4)],
])("%s is counted", (_, make) => {
  const heap = new Heap();
  heap.alloc(make());
  expect(heap.stats.usedBytes / 8e6).toSatisfy((ratio) => ratio > 0.5 && ratio < 2);
});

test("views of one buffer count it once, and an array with a far index counts its elements", () => {
  const heap = new Heap();
  const buffer = new ArrayBuffer(1e6);
  const all: Gc<unknown>[] = Array.from({ length: 100 }, (_, at) => heap.alloc(new Uint8Array(buffer, at, 1)));
  all.push(heap.alloc(Object.assign([], { 10_000_000: 1 })));
  for (const bytes of [heap.stats.usedBytes, heap.collect(all).liveBytes]) expect(Math.round(bytes / 1e6)).toBe(1);
});

describe("when collections free next to nothing", () => {
  const MAX = 1_000_000;
  function churn(heap, list, keepsGrowing) {
    for (let id = 0; id < 200_000; id++, heap.safepoint()) {
      const node = heap.alloc(new OrdinaryNode(id, list.gc));
      if (id % 10 === 0 && keepsGrowing()) list.gc = node;
    }
  }

  test("a heap that is still growing fails soon after it is nearly full", () => {
    const fullness = [];
    const heap = new Heap({ maxBytes: MAX, onCollect: ({ liveBytes }) => fullness.push(liveBytes / MAX) });
    using list = heap.root(heap.alloc(new OrdinaryNode(0)));
    expect(() => churn(heap, list, () => true)).toThrow("Collections free next to nothing");
    expect(fullness.filter((part) => part > 15 / 16)).toHaveLength(4);
  });

  test("one that has stopped at nine tenths goes on", () => {
    let isFull = false;
    const heap = new Heap({ maxBytes: MAX, onCollect: ({ liveBytes }) => (isFull = liveBytes > 0.9 * MAX) });
    using list = heap.root(heap.alloc(new OrdinaryNode(0)));
    churn(heap, list, () => !isFull);
    expect(isFull).toBe(true);
  });
});
