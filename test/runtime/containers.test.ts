import { type f32, Gc, type i16, type i32, OutOfMemoryError, type u8 } from "derive-trace";
import { describe, expect, test } from "vitest";
import { Box, Cell, KINDS, newHeap, PackedNode } from "./classes.js";

describe("strings", () => {
  test.each(["collect", "collectYoung"])(
    "a long one is not taken for the one that had its address before %s",
    (collect) => {
      const heap = newHeap();
      const old = heap.root(heap.allocString("old ".repeat(100)));
      heap.collect();
      for (const letter of "abc語") {
        const text = letter.repeat(600);
        const string = heap.allocString(text);
        expect([string.value, string.value, old.value]).toEqual([text, text, "old ".repeat(100)]);
        heap[collect]();
      }
      old.gc = heap.allocString("new ".repeat(100));
      heap.collect();
      expect(old.value).toBe("new ".repeat(100));
    },
  );

  test.each(
    ["", "a", "é".repeat(13), "\u0100", "\ud800 lone", "x".repeat(300_000), "😀".repeat(150_000)].map((text) => [
      text.length,
      text,
    ]),
  )("one of length %i reads back after moving", (_, text) => {
    const heap = newHeap();
    heap.allocString("garbage");
    const string = heap.allocString(text);
    heap.collect(string);
    expect(string.value).toBe(text);
  });
});

describe("tagged slots", () => {
  const disguisedNaN = new Float64Array(Int32Array.of(1, 0x7ffc0000).buffer)[0];
  test.each([
    0,
    -0,
    1.5,
    NaN,
    disguisedNaN,
    Infinity,
    true,
    false,
    null,
    undefined,
    "",
    "text",
    1n,
    Symbol.iterator,
    { a: [1] },
  ])("one holds %o", (item) => {
    const heap = newHeap();
    using cell = heap.root(heap.alloc(new Cell(item)));
    heap.collect();
    expect(cell.value.item).toBe(item);
  });

  test("a string and a reference to a string stay apart", () => {
    const heap = newHeap();
    const [text, reference] = heap.allocArray(["a", heap.allocString("a")]).value;
    expect([text, reference instanceof Gc]).toEqual(["a", true]);
  });

  test("a boxed object is traced", () => {
    const heap = newHeap();
    using list = heap.root(heap.allocArray([new Box(heap.allocString("inner"))]));
    heap.collect();
    expect(list.value.get(0).item.value).toBe("inner");
  });
});

describe("arrays", () => {
  test("elements are as narrow as their type allows", () => {
    const heap = newHeap();
    const bytesOf = (allocate) => -heap.stats.usedBytes + (allocate(), heap.stats.usedBytes) - 8;
    const sizes = [
      () => heap.allocArrayFilled<u8>(100, 0),
      () => heap.allocArrayFilled(100, true),
      () => heap.allocArrayFilled<"a" | "b">(100, "a"),
      () => heap.allocArrayFilled<i16>(100, 0),
      () => heap.allocArrayFilled<f32>(100, 0),
      () => heap.allocArrayFilled<Gc<string> | null>(100, null),
      () => heap.allocArrayFilled(100, 0),
    ];
    expect(sizes.map(bytesOf)).toEqual([100, 100, 100, 200, 400, 400, 800]);
  });

  test("one is made from any iterable", () => {
    const heap = newHeap();
    expect(
      [new Set([1, 2]), Uint8Array.of(1, 2), [1, 2].values()].map((items) => [...heap.allocArray(items).value]),
    ).toEqual(Array(3).fill([1, 2]));
    expect(() => heap.allocArray(3)).toThrow(/iterable, not 3/);
  });

  test.each([-1, 2, 0.5, NaN, 2 ** 32, "0", undefined])("the index %o is refused", (index) => {
    const array = newHeap().allocArray([1, 2]).value;
    expect(() => array.get(index)).toThrow(RangeError);
    expect(() => array.set(index, 0)).toThrow(RangeError);
  });

  test("bad lengths are refused at once", () => {
    const heap = newHeap();
    for (const length of [-1, 1.5, NaN, Infinity]) {
      expect(() => heap.allocArrayFilled(length, 0)).toThrow(RangeError);
      expect(() => heap.allocVec(length)).toThrow(RangeError);
    }
    expect(() => heap.allocArrayWith(2 ** 40, () => 0)).toThrow(OutOfMemoryError);
    expect(heap.stats.usedBytes).toBe(0);
  });

  test("a fill function may allocate, and one that throws or collects leaves a sound heap", () => {
    const heap = newHeap({ stress: true });
    const array = heap.allocArrayWith(500, (index) => heap.alloc(new PackedNode(index)));
    const failing = (index) => (index < 3 ? heap.allocString("") : JSON.parse("{"));
    expect(() => heap.allocArrayWith(9, failing)).toThrow(SyntaxError);
    const filled = heap.allocArrayWith(3, (index) => (heap.collect(array), heap.alloc(new PackedNode(index))));
    expect([...filled.value].map((node) => node.isValid)).toEqual([true, true, true]);
    expect(heap.collect(array).liveObjects).toBe(501);
    expect(array.value.get(499).value.id).toBe(499);
  });
});

