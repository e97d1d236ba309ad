import { describe, expect, test } from "vitest";
import { compile, ESM } from "../support/compile.js";

const ROOTED = { hazards: "root" };

const HEADER = `import { derive, EmptyTrace, type Gc, Heap, implementTrace, Packed, Trace } from "derive-trace";
import { button, Queue, Sink, Stack, watch } from "./library.js";
const heap = new Heap(), text = () => heap.allocString("text"); type Text = Gc<string>;
implementTrace(Stack, () => {});
`;

const LIBRARY = `export declare const button: { addEventListener(name: string, listener: () => void): void; onclick: (() => void) | null };
export declare class Queue<T> { private items; push(item: T): void; shift(): T }
export declare class Stack<T> { private items; push(item: T): void; pop(): T }
export declare class Sink { owner: unknown; write(chunk: any): boolean; has(chunk: any): boolean }
export declare function watch(listener: () => void): void;
declare global { var shared: unknown; interface Map<K, V> { owner?: unknown } }`;

// Each is refused with a message that matches, and builds once it is mended as the message says.
const CASES = {
  "a listener": [
    `const gc = text(); button.addEventListener("click", () => gc.value);`,
    /Cannot root 'gc': 'addEventListener' keeps this function[^]*heap\.root/,
    `const kept = heap.root(text()); button.addEventListener("click", () => kept.value);`,
  ],
  "a listener that is given by name": [
    `const gc = text(); const listener = () => gc.value; watch(listener);`,
    /Cannot root 'gc': 'watch' keeps/,
    `const weak = heap.weak(text()); const listener = () => weak.deref(); watch(listener);`,
  ],
  "a bound listener": [
    `watch(((gc: Text) => gc.value).bind(null, text()));`,
    /Cannot root 'text\(\)': 'watch' keeps/,
    `watch(((n: number) => n).bind(null, 1));`,
  ],
  "a handler in a library's field": [
    `const gc = text(); button.onclick = () => gc.value;`,
    /Cannot root 'gc': 'button\.onclick' keeps/,
    `const kept = heap.root(text()); button.onclick = () => kept.value;`,
  ],
  "a variable that eval can read": [
    `{ const gc = text(); eval("gc.value"); }`,
    /Cannot root 'gc': nothing shows when 'eval' uses it/,
    `{ const gc = text(); new Function("gc", "return gc.value")(gc); eval("1"); }`,
  ],
  "a cleaner's action": [
    `const gc = text(); heap.cleaner(heap.alloc({}), () => gc.value);`,
    /Cannot root 'gc': 'cleaner' keeps/,
    `const copy = text().value; heap.cleaner(heap.alloc({}), () => copy);`,
  ],
  "a global that is only declared": [
    `globalThis.shared = text();`,
    /Cannot root 'text\(\)': 'globalThis\.shared' keeps this object/,
    `globalThis.shared = heap.root(text());`,
  ],
  "a library's container": [
    `const queue = new Queue<Text>(); heap.safepoint(); queue.shift();`,
    /Cannot root 'queue': Queue has no visitor[^]*implementTrace/,
    `const stack = new Stack<Text>(); heap.safepoint(); stack.pop();`,
  ],
  "a library's method that stores any value": [
    `new Sink().write({ body: text() });`,
    /Cannot root '{ body: text\(\) }': 'write' keeps this object/,
    `new Sink().write({ body: heap.root(text()) }); new Sink().has(text());`,
  ],
  "a field of a library's object": [
    `new Sink().owner = text();`,
    /Cannot root 'text\(\)': 'new Sink\(\)\.owner' keeps/,
    `new Sink().owner = heap.root(text());`,
  ],
  "a member that was added to a built-in's type": [
    `const map = new Map(); map.owner = text();`,
    /Cannot root 'text\(\)': 'map\.owner' keeps/,
    `const both = { map: new Map(), owner: text() };`,
  ],
  "a native weak map": [
    `const table = new WeakMap<object, Text>(); heap.safepoint(); table.get(heap);`,
    /Cannot root 'table': nothing can look inside a native WeakMap[^]*allocWeakMap/,
    `const table = heap.allocWeakMap<Text, Text>(); heap.safepoint(); table.value.get(text());`,
  ],
  "an arrow's later parameter": [
    `return (first = heap.collect(), later: Text) => [first, later];`,
    /Cannot root 'later' while the default value 'heap\.collect\(\)'/,
    `return function (first = heap.collect(), later: Text) { return [first, later]; };`,
  ],
  "a part of a pattern's default value": [
    `return function ({ first = heap.collect(), later }: { first?: unknown; later?: Text } = { later: text() }) { return [first, later]; };`,
    /Cannot root 'later' while the default value 'heap\.collect\(\)' can collect: it may be waiting/,
    `return function ({ first = heap.collect(), later }: { first?: unknown; later?: Text } = {}) { return [first, later]; };`,
  ],
  "an iterator in a nested pattern": [
    `function* each() { yield text(); heap.collect(); yield text(); } const [[a, b]] = [each()]; return [a, b];`,
    /Cannot root .* iterator/,
    `function* each() { yield text(); heap.collect(); yield text(); } const [inner] = [each()], [a, b] = inner; return [a, b];`,
  ],
  "a function that is hoisted over a using": [
    `early(); using resource = { [Symbol.dispose]() { heap.collect(); } }; throw text(); function early() {}`,
    /Cannot root an exception while 'resource' is disposed: 'early'/,
    `function early() {} early(); using resource = { [Symbol.dispose]() { heap.collect(); } }; throw text();`,
  ],
  "a closure in another heap's new object": [
    `const other = new Heap(), gc = text(); return other.alloc({ all: [() => gc.value] });`,
    /Cannot root 'gc': it belongs to 'heap'.* this object of 'other'[^]*heap\.root\(gc\)/,
    `const other = new Heap(), kept = heap.root(text()), own = other.allocString(""); return other.alloc({ all: [() => kept.value + own.value] });`,
  ],
  "a named closure that is pushed into another heap's object": [
    `const other = new Heap(), gc = text(), list = other.alloc<(() => string)[]>([]); function show() { return gc.value; } list.value.push(show);`,
    /Cannot root 'gc': it belongs to 'heap'/,
    `const other = new Heap(), gc = text(), list = heap.alloc<(() => string)[]>([]); function show() { return gc.value; } list.value.push(show);`,
  ],
  "a closure that is assigned to a field there": [
    `const other = new Heap(), gc = text(), box = other.alloc({ show: (): string => "" }); box.value.show = () => gc.value;`,
    /Cannot root 'gc': it belongs to 'heap'/,
    `const other = new Heap(), gc = text(), box = other.alloc({ show: (): string => "" }); using kept = heap.root(gc); box.value.show = () => gc.value;`,
  ],
  "a local packed class that captures": [
    `const gc = text(); @derive(Trace, Packed) class Local { get() { return gc.value; } } return heap.alloc(new Local());`,
    /Cannot root 'gc': the methods of Local capture it, and an instance of a packed class/,
    `@derive(Trace, Packed) class Local { gc = text(); get() { return this.gc.value; } } return heap.alloc(new Local());`,
  ],
  "a local empty class that captures": [
    `const gc = text(); @derive(EmptyTrace) class Local { get() { return gc.value; } } return new Local();`,
    /an instance of an empty class[^]*derive Trace/,
    `const gc = text(); @derive(Trace) class Local { get() { return gc.value; } } return new Local();`,
  ],
};

