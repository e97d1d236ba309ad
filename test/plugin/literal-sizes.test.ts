import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

const HEADER = `import { finalize, type Gc, Heap } from "derive-trace";
export const heap = new Heap(); export const log: string[] = [];
interface Cell { label: string; next: Gc<Cell> | null }
const put = (cell: Cell): Gc<Cell> => heap.alloc(cell);
`;

async function load(body, hazards = "root") {
  const result = compile({ "main.ts": HEADER + body }, { plugin: { hazards } });
  expect(result.errors()).toBe("");
  return result.load("main.js");
}

const LARGE = {
  "a literal": `heap.alloc<Cell>({ label: text, next: null })`,
  "a literal with no references": `heap.alloc({ label: text })`,
  "a spread": `heap.alloc<Cell>({ ...{ label: text }, next: null })`,
  "one branch of a conditional": `heap.alloc(text === "" ? { label: "" as const } : { label: text })`,
  "a parameter": `put({ label: text, next: null })`,
  "an array": `heap.alloc([{ label: text }])`,
  "a class that passes for a record": `put(new (class { next = null; label = text; })())`,
};

test.each(Object.entries(LARGE))("the text in %s counts at once, and after a collection", async (_, allocation) => {
  const { heap, make } = await load(`export const make = (text: string) => ${allocation};`);
  const gc = make("x".repeat(100_000));
  for (const bytes of [heap.stats.usedBytes, heap.collect(gc).liveBytes]) {
    expect(bytes).toBeGreaterThan(100_000);
    expect(bytes).toBeLessThan(200_000);
  }
});

test("a literal of small members is charged what a collection finds, until it grows", async () => {
  const { heap, make } = await load(
    `export const make = (n: number) => heap.alloc<{ n: number; next: Gc<Cell> | null; all?: string }>({ n, next: null });`,
  );
  const gc = make(1);
  expect(heap.stats.usedBytes).toBe(heap.collect(gc).liveBytes);
  gc.value.all = "x".repeat(100_000);
  expect(heap.collect(gc).liveBytes).toBeGreaterThan(100_000);
});

const LAZY = `get label() { log.push("read"); return ""; }`;
const GETTERS = {
  "in the call": `heap.alloc<Cell>({ ${LAZY}, next: null })`,
  "behind a parameter": `put({ ${LAZY}, next: null })`,
  "beside a hook": `heap.alloc<Cell>({ ${LAZY}, next: null, [finalize]() {} } as Cell)`,
  "that was defined": `put(Object.defineProperty({ label: "", next: null }, "label", { get: () => (log.push("read"), "") }))`,
  "of a proxy": `put(new Proxy({ label: "", next: null }, { get: (cell, key) => (key === "label" && log.push("read"), Reflect.get(cell, key)) }))`,
};

test.each(Object.entries(GETTERS))("no estimate runs a getter %s, even among plain literals", async (_, allocation) => {
  const { heap, log, make } = await load(
    `export const make = () => [heap.alloc<Cell>({ label: "", next: null }), ${allocation}];`,
  );
  expect(heap.collect(make()).liveObjects).toBe(2);
  expect(log).toEqual([]);
});

test("a record's hook is found, though its type has none", async () => {
  const { heap, log } = await load(
    `const hooked = { label: "", next: null, [finalize]() { log.push("gone"); } };
    put(hooked); heap.alloc<Cell>({ ...hooked });`,
    "error",
  );
  heap.collect();
  expect(log).toEqual(["gone", "gone"]);
});
