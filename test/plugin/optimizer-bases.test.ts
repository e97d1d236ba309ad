import { ts } from "ts-morph";
import { describe, expect, test } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";

// The base of many packed classes assigns its fields, unless that could show.

const PRELUDE = `import { derive, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";
const heap = new Heap(), line = 70, args = 80;
export const order: unknown[] = [];
const note = (value: number) => (order.push(value), value);
@derive(Trace, Packed) class Top { first = note(0); }
`;

/** Whether it can assign, its base, its members, and the members of its last subclass. */
const BASES = [
  [true, "", "a: i32 = 1; b?: string; constructor(readonly c: number, public d = -1) {}"],
  [true, "", "a = note(1); b = this.a + note(2); list = heap.allocVec<i32>(); static count = 0; declare c: number;"],
  [true, "", "a!: number; constructor(c: number); constructor(c: number) { 'use strict'; note(3); this.a = c; }"],
  [true, "extends Top", "a = note(1); constructor(readonly c = note(2)) { note(3); super(); note(4); }"],
  [true, "extends Top", "a = note(1);"],
  [false, "extends Top", "a = args;"],
  [false, "", "a = note(1); constructor(c: number, d = note(2)) { note(c + d); }"],
  [false, "", "a = 1; #b = 2; get b() { return this.#b; }"],
  [false, "", "a = 1; ['b c'] = 2;"],
  [false, "", "a = 1; constructor() { order.push(Object.keys(this)); }"],
  [false, "", "a = 1;", "// @ts-expect-error\nset a(value: number) { note(value); }"],
];

/** The compiler refuses these for an older target. */
const SHADOWING = [
  [false, "", "a = line; constructor(line: number) { note(line); }"],
  [false, "", "a = line; constructor() { const [line] = [1]; note(line); }"],
];

const sourceOf = ([, heritage, members, more = ""], index) => `
  @derive(Trace, Packed) class Base${index} ${heritage} { ${members} }
  ${["", "", "", more].map((own, at) => `@derive(Trace, Packed) class Leaf${index}_${at} extends Base${index} { z = note(9);\n${own}\n}`).join("\n")}
  export function make${index}() {
    const Leaf: new (c: number) => Base${index} = Leaf${index}_3, instance = new Leaf(5);
    const fields = Object.entries(Object.getOwnPropertyDescriptors(instance));
    const view = heap.alloc(instance).value;
    return JSON.stringify([fields, view.a, order.splice(0), Base${index}.length]);
  }`;

describe.each([
  ["standard decorators", ESM, [...BASES, ...SHADOWING]],
  ["an older target", { ...LEGACY, target: ts.ScriptTarget.ES2020, useDefineForClassFields: true }, BASES],
])("with %s", (_, options, bases) => {
  const [on, off] = [true, false].map((optimize) =>
    compile(
      { "main.ts": PRELUDE + bases.map(sourceOf).join("\n") },
      { options, plugin: { optimize, hazards: "root" } },
    ),
  );

  test("a base's instances have the same fields in the same order, made by the same steps", async () => {
    expect(on.errors()).toBe("");
    const [optimised, written] = [await on.load("main.js"), await off.load("main.js")];
    for (const [index, base] of bases.entries())
      expect(optimised[`make${index}`](), base[2]).toBe(written[`make${index}`]());
  });

  test("a base assigns its fields only where nothing could tell", () => {
    for (const [index, [assigns, , members]] of bases.entries()) {
      const [code] = new RegExp(`class Base${index}\\b[^]*?\\[rt\\.`).exec(on.outputs["main.js"]);
      expect(/^ {4}a\b|defineProperty\(this, "a"/m.test(code), members).toBe(!assigns);
    }
  });
});