function compileEach(column) {
  const files = Object.values(CASES).map((each, index) => [
    `case${index}.ts`,
    `${HEADER}export function run() {\n${each[column]}\n}`,
  ]);
  return compile({ ...Object.fromEntries(files), "library.d.ts": LIBRARY }, { plugin: ROOTED });
}

describe("what cannot be rooted", () => {
  const wrong = compileEach(0);

  test.each(Object.keys(CASES).map((title, index) => [title, index]))("%s is refused, once", (title, index) => {
    const errors = wrong.errors(`case${index}.ts`);
    expect(errors.match(/error TS\d+/g)).toEqual(["error TS97019"]);
    expect(errors).toMatch(CASES[title][1]);
  });

  test("builds once it is mended", () => {
    expect(compileEach(2).errors()).toBe("");
  });
});

const check = (source, options = ESM) =>
  compile({ "main.ts": source, "library.d.ts": LIBRARY }, { options, plugin: ROOTED });

test("a refusal can be silenced, with a reason", () => {
  const line = `export const listen = (gc: Text) => watch(() => gc.value);`;
  expect(check(HEADER + line).codes).toEqual([97019]);
  expect(check(`${HEADER}${line} // derive-trace-ignore: the scene holds it`).codes).toEqual([]);
});

test("what is advice in the other modes is an error", () => {
  const source = `${HEADER}@derive(EmptyTrace) class Texture { [Symbol.dispose]() {} }
    @derive(Trace) export class Sprite { texture = new Texture(); data: unknown }
    new Sprite().data = new WeakMap([[heap, text()]]);`;
  expect(check(source).codes.sort()).toEqual([97017, 97018]);
  expect(compile({ "main.ts": source, "library.d.ts": LIBRARY }).codes).toEqual([]);
});

test("a script is refused only if it needs a root", () => {
  const files = (body) => ({
    "globals.ts": `import { Heap } from "derive-trace"; declare global { var heap: Heap; }`,
    "script.ts": `function run() { ${body} }`,
  });
  const wrong = compile(files(`const gc = heap.allocString("a"); heap.collect(); return gc.value;`), {
    plugin: ROOTED,
  });
  expect(wrong.errors()).toMatch(/^script\.ts.*TS97019: Cannot root .* not a module[^]*export \{\}/);
  expect(compile(files(`heap.collect(); return heap.allocString("a").value;`), { plugin: ROOTED }).errors()).toBe("");
});
