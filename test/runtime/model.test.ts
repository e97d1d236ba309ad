import fc from "fast-check";
import { expect, test } from "vitest";
import { operations, World } from "./model.js";

const seed = Number(process.env.FUZZ_SEED ?? 20_240_229);

test("random operations agree with a plain model", () => {
  fc.assert(
    fc.property(fc.array(operations, { minLength: 20, maxLength: 300, size: "max" }), (steps) => {
      const world = new World();
      for (const step of steps) world.apply(step);
      expect(world.finish()).toBe(0);
    }),
    { seed, numRuns: 300 },
  );
});
