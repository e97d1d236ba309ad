// These need about 14 GB of memory, so `npm test` leaves them to `npm run test:limits`.
import { type f32, type Gc, Heap, type i32, OutOfMemoryError, type u8 } from "derive-trace";
import { expect, test } from "vitest";
import { Box, Cell, idsFrom, PackedNode } from "./classes.js";

const GIB = 2 ** 30;

test("a map holds over twenty million entries", () => {
  const COUNT = 21_000_000;
  using heap = new Heap();
  using map = heap.root(heap.allocMap<i32, i32>());
  for (let key = 0; key < COUNT; key++) {
    map.value.set(key, ~key);
    heap.safepoint();
  }
  heap.collect();
  let found = 0;
  for (let key = 0; key <= COUNT; key++) if (map.value.get(key) === ~key) found++;
  expect([found, map.value.size]).toEqual([COUNT, COUNT]);
});

test("more ordinary objects than a native Set can hold are traced", () => {
  using heap = new Heap();
  let chain: unknown = heap.allocString("end");
  const end = chain as Gc<string>;
  for (let link = 0; link < 2 ** 24 + 10; link++) chain = new Box(chain);
  heap.collect(chain);
  expect(end.value).toBe("end");
});

test("packed objects work past 4 GiB, and stop cleanly at 8 GiB", () => {
  using heap = new Heap();
  expect(() => heap.allocVec<number>(GIB / 2)).toThrow(/one array holds under 2\^31 of them, in 4 GiB/);
  heap.allocString("garbage, so that everything slides");
  using large = heap.root(heap.allocVec<f32>(GIB - 16));
  using ballast = heap.root(heap.allocVec<f32>(GIB - 1024));
  using node = heap.root(heap.alloc(new PackedNode(1, heap.alloc(new PackedNode(2)))));
  using cells = heap.root(
    heap.allocArray([0.5, "a string that is not short", true].map((item) => heap.alloc(new Cell(item)))),
  );
  large.value.push(1.5);
  expect(() => heap.allocVec<u8>(1 << 20)).toThrow(OutOfMemoryError);
  expect(() => heap.allocVec<u8>(1 << 20)).toThrow("at most 8 GiB");
  const contents = () => [idsFrom(node.gc), [...cells.value].map((cell) => cell.value.item)];
  const expected = [
    [1, 2],
    [0.5, "a string that is not short", true],
  ];
  expect(heap.collect().liveBytes).toBeGreaterThan(7.99 * GIB);
  expect([contents(), large.value.get(0)]).toEqual([expected, 1.5]);
  large.release();
  ballast.release();
  expect(heap.collect().liveBytes).toBeLessThan(1000);
  expect(contents()).toEqual(expected);
});
