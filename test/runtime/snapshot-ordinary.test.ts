import { derive, Gc, Heap, OutOfMemoryError, SnapshotError, Trace } from "derive-trace";
import { SharedHeap } from "derive-trace/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { craftedGraph, FUZZING, storedSnapshot, withChecksum } from "../support/snapshots.js";
import {
  Box,
  Cell,
  idsFrom,
  IS_STRESSED,
  logHooks,
  newHeap,
  OrdinaryMortal,
  OrdinaryNode,
  PackedMortal,
  PackedNode,
} from "./classes.js";
import { Chest, classes, constructed, externals, Label, plainData, world } from "./snapshot-graph.js";

const stored = storedSnapshot(2);
const restore = (bytes, options = {}) => Heap.restore(bytes, { classes, externals, stress: IS_STRESSED, ...options });

/** `make` is given the heap. Returns what comes back, after a collection. */
function roundTrip(make, options = {}) {
  const heap = newHeap();
  const bytes = heap.snapshot(heap.alloc(new Box(make(heap))), { externals: options.externals });
  const restored = restore(bytes, { ...options, classes: [Box, ...(options.classes ?? [])] });
  restored.heap.collect();
  return { heap: restored.heap, root: restored.root, value: restored.root.value.item };
}

test("the version 2 file opens with no constructor run, and is what this release writes", () => {
  constructed.length = 0;
  const { heap, root } = restore(stored);
  expect(constructed).toEqual([]);
  for (let round = 0; round < 2; round++, heap.collect()) {
    const { chest, store, weaks, notes } = root.value;
    const { id, ownId, lid, label, cache, next, contents } = chest.value;
    expect([chest.value instanceof Chest, id, ownId, lid, label.text, cache]).toEqual([
      true,
      7,
      "chest",
      2,
      "gold",
      undefined,
    ]);
    expect(next).toBe(chest);
    expect(contents).toStrictEqual(plainData());
    expect([contents.error.stack, contents.pattern.lastIndex, Object.isFrozen(contents.frozen)]).toEqual([
      "saved stack",
      3,
      true,
    ]);
    expect(contents.views.map((view) => view.buffer ?? view)).toSatisfy((all) => new Set(all).size === 1);
    const first = store.value.items.value.get(0);
    expect(weaks.map((weak) => weak.deref()).map((gc) => gc && (Gc.same(gc, chest) || Gc.same(gc, first)))).toEqual([
      true,
      true,
      undefined,
      undefined,
    ]);
    expect([notes.value.size, notes.value.get(notes.value.get(chest)).value]).toEqual([2, "boxed"]);
  }
  expect(new Label({ text: "still constructs" }).text).toBe("still constructs");
  const source = newHeap();
  expect([source.snapshot(world(source), { externals }), heap.snapshot(root.gc, { externals })]).toEqual([
    stored,
    stored,
  ]);
});

test("sharing is kept with or without a Gc in between, through packed objects too", () => {
  const { value, heap } = roundTrip(
    (source) => {
      const shared = { name: "shared" };
      const [one, other] = [source.alloc(shared), source.alloc(shared)];
      const cell = source.alloc(new Cell(shared));
      return {
        shared,
        one,
        again: one,
        other,
        cell,
        view: cell.value,
        source,
        keyed: new Map([
          [one, 1],
          [other, 2],
        ]),
      };
    },
    { classes: [Cell] },
  );
  const { shared, one, again, other, cell, view, source, keyed } = value;
  expect([one.value, other.value, cell.value.item, view.item].every((each) => each === shared)).toBe(true);
  expect([one === again, keyed.get(other), Gc.same(Gc.of(view), cell), source === heap]).toEqual([true, 2, true, true]);
});

test("depth takes no stack: of references, of plain objects, and of prototypes", () => {
  const { value } = roundTrip(
    (heap) => {
      let [list, nested, scope] = [null, [], { depth: 0 }];
      for (let id = 0; id < 50_000; id++)
        [list, nested] = [heap.alloc(id % 2 ? new OrdinaryNode(id, list) : new PackedNode(id, list)), [nested]];
      for (let id = 0; id < 500; id++) scope = Object.create(scope, { [`at${id}`]: { value: id } });
      return { list, nested, scope };
    },
    { classes: [OrdinaryNode, PackedNode] },
  );
  let depth = 0;
  for (let each = value.nested; each.length > 0; each = each[0]) depth++;
  expect([idsFrom(value.list).length, depth, value.scope.depth, value.scope.at3]).toEqual([50_000, 50_000, 0, 3]);
});

test("native weak references and collections keep what the snapshot does", () => {
  const { value } = roundTrip(() => {
    const [kept, chained, lost] = [{}, {}, {}];
    const map = new WeakMap<object, unknown>([
      [chained, "end"],
      [kept, chained],
      [lost, "gone"],
    ]);
    return { map, set: new WeakSet([kept]), ref: new WeakRef(chained), later: [[kept]] };
  });
  const [[kept]] = value.later;
  expect([value.map.get(value.map.get(kept)), value.set.has(kept), value.ref.deref() === value.map.get(kept)]).toEqual([
    "end",
    true,
    true,
  ]);
});

