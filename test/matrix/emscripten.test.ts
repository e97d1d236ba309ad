import { join } from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "../support/compile.js";
import { install, README_PROJECT, succeed, tarball } from "./installed.js";

// Embind throws if an object is deleted twice, or used afterwards. Its instances are counted as it makes and deletes them.
const PROGRAM = `import { derive, Heap, Trace } from "derive-trace";
import Module, { type Manifold as Solid } from "manifold-3d";
import { countInstances } from "./count.js";

const wasm = await Module();
wasm.setup();
const { CrossSection, Manifold } = wasm;
const live = countInstances(wasm);
const heap = new Heap({ stress: true });
heap.manage(CrossSection, { dispose: (section) => section.delete() });
heap.manage(Manifold, { dispose: (solid) => solid.delete(), externalBytes: () => 50_000 });

@derive(Trace)
class Board {
  pegs: Solid[] = [];
}

async function main() {
  const board = new Board();
  for (let index = 0; index < 20; index++) {
    board.pegs.push(CrossSection.square(2).extrude(3).translate([3 * index, 0, 0]));
    await new Promise((resolve) => setTimeout(resolve));
    heap.safepoint();
  }
  console.log(live());
  const [left, right] = Manifold.union(board.pegs).splitByPlane([1, 0, 0], 14.5);
  const spare = Manifold.cube(1);
  spare.delete();
  heap.collect();
  console.log(live(), Math.round(left.volume()), Math.round(right.volume()));
}
await main();
heap.collect();
console.log(live());`;

const COUNT = `export function countInstances({ CrossSection, Manifold }) {
  const seen = new Set();
  for (const owner of [CrossSection, Manifold].flatMap((type) => [type, Object.getPrototypeOf(type.prototype)])) {
    for (const name of ["square", "extrude", "translate", "union", "splitByPlane", "cube"]) {
      const original = owner[name];
      if (original) owner[name] = function (...args) {
        const result = original.apply(this, args);
        for (const each of [result].flat()) seen.add(each);
        return result;
      };
    }
  }
  return () => [...seen].filter((each) => !each.isDeleted()).length;
}`;

test("the temporaries of chained calls to an Emscripten library are deleted, once each", () => {
  const folder = install(tarball, "manifold-3d@3");
  writeTree(folder, {
    "tsconfig.json": README_PROJECT["tsconfig.json"].replace('"strict"', '"skipLibCheck": true, "strict"'),
    "main.ts": PROGRAM,
    "count.js": COUNT,
    "count.d.ts": "export function countInstances(wasm: object): () => number;",
  });
  expect(succeed(folder, join(folder, "node_modules/.bin/derive-trace"), "run", "main.ts")).toBe("20\n2 180 60\n0\n");
});
