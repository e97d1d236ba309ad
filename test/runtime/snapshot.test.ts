import { derive, Gc, Heap, OutOfMemoryError, Packed, SnapshotError, Trace } from "derive-trace";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { FUZZING, storedSnapshot, withChecksum } from "../support/snapshots.js";
import { Cell, idsFrom, IS_STRESSED, logHooks, newHeap, OrdinaryNode, PackedMortal, PackedNode } from "./classes.js";
import { classes, Item, sample, Special, Store } from "./snapshot-classes.js";

const stored = storedSnapshot(1);
const restore = (bytes, list = classes) => Heap.restore(bytes, { classes: list, stress: IS_STRESSED });

function expectSample({ heap, root }) {
  for (let round = 0; round < 2; round++) {
    const { items, bytes, byName, byItem, notes } = root.value;
    const [plain, special, blank] = items.value;
    expect([...items.value].map(({ value }) => [value.name, value.next.value.name])).toEqual([
      ["plain", "wide \u{1F600}"],
      ["wide \u{1F600}", ""],
      ["", "plain"],
    ]);
    const { small, flag, kind, single, double, anything } = special.value;
    expect([special.value instanceof Special, small, flag, kind, single, double, anything]).toEqual([
      true,
      -2,
      true,
      "b",
      0.5,
      NaN,
      "tagged",
    ]);
    expect([[...bytes.value], byItem.value.get(blank), notes.value.size, notes.value.get(plain)]).toEqual([
      [1, 2, 255],
      2,
      1,
      "kept",
    ]);
    expect([
      Gc.same(byName.value.get("plain"), plain),
      Gc.same(special.value.parent.deref(), plain),
      blank.value.parent.deref(),
    ]).toEqual([true, true, undefined]);
    heap.collect();
  }
}

test("the version 1 file opens, and is what this release writes", () => {
  expectSample(restore(stored));
  const heap = newHeap();
  expect(heap.snapshot(sample(heap))).toEqual(stored);
});

test("the same graph gives the same bytes, wherever it lay and whatever it has been through", () => {
  const heap = newHeap();
  heap.collect(heap.allocArrayFilled(500, -1.2345));
  heap.collect();
  const root = sample(heap, ({ items, byName }) => {
    byName.value.set("gone", heap.alloc(new Item("gone"))).delete("gone");
    for (let count = 0; count < 40; count++) items.value.push(heap.alloc(new Item("popped")));
    items.value.truncate(0);
  });
  const again = restore(stored);
  expect([heap.snapshot(root), again.heap.snapshot(again.root.gc)]).toEqual([stored, stored]);
  heap.collect(root);
  expectSample({ heap, root: heap.root(root) });
});

test("a restored heap is an ordinary one: it grows, collects and runs hooks", () => {
  const log = logHooks();
  const source = newHeap();
  const bytes = source.snapshot(
    source.allocArray([source.allocVec(), source.allocMap(), source.alloc(new PackedMortal(1))]),
  );
  // From the middle of a buffer, as a file that Node has read often is.
  const { heap, root } = restore(Buffer.concat([Buffer.of(0), bytes]).subarray(1), [PackedMortal]);
  const [vec, map] = root.value;
  vec.value.push(heap.alloc(new OrdinaryNode(2)));
  map.value.set(vec, "vec");
  root.value.set(2, vec);
  heap.collect(vec, map);
  expect([log, idsFrom(vec.value.get(0)), map.value.get(vec)]).toEqual([["f1", "d1"], [2], "vec"]);
  expect(() => Heap.restore(stored, { classes, maxBytes: 100 })).toThrow(OutOfMemoryError);
});

test("a long chain is written and read without recursion", () => {
  const heap = newHeap();
  let head = null;
  for (let id = 0; id < 200_000; id++) head = heap.alloc(new PackedNode(id, head));
  expect(idsFrom(restore(heap.snapshot(head), [PackedNode]).root.gc)).toHaveLength(200_000);
});

test("what cannot be saved is an error with the path to it", () => {
  const heap = newHeap();
  const holding = (item) => heap.alloc(new PackedNode(0, null, heap.alloc(new Cell(heap.allocArray([null, item])))));
  expect(() => heap.snapshot(holding(() => {}))).toThrow("PackedNode.other.item[1] is a function");
  expect(() => heap.snapshot(holding(heap.allocUninit(PackedNode).gc))).toThrow(
    "item[1] is an uninitialised PackedNode",
  );
  expect(heap.collect().liveBytes).toBe(0);
});

test("a missing or changed class is named", () => {
  expect(() => restore(stored, [Item, Store])).toThrow(
    new SnapshotError("The class Special is in the snapshot, but not in the classes given."),
  );
  const Changed = (() => {
    @derive(Trace, Packed)
    class Item {
      name = 0;
    }
    return Item;
  })();
  expect(() => restore(stored, [Changed, Special, Store])).toThrow(
    /The class Item has changed: it is \{ next: ref; .*\} in the snapshot, and \{ name: f64 \} here/,
  );
  expect(() => restore(stored, [1])).toThrow("classes must list classes, not 1.");
});

describe("restore trusts nothing", () => {
  test("every truncation, extension and altered byte is refused", () => {
    for (let index = 0; index < stored.length; index++) {
      expect(() => restore(stored.subarray(0, index))).toThrow(SnapshotError);
      expect(() => restore(stored.with(index, stored[index] ^ (1 << (index % 8))))).toThrow(SnapshotError);
    }
    expect(() => restore(Uint8Array.of(...stored, 0, 0, 0, 0))).toThrow("damaged");
    expect(() => restore(stored.with(8, 3))).toThrow("format version 3");
  });

  test("a crafted file with a correct checksum is refused, or gives a small and sound heap", () => {
    const original = new Int32Array(stored.buffer);
    const imageStart = original.length - original[4];
    const place = fc.oneof(
      { arbitrary: fc.integer({ min: imageStart, max: original.length - 1 }), weight: 8 },
      fc.nat(original.length - 1),
    );
    const word = fc.oneof(
      fc.integer({ min: -3, max: 12 }),
      fc.nat(original[4] + 2),
      fc.integer(),
      fc.constantFrom(2 ** 31 - 1, 0x7ffc0000, 0x7ffc0001, 0x7ffc0002, 0x7ffc0003),
    );
    let accepted = 0;
    fc.assert(
      fc.property(fc.array(fc.tuple(place, word), { minLength: 1, maxLength: 3 }), (edits) => {
        const words = original.slice();
        for (const [index, value] of edits) words[index] = value;
        let restored;
        try {
          restored = Heap.restore(withChecksum(words), { classes, stress: true });
        } catch (error) {
          return void expect(error).toBeInstanceOf(SnapshotError);
        }
        accepted++;
        expect(restored.heap.stats.usedBytes).toBeLessThan(stored.length * 10);
        // Reads every slot, and then verifies every pointer.
        restored.heap.snapshot(restored.root.gc);
        restored.heap.collect();
      }),
      FUZZING,
    );
    expect(accepted).toBeGreaterThan(100);
  });
});
