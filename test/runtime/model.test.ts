import fc from "fast-check";
import { expect, test } from "vitest";
import { operations } from "./model-operations.js";
import { World } from "./model.js";

const STEPS = 200;
const seed = Number(process.env.FUZZ_SEED ?? 20_240_229);
const total = Number(process.env.FUZZ_OPERATIONS ?? 50_000);

test(`${total} random operations agree with a plain model (seed ${seed})`, () => {
  let disposals = 0;
  fc.assert(
    fc.property(fc.array(operations, { minLength: STEPS, maxLength: STEPS }), (steps) => {
      const world = new World();
      for (const step of steps) world[step.type](step);
      const duties = world.close();
      expect(duties.filter((duty) => duty.disposed !== 1 || duty.finalized > 1)).toEqual([]);
      disposals += duties.length;
    }),
    { seed, numRuns: Math.ceil(total / STEPS) },
  );
  expect(disposals).toBeGreaterThan(total / 20);
});
