import { expect, test } from "vitest";
import { compile, ESM } from "../support/compile.js";

const PRELUDE = `import { derive, type Gc, Heap, Trace } from "derive-trace";
@derive(Trace) class Item { constructor(public parts: Gc<Item>[] = []) {} }
const heap = new Heap();
function make() { heap.safepoint(); return heap.alloc(new Item()); }
async function load() { await 0; return make(); }
declare function use(...values: unknown[]): void;
`;

const CASES = {
  "the results of Promise.all":
    "async function all() { const [a, b] = await Promise.all([load(), load()]); use(a, b); }",
  "a promise that waits": "async function waits() { const first = load(); await load(); use(await first); }",
  "what map gathers": "function mapped() { return heap.alloc(new Item([1, 2].map(make))); }",
  "what a spread gathers": "function* each() { for (;;) yield make(); } function spread() { use([...each()]); }",
  "a static field": "class Names { static all: Gc<Item>[] = []; static first() { return Names.all[0]; } }",
  "a module's variable": "const table = new Map<string, Gc<Item>>(); function find() { return table.get(''); }",
  "a computed key": "function key(a: Gc<Item>) { make(); return { [a.value.parts.length]: 1 }; }",
  "the key of a callee": "function call(a: Gc<Item>, all: (() => void)[]) { make(); all[a.value.parts.length](); }",
};

test("references that wait out of sight get advice, and the program still builds", () => {
  const quiet = [
    "const kept: Gc<Item>[] = []; heap.root(heap.alloc(kept)); function first() { return kept[0]; }",
    "async function atOnce() { const loading = load(); use(await loading); }",
    "function counts() { use([1, 2].map(() => make().value.parts.length)); }",
  ];
  const result = compile({ "main.ts": PRELUDE + [...Object.values(CASES), ...quiet].join("\n") });
  expect(result.errors()).toBe("");
  const names = result.advice().map(({ file, start, code }) => {
    const line = file.getLineAndCharacterOfPosition(start).line - PRELUDE.split("\n").length + 1;
    return `${code} ${Object.keys(CASES)[line]}`;
  });
  expect(names.sort()).toEqual(
    Object.keys(CASES)
      .map((name) => `97013 ${name}`)
      .sort(),
  );
});

test("an await is no hazard where nothing collects, though a library's users may", () => {
  const text = `import type { Gc } from "derive-trace";
    export async function later(text: Gc<string>) { await 0; return text.value; }`;
  const reports = [false, true].map((declaration) => {
    const { codes, advice } = compile({ "main.ts": text }, { options: { ...ESM, declaration } });
    return [codes, advice().map(({ code }) => code)];
  });
  expect(reports).toEqual([
    [[], []],
    [[], [97013]],
  ]);
});