test("subclasses of built-ins keep both parts", () => {
  @derive(Trace)
  class Tally extends Map<string, number> {
    #writes = 0;
    override set(key: string, count: number) {
      this.#writes++;
      return super.set(key, count);
    }
    get writes() {
      return this.#writes;
    }
  }
  class Failure extends TypeError {
    code = 3;
  }
  const { value } = roundTrip(() => [new Tally().set("a", 1), new Failure("bad"), Buffer.from("abc")], {
    classes: [Tally, Failure],
  });
  const [tally, failure, buffer] = value;
  expect([
    tally.get("a"),
    tally.writes,
    failure instanceof Failure,
    failure.message,
    failure.code,
    `${buffer}`,
  ]).toEqual([1, 1, true, "bad", 3, "abc"]);
});

test("hooks are taken on again, for what was allocated, and never by a restore that fails", () => {
  const log = logHooks();
  const source = newHeap();
  const held = [
    source.alloc(new OrdinaryMortal(1)),
    source.alloc(new PackedMortal(2)),
    source.alloc(new OrdinaryMortal(3)).value,
    new OrdinaryMortal(4),
  ];
  const bytes = source.snapshot(source.alloc(held));
  const options = { classes: [OrdinaryMortal, PackedMortal] };
  expect(() => restore(bytes, { ...options, maxBytes: 100 })).toThrow(OutOfMemoryError);
  const { heap, root } = restore(bytes, options);
  heap.collect();
  expect(log).toEqual([]);
  root.release();
  heap.collect();
  expect(log.toSorted()).toEqual(["d1", "d2", "d3", "f1", "f2", "f3"]);
});

class Secretive {
  #secret = 1;
  tell() {
    return this.#secret;
  }
}

test.each([
  [() => ({ layers: [{ draw() {} }] }), "Box.item.layers[0].draw is a function. Give it a name in externals"],
  [() => new Map([["key", Symbol("s")]]), 'Box.item.get("key") is the symbol Symbol(s)'],
  [() => ({ [Symbol("s")]: 1 }), "Box.item[Symbol(s)] has a symbol as its key"],
  [() => [Promise.resolve()], "Box.item[0] cannot be saved: it is a built-in Promise"],
  [() => new URL("file:///"), "the class URL has #private members"],
  [() => new Secretive(), "the class Secretive has #private members, and does not derive"],
  [() => [].values(), "Box.item cannot be saved"],
  [
    () => Object.defineProperty({}, "trap", { get: () => expect.unreachable() }),
    "Box.item.trap is a getter or a setter",
  ],
  [() => Object.create(Map.prototype), "Box.item only looks like a built-in object"],
  [() => new SharedArrayBuffer(1), "it is a built-in SharedArrayBuffer"],
  [() => newHeap().alloc(1), "Box.item is a reference into another heap"],
  [(heap) => heap.root(heap.alloc(1)), "Box.item is a root"],
  [(heap) => heap.allocUninit(Box).gc, "Box.item is an uninitialised Box"],
  [(heap) => new Chest("", heap.alloc(new Cell(() => {}))), "Box.item.contents.item is a function"],
  [() => new (class Box {})(), "two different classes that are both named Box"],
])("what cannot be saved is refused with its path: %#", (make, message) => {
  expect(() => roundTrip(make)).toThrow(
    expect.objectContaining({ name: "SnapshotError", message: expect.stringContaining(message) }),
  );
});

test("a class can be named in externals, and a missing external is named", () => {
  const Other = class Box {};
  const heap = newHeap();
  const bytes = heap.snapshot(heap.alloc(new Box<unknown>(new Other())), { externals: { Other } });
  expect(restore(bytes, { classes: { Box, Other } }).root.value.item).toBeInstanceOf(Other);
  expect(() => restore(stored, { externals: {} })).toThrow(
    'The external "marker" is in the snapshot, but not in the externals given.',
  );
  expect(() => SharedHeap.restore(stored, { classes: [], maxBytes: 1e5 })).toThrow(
    "cannot open a snapshot that has ordinary objects",
  );
});

test("any graph comes back equal, and gives the same bytes again", () => {
  const leaf = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    stringUnit: "binary",
    maxDepth: 2,
  });
  const node = fc.tuple(fc.constantFrom("plain", "ordinary", "packed", "vec"), leaf, fc.nat(), fc.boolean());
  fc.assert(
    fc.property(fc.array(node, { minLength: 1, maxLength: 8 }), (plan) => {
      const heap = newHeap();
      const make = {
        plain: (item) => [item],
        ordinary: (item) => heap.alloc(new Box(item)),
        packed: (item) => heap.alloc(new Cell(item)),
        vec: (item) => heap.allocArray([item]),
      };
      const links = plan.map(([, data]) => ({ data, to: null }));
      const nodes = plan.map(([kind], index) => make[kind](links[index]));
      plan.forEach(([, , to, isDirect], index) => (links[index].to = (isDirect ? links : nodes)[to % nodes.length]));
      const bytes = heap.snapshot(heap.alloc({ links, nodes }));
      const again = restore(bytes, { classes: [Box, Cell] });
      again.heap.collect();
      const { links: back, nodes: backNodes } = again.root.value;
      expect(back.map(({ data }) => data)).toStrictEqual(links.map(({ data }) => data));
      const indexOf = (to) =>
        Math.max(
          back.indexOf(to),
          backNodes.findIndex((each) => each === to || (to instanceof Gc && Gc.same(each, to))),
        );
      expect(back.map(({ to }) => indexOf(to))).toEqual(plan.map(([, , to]) => to % plan.length));
      expect(Buffer.compare(again.heap.snapshot(again.root.gc), bytes)).toBe(0);
    }),
    { ...FUZZING, numRuns: FUZZING.numRuns / 20 },
  );
});

