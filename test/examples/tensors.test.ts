import { expect, test } from "vitest";
import { ROOT } from "../support/compile.js";
import { node } from "../support/shell.js";

// Without disposal, the two loops would leave over 14,000 tensors.
test.each([
  [[], 2500],
  [["--stress"], 40],
])("with %j, the library counts at most %i tensors, and none at the end", (flags, bound) => {
  const { output } = node(ROOT, "build/examples/tensors/main.mjs", ...flags);
  const [, most] = /^tensors: 0 at the start, (\d+) at most, 0 at the end$/m.exec(output) ?? [];
  expect(Number(most), output).toBeLessThanOrEqual(bound);
  expect(output).toMatch(/^first, step 1: .*\nsecond, step 1: [^]*^second, step 401: loss 0.0000$/m);
});
