import { Gc, Heap, OutOfMemoryError, SnapshotError, StaleReferenceError, WrongHeapError } from "derive-trace";
import { Agc, SharedHeap } from "derive-trace/sync";
import { expect, test } from "vitest";
import { Box, Cell, idsFrom, NODE_BYTES, PackedMortal, PackedNode, ring } from "./classes.js";
import { classes as sampleClasses, sample } from "./snapshot-classes.js";

const classes = [PackedNode, Cell];
const newShared = (options = {}) => new SharedHeap({ classes, maxBytes: 1 << 20, lockTimeoutMs: 1000, ...options });
const shareRing = (heap, size = 3) =>
  heap.write((writer) => writer.share(ring(writer, size, (id) => new PackedNode(id))[0]));

test("a cycle lives while any count leads to it, a ticket's too", () => {
  using heap = newShared();
  const first = shareRing(heap);
  const [second, ticket] = [first.clone(), first.send()];
  expect([first.strongCount, Agc.same(first, second), Agc.same(first, shareRing(heap))]).toEqual([3, true, false]);
  first.release();
  first.release();
  second[Symbol.dispose]();
  expect(heap.collect()).toMatchObject({ liveBytes: 6 * NODE_BYTES, liveObjects: 6 });
  const received = heap.receive(structuredClone(ticket));
  const again = heap.write((writer) => writer.share(writer.open(received)));
  expect([received.strongCount, Agc.same(received, again)]).toEqual([1, true]);
  received.release();
  again.release();
  expect([heap.collect().freedBytes, heap.stats]).toEqual([
    3 * NODE_BYTES,
    { usedBytes: 3 * NODE_BYTES, externalBytes: 0, collections: 2 },
  ]);
});

test("maps keyed by references work under a guard after a collection, with keys from another guard", () => {
  using heap = newShared();
  const [map, key] = heap.write((writer) => {
    writer.allocString("garbage");
    const [gc, node] = [writer.allocMap<Gc<PackedNode>, string>(), writer.alloc(new PackedNode(1))];
    gc.value.set(node, "found");
    return [writer.share(gc), writer.share(node)];
  });
  heap.collect();
  using mapGuard = map.read();
  using keyGuard = key.tryRead();
  expect([mapGuard.value.get(keyGuard.gc), Gc.same([...mapGuard.value][0][0], keyGuard.gc)]).toEqual(["found", true]);
});

test("a reference is stale after its own guard or write, while other guards go on", () => {
  using heap = newShared();
  const shared = shareRing(heap);
  const [written, escaped] = heap.write((writer) => [writer.open(shared), writer]);
  const [first, second] = [shared.read(), shared.read()];
  const { next } = first.value;
  first.release();
  using third = shared.read();
  first.release();
  for (const use of [() => next.value, () => first.value, () => written.value])
    expect(use).toThrow(StaleReferenceError);
  expect(() => next.value).toThrow("guard that has been released");
  expect([idsFrom(second.gc, 2), third.value.id]).toEqual([[0, 1], 0]);
  expect(() => escaped.allocString("")).toThrow("outside write()");
  expect(() => escaped.open(shared)).toThrow("has ended");
});

test("every kind of write under a read guard is refused", () => {
  using heap = newShared();
  const shared = heap.write((writer) => {
    const [vec, map] = [writer.allocVec<number>(), writer.allocMap<string, number>()];
    for (const value of [1, 2, 3, 4]) vec.value.push(value);
    map.value.set("a", 1);
    return writer.share(writer.allocArray([writer.alloc(new PackedNode(1)), writer.alloc(new Cell(1)), vec, map]));
  });
  using guard = shared.read();
  const [node, cell, vec, map] = [...guard.value].map((gc) => gc.value);
  const writes = [
    () => (node.id = 2),
    () => (node.next = null),
    () => (cell.item = 2),
    () => (cell.item = "text"),
    () => guard.value.set(0, null),
  ];
  for (const write of [
    ...writes,
    () => vec.push(1),
    () => vec.pop(),
    () => vec.truncate(0),
    () => map.set("a", 2),
    () => map.set("b", 2),
    () => map.delete("a"),
  ]) {
    expect(write).toThrow("under a read guard");
  }
  expect([node.id, cell.item, [...vec], [...map]]).toEqual([1, 1, [1, 2, 3, 4], [["a", 1]]]);
});

