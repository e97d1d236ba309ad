import { derive, Gc, Packed, Trace } from "derive-trace";
import { expect, test } from "vitest";
import { type Link, newHeap, PackedNode } from "./classes.js";

type Value = Gc<PackedNode> | string | number | boolean | null;

/** With its header, this is 31 words: the largest record whose pointers the collector finds by a mask. */
@derive(Trace, Packed)
class Largest {
  first: Link = null;
  second: Link = null;
  a: Value = 0;
  b: Value = 0;
  c: Value = 0;
  d: Value = 0;
  e: Value = 0;
  f: Value = 0;
  g: Value = 0;
  h: Value = 0;
  i: Value = 0;
  j: Value = 0;
  k: Value = 0;
  l: Value = 0;
  m: Value = 0;
  n: Value = 0;
}

@derive(Trace, Packed)
class TooLarge extends Largest {
  third: Link = null;
}

const NAMES = [..."abcdefghijklmn"];
/** Its low word is 1, the address of the first object. */
const LIKE_A_POINTER = Number.MIN_VALUE;

test("a tagged slot takes two words", () => {
  const heap = newHeap();
  expect(heap.collect(heap.alloc(new Largest())).liveBytes).toBe(31 * 4);
});

test.each([
  [Largest, "collect"],
  [Largest, "collectYoung"],
  [TooLarge, "collect"],
  [TooLarge, "collectYoung"],
])("%o keeps what each of its tagged slots holds through %s, and nothing else", (Record, collect) => {
  const heap = newHeap();
  heap.alloc(new PackedNode(-1));
  const records = [0, 1, 2, 3, 4].map((shift) => {
    const values = NAMES.map((_, index) => [index, `text ${index}`, LIKE_A_POINTER, true, null][(index + shift) % 5]);
    const record = heap.alloc(new Record());
    record.value.second = heap.alloc(new PackedNode(shift));
    values.forEach((value, index) => {
      heap.allocString("garbage");
      record.value[NAMES[index]] = value === index ? heap.alloc(new PackedNode(index)) : value;
    });
    return { record, values };
  });
  const { liveObjects } = heap[collect](records.map(({ record }) => record));
  records.forEach(({ record, values }, shift) => {
    const read = NAMES.map((name) => record.value[name]);
    expect(read.map((value) => (value instanceof Gc ? value.value.id : value))).toEqual(values);
    expect(record.value.second.value.id).toBe(shift);
  });
  // Over the five records, each slot has had one node and one string.
  expect(liveObjects).toBe(5 * 2 + NAMES.length * 2);
});
