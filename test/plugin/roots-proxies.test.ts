import { expect, test, vi } from "vitest";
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

// A library of drafts revokes each proxy once it is done. Nearly any question about one then throws, even `instanceof`.
const REVOKED = `import { derive, type Gc, Heap, Trace } from "derive-trace";
const { revoked, revokedFunction, take, wrap, configure, later, Resource } = drafts;
export const heap = new Heap({ stress: true, maxBytes: 1 << 24 });
heap.manage(Resource, { dispose() {} });
@derive(Trace) class Cell<T> { constructor(public item: T) {} }
const same = (a: unknown, b: unknown) => (heap.safepoint(), heap.audit(), a === b);
`;
const DRAFTS = `declare namespace drafts { function revoked<T = unknown>(like?: T): T; function revokedFunction(): () => void;
  function take(value: unknown): number; function wrap<T>(value: T): { get(): T };
  function configure(options: { run(): unknown; more: unknown[] }): number;
  function later(value: unknown): Promise<number>; class Resource { private id; } }`;

function revoke(target) {
  const made = Proxy.revocable(target, {});
  made.revoke();
  return made.proxy;
}

vi.stubGlobal("drafts", {
  revoked: () => revoke({}),
  revokedFunction: () => revoke(() => {}),
  take: () => 1,
  configure: () => 1,
  wrap: (value) => ({ get: () => value }),
  later: async () => 1,
  Resource: class {},
});

const PLACES_OF_REVOKED = {
  "a variable": `const p = revoked(); heap.safepoint(); return same(p, p);`,
  "a variable of function type": `const p = revokedFunction(); heap.safepoint(); return same(p, p);`,
  "an array, a record and a map": `const p = revoked(), all = [[p], { p }, new Map([[p, p]])]; heap.safepoint(); return same(all, all);`,
  "a capture": `const p = revoked(), read = heap.alloc(new Cell(() => p)); heap.safepoint(); return same(read.value.item(), p);`,
  "a generic field": `const p = revoked(), cell = heap.alloc(new Cell(p)); heap.safepoint(); return same(cell.value.item, p);`,
  "a keep argument": `const p = revoked(); heap.collect(p, [p]); return true;`,
  "an exception": `const p = revoked(); try { try { throw p; } finally { heap.safepoint(); } } catch (error) { return same(error, p); }`,
  "an error's cause": `const p = revoked(), error = new Error("", { cause: p }); heap.safepoint(); return same(error.cause, p);`,
  "a generator": `function* g() { const p = revoked(); yield 1; yield p; } const it = g(); it.next(); heap.safepoint(); return !it.next().done;`,
  "a library's argument": `const p = revoked(); take(p); void later(p); return same(wrap(p).get(), p);`,
  "a library's result": `const p = revoked(heap.allocString("")); return same(p, p);`,
  "a library's options": `const t = heap.allocString("a"); return configure({ run: () => t, more: [revoked(), revokedFunction()] }) === 1;`,
  "a list of text": `const all: unknown[] = [revoked(), "a"]; all.push(...all); const c = heap.alloc(all); return same(c, c);`,
  "a search for a path": `const p = revoked(), t = heap.allocString("a"); return heap.whyAlive(t) !== undefined && same(p, t) === false;`,
};
const withRevoked = compile(
  {
    "main.ts": `${REVOKED}export const cases = [${Object.values(PLACES_OF_REVOKED).map((body) => `() => { ${body} }`)}];`,
    "drafts.d.ts": DRAFTS,
  },
  { options: ESM, plugin: { hazards: "root" } },
);

test.each(Object.keys(PLACES_OF_REVOKED).map((title, index) => [title, index]))(
  "a revoked proxy in %s holds nothing, and troubles nothing",
  async (_, index) => {
    expect(withRevoked.errors()).toBe("");
    expect((await withRevoked.load("main.js")).cases[index]()).toBe(true);
  },
);