test("a lock that this thread would deadlock on is an error, through any attachment", () => {
  using heap = newShared();
  using twin = SharedHeap.attach(heap.handle, { classes });
  const shared = shareRing(heap);
  for (const each of [heap, twin]) {
    for (const lock of [() => each.write(() => {}), () => each.collect()]) {
      expect(() => heap.write(lock)).toThrow("deadlock");
      using guard = shared.read();
      expect(lock).toThrow("holds a read guard");
      expect(guard.value.id).toBe(0);
    }
  }
  expect(() => heap.write(() => shared.read())).toThrow("Use writer.open");
  expect(heap.write(() => shared.tryRead())).toBeUndefined();
});

test("released counts, claimed tickets and foreign things are refused", () => {
  using heap = newShared();
  using other = newShared();
  const shared = shareRing(heap);
  const ticket = shared.send();
  expect(() => other.receive(ticket)).toThrow(WrongHeapError);
  expect(() => other.write((writer) => writer.open(shared))).toThrow(WrongHeapError);
  expect(() => other.write((writer) => writer.share(new Heap().allocString("")))).toThrow(WrongHeapError);
  heap.receive(ticket).release();
  shared.send();
  expect(() => heap.receive(ticket)).toThrow("claimed already");
  expect(() => heap.receive({})).toThrow(TypeError);
  expect(() => SharedHeap.attach({}, { classes })).toThrow(TypeError);
  shared.release();
  for (const use of ["read", "clone", "send"]) expect(() => shared[use]()).toThrow("This Agc was released.");
});

test("ordinary objects, unlisted classes, hooks and differing layouts are refused", () => {
  using heap = newShared({ classes: [Cell] });
  for (const value of [new Box(1), new Cell([1])])
    expect(() => heap.write((writer) => writer.alloc(value))).toThrow("holds only packed objects");
  expect(() => heap.write((writer) => writer.alloc(new PackedNode(1)))).toThrow("PackedNode is not among the classes");
  expect(() => newShared({ classes: [PackedMortal] })).toThrow("a shared heap runs no hooks");
  expect(() => SharedHeap.attach(heap.handle, { classes: [] })).toThrow(
    "The class Cell is in the shared heap, but not in the classes given.",
  );
  expect(heap.threadIds).toHaveLength(1);
});

test("a full heap, or a write that throws, leaves it sound", () => {
  using heap = newShared({ maxBytes: 10 * NODE_BYTES });
  const shared = shareRing(heap, 1);
  const fill = (writer) => {
    const head = writer.open(shared).value;
    head.other = writer.allocUninit(PackedNode).gc;
    for (let id = 1; ; id++) head.next = writer.alloc(new PackedNode(id));
  };
  expect(() => heap.write(fill)).toThrow(OutOfMemoryError);
  expect(heap.collect().liveObjects).toBe(3);
  shareRing(heap, 7);
  using guard = shared.read();
  expect(idsFrom(guard.gc)).toEqual([0, 8]);
  expect(() => guard.value.other.value).toThrow("not initialised");
});

test("closing releases this attachment's guards and counts, and no other's", () => {
  using heap = newShared();
  const twin = SharedHeap.attach(heap.handle, { classes });
  using shared = shareRing(heap);
  const [borrowed, own] = [twin.receive(shared.send()), shareRing(twin)];
  const guard = own.read();
  twin[Symbol.dispose]();
  for (const use of [() => guard.value, () => borrowed.read()]) expect(use).toThrow(StaleReferenceError);
  expect([shared.strongCount, heap.collect().liveObjects]).toEqual([1, 3]);
});

test("a snapshot opens as a shared heap", () => {
  const source = new Heap();
  const map = source.allocMap<Gc<PackedNode>, string>();
  map.value.set(ring(source, 2, (id) => new PackedNode(id))[0], "text");
  const { heap, root } = SharedHeap.restore(source.snapshot(map), { classes });
  heap.collect();
  using guard = root.read();
  const [[key]] = guard.value;
  expect([idsFrom(key, 3), guard.value.get(key)]).toEqual([[0, 1, 0], "text"]);
  expect(() => SharedHeap.restore(source.snapshot(map), { classes: [] })).toThrow(SnapshotError);
  expect(() => SharedHeap.restore(source.snapshot(sample(source)), { classes: sampleClasses })).toThrow("Weak");
});
