import { expect, test } from "vitest";
import { compile, ESM } from "../support/compile.js";

// Each trap collects, and each `get` makes a new reference that only its reader will have.

const HEADER = `import { type Gc, Heap } from "derive-trace"; type Text = Gc<string>;
export const heap = new Heap({ stress: true });
const text = (value: string): Text => (heap.safepoint(), heap.allocString(value));
const record = () => new Proxy<Record<string, Text | null>>({ a: null, b: null }, { get: (_, key) => text(String(key)), has: () => !!text(""), deleteProperty: () => !!text("") });
class Elements implements ProxyHandler<Text[]> {
  has() { return true; }
  get(all: Text[], key: PropertyKey) { return key === "0" ? text("a") : key === "1" ? text("b") : Reflect.get(all, key); }
}
const list = () => new Proxy(new Array<Text>(2), new Elements());
`;

const CASES = {
  "a spread": `return { ...record() }.a!.value;`,
  "a rest pattern": `const { ...all } = record(); return all.a!.value;`,
  "Object.values": `return Object.values(record())[0]!.value;`,
  "an array's spread": `return [...list()][0].value;`,
  "an array pattern": `const [a, b] = list(); return a.value;`,
  "Array.from": `return Array.from(list())[0].value;`,
  slice: `return list().slice()[0].value;`,
  "a variable across a spread": `const all = list(), a = text("a"); [...all]; return a.value;`,
  "a variable across in": `const all = record(), a = text("a"); "b" in all; return a.value;`,
  "a variable across delete": `const all = record(), a = text("a"); delete all.b; return a.value;`,
};

const functions = Object.values(CASES).map((body) => `() => { ${body} }`);
const result = compile(
  { "main.ts": `${HEADER}export const cases = [${functions.join(",\n")}];` },
  { options: ESM, plugin: { hazards: "root" } },
);

test.each(Object.keys(CASES).map((title, index) => [title, index]))(
  "%s loses nothing while a trap collects, and leaves nothing",
  async (_, index) => {
    expect(result.errors()).toBe("");
    const { heap, cases } = await result.load("main.js");
    expect(cases[index]()).toBe("a");
    expect(heap.collect().liveObjects).toBe(0);
  },
);
