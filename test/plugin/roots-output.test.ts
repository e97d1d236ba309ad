import { SourceMap } from "node:module";
import { Heap } from "derive-trace";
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

test("a generator that cannot collect while it runs is held only by its object", async () => {
  const source = (tidy) => `${HEADER}
    const heap = new Heap({ stress: true });
    class Countdown { constructor(readonly text: Text) {} *[Symbol.iterator]() { yield heap.allocString(this.text.value + "!"); yield this.text; } }
    function* walk(depth: number): Generator<Text, Text> {
      const own = heap.allocString(String(depth));
      try { ${tidy} if (depth > 0) yield (yield* walk(depth - 1)); else yield* new Countdown(heap.allocString("go")); }
      finally { yield own; }
      return heap.allocString(own.value + " done");
    }
    export function read(most: number) {
      const texts: string[] = [];
      for (const text of walk(2)) { heap.collect(); if (texts.push(text.value) === most) break; }
      return [...texts, heap.collect().liveObjects];
    }`;
  for (const tidy of ["", "heap.collect();"]) {
    const result = compile({ "main.ts": source(tidy) }, { plugin: ROOTED });
    expect(result.errors()).toBe("");
    expect(/resume|suspend|delegating/.test(result.outputs["main.js"])).toBe(tidy !== "");
    const { read } = await result.load("main.js");
    expect(read(9)).toEqual(["go!", "go", "0", "0 done", "1", "1 done", "2", 0]);
    expect(read(1)).toEqual(["go!", 0]);
  }
});

test("a class that derives nothing has the keys of an array listed only if the program adds members to such arrays", async () => {
  const source = (more) => `${HEADER}
    class Stack { items: Text[] = []; }
    export function run(heap: Heap) {
      const stack = new Stack(), tagged = Object.assign([heap.allocString("a")], { ${more} });
      ${more ? "stack.items = tagged;" : "stack.items.push(...tagged);"}
      return [heap.collect().liveObjects, stack.items[0].value];
    }`;
  for (const more of ["", 'tag: heap.allocString("b")']) {
    const result = compile({ "main.ts": source(more) }, { plugin: ROOTED });
    expect(result.outputs["main.js"]).toContain(`rt.${more ? "visitRest" : "visitElements"}(visitor, this.items)`);
    expect((await result.load("main.js")).run(new Heap())).toEqual([more ? 2 : 1, "a"]);
  }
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

test("what a bundler knows by its text stays in one piece", () => {
  const types = `interface Hot { accept(path: string, take: (module: unknown) => unknown): void }
    interface ImportMeta { hot?: Hot; env: Record<string, any> } declare const module: { hot?: Hot };`;
  const source = `${HEADER} export function follow(take: (module: unknown) => unknown, text: Text) {
      import.meta.hot?.accept("./a.js", (module) => take(module));
      if (import.meta.hot) import.meta.hot.accept("./b.js", (module) => take(module));
      if (module.hot) module.hot.accept("./c.js", () => take(text));
      return [import.meta.env.MODE.concat(take(1)), text];
    }`;
  const output = compile({ "main.ts": source, "types.d.ts": types }, { plugin: ROOTED }).outputs["main.js"];
  for (const piece of [
    'import.meta.hot?.accept("./a.js"',
    'import.meta.hot.accept("./b.js"',
    'module.hot.accept("./c.js"',
    "import.meta.env.MODE",
  ])
    expect(output).toContain(piece);
});

test("so does a module's path, in a program whose joins are watched for a limit", () => {
  const source = `${HEADER} declare const require: (path: string) => unknown; declare const URL: new (...all: string[]) => object;
    new Heap({ maxBytes: 1e6 });
    export const find = (a: string, b: string) => [import(\`./\${a}/\${b}.js\`), require("./" + a + b), new URL(\`./\${a}\${b}\`, import.meta.url), a + b];`;
  const output = compile({ "main.ts": source }).outputs["main.js"];
  expect(output.match(/joinedString\(.*?\)/g)).toEqual(["joinedString(a + b)"]);
});

test.each([
  [true, 'import { vi } from "vitest";'],
  [false, 'import { vi } from "another-runner";'],
  [false, "const vi = { mock(path: string) {} };"],
])("the runtime is imported in time for vitest's mocks (%s) after: %s", (isHoisted, start) => {
  const source = `import { derive, Trace } from "derive-trace"; ${start} vi.mock("./io.js"); @derive(Trace) export class A {}`;
  expect(compile({ "main.ts": source }).outputs["main.js"].includes("await vi.hoisted")).toBe(isHoisted);
});

test("a stack trace names each callback as it would have, or not at all", async () => {
  const source = `${HEADER} const heap = new Heap(); export const names: string[] = [];
    const note = (text: Text) => (heap.safepoint(), names.push(new Error().stack!.split("\\n")[2]!), text);
    const call = <T>(first: () => T, second = first) => (heap.safepoint(), second(), first());
    export async function run() {
      const text = heap.allocString("a"), named = () => note(text), record = { member: () => note(text) };
      const made = call(() => note(text), function () { return note(text); });
      call(named, record.member);
      (() => () => note(text))()();
      await Promise.resolve().then(() => note(text));
      await call(async () => note(text));
      return made;
    }`;
  const { run, names } = await compile({ "main.ts": source }, { plugin: ROOTED }).load("main.js");
  await run();
  const shown = names.map((line) => /at (\S+) \(/.exec(line)?.[1] ?? "");
  expect(shown).toEqual(["", "", "member", "named", "", "", "", ""]);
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
