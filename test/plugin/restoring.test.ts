import { ts } from "ts-morph";
import { expect, test } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";

const SOURCE = `import { derive, type Gc, Heap, Trace } from "derive-trace";
export const ran: string[] = [];
const heap = new Heap({ stress: true });
const note = <T>(what: string, value: T): T => (ran.push(what), heap.safepoint(), value);

class Foreign { plain = note("Foreign", 1); }
@derive(Trace) class Base {
  #name = note("initialiser", heap.allocString("base"));
  open = note("open", [1]);
  constructor(readonly given: Gc<string>, { size = note("default", 2) } = {}, ...[first]: number[]) { note("Base", size + first); }
  #tell() { return this.#name.value + this.given.value; }
  get name() { return this.#tell(); }
}
@derive(Trace) class Middle extends Base { middle = note("middle", true); }
@derive(Trace) class Leaf extends Middle {
  #own: Gc<string>;
  constructor(text: Gc<string>, options?: { list: number[] }) {
    const { list } = note("before", options ?? { list: [1] });
    const copy = heap.allocString(text.value);
    if (list.length > 0) note("if", 0);
    super(note("argument", copy), undefined, ...list);
    this.#own = note("after", text);
  }
  get own() { return this.#own.value; }
}
@derive(Trace) class Heir extends Foreign { #count = 3; get count() { return this.#count; } }

export function roundTrip() {
  const bytes = heap.snapshot(heap.alloc({ leaf: new Leaf(heap.allocString("leaf")), heir: new Heir() }));
  const before = ran.length;
  const { heap: again, root } = Heap.restore<{ leaf: Leaf; heir: Heir }>(bytes, { classes: [Leaf, Heir] });
  again.collect();
  const { leaf, heir } = root.value;
  return [ran.length - before, leaf.name, leaf.own, leaf.open, leaf.middle, heir.count, heir.plain, Object.getPrototypeOf(Leaf) === Middle];
}
export const leftOver = () => heap.collect().liveObjects;`;

test.each([
  ["ES2022", ESM],
  ["assigned fields", { ...ESM, useDefineForClassFields: false }],
  ["ES2019", LEGACY],
  ["ESNext", { ...ESM, target: ts.ScriptTarget.ESNext }],
])("under %s, #private members are restored with none of the constructors' code run", async (_, options) => {
  const result = compile({ "main.ts": SOURCE }, { options, plugin: { hazards: "root" } });
  expect(result.errors()).toBe("");
  const { roundTrip, leftOver } = await result.load("main.js");
  expect([roundTrip(), leftOver()]).toEqual([[0, "baseleaf", "leaf", [1], true, 3, 1, true], 0]);
});

test("a program that takes no snapshot has none of that code", () => {
  const source = SOURCE.slice(0, SOURCE.indexOf("export function roundTrip"));
  expect(compile({ "main.ts": source }, { plugin: { hazards: "root" } }).outputs["main.js"]).not.toMatch(
    /blank|declaration/,
  );
});
