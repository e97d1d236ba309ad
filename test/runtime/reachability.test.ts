import { Gc, trace } from "derive-trace";
import { describe, expect, test } from "vitest";
import {
  Box,
  Cell,
  idsFrom,
  KINDS,
  type Link,
  newHeap,
  NODE_BYTES,
  OrdinaryNode,
  PackedNode,
  ring,
} from "./classes.js";

describe.each(KINDS)("$kind objects", ({ node }) => {
  test.each([1, 2, 7])("a ring of %i lives on one root and dies together", (size) => {
    const heap = newHeap();
    const root = heap.root(ring(heap, size, node)[0]);
    expect(heap.collect().liveObjects).toBe(size);
    expect(idsFrom(root.gc, size + 1)).toEqual([...Array(size).keys(), 0]);
    root.release();
    expect(heap.collect()).toMatchObject({ liveObjects: 0, liveBytes: 0 });
  });

  test("a complete graph dies together", () => {
    const heap = newHeap();
    const members = ring(heap, 3, node);
    members.forEach((member, id) => (member.value.other = members[(id + 2) % 3]));
    expect(heap.collect(members[1]).liveObjects).toBe(3);
    expect(heap.collect().liveObjects).toBe(0);
  });

  test("a dead ring that points at a live object dies alone", () => {
    const heap = newHeap();
    const members = ring(heap, 4, node);
    const root = heap.root(heap.alloc(node(9)));
    members[2].value.other = root.gc;
    expect(heap.collect().liveObjects).toBe(1);
    expect(root.value.id).toBe(9);
  });

  test("each of two roots keeps the object, and releasing twice is harmless", () => {
    const heap = newHeap();
    const object = heap.alloc(node(1));
    const [first, second] = [heap.root(object), heap.root(object)];
    first.release();
    first.release();
    expect(heap.collect().liveObjects).toBe(1);
    expect(object.value.id).toBe(1);
    second[Symbol.dispose]();
    expect(heap.collect().liveObjects).toBe(0);
  });

  test("a root keeps the target that it was last given", () => {
    const heap = newHeap();
    using root = heap.root(heap.alloc(node(1)));
    root.gc = heap.alloc(node(2));
    expect(heap.collect().liveObjects).toBe(1);
    expect(root.value.id).toBe(2);
  });

  test.each(KINDS)("an old object keeps a young $kind child through a young collection", (child) => {
    const heap = newHeap();
    using root = heap.root(heap.alloc(node(1, heap.alloc(node(2)))));
    heap.collect();
    heap.alloc(new PackedNode(0));
    root.value.next.value.next = heap.alloc(child.node(3, heap.alloc(child.node(4))));
    expect(heap.collectYoung().kind).toBe("young");
    heap.allocArrayFilled(100, -1);
    expect(idsFrom(root.gc)).toEqual([1, 2, 3, 4]);
  });

  test.skipIf(process.env.DERIVE_TRACE_STRESS)("a chain of five million links does not overflow the stack", () => {
    const heap = newHeap();
    let head: Link = null;
    for (let id = 0; id < 5_000_000; id++) head = heap.alloc(node(id, head));
    expect(heap.collect(head).liveObjects).toBe(5_000_000);
    expect(idsFrom(head, 2)).toEqual([4_999_999, 4_999_998]);
  });
});

test("survivors slide to the front, with links in both directions intact", () => {
  const heap = newHeap();
  const all = Array.from({ length: 200 }, (_, id) => heap.alloc(new PackedNode(id)));
  const kept = all.filter((_, id) => id % 2 === 1);
  kept.forEach((each, index) =>
    Object.assign(each.value, { next: kept[index + 1] ?? null, other: kept[index - 1] ?? null }),
  );
  expect(heap.collect(kept)).toMatchObject({ liveBytes: 100 * NODE_BYTES, freedBytes: 100 * NODE_BYTES });
  expect(kept.map((each) => each.address)).toEqual(kept.map((_, index) => 1 + (index * NODE_BYTES) / 4));
  expect(idsFrom(kept[0])).toEqual(kept.map((_, index) => index * 2 + 1));
  expect(kept.slice(1).every((each, index) => Gc.same(each.value.other, kept[index]))).toBe(true);
});

test("a young collection frees young garbage of both kinds, and leaves old garbage", () => {
  const heap = newHeap();
  heap.collect(heap.alloc(new PackedNode(1)));
  heap.alloc(new PackedNode(2, heap.alloc(new OrdinaryNode(3))));
  expect(heap.collectYoung()).toMatchObject({ liveBytes: NODE_BYTES, liveObjects: 1 });
});

test("a remembered slot that now holds a number is not taken for a pointer", () => {
  const heap = newHeap();
  using cell = heap.root(heap.alloc(new Cell<unknown>(0)));
  heap.collect();
  heap.allocString("garbage");
  cell.value.item = heap.allocString("young");
  const lookalike = new Float64Array(Int32Array.of(8, 1).buffer)[0];
  cell.value.item = lookalike;
  const survivor = heap.allocString("survivor");
  heap.collectYoung(survivor);
  expect([cell.value.item, survivor.value]).toEqual([lookalike, "survivor"]);
});

test("references in frozen objects and in Map keys follow their targets", () => {
  const heap = newHeap();
  heap.alloc(new PackedNode(0));
  // Widened, since the plugin refuses a packed key where it can see one.
  const key: Gc<unknown> = heap.alloc(new PackedNode(1));
  const holder = Object.freeze({
    list: Object.freeze([heap.alloc(new PackedNode(2))]),
    map: new Map([[key, "found"]]),
  });
  heap.collect(holder);
  expect([holder.list[0].value.id, key.value.id, holder.map.get(key)]).toEqual([2, 1, "found"]);
});

test("an array shared by two owners, and an edge reported twice, do no harm", () => {
  const heap = newHeap();
  heap.alloc(new PackedNode(0));
  const shared = [heap.alloc(new PackedNode(1))];
  const twice = { [trace]: (visitor) => [0, 1].forEach(() => visitor.edge(shared[0])) };
  heap.collect(heap.alloc(new Box(shared)), heap.alloc(new Box(shared)), twice);
  expect(shared[0].value.id).toBe(1);
});

test("a value stored where its reference was meant is traced like the reference", () => {
  const heap = newHeap();
  heap.alloc(new PackedNode(0));
  const view = heap.alloc(new PackedNode(1)).value;
  const ordinary = heap.alloc(new OrdinaryNode(2, heap.alloc(new PackedNode(3)))).value;
  heap.collect(new OrdinaryNode(0, view, ordinary));
  expect([view.id, ordinary.next.value.id]).toEqual([1, 3]);
});

test("a million plain links with no Gc between them are traced", () => {
  const heap = newHeap();
  const end = heap.allocString("end");
  let chain: unknown = end;
  for (let link = 0; link < 1_000_000; link++) chain = link % 2 ? [chain] : new Box(chain);
  heap.collect(chain);
  expect(end.value).toBe("end");
});
