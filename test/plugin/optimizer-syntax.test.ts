import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { CELL } from "./optimizer-scenarios.js";
import { bodiesWith, outcomeOf, PLACES, PLACES_OF_REFERENCES, PLACES_OF_VIEWS, PRELUDE } from "./syntax-places.js";

// Every way to come by an address is tried in every place, with the optimiser and without. An address that gets out is a number.

const BODIES = [
  ...bodiesWith(PLACES + PLACES_OF_REFERENCES, "Gc<Cell>", [
    "held",
    "root.value.next!",
    "heap.alloc(new Cell(4, null))",
  ]),
  ...bodiesWith(PLACES + PLACES_OF_VIEWS, "Cell", ["opened", "root.value.next!.value"]),
];

// One function can make the parameters of a constructor objects for all the others, so the fuzzer gives each its own program.
const PROGRAMS = process.env.FUZZ_BATCHES ? BODIES.map((body) => [body]) : [BODIES];

const functionOf = (body, index) => `export function place${index}(seen: unknown[]): unknown {
  for (let turn = 0; turn < 1; turn++); const held = root.value.next!, opened = root.value.next!.value; ${body} }`;

async function outcome(module, index) {
  const seen = [];
  return outcomeOf([await module[`place${index}`](seen), seen], module.Cell);
}

test.each(process.env.FUZZ_BATCHES ? ["off", "root"] : ["root"])(
  "with hazards %s, no address gets out of any place in the language",
  async (hazards) => {
    for (const bodies of PROGRAMS) {
      const files = {
        "main.ts": CELL + PRELUDE + bodies.map(functionOf).join("\n"),
        "settings.ts": "export let limit = 10;",
      };
      const [on, off] = [true, false].map((optimize) => compile(files, { plugin: { optimize, hazards } }));
      expect(on.outputs["main.js"]).toContain("rt.addresses");
      const [optimised, written] = [await on.load("main.js"), await off.load("main.js")];
      for (const [index, body] of bodies.entries())
        expect.soft(await outcome(optimised, index), body).toEqual(await outcome(written, index));
    }
  },
);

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
