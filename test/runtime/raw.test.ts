import { OutOfMemoryError } from "derive-trace";
import { RawHeap, Tag } from "derive-trace/raw";
import { expect, test } from "vitest";

const PAIR = new Tag({ pointers: 2, words: 1 });

function list(heap, length) {
  let head = 0;
  for (let value = 0; value < length; value++) {
    heap.allocate(PAIR);
    const node = heap.allocate(PAIR);
    heap.setPointer(node, 1, head);
    heap.setWord(node, 0, -value - 1);
    head = node;
  }
  return head;
}

function values(heap, head) {
  const found = [];
  for (let node = head; node !== 0; node = heap.getPointer(node, 1)) found.push(heap.getWord(node, 0));
  return found;
}

test("survivors slide to the front in order, and new objects are zero-filled", () => {
  const heap = new RawHeap();
  const dead = heap.allocate(new Tag({ pointers: 0, words: 50 }));
  const head = list(heap, 3);
  heap.survive(head);
  const adjust = heap.compact();
  const fresh = heap.allocate(PAIR);
  expect([adjust.get(dead), adjust.get(0), adjust.get(head), heap.usedBytes]).toEqual([undefined, 0, 9, 64]);
  expect([values(heap, adjust.get(head)), values(heap, fresh), heap.getPointer(fresh, 0)]).toEqual([
    [-3, -2, -1],
    [0],
    0,
  ]);
  heap.compact();
  expect([heap.usedBytes, adjust.get(head)]).toEqual([0, 9]);
});

test("what is stored in a survivor before compaction survives too", () => {
  const heap = new RawHeap();
  const head = list(heap, 1);
  heap.survive(head);
  heap.setPointer(head, 1, list(heap, 1000));
  expect(values(heap, heap.compact().get(head))).toHaveLength(1001);
});

test("reallocate moves the survivors, or with no room changes nothing", () => {
  const [heap, other, tiny] = [new RawHeap(), new RawHeap(), new RawHeap({ maxBytes: 16 })];
  heap.allocate(new Tag({ pointers: 1, words: 0 }));
  const [own, moved] = [list(heap, 1), list(other, 2)];
  other.survive(moved);
  expect(() => tiny.reallocate(other)).toThrow(OutOfMemoryError);
  expect([tiny.usedBytes, values(other, moved)]).toEqual([0, [-2, -1]]);
  const adjust = heap.reallocate(other);
  expect([values(heap, own), values(heap, adjust.get(moved)), adjust.get(1)]).toEqual([[-1], [-2, -1], undefined]);
  expect(() => other.allocate(PAIR)).toThrow("closed");
});

test("bad layouts and options are refused", () => {
  for (const pointers of [-1, 0.5, NaN, 2 ** 40, undefined])
    expect(() => new Tag({ pointers, words: 0 })).toThrow(/pointers must be|under/);
  expect(() => new RawHeap({ maxBytes: -1 })).toThrow(RangeError);
  expect(() => new RawHeap().allocate({})).toThrow("takes a Tag");
});

// Large enough to be marked by districts. With six pointers a node, more of them wait than the lists can hold.
test.each([1, 6])(
  "a large scattered graph of %i pointers a node survives whole, and its garbage does not",
  (pointers) => {
    const tag = new Tag({ pointers, words: 1 });
    const count = 400_009;
    const targetOf = (node, slot) => (slot === 0 ? node + 154_321 : node * 7919 + slot * 104_729) % count;
    const heap = new RawHeap();
    const nodes = Array.from({ length: count }, (_, node) => (node % 3 && heap.allocate(PAIR), heap.allocate(tag)));
    nodes.forEach((address, node) => {
      heap.setWord(address, 0, node);
      for (let slot = 0; slot < pointers; slot++) heap.setPointer(address, slot, nodes[targetOf(node, slot)]);
    });
    heap.survive(nodes[0]);
    const adjust = heap.compact();
    expect(heap.usedBytes).toBe(count * (pointers + 2) * 4);
    const isWrong = (old, node) => {
      for (let slot = 0; slot < pointers; slot++)
        if (heap.getWord(heap.getPointer(adjust.get(old), slot), 0) !== targetOf(node, slot)) return true;
      return false;
    };
    expect(nodes.findIndex(isWrong)).toBe(-1);
  },
);

test("objects of every size about a block's keep their first and last pointers", () => {
  const heap = new RawHeap();
  let head = 0;
  for (let pointers = 2; pointers < 70; pointers++) {
    heap.allocate(new Tag({ pointers: 0, words: pointers % 7 }));
    const node = heap.allocate(new Tag({ pointers, words: 0 }));
    heap.setPointer(node, 0, list(heap, 1));
    heap.setPointer(node, pointers - 1, head);
    head = node;
  }
  heap.survive(head);
  head = heap.compact().get(head);
  for (let pointers = 69; pointers >= 2; head = heap.getPointer(head, --pointers))
    expect(values(heap, heap.getPointer(head, 0))).toEqual([-1]);
  expect(head).toBe(0);
});