describe("vectors", () => {
  test("one keeps its contents past its capacity and across collections", () => {
    const heap = newHeap();
    using bytes = heap.root(heap.allocVec<u8>(1));
    using nodes = heap.root(heap.allocVec<Gc<PackedNode>>());
    for (let id = 0; id < 200; id++) {
      expect(bytes.value.push(id)).toBe(id + 1);
      nodes.value.push(heap.alloc(new PackedNode(id)));
      if (id % 7 === 0) heap.collectYoung();
    }
    expect(bytes.value.capacity).toBeGreaterThanOrEqual(200);
    expect([...bytes.value]).toEqual([...Array(200).keys()]);
    expect([...nodes.value].map((node) => node.value.id)).toEqual([...bytes.value]);
  });

  test("what is popped or truncated is let go", () => {
    const heap = newHeap();
    using vec = heap.root(heap.allocVec<string>(8));
    for (const text of "abcd") vec.value.push(text);
    expect(vec.value.pop()).toBe("d");
    vec.value.truncate(9);
    vec.value.truncate(1);
    expect(() => vec.value.get(1)).toThrow(RangeError);
    expect(() => vec.value.truncate(-1)).toThrow(RangeError);
    expect(heap.collect().liveObjects).toBe(3);
    expect([vec.value.pop(), vec.value.pop(), vec.value.length]).toEqual(["a", undefined, 0]);
  });
});

describe("maps", () => {
  test("keys are equal as in a Map", () => {
    const keys = [0, NaN, 1, "1", 1.5, 2 ** 53, true, "true", null, undefined, "", "\u0100", 1n, {}, {}];
    const map = newHeap().allocMap<unknown, i32>().value;
    keys.forEach((key, index) => map.set(key, index));
    expect([...map]).toEqual(keys.map((key, index) => [key, index]));
    expect([map.get(-0), map.get(NaN), map.get(BigInt(1)), map.has({}), map.size]).toEqual([
      0,
      1,
      12,
      false,
      keys.length,
    ]);
  });

  test("a narrow key never stands for another", () => {
    const heap = newHeap();
    const bytes = heap.allocMap<u8, string>().value.set(0, "zero");
    expect(() => bytes.set(256, "wrapped")).toThrow(/does not fit/);
    expect([bytes.has(256), bytes.get(0), heap.allocMap<f32, u8>().value.set(0.1, 1).get(0.1)]).toEqual([
      false,
      "zero",
      1,
    ]);
  });

  test.each(KINDS)("references to $kind objects are found after they move", ({ node }) => {
    const heap = newHeap();
    using map = heap.root(heap.allocMap<Gc<unknown>, i32>());
    const keys = [];
    for (let id = 0; id < 300; id++) {
      heap.allocString("garbage");
      keys.push(heap.alloc(node(id)));
      map.value.set(keys[id], id);
      if (id % 11 === 0) heap.collectYoung(keys);
      if (id % 50 === 0) heap.collect(keys);
    }
    expect(keys.map((key) => map.value.get(key))).toEqual([...keys.keys()]);
    expect(map.value.has(heap.alloc(node(0)))).toBe(false);
  });

  test("changes during iteration are seen as a Map sees them", () => {
    const churn = (map) => {
      const seen = [];
      for (let key = 0; key < 20; key++) map.set(key, key);
      for (const [key] of map) {
        seen.push(key);
        map.delete(key);
        map.delete(key + 1);
        if (key < 100) map.set(key + 20, 0).set(key + 21, 0);
      }
      return seen;
    };
    expect(churn(newHeap().allocMap<i32, i32>().value)).toEqual(churn(new Map()));
  });

  test("a failed insertion changes nothing, and deleted entries are let go", () => {
    const heap = newHeap();
    using map = heap.root(heap.allocMap<string, Gc<string>>());
    expect(() => map.value.set("key", newHeap().allocString(""))).toThrow(/another heap/);
    for (let key = 0; key < 100; key++) map.value.set(`${key}`, heap.allocString(""));
    for (let key = 0; key < 100; key++) expect(map.value.delete(`${key}`)).toBe(true);
    expect([map.value.size, map.value.delete("key"), heap.collect().liveObjects]).toEqual([0, false, 1]);
  });
});

test("a long string comes back as it was, wherever it has a character that is not ASCII", () => {
  const heap = newHeap();
  for (const length of [56, 57, 58, 59, 60, 117, 118, 119, 120, 16_383, 16_384, 16_385, 50_001]) {
    for (const odd of ["a", "\0", "\x7f", "\x80", "é", "Ã©", "語", "\ud800", "\ufeff"]) {
      for (const at of [0, length >> 1, length - 1]) {
        const text = "xyz".repeat(length).slice(0, length);
        const changed = text.slice(0, at) + odd + text.slice(at + 1);
        expect(heap.allocString(changed).value === changed, `${length}, ${odd} at ${at}`).toBe(true);
      }
    }
  }
});
