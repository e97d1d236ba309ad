import { expect, test } from "vitest";
import { compile } from "../support/compile.js";
import { CELL } from "./optimizer-scenarios.js";
import { bodiesWith, outcomeOf, PLACES, PLACES_OF_REFERENCES, PLACES_OF_VIEWS, PRELUDE } from "./syntax-places.js";

// Each place in the language is given values whose making collects. The outcome must be what it is with no collection,
// and nothing may be left alive.

const CANNOT_ROOT = 97019;

const FRESH = `export const settings = { collects: false };
function fresh(): Gc<Cell> {
  if (settings.collects) heap.collect();
  heap.allocString("so that it moves");
  return heap.alloc(new Cell(4, heap.alloc(new Cell(5, null))));
}
export const countLive = () => heap.collect().liveObjects;
`;

const BODIES = [
  ...bodiesWith(PLACES + PLACES_OF_REFERENCES, "Gc<Cell>", ["fresh()"]),
  ...bodiesWith(PLACES + PLACES_OF_VIEWS, "Cell", ["fresh().value"]),
];

const functionOf = (body, index) => `export function place${index}(seen: unknown[]): unknown { for (; !yes; ); ${body} }
  export async function run${index}(seen: unknown[]) { const result = await place${index}(seen); fresh(); return [result, seen]; }`;

test.each([true, false])("with optimize %s, nothing goes stale in any place in the language", async (optimize) => {
  const files = {
    "main.ts":
      CELL.replace("new Heap()", "new Heap({ stress: true })") + PRELUDE + FRESH + BODIES.map(functionOf).join("\n"),
    "settings.ts": "export let limit = 10;",
  };
  const result = compile(files, { plugin: { optimize, hazards: "root" } });
  expect(result.codes).not.toContain(CANNOT_ROOT);
  const module = await result.load("main.js");
  for (const [index, body] of BODIES.entries()) {
    module.settings.collects = false;
    const live = module.countLive();
    const expected = outcomeOf(await module[`run${index}`]([]), module.Cell);
    module.settings.collects = true;
    expect.soft(outcomeOf(await module[`run${index}`]([]), module.Cell), body).toEqual(expected);
    expect.soft(module.countLive(), body).toBe(live);
  }
});
