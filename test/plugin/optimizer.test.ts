import { Gc, Heap } from "derive-trace";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";

// Random functions over packed objects are compiled with the optimiser and without, and given the same random calls.
// After each call the result or the error, the graph and the bytes in use must be the same.

const SEED = 8128;
const FUNCTIONS = 150;

const CLASSES = `
import { derive, type f32, Gc, Heap, type i32, Packed, Trace, type u8 } from "derive-trace";
type Present = Gc<Cell>;
type Link = Present | null | undefined;
@derive(Trace, Packed)
export class Cell {
  small: u8 = 7;
  single: f32 = 0.1;
  flag = false;
  constructor(public left: Link, public count: i32, public ratio: number, public right: Link = null) {}
}
@derive(Trace, Packed)
export class Subclass extends Cell { extra: i32 = 1; }
@derive(Trace)
export class Ordinary extends Cell {}
`;

const one = (...texts) => fc.constantFrom(...texts);
const form = (template, ...parts) =>
  fc.tuple(...parts).map((texts) => texts.reduce((text, part, index) => text.replaceAll(`$${index}`, part), template));

// The casts keep the checker from narrowing a variable to never, which would make the optimiser pass the function by.
const grammar = fc.letrec((tie) => {
  const [link, number, truth, statements] = ["link", "number", "truth", "statements"].map(tie);
  const choice = (...forms) => fc.oneof({ maxDepth: 3 }, ...forms);
  const view = form("($0 as Present).value", fc.oneof(one("a", "b"), one("a", "b"), link));
  const [linkField, numberField] = [one("left", "right"), one("count", "ratio", "small", "single")];
  return {
    link: choice(
      one("a", "b", "a", "b", "a", "b", "null", "undefined", "(a ?? b)"),
      form("$0.$1", view, linkField),
      form("heap.alloc(new Cell($0, $1, $2))", link, number, number),
      form("heap.alloc(new Cell(b, $1, 0.5, $0))", link, number),
      form("($0 ? $1 : $2)", truth, link, link),
      form("($0 ? $1.left : $1.right)", truth, view),
      form("follow($0, $1)", link, one("0", "1", "2")),
    ),
    number: choice(
      one("n", "i", "0", "1", "300", "2.5", "(-1)", "4294967297", "(n++)", "(-n)"),
      form("$0.$1", view, numberField),
      form("($0 $1 $2)", number, one("+", "-", "*", "/", "%", "&", "<<", ">>>", "**"), number),
      form("Math.max($0, $1)", number, number),
    ),
    truth: choice(
      one("(!a)", "(b !== null)", "(a == null)", "(b === undefined)", "(n > 2)"),
      form("$0.flag", view),
      form("Gc.same($0, $1)", link, link),
      form("($0 $1 $2)", number, one("<", ">=", "===", "!=="), number),
      form("($0 $1 $2)", truth, one("&&", "||"), truth),
    ),
    statement: fc.oneof(
      { maxDepth: 2 },
      form("$0.$1 = $2;", view, linkField, link),
      form("$0.$1 = $2;", view, numberField, number),
      form("$0!.value.$1 $2 $3;", one("a", "b"), numberField, one("+=", "*=", "|="), number),
      form("$0.flag = $1;", view, truth),
      form("$0 = $1;", one("a", "b"), link),
      form("n += $0;", number),
      form("$0 ??= $1;", one("a", "b!.value.left", "a!.value.right"), link),
      form("{ const { value } = $0 as Present; value.count = $1; }", link, number),
      form("{ const { left, count } = $0; n -= count; b = left ?? b; }", view),
      form("if ($0) { $1 } else { $2 }", truth, statements, statements),
      form("if ($0) $1", truth, one("break;", "continue;", "throw new RangeError(String(n));")),
      form("switch (i) { case 0: $0 case 1: n++; break; default: $1 }", statements, statements),
    ),
    statements: fc.array(tie("statement"), { minLength: 1, maxLength: 3 }).map((all) => all.join(" ")),
  };
});

const body = form(
  "(heap: Heap, a: Link, b: Link, n: number) { for (let i = 0; i < 3; i++) { $0 } return $1; }",
  grammar.statements,
  one("n", "a as Link", "b as Link"),
);
const SOURCE = `${CLASSES}
function follow(link: Link, steps: number): Link { return link && steps > 0 ? follow(link.value.left, steps - 1) : link; }
${fc
  .sample(body, { seed: SEED, numRuns: FUNCTIONS })
  .map((text, index) => `export function random${index}${text}`)
  .join("\n")}`;

