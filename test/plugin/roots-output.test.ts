import { SourceMap } from "node:module";
import { expect, test } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";

const ROOTED = { hazards: "root" };
const HEADER = `import { type Gc, Heap } from "derive-trace";\ntype Text = Gc<string>;\n`;

test("a function that holds no reference across a possible collection is emitted as written", () => {
  const source = `${HEADER}
    export function noCollection(a: Text, b: Text) { return join(a, b) + [a, b].map((each) => each.value).join(); }
    function join(a: Text, b: Text) { return a.value + b.value; }
    export function usedBefore(heap: Heap, a: Text) { const text = a.value; heap.safepoint(); return text; }
    export function madeAfter(heap: Heap) { heap.safepoint(); return heap.allocString("made"); }
    export function handedOn(heap: Heap, a: Text) { return usedBefore(heap, a); }
    export function numbers(run: (n: number) => number, items: number[]) { return run(1) + items.length; }
    export const counter = (n: number) => () => n++;
    export async function wait(n: number) { await null; return n; }
    export function* count(n: number) { while (n--) yield n; }`;
  const emit = (plugin) => compile({ "main.ts": source }, { plugin }).outputs["main.js"];
  expect(emit(ROOTED)).toBe(emit(false));
});

test("data with a method's name does not make its calls count as collecting, but whatever can be a function does", () => {
  const isRooted = (other) => {
    const source = `${HEADER}
      class Tree { size(): number { return 1; } }
      export function measure(tree: Tree, text: Text) { return tree.size() + text.value; }
      ${other}`;
    const { outputs, errors } = compile({ "main.ts": source }, { plugin: ROOTED });
    expect(errors()).toBe("");
    return outputs["main.js"].includes("finally");
  };
  const data = `export class Page { size = 0; grow() { this.size++; } }
    export class Book { constructor(public size: Text | number[] | null) {} }
    export class Shelf { get size() { return "tall"; } }
    export const describe = (size: number) => [{ size }, { size: size + 1 }, { "size": new Page() }];`;
  expect(isRooted(data)).toBe(false);
  for (const type of ["unknown", "object", "{}", "{ name: string; extra?: 1 }", "Function", "() => number"])
    expect(isRooted(`export function patch(all: { size: ${type} }, size: ${type}) { all.size = size; }`), type).toBe(
      true,
    );
  expect(isRooted("export class Box<T> { constructor(public size: T) {} }")).toBe(true);
});

const MAPPED = `${HEADER}
/** Documents walk. */
export function walk(heap: Heap, first: Text, others: Text[]) {
  // Before the loop.
  let longest = first;
  for (const other of others) {
    heap.safepoint(); // At the end of a line.
    if (other.value.length > longest.value.length) longest = /* Inside. */ other;
  }
  const describe = () => longest.value;
  return describe;
}
export async function wait(heap: Heap, text: Text) {
  await heap.collect();
  throw new Error(text.value);
}
export function* each(text: Text) {
  yield 1;
  return text.value;
}`;

test("comments stay, and each of the user's statements maps to its own line", () => {
  const { outputs } = compile({ "main.ts": MAPPED }, { options: { ...ESM, sourceMap: true }, plugin: ROOTED });
  const code = outputs["main.js"];
  expect(code).toContain("finally");
  const comments = (text) => text.match(/\/\/ .*|\/\*.*?\*\//g);
  expect(comments(code)).toEqual(comments(MAPPED));

  const map = new SourceMap(JSON.parse(outputs["main.js.map"]));
  const placeOf = (text, part) => {
    const lines = text.slice(0, text.indexOf(part)).split("\n");
    return [lines.length - 1, lines.at(-1).length];
  };
  const parts = [
    "let longest",
    "for (const",
    "heap.safepoint",
    "if (other",
    "const describe",
    "() => longest.value",
    "return describe",
    "heap.collect",
    "new Error",
    "yield",
    "return text",
  ];
  for (const part of parts) {
    const { originalLine, originalColumn } = map.findEntry(...placeOf(code, part));
    expect([part, originalLine, originalColumn]).toEqual([part, ...placeOf(MAPPED, part)]);
  }
});

test("a generator's objects share a prototype, as they do in code as written", async () => {
  const source = `import { type Gc, Heap } from "derive-trace";
    export function* each(text: Gc<string>) { yield 1; return text.value; }
    export const text = new Heap().allocString("a");`;
  const { each, text } = await compile({ "main.ts": source }, { plugin: ROOTED }).load("main.js");
  expect(Object.getPrototypeOf(each(text))).toBe(Object.getPrototypeOf(each(text)));
});

test.each([ESM, LEGACY])("a class with no name can be the default export, in module kind $module", async (options) => {
  const source = `import { Heap } from "derive-trace"; export const heap = new Heap();
    export default class { async get() { return heap.allocString("a"); } }`;
  const result = compile({ "main.ts": source }, { options, plugin: { hazards: "root" } });
  const { default: Store, heap } = await result.load("main.js");
  const promise = new Store().get();
  heap.collect(promise);
  expect([(await promise).value, Store.prototype.get.constructor.name]).toEqual(["a", "AsyncFunction"]);
});
