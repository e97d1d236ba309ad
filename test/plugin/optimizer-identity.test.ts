import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

// A reference that is made an object only as it leaves must still be one object wherever the code as written has one.

const SEED = Number(process.env.FUZZ_SEED ?? 496);
const FUNCTIONS = process.env.FUZZ_BATCHES ? 1500 : 150;

const PRELUDE = `import { derive, Gc, Heap, type i32, Packed, Trace } from "derive-trace";
type Link = Gc<Cell> | undefined;
@derive(Trace, Packed) class Cell { next: Link = undefined; constructor(public count: i32) {}
  note(): void { views.push(this); }
  relay(): void { this.note(); this.note(); }
  get noted(): number { return [0].map(() => views.push(this))[0]; } }
@derive(Trace, Packed) class Shy extends Cell { override note(): void { this.count++; } override relay(): void {} override get noted() { return this.count; } }
@derive(Trace, Packed) class Echo extends Cell { override note(): void { super.note(); super.note(); } }
const heap = new Heap(), ring = [Cell, Echo, Shy].map((Class, count) => heap.alloc(new Class(count + 1))), out: Link[] = [];
ring.forEach((cell, index) => (cell.value.next = ring[(index + 1) % 3]));
const views: Cell[] = [];
const same = (link: Link): Link => link;
function keep(link: Link): void { out.push(link); }
function tidy(): number { return heap.collect(ring, out).liveObjects; }
export function observe(run: (first: Link) => Link) {
  out.length = views.length = 0;
  try { out.push(run(ring[0]), ring[0]); } catch (error) { return (error as Error).name; }
  return [out.map((link) => [out.indexOf(link), link?.isValid && link.value.count]), views.map((view) => views.indexOf(view))];
}
`;

const one = (...texts) => fc.constantFrom(...texts);
const form = (template, ...parts) =>
  fc.tuple(...parts).map((texts) => template.replace(/\$(\d)/g, (_, index) => texts[index]));

const variable = one("x", "y");
const fresh = form("($0 as Link)?.value.next", one("x", "y", "first"));
const link = fc.oneof(
  variable,
  fresh,
  one("first!.value.next", "first!.value.next", "list.pop()", "list.shift()", "first", "list[0]"),
  form("(i ? $0 : $1)", variable, fc.oneof(variable, fresh)),
  form("same($0)", variable),
);
const call = one("view.note()", "view.relay()", "view.noted", "(i ? view : first!.value).note()");
const simple = fc.oneof(
  form("$0 = $1;", variable, link),
  form("$0 = first!.value.next;", variable),
  form("$0($1);", one("out.push", "out.push", "keep", "list.push"), variable),
  one("x = y = first!.value.next;", "out.push(...[x]);", "if (x === y) keep(undefined);", "[x, y] = [y, x];"),
  form("{ const view = $0!.value; views.push($1); }", variable, one("view", "view, view", "i ? view : ring[0].value")),
  one(
    "{ let view = first!.value.next!.value; for (let k = 0; k < 2; k++) { if (view.count > i) views.push(view); if (i) view = x!.value; } }",
  ),
  form("{ const view = $0!.value; $1; $2; }", variable, call, fc.oneof(call, one("views.push(view)", "tidy()"))),
  form("$0!.value.$1;", variable, one("note()", "relay()", "noted")),
  one("tidy();", "out.push(x, [y][tidy() - 3]);", "if (i > 1) return y;", "if (Gc.same(x, y)) continue;"),
);
const statement = fc.oneof(simple, simple, form("if (i === $0) $1", one(0, 1), simple));

const bodies = fc.sample(fc.array(statement, { minLength: 2, maxLength: 5 }), { seed: SEED, numRuns: FUNCTIONS });
const functions = bodies.map(
  (body, index) => `export function random${index}(first: Link): Link { const list: Link[] = [first!.value.next];
    for (let i = 0; i < 3; i++) { let x: Link = first!.value.next, y: Link = list.pop(); ${body.join(" ")} } }`,
);

test.each(["off", "root"])("with hazards %s, the optimiser keeps the identity of references", async (hazards) => {
  const [on, off] = [true, false].map((optimize) =>
    compile({ "main.ts": PRELUDE + functions.join("\n") }, { plugin: { optimize, hazards } }),
  );
  expect(on.outputs["main.js"].match(/\bbox\([xy]\)/g).length).toBeGreaterThan(FUNCTIONS / 5);
  const modules = [await on.load("main.js"), await off.load("main.js")];
  functions.forEach((source, index) => {
    const [optimised, written] = modules.map((module) => module.observe(module[`random${index}`]));
    expect(optimised, source).toEqual(written);
  });
});
