// Work is counted in the runtime's own steps, so that no test here depends on a clock.
import { Heap, type i32 } from "derive-trace";
import { SharedHeap } from "derive-trace/sync";
import { expect, test } from "vitest";
import { compileForCopy } from "../support/runtime-copy.js";
import { node, project } from "../support/shell.js";
import { loadSteppingCopy } from "../support/stepping.js";

const { stepper, run } = loadSteppingCopy();
const copy = run(
  compileForCopy(`
import { derive, type Gc, ignore, Trace } from "derive-trace";
export { Heap } from "derive-trace";
export * from "derive-trace/inspect";
export * from "derive-trace/sync";
@derive(Trace) export class Entity {
  @ignore registry: unknown;
  constructor(registry: unknown, public parts: (Gc<unknown> | number)[]) { this.registry = registry; }
}`),
);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function withRegistry(size) {
  const heap = new copy.Heap();
  const registry = new Map(times(size, (id) => [id, { id }]));
  const last = times(size, () => 0).reduce(
    (next) => heap.alloc(new copy.Entity(registry, [next])),
    heap.allocString("end"),
  );
  heap.root(last);
  return heap;
}

function pacedBeside(size, hold) {
  const heap = new copy.Heap();
  const held = hold(heap, size * 400);
  for (let turn = 0; turn < size; turn++) {
    heap.allocVec(10_000);
    heap.safepoint(held);
  }
}

const JOBS = {
  "safepoints that keep many numbers": (size) => pacedBeside(size, (_, count) => times(count, () => 1)),
  "safepoints that keep one Gc many times": (size) =>
    pacedBeside(size, (heap, count) => Array(count).fill(heap.allocString(""))),
  "safepoints that keep what a derived visitor skips": (size) =>
    pacedBeside(
      size,
      (_, count) =>
        new copy.Entity(
          null,
          times(count, () => 1),
        ),
    ),
  "merging small heaps": (size) => {
    const heap = new copy.Heap();
    times(size, () => {
      const job = new copy.Heap();
      const result = job.root(job.allocString("result"));
      job.cleaner(result.gc, () => {});
      job.weak(result.gc);
      heap.reallocate(job);
      heap.weak(result.gc);
    });
  },
  "sharing beside short-lived counts": (size) => {
    const heap = new copy.SharedHeap({ classes: [], maxBytes: 1 << 20 });
    const share = () => heap.write((writer) => writer.share(writer.allocString("")));
    const first = share();
    times(size, () => [heap.receive(first.send()), share()][0].release());
  },
  "attaching beside many counts": (size) => {
    const heap = new copy.SharedHeap({ classes: [], maxBytes: 1 << 20 });
    const first = heap.write((writer) => writer.share(writer.allocString("")));
    times(size, () => (first.clone(), copy.SharedHeap.attach(heap.handle, { classes: [] })[Symbol.dispose]()));
  },
  "a census beside a registry": (size) => withRegistry(size).census(),
  "a heap snapshot beside a registry": (size) => copy.toHeapSnapshot(withRegistry(size)),
  "a census of holders that share a large list": (size) => {
    const heap = new copy.Heap();
    const list = times(size, () => heap.allocString(""));
    times(size, () => heap.root(heap.alloc({ list })));
    expect(heap.census().find(({ name }) => name === "string").objects).toBe(size);
  },
  "storing one large object many times": (size) => {
    const heap = new copy.Heap();
    const [vec, large] = [heap.allocVec(), times(size, () => heap.allocString(""))];
    times(size, () => vec.value.push(large));
    heap.collect(vec);
  },
  "a map as a queue": (size) => {
    const map = new copy.Heap().allocMap().value;
    times(size, (key) => map.set(key, key));
    times(size, () => map.delete(map[Symbol.iterator]().next().value[0]));
  },
};

test.each(Object.keys(JOBS))("%s: ten times the job takes at most fifteen times the steps", (name) => {
  const [small, large] = [400, 4000].map((size) => (stepper.run(() => JOBS[name](size)), stepper.steps));
  expect(large / small).toBeLessThan(15);
});

test("a sparse array costs what its elements do, by shape or in a derived class", () => {
  const heap = new copy.Heap();
  const sparse = (text) => Object.assign([], { 7: heap.allocString("low"), 100_000_000: heap.allocString(text) });
  const roots = stepper.run(() => {
    const made = [sparse("plain"), new copy.Entity(null, sparse("derived"))].map((value) =>
      heap.root(heap.alloc(value)),
    );
    heap.collect();
    heap.census();
    return made;
  });
  expect([roots[0].value[1e8].value, roots[1].value.parts[1e8].value, roots[1].value.parts[7].value]).toEqual([
    "plain",
    "derived",
    "low",
  ]);
  expect(stepper.steps).toBeLessThan(5000);
});

test("maps shrink as entries are deleted or die, and keep their order", () => {
  const heap = new Heap();
  const [map, weakMap] = [heap.root(heap.allocMap<i32, i32>()), heap.root(heap.allocWeakMap())];
  const kept = heap.root(heap.allocString("kept"));
  weakMap.value.set(kept.gc, "value");
  for (let key = 0; key < 50_000; key++) {
    map.value.set(key, key);
    weakMap.value.set(heap.allocString(""), key);
  }
  for (const [key] of map.value) if (key % 20_000 !== 7) map.value.delete(key);
  expect(heap.collect().liveBytes).toBeLessThan(2000);
  expect([[...map.value].map(([key]) => key), weakMap.value.get(kept.gc)]).toEqual([[7, 20_007, 40_007], "value"]);
});

test("closed shared heaps give their memory back, even while their objects are held", () => {
  const folder = project({
    "main.js": `const { SharedHeap } = require("derive-trace/sync");
      const held = [];
      let highest = 0;
      for (let round = 0; round < 150; round++) {
        const heap = new SharedHeap({ classes: [], maxBytes: 1 << 24 });
        held.push(heap, heap.write((writer) => [writer.share(writer.allocVec(1e6)), writer.allocString("")]));
        heap[Symbol.dispose]();
        highest = Math.max(highest, process.memoryUsage.rss());
      }
      console.log(highest >> 20);`,
  });
  // Together they have written 1,200 MB.
  expect(Number(node(folder, "main.js").output)).toBeLessThan(500);
});

test("a heap that is closed here stays open to the holder of a ticket", () => {
  const heap = new SharedHeap({ classes: [], maxBytes: 1000 });
  const ticket = heap.write((writer) => writer.share(writer.allocString("text"))).send();
  heap[Symbol.dispose]();
  const attached = SharedHeap.attach(heap.handle, { classes: [] });
  expect(attached.receive(ticket).read().value).toBe("text");
  attached[Symbol.dispose]();
  expect(() => attached.handle).toThrow("closed in every thread");
});
