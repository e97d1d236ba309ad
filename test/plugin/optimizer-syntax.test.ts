import { Gc } from "derive-trace";
import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { CELL } from "./optimizer-scenarios.js";
import { PLACES, PLACES_OF_REFERENCES, PLACES_OF_VIEWS } from "./optimizer-syntax.js";

// Every way to come by an address is tried in every place, with the optimiser and without. An address that gets out is a number.

const PRELUDE = `${CELL}
@derive(Trace, Packed) class Any<T> { constructor(public item: T) {} }
@derive(Trace, Packed) class Fork { constructor(public left: Link, public right: Link) {} }
const root = heap.root(list), yes: boolean = limit > 0;
export { Cell };
`;

const VALUES = [
  ["Gc<Cell>", PLACES + PLACES_OF_REFERENCES, ["held", "root.value.next!", "heap.alloc(new Cell(4, null))"]],
  ["Cell", PLACES + PLACES_OF_VIEWS, ["opened", "root.value.next!.value"]],
];

const BY_PLACE = VALUES.flatMap(([type, places, values]) =>
  places
    .split("\n")
    .filter(Boolean)
    .map((place) => values.map((value) => place.replaceAll("$T", type).replace(/\$(?!\{)/g, value))),
);

// One function can make the parameters of a constructor objects for all the others, so the fuzzer gives each its own program.
const PROGRAMS = process.env.FUZZ_BATCHES ? BY_PLACE.flat().map((body) => [body]) : [BY_PLACE.flat()];

const functionOf = (body, index) => `export function place${index}(seen: unknown[]): unknown {
  for (let turn = 0; turn < 1; turn++); const held = root.value.next!, opened = root.value.next!.value; ${body} }`;

function describe(value, Cell) {
  const inner = (each) => describe(each, Cell);
  if (typeof value === "function") return { gives: inner(value()) };
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Gc) return { reference: value.isValid && inner(value.value) };
  if (value instanceof Cell) return { count: value.count, next: inner(value.next) };
  return Symbol.iterator in value ? Array.from(value, inner) : Object.entries(value).map(inner);
}

async function outcome(module, index) {
  const seen = [];
  return describe([await module[`place${index}`](seen), seen], module.Cell);
}

test.each(["off", "root"])("with hazards %s, no address gets out of any place in the language", async (hazards) => {
  for (const bodies of PROGRAMS) {
    const files = { "main.ts": PRELUDE + bodies.map(functionOf).join("\n"), "settings.ts": "export let limit = 10;" };
    const [on, off] = [true, false].map((optimize) => compile(files, { plugin: { optimize, hazards } }));
    expect(on.outputs["main.js"]).toContain("rt.addresses");
    const [optimised, written] = [await on.load("main.js"), await off.load("main.js")];
    for (const [index, body] of bodies.entries())
      expect.soft(await outcome(optimised, index), body).toEqual(await outcome(written, index));
  }
});

test("a direct eval finds references in its file's variables, and can call its functions", async () => {
  const files = {
    "main.ts": `${CELL}
      function second(link: Link): Link { return link!.value.next; }
      export const answer: unknown[] = [];
      for (let link = second(list); link; link = second(link)) answer.push(eval("link.value.count"), eval("second(list).isValid"));`,
    "settings.ts": "export let limit = 10;",
  };
  expect((await compile(files).load("main.js")).answer).toEqual([2, true, 1, true]);
});
