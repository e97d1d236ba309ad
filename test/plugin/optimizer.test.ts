import { Gc, Heap } from "derive-trace";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { FORMS, randomProgram } from "./random-functions.js";

// Random functions over packed objects are compiled with the optimiser and without, and given the same random calls.
// After each call the result or the error, the graph and the bytes in use must be the same.

const SEED = Number(process.env.FUZZ_SEED ?? 8128);
const FUNCTIONS = (process.env.FUZZ_BATCHES ? 150 : 20) * FORMS.length;
const SOURCE = randomProgram(SEED, FUNCTIONS);

const one = (...texts) => fc.constantFrom(...texts);
const CELLS = 6;
const MAX_BYTES = 8000;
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
  state: one("young", "young", "old", "old", "old", "nearly full", "closed", "stress", "stress"),
});

const collect = (heap, keep) => heap.collect(keep);
const collectYoung = (heap, keep) => heap.collectYoung(keep);
const staleCell = (heap, Cell) => [heap.alloc(new Cell(null, 0, 0)), heap.collect()][0];

/** Sets a scene, makes the call, and tells all that a program could then see. */
function observe(
  { Cell, Subclass, Ordinary, furnish, reset, variables, ...functions },
  name,
  { links, a, b, n, state },
) {
  // Only under stress does a collection wipe what an outdated address would find.
  using heap = new Heap(state === "nearly full" ? { maxBytes: MAX_BYTES } : { stress: state === "stress" });
  using other = new Heap();
  const stale = staleCell(heap, Cell);
  const known = Array.from({ length: CELLS }, (_, index) => heap.alloc(new Cell(null, index, index / 2)));
  const [ordinary, subclass] = [Ordinary, Subclass].map((Class) => heap.alloc(new Class(null, 9, 9)));
  const odd = { null: null, stale, foreign: other.alloc(new Cell(null, 0, 0)), ordinary, subclass, number: 4 };
  const pick = (key) => known[key] ?? odd[key];
  known.forEach(({ value }, index) => ([value.left, value.right] = [pick(links[index]), pick(links[index + CELLS])]));
  for (const [index, { value }] of known.entries()) furnish(heap, value, [pick(links[index]), known[0]]);
  known.push(ordinary, subclass);
  reset(pick(b), known);
  if (state === "old") collect(heap, known);
  if (state === "nearly full") heap.allocString("x".repeat(MAX_BYTES - heap.stats.usedBytes - 120));
  if (state === "closed") heap[Symbol.dispose]();

  let result;
  try {
    result = functions[name](heap, pick(a), pick(b), n);
  } catch (error) {
    // V8 quotes the code that it ran, when a value is null or undefined.
    const isOfAbsence = /^Cannot (read|set|destructure)|is not iterable/.test(error.message);
    result = `${error.name}: ${isOfAbsence ? "absent" : error.message.split("\n")[0]}`;
  }
  if (state === "closed") return { result: typeof result === "object" ? "a link" : result };
  const { usedBytes } = heap.stats;
  if (result === stale || result === odd.foreign) result = "the odd argument";
  const before = describe([result, ...variables(), ...known], odd);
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
    if (!value.isValid) return "stale";
    if (!seen.some((each) => Gc.same(each, value))) seen.push(value);
    return `#${seen.findIndex((each) => Gc.same(each, value))}`;
  };
  const lines = [values.map(name)];
  for (const { value = {} } of seen) {
    const { left, right, count, ratio, small, single, flag, text, tag, links, numbers, reals, table, ranks, byCount } =
      value;
    const elements = [links, numbers, reals].flatMap((list) => ["|", ...(list?.value ?? [])]);
    for (const map of [table, ranks, byCount]) elements.push("|", ...[...(map?.value ?? [])].flat());
    lines.push([left, right, count, ratio, small, single, flag, text, tag, ...elements].map(name));
  }
  return lines;
}

test.each(["off", "root"])(
  "with hazards %s, random functions give the same results, errors and heaps with the optimiser as without",
  async (hazards) => {
    const [on, off] = [true, false].map((optimize) =>
      compile({ "random.ts": SOURCE }, { plugin: { optimize, hazards } }),
    );
    expect(off.outputs["random.js"]).not.toContain("addresses");
    expect(on.outputs["random.js"].match(/\.words\[/g).length).toBeGreaterThan(FUNCTIONS * 3);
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
  },
);
