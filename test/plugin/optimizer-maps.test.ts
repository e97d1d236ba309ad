import { Heap } from "derive-trace";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

const KINDS = { texts: "string", integers: "i32", doubles: "number" };

const replay = (name, key) => `export function ${name}(heap: Heap, steps: [string, ${key}][]) {
  const map = heap.allocMap<${key}, string | number>(), found: unknown[] = [];
  for (const [action, key] of steps) {
    if (action === "set") map.value.set(key, found.length % 2 ? found.length : "odd");
    else if (action === "collect") heap.collect();
    found.push(action === "delete" ? map.value.delete(key) : map.value.get(key));
  }
  return [found, [...map.value], [...map.value.keys()], Array.from(map.value.values()), [...map.value.entries()]];
}`;
const SOURCE = `import { type Heap, type i32 } from "derive-trace";
${Object.entries(KINDS)
  .map(([name, key]) => replay(name, key))
  .join("\n")}
export function marked(heap: Heap, count: number) {
  const marks = heap.allocMap<i32, boolean>();
  for (let key = 0; key < count; key++) marks.value.set(key, key % 3 === 0);
  return [...marks.value.values()];
}
export function refuse(heap: Heap, values: string[]) {
  const map = heap.allocMap<string, string>();
  for (const value of values) try { map.value.set(String(value), value); } catch {}
  return [heap.collect().liveObjects, [...map.value.keys()]];
}`;

const build = (optimize) => compile({ "main.ts": SOURCE }, { plugin: { hazards: "root", optimize } });
const result = build(true);
const optimised = await result.load("main.js");

function onNativeMap(steps) {
  const map = new Map();
  const found = [];
  for (const [action, key] of steps) {
    if (action === "set") map.set(key, found.length % 2 ? found.length : "odd");
    found.push(action === "delete" ? map.delete(key) : map.get(key));
  }
  return [found, [...map], [...map.keys()], [...map.values()], [...map.entries()]];
}

// The texts have few lengths and ends, so they take each other's places among those that were encoded lately.
const middle = fc.string({ unit: fc.constantFrom("a", "b", "\0", "語"), maxLength: 3 });
const KEYS = {
  texts: fc.oneof(
    middle,
    fc.tuple(fc.constantFrom(1, 113, 114, 115), middle).map(([length, text]) => `${"k".repeat(length)}${text}k`),
  ),
  integers: fc.integer({ min: -20, max: 40 }),
  doubles: fc.oneof(
    fc.integer({ min: 0, max: 40 }).map((count) => count / 4),
    fc.constant(NaN),
  ),
};

test.each(Object.keys(KINDS))("an optimised map of %s grows, shrinks and is searched as a native one is", (name) => {
  expect(result.errors()).toBe("");
  const stepsWith = (...actions) =>
    fc.array(fc.tuple(fc.constantFrom("get", "get", "collect", ...actions), KEYS[name]), {
      maxLength: 80,
      size: "max",
    });
  const growing = stepsWith(...Array(12).fill("set"), "delete");
  const shrinking = stepsWith(...Array(12).fill("delete"), "set");
  const property = fc.property(growing, shrinking, (first, second) => {
    const steps = [...first, ...second];
    using heap = new Heap();
    heap.allocString("room".repeat(4000));
    expect(optimised[name](heap, steps)).toEqual(onNativeMap(steps));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("values of one byte are kept as a map grows", () => {
  using heap = new Heap();
  expect(optimised.marked(heap, 70)).toEqual(Array.from({ length: 70 }, (_, key) => key % 3 === 0));
});

test("a value that is refused leaves nothing of its key behind", async () => {
  const outcomes = [optimised, await build(false).load("main.js")].map(({ refuse }) => {
    using heap = new Heap();
    return refuse(heap, ["a", 1]);
  });
  expect(outcomes[0][1]).toEqual(["a"]);
  expect(outcomes[0]).toEqual(outcomes[1]);
});
