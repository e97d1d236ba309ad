import { createPlugin } from "derive-trace/compiler";
import { ts } from "ts-morph";
import { describe, expect, test } from "vitest";
import { compile } from "../support/compile.js";

const HEADER = `import { declareEmptyTrace, derive, edgesOf, EmptyTrace, type Gc, Heap, ignore, implementTrace, Packed, Trace } from "derive-trace";
export const heap = new Heap();
`;
const textOf = ({ messageText }) => ts.flattenDiagnosticMessageText(messageText, " ");
const adviceOn = (files) => {
  const result = compile(files);
  expect(result.errors()).toBe("");
  return result.advice().map((advice) => `${advice.code} ${textOf(advice)}`);
};

test("a class with a private or protected constructor is taken wherever a class is", async () => {
  const program = `import { SharedHeap } from "derive-trace/sync";
    @derive(Trace, Packed) class Atom { next?: Gc<Atom>; private constructor() {} static make() { return new Atom(); } }
    @derive(Trace) abstract class Base { next?: Gc<Base>; protected constructor() {} }
    class Foreign { private constructor() {} }
    implementTrace(Foreign, () => {});
    const atom = heap.allocUninit(Atom).init(Atom.make());
    export const isAtom = Heap.restore<Atom>(heap.snapshot(atom), { classes: [Atom] }).root.value instanceof Atom;
    export const share = () => new SharedHeap({ classes: [Atom] });`;
  const result = compile({ "main.ts": HEADER + program });
  expect(result.errors()).toBe("");
  expect((await result.load("main.js")).isAtom).toBe(true);
});

test("built-ins that keep nothing are empty, and a field gives one error", () => {
  const program = `@derive(EmptyTrace) class Column {
      kind: Uint8ArrayConstructor = Uint8Array; blob?: Blob; headers?: Headers; encoder?: TextEncoder; ready?: Promise<void>;
    }
    @derive(Trace) class Stream { observer?: { next: () => void; error: () => void }; result?: Promise<Gc<string>> }`;
  const { diagnostics } = compile(
    { "main.ts": HEADER + program },
    {
      options: {
        target: ts.ScriptTarget.ES2022,
        module: ts.ModuleKind.ESNext,
        lib: ["lib.esnext.d.ts", "lib.dom.d.ts"],
      },
    },
  );
  expect(diagnostics.map((each) => /'(Stream\.\w+)/.exec(textOf(each))?.[1])).toEqual([
    "Stream.observer",
    "Stream.result",
  ]);
});

describe("a library's type", () => {
  const library = `export interface Maker<T> { new (length: number): T }
    export interface Kind { match?: (text: string) => boolean }
    export interface Token { payload?: any; kind: Kind }
    export declare class Bag<T> { constructor(item: T); item: T; size(): number }`;
  const files = (program) => ({
    "library.d.ts": library,
    "main.ts": `${HEADER}import { Bag, type Kind, type Maker, type Token } from "./library.js";\n${program}`,
  });

  test("can be declared empty though it is generic and callable", () => {
    const program = "@derive(Trace) class Column { maker?: Maker<Uint8Array> }";
    expect(compile(files(program)).codes).toEqual([97001]);
    expect(compile(files(`declareEmptyTrace<Maker<unknown>>(); ${program}`)).codes).toEqual([]);
  });

  test("gets a fix that its user can make, and that drops no reference", () => {
    const program = "@derive(Trace) class Parser { tokens: Token[] = [] }";
    const message = compile(files(program)).errors();
    expect(message).toContain('declareEmptyTrace<Kind["match"]>()');
    expect(message).not.toContain("@ignore");
    expect(compile(files(`declareEmptyTrace<Kind["match"]>(); ${program}`)).errors()).toBe("");
  });

  test("gets advice where it takes references out of sight, until it has a visitor", () => {
    const program = `@derive(Trace) class Shelf { held?: { size(): number } }
      new Shelf().held = new Bag(heap.allocString("lost"));`;
    expect(adviceOn(files(program))).toEqual([expect.stringMatching(/^97017 .*Bag<GcString>.*implementTrace/)]);
    expect(adviceOn(files(`${program} // derive-trace-ignore: a root has it too`))).toEqual([]);
    expect(adviceOn(files(`implementTrace(Bag, (bag, visitor) => visitor.visit(bag.item)); ${program}`))).toEqual([]);
  });
});