const CELLS = 6;
const ODDITIES = ["null", "undefined", "stale", "foreign", "ordinary", "subclass", "number"];
const cell = fc.nat(CELLS - 1);
const argument = fc.oneof({ weight: 12, arbitrary: cell }, { weight: 1, arbitrary: one(...ODDITIES) });
const scene = fc.record({
  links: fc.array(
    fc.oneof({ weight: 15, arbitrary: cell }, { weight: 1, arbitrary: one("null", "ordinary", "subclass") }),
    {
      minLength: CELLS * 2,
      maxLength: CELLS * 2,
    },
  ),
  a: argument,
  b: argument,
  n: one(0, 1, 2, 3, -0, NaN, 1e10, 0.5, "3"),
  state: one("young", "young", "old", "old", "old", "nearly full", "closed"),
});

// The heap has no type in these three, or the plugin would refuse to let a reference go stale.
const collect = (heap, keep) => heap.collect(keep);
const collectYoung = (heap, keep) => heap.collectYoung(keep);
const staleCell = (heap, Cell) => [heap.alloc(new Cell(null, 0, 0)), heap.collect()][0];

/** Sets a scene, makes the call, and tells all that a program could then see. */
function observe({ Cell, Subclass, Ordinary, ...functions }, name, { links, a, b, n, state }) {
  using heap = new Heap(state === "nearly full" ? { maxBytes: 700 } : {});
  using other = new Heap();
  const stale = staleCell(heap, Cell);
  const known = Array.from({ length: CELLS }, (_, index) => heap.alloc(new Cell(null, index, index / 2)));
  const [ordinary, subclass] = [Ordinary, Subclass].map((Class) => heap.alloc(new Class(null, 9, 9)));
  const odd = { null: null, stale, foreign: other.alloc(new Cell(null, 0, 0)), ordinary, subclass, number: 4 };
  const pick = (key) => known[key] ?? odd[key];
  known.forEach(({ value }, index) => ([value.left, value.right] = [pick(links[index]), pick(links[index + CELLS])]));
  known.push(ordinary, subclass);
  if (state === "old") collect(heap, known);
  if (state === "closed") heap[Symbol.dispose]();

  let result;
  try {
    result = functions[name](heap, pick(a), pick(b), n);
  } catch (error) {
    result = `${error.name}: ${error.message}`;
  }
  if (state === "closed") return { result: typeof result === "object" ? "a link" : result };
  const { usedBytes } = heap.stats;
  if (result === stale || result === odd.foreign) result = "the odd argument";
  const before = describe([result, ...known], odd);
  // A store that missed the write barrier shows after a young collection.
  try {
    collectYoung(heap, known);
  } catch (error) {
    return { before, usedBytes, collection: error.message };
  }
  return { result, before, usedBytes, after: describe(known, odd) };
}

function describe(values, { stale, foreign }) {
  const seen = [];
  const name = (value) => {
    if (typeof value !== "object" || value === null) return value;
    if (value === stale || value === foreign) return "odd";
    if (!seen.some((each) => Gc.same(each, value))) seen.push(value);
    return `#${seen.findIndex((each) => Gc.same(each, value))}`;
  };
  const lines = [values.map(name)];
  for (const { value } of seen) {
    lines.push([value.left, value.right, value.count, value.ratio, value.small, value.single, value.flag].map(name));
  }
  return lines;
}

test("random functions give the same results, errors and heaps with the optimiser as without", async () => {
  const [on, off] = [true, false].map((optimize) => compile({ "random.ts": SOURCE }, { plugin: { optimize } }));
  expect(off.outputs["random.js"]).not.toContain("Bare");
  expect(on.outputs["random.js"].match(/function random\d+Bare/g).length).toBeGreaterThan(FUNCTIONS * 0.7);
  const modules = [await on.load("random.js"), await off.load("random.js")];

  const outcomes = { returned: 0, threw: 0 };
  for (let index = 0; index < FUNCTIONS; index++) {
    for (const each of fc.sample(scene, { seed: SEED + index, numRuns: 12 })) {
      const [optimised, written] = modules.map((module) => observe(module, `random${index}`, each));
      outcomes[/Error: /.test(typeof written.result === "string" ? written.result : "") ? "threw" : "returned"]++;
      for (const seen of [optimised, written]) if (typeof seen.result === "object") delete seen.result;
      expect(optimised, `random${index} with ${JSON.stringify(each)}`).toEqual(written);
    }
  }
  expect(Math.min(outcomes.returned, outcomes.threw)).toBeGreaterThan(FUNCTIONS);
});
