// In a large heap, slots share the short strings that were stored lately.
import { derive, finalize, Heap, Packed, Trace, type u8 } from "derive-trace";
import fc from "fast-check";
import { expect, test } from "vitest";
import { newHeap } from "./classes.js";

@derive(Trace, Packed)
class Label {
  constructor(
    public text: string,
    public extra: string | number,
  ) {}
}

function largeHeap() {
  const heap = newHeap();
  heap.root(heap.allocArrayFilled<u8>(1 << 20, 0));
  return heap;
}

function labels(heap: Heap, texts: string[]) {
  return heap.allocArray(texts.map((text) => heap.alloc(new Label(text, text))));
}

test("repeated strings cost only their slots, across collections too, and die with the last", () => {
  const heap = largeHeap();
  const before = heap.collect().liveObjects;
  heap.allocString("garbage, so that all else moves");
  const first = labels(heap, Array(100).fill("div"));
  heap.collect(first);
  const second = labels(heap, Array(100).fill("div"));
  expect(heap.collect(first, second).liveObjects - before).toBe(2 * 101 + 1);
  expect(heap.collect().liveObjects).toBe(before);
  heap.allocString("in the place of the dead");
  expect(heap.alloc(new Label("div", 0)).value.text).toBe("div");
});

test("a finalizer can store a text whose last copy has just died", () => {
  const heap = largeHeap();
  const kept = heap.root(heap.alloc(new Label("", 0)));
  heap.alloc(new Label("dying", 0));
  heap.alloc({ [finalize]: () => void (kept.value.text = "dying") });
  heap.collect();
  heap.allocString("in the place of the dead");
  expect(kept.value.text).toBe("dying");
});

test("every text reads back, and a snapshot does not show which were shared", () => {
  const text = fc.oneof(
    fc.string({ unit: fc.constantFrom("a", "\0", "é", "語"), maxLength: 5 }),
    fc.integer({ min: 22, max: 26 }).map((length) => "a".repeat(length)),
  );
  const large = largeHeap();
  const property = fc.property(fc.array(text, { maxLength: 40 }), (texts) => {
    const small = newHeap();
    const shared = labels(large, texts);
    large.collect(shared);
    expect(shared.value.slice().map(({ value }) => [value.text, value.extra])).toEqual(
      texts.map((each) => [each, each]),
    );
    expect(large.snapshot(shared)).toEqual(small.snapshot(labels(small, texts)));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
