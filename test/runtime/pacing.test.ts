import { execFileSync } from "node:child_process";
import { Heap } from "derive-trace";
import { expect, test } from "vitest";
import { idsFrom, KINDS, type Link, NODE_BYTES, OrdinaryNode, PackedNode } from "./classes.js";

const MIB = 2 ** 20;

test("a safepoint does nothing until a collection is due", () => {
  const heap = new Heap();
  const node = heap.alloc(new PackedNode(1));
  heap.safepoint();
  expect([node.isValid, heap.stats]).toEqual([true, { usedBytes: NODE_BYTES, externalBytes: 0, collections: 0 }]);
});

test("under stress every safepoint is a full collection, and onCollect hears of each", () => {
  const reports = [];
  const heap = new Heap({ stress: true, onCollect: (report) => reports.push(report) });
  heap.safepoint(heap.alloc(new PackedNode(1)));
  heap.safepoint();
  const returned = heap.collectYoung();
  expect(reports).toMatchObject([
    { kind: "full", liveBytes: NODE_BYTES, freedBytes: 0 },
    { kind: "full", liveBytes: 0, freedBytes: NODE_BYTES },
    returned,
  ]);
  expect(heap.stats.collections).toBe(3);
});

test.each(KINDS)("endless $kind garbage beside a fixed live set stays bounded", ({ node }) => {
  const heap = new Heap();
  const recent: Link[] = Array(2000).fill(null);
  using root = heap.root(heap.alloc(node(1, heap.alloc(node(2)))));
  let highest = 0;
  for (let id = 0; id < 3_000_000; id++) {
    // Some of the garbage lives long enough to be promoted.
    recent[id % recent.length] = heap.alloc(node(id));
    heap.safepoint(recent);
    if (id % 100 === 0) highest = Math.max(highest, heap.stats.usedBytes);
  }
  expect(highest).toBeLessThan(8 * MIB);
  expect(idsFrom(root.gc)).toEqual([1, 2]);
});

test("memory is given back after a peak, asked or not", () => {
  for (const isAsked of [true, false]) {
    const heap = new Heap();
    using small = heap.root(heap.alloc(new PackedNode(1)));
    const capacity = () => small.gc.arena.words.byteLength;
    heap.collect(heap.allocArrayFilled(4 * MIB, 0));
    expect(capacity()).toBeGreaterThan(32 * MIB);
    if (isAsked) heap.collect();
    for (let turn = 0; turn < 3000 && capacity() > 8 * MIB; turn++) {
      heap.allocVec<number>(MIB / 8);
      heap.safepoint();
    }
    expect([capacity() <= 8 * MIB, small.value.id]).toEqual([true, 1]);
  }
});

test("ten thousand heaps in use fit in a tenth of a gigabyte", () => {
  const script = `const { Heap } = require("derive-trace");
    const before = process.memoryUsage().rss;
    const heaps = Array.from({ length: 10000 }, () => new Heap());
    for (const heap of heaps) heap.collect(heap.root(heap.allocString("text")).gc);
    console.log(process.memoryUsage().rss - before);`;
  // Node 20's default. Later ones let their young generation take more.
  expect(Number(execFileSync(process.execPath, ["--max-semi-space-size=16", "-e", script]))).toBeLessThan(1e8);
});

test.each([
  { what: "garbage", options: {}, keep: () => undefined, heapsWorth: 8 },
  { what: "garbage, far from a limit", options: { maxBytes: 1e9 }, keep: () => undefined, heapsWorth: 8 },
  { what: "garbage, near a limit", options: { maxBytes: 1e7 }, keep: () => undefined, heapsWorth: 1 },
  { what: "objects with cleaners", options: {}, keep: (heap, gc) => heap.cleaner(gc, () => {}), heapsWorth: 0 },
  { what: "what packed objects hold", options: {}, keep: (heap, gc) => heap.allocArray([gc]), heapsWorth: 1 },
])("collections wait longer for ordinary objects that the host frees by itself: $what", (scenario) => {
  const heap = new Heap(scenario.options);
  using list = heap.root(heap.alloc(new OrdinaryNode(0)));
  for (let id = 0; id < 20_000; id++) list.gc = heap.alloc(new OrdinaryNode(id, list.gc));
  heap.collect();
  let allocations = 0;
  for (; heap.stats.collections === 1; heap.safepoint())
    scenario.keep(heap, heap.alloc(new OrdinaryNode(allocations++)));
  expect(Math.round(allocations / 20_000)).toBe(scenario.heapsWorth);
});

test.each([
  { live: 0, least: 100, most: 2000 },
  { live: 20_000, least: 5000, most: 20_000 },
])("beside $live live objects, from $least to $most dead ones wait for their hooks", ({ live, least, most }) => {
  const heap = new Heap();
  using list = heap.root(heap.alloc(new OrdinaryNode(0)));
  for (let id = 0; id < live; id++) list.gc = heap.alloc(new OrdinaryNode(id, list.gc));
  heap.collect();
  let [made, disposed] = [0, 0];
  for (; disposed === 0; made++, heap.safepoint()) heap.adopt({}, { dispose: () => disposed++ });
  expect(made).toBeGreaterThan(least);
  expect(made).toBeLessThan(most);
});

test("young collections pause while they free nothing, and resume when they would", () => {
  const kinds = [];
  const heap = new Heap({ onCollect: ({ kind }) => kinds.push(kind) });
  using list = heap.root(heap.alloc(new PackedNode(0)));
  const youngShare = (step) => {
    kinds.length = 0;
    for (let id = 0; id < 2_000_000; id++) heap.safepoint(step(id));
    return kinds.filter((kind) => kind === "young").length / kinds.length;
  };
  expect(youngShare((id) => void (list.gc = heap.alloc(new PackedNode(id, list.gc))))).toBeLessThan(0.6);
  heap.collect();
  expect(youngShare((id) => void heap.alloc(new PackedNode(id)))).toBe(1);
});
