import { Heap } from "derive-trace";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

// By kind of slot: its type, how a number is stored in it, and how that is read back.
const KINDS = {
  bytes: ["u8", "n", "each"],
  halves: ["i16", "n", "each"],
  integers: ["i32", "n", "each"],
  doubles: ["number", "n + 0.1", "Math.floor(each)"],
  texts: ["string", "`${n}`", "Number(each)"],
  references: ["Gc<string>", "heap.allocString(`${n}`)", "Number(each.value)"],
  ordinary: ["Gc<number[]>", "heap.alloc([n])", "each.value[0]"],
  mixed: ["unknown", "n % 3 ? (n % 2 ? n : `${n}`) : [n]", "Number(each)"],
};

const replay = ([name, [type, stored, read]]) => `export function ${name}(heap: Heap, steps: Step[]) {
  const vec = heap.allocVec<${type}>(), read = (each: ${type}) => ${read};
  for (const [action, start, count, n] of steps) {
    if (action === "add") vec.value.splice(start, count, ${stored});
    else if (action === "insert") vec.value.splice(start, 0, ${stored});
    else if (action === "remove") vec.value.splice(start, count);
    else if (action === "repeat") vec.value.splice(start, count, ...vec.value.slice(0, 3));
    else if (action === "sort") vec.value.sort((a, b) => read(a) - read(b));
    else heap.safepoint();
  }
  heap.collect();
  return [...vec.value].map(read);
}`;
const SOURCE = `import type { Gc, Heap, i16, i32, u8 } from "derive-trace";
type Step = [action: string, start: number, count: number, n: number];
${Object.entries(KINDS).map(replay).join("\n")}`;

const result = compile({ "main.ts": SOURCE }, { plugin: { hazards: "root" } });
const optimised = await result.load("main.js");

function onNativeArray(steps) {
  const array = [];
  for (const [action, start, count, n] of steps) {
    if (action === "add") array.splice(start, count, n);
    else if (action === "insert") array.splice(start, 0, n);
    else if (action === "remove") array.splice(start, count);
    else if (action === "repeat") array.splice(start, count, ...array.slice(0, 3));
    else if (action === "sort") array.sort((a, b) => a - b);
  }
  return array;
}

test.each(Object.keys(KINDS))("an optimised vector of %s is spliced and sorted as an array is", (name) => {
  expect(result.errors()).toBe("");
  const action = fc.constantFrom("insert", "insert", "insert", "add", "remove", "repeat", "sort", "collect");
  const position = fc.constantFrom(0, 0, 1, 1, 2, 3, 6, -1, 1.5, NaN, Infinity);
  const steps = fc.array(fc.tuple(action, position, position, fc.nat(200)), { maxLength: 40, size: "max" });
  const property = fc.property(steps, (each) => {
    using heap = new Heap({ stress: true });
    expect(optimised[name](heap, each)).toEqual(onNativeArray(each));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
