import { ts } from "ts-morph";
import { expect, test } from "vitest";
import { compile, ESM, load } from "../support/compile.js";
import { randomPrograms, SUPPORT } from "./random-programs.js";

const BATCHES = Number(process.env.FUZZ_BATCHES ?? 1);
const FIRST_SEED = Number(process.env.FUZZ_SEED ?? 1);
const PROGRAMS_PER_BATCH = 30;

function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b9) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}

const MAIN = 'export * from "./support.js"; export * from "./programs.js";';
const NO_HEAP =
  "class Heap { alloc(value) { return { value }; } safepoint() {} collect() { return { liveObjects: 0 }; } }";

function withRoots(text) {
  const result = compile(
    { "support.ts": SUPPORT, "programs.ts": text, "main.ts": MAIN },
    { plugin: { hazards: "root" } },
  );
  expect(result.errors()).toBe("");
  return result.load("main.js");
}

/** The same programs on plain objects, with no plugin at all. */
function asWritten(text) {
  const support = SUPPORT.replace(/^import .*/, NO_HEAP).replace(/^@derive.*/gm, "");
  const plain = (source) => ts.transpileModule(source, { compilerOptions: ESM }).outputText;
  return load({ "support.js": plain(support), "programs.js": plain(text), "main.js": MAIN }, "main.js", false);
}

/** What each program logs, with a collection at every microtask besides its own, and how much is alive after it. */
async function run({ programs, lines, heap, pause, finish }) {
  const outcomes = [];
  for (const program of programs) {
    let isOver = false;
    const finished = finish(program)
      .catch((error) => lines.push(error.stack))
      .finally(() => (isOver = true));
    for (let tick = 0; tick < 60 || !isOver; tick++) lines.push(await pause());
    await finished;
    await new Promise((resolve) => setImmediate(resolve));
    outcomes.push({ lines: lines.splice(0), alive: heap.collect().liveObjects });
  }
  return outcomes;
}

test.each(Array.from({ length: BATCHES }, (_, index) => FIRST_SEED + index))(
  "random programs log the same under stress as on plain objects, and leave nothing alive (seed %i)",
  async (seed) => {
    const { programs, text } = randomPrograms(seeded(seed), PROGRAMS_PER_BATCH);
    const expected = await run(await asWritten(text));
    const actual = await run(await withRoots(text));
    expect(expected.flatMap(({ lines }) => lines).filter((line) => typeof line === "number").length).toBeGreaterThan(
      PROGRAMS_PER_BATCH,
    );
    programs.forEach((program, index) =>
      expect(actual[index], program).toEqual({ lines: expected[index].lines, alive: 0 }),
    );
  },
);