describe("restore trusts nothing", () => {
  const shape = (base, keys = []) => ({ kind: "object", base, keys: keys.map((key) => [key, 0]), hidden: [] });
  const [INTEGER, LATIN1, NEW, OLD, NEW_REF, HOLES] = [4, 7, 11, 12, 13, 16];
  const HUGE = [0xff, 0xff, 0xff, 0x0f];

  test("every truncation and altered byte is refused", () => {
    for (let index = 0; index < stored.length; index++) {
      expect(() => restore(stored.subarray(0, index))).toThrow(SnapshotError);
      expect(() => restore(stored.with(index, stored[index] ^ (1 << (index % 8))))).toThrow(SnapshotError);
    }
  });

  test("a key such as __proto__ is only data, and no setter is run", () => {
    class Guarded {
      set trap(_) {
        expect.unreachable();
      }
    }
    const shapes = [{ ...shape("Object", ["__proto__", "trap"]), class: "Guarded" }, shape("Object", ["polluted"])];
    const { value } = restore(craftedGraph(shapes, [NEW_REF, 0, NEW, 1, OLD, 1, INTEGER, 1, 0]), {
      classes: [Guarded],
    }).root;
    expect([Object.getPrototypeOf(value), Object.keys(value), "polluted" in {}]).toEqual([
      Guarded.prototype,
      ["__proto__", "trap"],
      false,
    ]);
  });

  test.each([
    ["a huge buffer", [shape("ArrayBuffer")], [NEW_REF, 0, ...HUGE]],
    ["a huge string", [{ kind: "box" }], [NEW_REF, 0, LATIN1, ...HUGE]],
    ["a huge packed array", [{ kind: "array", element: "tagged" }], [NEW_REF, 0, ...HUGE]],
    ["a view of a number", [shape("Float64Array")], [NEW_REF, 0, INTEGER, ...HUGE, 0, 1, 0]],
    ["boxes without end", [{ kind: "box" }], Array(5000).fill([NEW_REF, 0]).flat()],
    ["a function as a class", [{ ...shape("Function") }], [NEW_REF, 0, 0]],
    [
      "a method that the heap calls",
      [shape("Map", ["keys"]), { kind: "external", name: "max" }],
      [NEW_REF, 0, 0, NEW, 1, 0],
    ],
    ["an inherited name as a class", [{ ...shape("Object"), class: "constructor" }], [NEW_REF, 0, 0]],
  ])("%s is refused", (_, shapes, body) => {
    expect(() => restore(craftedGraph(shapes, body))).toThrow(SnapshotError);
  });

  test("holes take no memory", () => {
    const array = [...HUGE, HOLES, ...HUGE];
    const body = [NEW_REF, 0, 100, ...Array(100).fill([NEW, 0]).flat(), ...Array(100).fill(array).flat(), 0];
    const before = process.memoryUsage().heapUsed;
    const { root } = restore(craftedGraph([shape("Array")], body));
    expect([root.value[99].length, process.memoryUsage().heapUsed - before < 5e7]).toEqual([2 ** 25 - 1, true]);
  });

  test("a crafted file with a correct checksum is refused, or gives a small heap, and runs no constructor", () => {
    const byte = fc.oneof(fc.nat(20), fc.nat(255));
    const bodyStart = stored.length - new Int32Array(stored.buffer)[4] * 4;
    const place = fc.oneof(
      { arbitrary: fc.integer({ min: bodyStart, max: stored.length - 1 }), weight: 4 },
      fc.nat(stored.length - 1),
    );
    let accepted = 0;
    constructed.length = 0;
    fc.assert(
      fc.property(fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 3 }), (edits) => {
        const bytes = stored.slice();
        for (const [index, value] of edits) bytes[index] = value;
        let restored;
        try {
          restored = restore(withChecksum(new Int32Array(bytes.buffer)), { stress: true });
        } catch (error) {
          return void expect(error).toBeInstanceOf(SnapshotError);
        }
        accepted++;
        expect(restored.heap.stats.usedBytes).toBeLessThan(1e6);
        // Verifies every pointer, before anything is traced.
        restored.root.release();
        restored.heap.collect();
      }),
      { ...FUZZING, numRuns: FUZZING.numRuns / 4 },
    );
    expect([accepted > 100, constructed]).toEqual([true, []]);
  });
});
