import { expect, test } from "vitest";
import { ROOT } from "../support/compile.js";
import { node } from "../support/shell.js";

test("exactly the resources that no mesh uses are disposed", () => {
  expect(node(ROOT, "build/examples/three/main.mjs").output).toBe(`without crate: disposed nothing
without boulder: disposed granite, stone
without chest: disposed walnut, box
without ball: disposed oak, wood, sphere
`);
});