describe("a disposer that reads through a Gc gets advice by way of", () => {
  const TYPES = `interface Shown { show(): string }
    @derive(Trace) class Label implements Shown {
      constructor(public text: Gc<string>) {}
      get length() { return this.text.value.length; }
      show() { return this.text.value; }
    }
    class Lease { constructor(public text: Gc<string>) {} [Symbol.dispose]() { console.log(this.text.value); } }
    function print(text: Gc<string>) { console.log(text.value); }`;
  test.each([
    ["another object's getter", "console.log(this.label.length);"],
    ["a function passed by name", "this.texts.forEach(print);"],
    ["an interface's method", "this.shown.show();"],
    ["using", "using lease = new Lease(this.label.text);"],
  ])("%s", (_, body) => {
    const owner = `@derive(Trace) class Owner {
      constructor(public label: Label, public shown: Shown, public texts: Gc<string>[]) {}
      [Symbol.dispose]() { ${body} } }`;
    expect(adviceOn({ "main.ts": HEADER + TYPES + owner })).toEqual([expect.stringMatching(/^97010 /)]);
  });
});

test("hooks that are only ever held inline get advice", () => {
  const program = (holder, rest = "") => ({
    "main.ts": `${HEADER}@derive(EmptyTrace) class Texture { [Symbol.dispose]() {} }
      @derive(Trace) class Sprite { frames = [{ texture: new Texture() }]; ${holder} } ${rest}`,
  });
  expect(adviceOn(program(""))).toEqual([expect.stringMatching(/^97018 .*'Sprite.frames\[\].texture'/)]);
  expect(adviceOn(program("", "heap.alloc(new Texture());"))).toEqual([]);
  expect(adviceOn(program("[Symbol.dispose]() { this.frames[0]?.texture[Symbol.dispose](); }"))).toEqual([]);
});

describe("a union of many kinds", () => {
  const kinds = Array.from({ length: 40 }, (_, index) => `{ kind: ${index}; next?: Tree; name${index}?: Gc<string> }`);
  const holder = (name) => `import { derive, Trace } from "derive-trace"; import type { Tree } from "./tree.js";
    @derive(Trace) export class ${name} { constructor(public body: Tree) {} }`;
  const use = (...imports) => `${HEADER}import { Second } from "./second.js"; ${imports.join("")}
    export const edges = edgesOf(new Second({ kind: 1, next: { kind: 39, name39: heap.allocString("deep") } }));`;
  const files = {
    "tree.ts": `import type { Gc } from "derive-trace"; export type Tree = ${kinds.join(" | ")};`,
    "first.ts": holder("First"),
    "second.ts": holder("Second"),
    "both.ts": use('import "./first.js";'),
    "alone.ts": use(),
  };

  test("has one visitor for all files, which works whether or not its file is loaded", async () => {
    const result = compile(files);
    expect(Object.keys(files).filter((name) => result.outputs[name.replace(".ts", ".js")].includes("name20"))).toEqual([
      "first.ts",
    ]);
    for (const entry of ["alone.js", "both.js"])
      expect((await result.load(entry)).edges.map(({ value }) => value)).toEqual(["deep"]);
  });
});

test("a failure inside the plugin names the file and the declaration", () => {
  const { program } = compile(
    { "cat.ts": `${HEADER}@derive(Trace) class Cat { friend?: Gc<Cat> }` },
    { plugin: false },
  );
  const checker = program.getTypeChecker();
  const fail = () => JSON.parse("{");
  program.getTypeChecker = () => ({ ...checker, getTypeOfSymbol: fail });
  expect(() => createPlugin(ts, program).getDiagnostics()).toThrow(/derive-trace failed on 'Cat' at \/src\/cat.ts:3:/);
});

test("Gc.is narrows a reference to a union, and what Gc.of gives must be rooted like any reference", () => {
  const program = `import { Gc as Ref } from "derive-trace";
    @derive(Trace, Packed) class Num { amount = 0; private constructor() {} keep() { const own = Ref.of(this); heap.safepoint(this); return own; } }
    @derive(Trace) class Text { text = ""; }
    export const amountOf = (value: Gc<Num | Text> | null): number => (Ref.is(value, Num) ? value.value.amount : 0);`;
  expect(compile({ "main.ts": HEADER + program }).codes).toEqual([97013]);
});
