import { describe, expect, test } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";
import { CELL, expectAnswer, SCENARIOS } from "./optimizer-scenarios.js";

test.each(SCENARIOS)("%s", (_, source, answer) => expectAnswer(source, answer, ESM, true));

test("a work list that stays in its function holds addresses", () => {
  const source = `export function sum(first: Gc<Cell>) { const pending = [first]; let total = 0;
    for (let cell = pending.pop(); cell; cell = pending.pop()) { total += cell.value.count; if (cell.value.next) pending.push(cell.value.next); }
    return total; }`;
  const { outputs } = compile({ "main.ts": CELL + source, "settings.ts": "export let limit = 10;" });
  const [sum] = /function sum[^]*?\n}/.exec(outputs["main.js"]);
  expect(sum).toContain("pending.push(");
  expect(sum).not.toMatch(/\bbox\(/);
});

test("a setter is given addresses", () => {
  const source = `@derive(Trace, Packed) class Box { #link: Link = null; get link() { return this.#link; } set link(link) { this.#link = link; } }
    export function last(holder: Gc<Box>) { for (let cell: Link = list.value.next; cell; cell = cell.value.next) holder.value.link = cell; }`;
  const { outputs } = compile({ "main.ts": CELL + source, "settings.ts": "export let limit = 10;" });
  expect(/function last[^]*?\n}/.exec(outputs["main.js"])[0]).not.toMatch(/\b(box|view)\(/);
});

test("a search makes objects only of what it finds", () => {
  const source = `export function odd(first: Gc<Cell>) { const found: Gc<Cell>[] = [], pending = [first];
    for (let cell = pending.pop(); cell; cell = pending.pop()) { const { count, next } = cell.value; if (count % 2) found.push(cell); if (next) pending.push(next); }
    return found; }`;
  const { outputs } = compile({ "main.ts": CELL + source, "settings.ts": "export let limit = 10;" });
  expect(/function odd[^]*?\n}/.exec(outputs["main.js"])[0].match(/.{11}\bbox\(\w*/g)).toEqual(["found.push(box(cell"]);
});

test.each([
  ["Node's assert", "assert(cell.value.next); assert.ok(cell);"],
  ["a function that only tests", "check(cell);"],
  [
    "Boolean, typeof and instanceof",
    'total += Number(Boolean(cell) && typeof cell === "object" && cell instanceof Gc);',
  ],
  [
    "a pattern with a default value",
    "const view = cell.value; const { count = 1 } = view; total += count + view.count;",
  ],
  ["a pattern behind a cast", "const view = cell.value; const { extra } = view as Long; total += extra + view.count;"],
])("%s does not make a loop's references objects", (_, use) => {
  const source = `import assert from "node:assert";
    @derive(Trace, Packed) class Long extends Cell { extra = 1; }
    function check(value: unknown): asserts value { if (!value) throw new Error("absent"); }
    export function sum() { let total = 0;
      for (let cell: Link = list.value.next; cell; cell = cell.value.next) { total += cell.value.count; ${use} }
      return total; }`;
  const files = { "main.ts": CELL + source, "settings.ts": "export let limit = 10;" };
  const { outputs, errors } = compile(files, { plugin: { hazards: "root" }, options: { ...ESM, types: ["node"] } });
  expect(errors()).toBe("");
  expect(/function sum[^]*?\n}/.exec(outputs["main.js"])[0]).not.toMatch(/\b(unbox\(cell|view\(|enter\()/);
});

test("addresses pass through an interface that only the program can implement", () => {
  const source = `interface Weigher { weighCell(cell: Cell): number }
    class Counter implements Weigher { weighCell(cell: Cell) { return cell.count; } }
    export function total(weigher: Weigher) { let sum = 0;
      for (let link = list.value.next; link; link = link.value.next) sum += weigher.weighCell(link.value);
      return sum; }`;
  const files = { "main.ts": CELL + source, "settings.ts": "export let limit = 10;" };
  const { outputs } = compile(files, { plugin: { hazards: "root" } });
  expect(/function total[^]*?\n}/.exec(outputs["main.js"])[0]).not.toMatch(/\b(box|view|enter)\(/);
});

test("a method that needs a view leaves its overrides their addresses", async () => {
  const source = `@derive(Trace, Packed) class Shown extends Cell { override sum() { return [1].map(() => this.count)[0] + 10; } }
    list.value.next!.value.next = heap.alloc(new Shown(5, null));
    export const answer = [1, 2].map(() => list.value.sum());`;
  const result = compile({ "main.ts": CELL + source, "settings.ts": "export let limit = 10;" });
  expect(/ sum\(\) {[^]*?\n {4}}/.exec(result.outputs["main.js"])[0]).toContain('typeof this === "number"');
  expect((await result.load("main.js")).answer).toEqual([20, 20]);
});

test("the functions of a table are optimised, though nothing names them", () => {
  const source = `const table = { first: (cell: Gc<Cell>) => cell.value.count, second(cell: Gc<Cell>) { return cell.value.count; } };
    export const call = (name: keyof typeof table) => table[name](list);`;
  const { outputs } = compile({ "main.ts": CELL + source, "settings.ts": "export let limit = 10;" });
  expect(outputs["main.js"]).not.toContain("cell.value");
});

test("swaps, a union of a field and a getter, and a namesake getter of another class leave addresses as they are", () => {
  const source = `@derive(Trace, Packed) class Leaf { get size(): number { return 1; } }
    @derive(Trace, Packed) class Fork { size: i32; constructor(public left: Tree, public right: Tree) { this.size = left.value.size + right.value.size; } }
    type Tree = Gc<Leaf | Fork>;
    export function grow(): number {
      let a: Tree = heap.alloc(new Leaf()), b: Tree = heap.alloc(new Leaf());
      const list: Tree[] = [a, b];
      for (let turn = 0; turn < 5; turn++) { [a, b] = [heap.alloc(new Fork(a, b)), a]; list[0] = a; [list[0], list[1]] = [list[1], list[0]]; }
      return list[1].value.size;
    }`;
  const { outputs, errors } = compile({ "main.ts": CELL + source, "settings.ts": "export let limit = 10;" });
  expect(errors()).toBe("");
  expect(/function grow[^]*?\n}/.exec(outputs["main.js"])[0]).not.toMatch(/\bbox\(|\.value\b/);
});

describe.each([ESM, LEGACY])("module kind $module", (options) => {
  test("addresses pass between files, even to a function that is called before its module has run", async () => {
    const files = {
      "cell.ts": `${CELL.replace(/import.*settings.*/, "")} export { Cell, heap, type Link, list };`,
      "first.ts": `import { type Link } from "./cell.js"; import { early } from "./second.js";
        export function last(link: Link): Link { return link?.value.next ? last(link.value.next) : link; }
        export const answer = early;`,
      "second.ts": `import { list } from "./cell.js"; import { last } from "./first.js";
        export let early = 0; for (let turn = 0; turn < 2; turn++) early += last(list.value.next)!.value.count;`,
    };
    const result = compile(files, { options });
    expect(result.errors()).toBe("");
    expect(result.outputs["second.js"]).toMatch(/lastCallee\(got\)[^]*countOf\(it\)/);
    expect((await result.load("first.js")).answer).toBe(2);
  });
});
