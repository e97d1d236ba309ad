import vm from "node:vm";
import { describe, expect, test } from "vitest";
import { loadRuntimeCopy } from "../support/runtime-copy.js";

/** A bare realm, with no `performance`, no `crypto` and no `Symbol.dispose`. Returns a function that runs code in it. */
function bareHost(setUp = "") {
  const context = vm.createContext();
  vm.runInContext(
    `{ const S = Symbol; Symbol = Object.assign((name) => S(name), { for: S.for, iterator: S.iterator }); }`,
    context,
  );
  vm.runInContext(setUp, context);
  const { require } = loadRuntimeCopy({ context });
  Object.assign(context, require("derive-trace"), require("derive-trace/raw"), require("derive-trace/sync"));
  return (code) => structuredClone(vm.runInContext(`{ ${code} }`, context));
}

describe("with no Symbol.dispose", () => {
  test("a property named undefined is data", () => {
    const run = bareHost();
    const code = `const heap = new Heap(), calls = [];
      for (const value of [1, () => calls.push("called")]) heap.alloc({ the: 3, undefined: value });
      [heap.collect().liveObjects, calls]`;
    expect(run(code)).toEqual([0, []]);
  });

  const POLYFILLS = {
    "no polyfill": "",
    "a later polyfill": 'Symbol.dispose = Symbol("Symbol.dispose");',
    "a later polyfill with a registered symbol": 'Symbol.dispose = Symbol.for("Symbol.dispose");',
  };
  test.each(Object.keys(POLYFILLS))("and %s, hooks run, and all that can be disposed still can", (name) => {
    const run = bareHost();
    const code = `const log = [], heap = new Heap(), shared = new SharedHeap({ classes: [], maxBytes: 1000 });
      class Early { [Symbol.dispose]() { log.push("early"); } }
      ${POLYFILLS[name]}
      class Late { [Symbol.dispose]() { log.push("late"); } }
      const root = heap.root(heap.alloc(new Early()));
      root[Symbol.dispose]();
      heap.collect();
      heap.root(heap.alloc(new Late()));
      heap[Symbol.dispose]();
      const agc = shared.write((writer) => writer.share(writer.allocString("text")));
      agc.read()[Symbol.dispose]();
      agc[Symbol.dispose]();
      log.push(shared.collect().liveObjects, Symbol.dispose in shared);
      shared[Symbol.dispose]();
      [...log, shared.threadIds]`;
    expect(run(code)).toEqual(["early", "late", 0, true, []]);
  });

  test("the symbol that esbuild and Babel fall back on works", () => {
    const code = `const key = Symbol.for("Symbol.dispose"), log = [], heap = new Heap();
      heap.alloc({ [key]: () => log.push("disposed") });
      heap[key]();
      log`;
    expect(bareHost()(code)).toEqual(["disposed"]);
  });
});

test("a big-endian host is refused", () => {
  const run = bareHost(`const { getInt32 } = DataView.prototype;
    DataView.prototype.getInt32 = function (at, isLittle) { return getInt32.call(this, at, !isLittle); };`);
  for (const code of ["new Heap()", "new RawHeap()", "new SharedHeap({ classes: [], maxBytes: 1000 })"])
    expect(() => run(code)).toThrow("needs a little-endian host, and this one is big-endian");
});

describe("each thread hashes with a seed of its own", () => {
  const [first, second] = [loadRuntimeCopy(), loadRuntimeCopy()];
  const keys = Array.from({ length: 200 }, (_, index) => (index % 2 ? `key ${index}` : index));
  const fill = (allocator) => keys.reduce((map, key) => (map.value.set(key, key), map), allocator.allocMap());

  test("so their hashes differ, while their snapshots do not", () => {
    const maps = [first, second].map(({ require }) => {
      const heap = new (require("derive-trace").Heap)();
      const map = fill(heap);
      return { memory: map.arena.words, bytes: heap.snapshot(map) };
    });
    expect(maps[0].memory).not.toEqual(maps[1].memory);
    expect(maps[0].bytes).toEqual(maps[1].bytes);
  });

  test("but all agree in a shared heap", () => {
    const heap = new (first.require("derive-trace/sync").SharedHeap)({ classes: [], maxBytes: 1 << 16 });
    const ticket = heap.write((writer) => writer.share(fill(writer))).send();
    const attached = second.require("derive-trace/sync").SharedHeap.attach(heap.handle, { classes: [] });
    const map = attached.receive(ticket).read().value;
    expect(keys.map((key) => map.get(key))).toEqual(keys);
  });
});
