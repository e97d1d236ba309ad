import { Heap } from "derive-trace";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

const compareAll = (a, b) => [a === b, a !== b, a < b, a <= b, a > b, a >= b];
const written = (a, b) => `[${["===", "!==", "<", "<=", ">", ">="].map((operator) => `${a} ${operator} ${b}`)}]`;

const PARTS = "[A[at], A.charAt(at), A.charCodeAt(at), A.startsWith(B), A.startsWith(B, at), A.endsWith(B)]";
const parts = (a, b) => PARTS.replace(/\bA\b/g, a).replace(/\bB\b/g, b);
const partsOf = new Function("a", "b", "at", `return ${parts("a", "b")}`);

const SOURCE = `import { derive, type Gc, type Heap, Packed, Trace } from "derive-trace";
@derive(Trace, Packed) class Name { constructor(public text: string) {} }
export function compare(heap: Heap, a: string, b: string) {
  for (;;) {
    const first = heap.alloc(new Name(a)), second = heap.alloc(new Name(b));
    return [${written("first.value.text", "b")}, ${written("a", "second.value.text")}, ${written("first.value.text", "second.value.text")}];
  }
}
export function compareWithOther(heap: Heap, a: string, other: string) {
  for (;;) {
    const name = heap.alloc(new Name(a));
    return [${written("name.value.text", "other")}, ${written("other", "name.value.text")}];
  }
}
export function readParts(heap: Heap, a: string, b: string, at: number) {
  for (;;) {
    const first = heap.alloc(new Name(a)), second = heap.alloc(new Name(b)).value;
    return [${parts("first.value.text", "b")}, ${parts("a", "second.text")}, ${parts("first.value.text", "second.text")}];
  }
}
export function readAbsent(heap: Heap, text: string) {
  let at = 0;
  for (;;) try { return heap.alloc(new Name(text)).value.text.charCodeAt(at++); } catch (error) { return [String(error), at]; }
}
const rename = (name: Gc<Name>) => (name.value.text = "new");
const churn = (heap: Heap) => (heap.collect(), "old");
export function compareLate(heap: Heap) {
  for (;;) {
    heap.allocString("garbage");
    const name = heap.alloc(new Name("old"));
    return [name.value.text === churn(heap), name.value.text === rename(name)];
  }
}`;

const result = compile({ "main.ts": SOURCE }, { plugin: { hazards: "root" } });
const { compare, compareWithOther, compareLate, readParts, readAbsent } = await result.load("main.js");

test("stored strings are compared in place, as JavaScript compares them", () => {
  expect(result.errors()).toBe("");
  expect(/function compare\([^]*?\n}/.exec(result.outputs["main.js"])[0]).not.toContain("stringCodec");
  const unit = fc.constantFrom("a", "b", "\0", "\x7f", "\x80", "\xff", "\u0100", "\ud800");
  const end = fc.oneof(fc.string({ unit, maxLength: 2 }), fc.string({ unit, maxLength: 6 }));
  const shared = fc.constantFrom(0, 0, 1, 3, 4, 7, 12, 126, 200).map((length) => "x".repeat(length));
  using heap = new Heap();
  fc.assert(
    fc.property(shared, end, end, (start, first, second) => {
      const [a, b] = [start + first, start + second];
      expect(compare(heap, a, b)).toEqual([compareAll(a, b), compareAll(a, b), compareAll(a, b)]);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("parts of stored strings are read in place, as JavaScript reads them", () => {
  expect(/function readParts\([^]*?\n}/.exec(result.outputs["main.js"])[0]).not.toContain("stringCodec");
  const text = fc.string({ unit: fc.constantFrom("a", "a", "\0", "\xff", "\u0100", "\ud800"), maxLength: 5 });
  const position = fc.constantFrom(0, 0, 1, 2, 4, 5, 6, -1, -0, 0.5, NaN, 2 ** 32, "1", "length", undefined, null);
  using heap = new Heap();
  fc.assert(
    fc.property(text, text, text, position, (start, b, end, at) => {
      for (const a of [start, b + end, start + b])
        expect(readParts(heap, a, b, at)).toEqual(Array(3).fill(partsOf(a, b, at)));
    }),
    { seed: 1, numRuns: 1000 },
  );
  expect(readAbsent(heap, null)).toEqual(["TypeError: Cannot read properties of null (reading 'charCodeAt')", 0]);
});

test("a value that is no string is compared as written", () => {
  using heap = new Heap();
  for (const stored of ["2", "", null, undefined])
    for (const other of [1, 2, 3, NaN, null, undefined, true, 2n, new String("2"), () => 1])
      expect(compareWithOther(heap, stored, other)).toEqual([compareAll(stored, other), compareAll(other, stored)]);
});

test("the left side keeps its value while the right side collects or overwrites it", () => {
  using heap = new Heap();
  expect(compareLate(heap)).toEqual([true, false]);
});
