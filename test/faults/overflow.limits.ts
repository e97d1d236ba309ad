import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { compileForCopy, loadRuntimeCopy } from "../support/runtime-copy.js";
import { atEveryDepth } from "../support/stack.js";
import { loadSteppingCopy } from "../support/stepping.js";

const source = readFileSync(join(import.meta.dirname, "scenes.ts"), "utf8");
const { stepper, run } = loadSteppingCopy();

function load(optimize) {
  const scenes = compileForCopy(source, { optimize });
  const stepped = run(scenes);
  function outcomeOf(operation) {
    const scene = stepped.makeScene();
    operation(scene);
    return stepped.observe(scene);
  }
  return { ...stepped, scenes, outcomeOf, plain: loadRuntimeCopy().run(scenes) };
}

const BUILDS = { "as written": load(false), optimised: load(true) };
const CASES = Object.keys(BUILDS).flatMap((build) =>
  Object.keys(BUILDS[build].OPERATIONS).map((name) => [name, build]),
);

describe.each(CASES)("%s, %s", (name, build) => {
  const { scenes, plain, makeScene, observe, outcomeOf, OPERATIONS } = BUILDS[build];
  const operation = OPERATIONS[name];

  test("cut short at any step, changes nothing, and can be done again", () => {
    const [undone, done] = [outcomeOf(() => {}), outcomeOf(operation)];
    for (let step = 0; ; step++) {
      const cutShort = (scene) => {
        let hasReturned = false;
        const hasOverflowed = stepper.overflowAt(step, () => (operation(scene), (hasReturned = true)));
        return { hasOverflowed, hasReturned };
      };
      let scene = makeScene();
      const { hasOverflowed, hasReturned } = cutShort(scene);
      if (!hasOverflowed) return expect(step).toBeGreaterThan(0);
      expect(observe(scene), `step ${step}`).toEqual(hasReturned ? done : undone);
      if (!cutShort((scene = makeScene())).hasReturned) operation(scene);
      expect(observe(scene), `step ${step}, and again`).toEqual(done);
    }
  });

  test("tried at every depth of a real stack, takes effect once", () => {
    const expected = outcomeOf(operation);
    // A copy whose functions have never run: V8 needs far more stack to compile one than to call it.
    for (const copy of [loadRuntimeCopy().run(scenes), plain]) {
      const scene = copy.makeScene();
      expect(atEveryDepth(() => copy.OPERATIONS[name](scene))).toBeGreaterThan(0);
      expect(copy.observe(scene)).toEqual(expected);
    }
  });
});

test("an optimised function that is cut short at any step leaves a sound heap", () => {
  const { scenes, makeScene, observe, outcomeOf, OPTIMISED } = BUILDS.optimised;
  expect(scenes).toContain("bare.hasFields");
  const done = outcomeOf(OPTIMISED);
  let step = 0;
  for (let scene = makeScene(); stepper.overflowAt(step, () => OPTIMISED(scene)); scene = makeScene(), step++) {
    OPTIMISED(scene);
    expect(observe(scene)).toEqual(done);
  }
  expect(step).toBeGreaterThan(10);
});

test("a safepoint near the end of the stack puts its collection off, and does not throw", () => {
  const { heap } = BUILDS.optimised.plain.makeScene();
  const { collections } = heap.stats;
  atEveryDepth(() => heap.safepoint());
  expect(heap.stats.collections).toBe(collections);
  heap.safepoint();
  expect(heap.stats.collections).toBe(collections + 1);
});

describe("a recursion that overflows gives back all that it took with `using`, though it has never yet:", () => {
  const recursions = compileForCopy(`import { derive, Heap, Packed, Trace } from "derive-trace";
    import { SharedHeap } from "derive-trace/sync";
    @derive(Trace, Packed) class Cell { id = 0; }
    export const heap = new Heap();
    export const shared = new SharedHeap({ classes: [Cell], maxBytes: 1 << 16 });
    export const agc = shared.write((writer) => writer.share(writer.alloc(new Cell())));
    export function roots(): void { using root = heap.root(heap.alloc(new Cell())); roots(); }
    export function counts(): void { using clone = agc.clone(); counts(); }
    export function guards(): void { using guard = agc.read(); guards(); }`);

  test.each(["roots", "counts", "guards"])("%s", (name) => {
    const { heap, shared, agc, [name]: recurse } = loadRuntimeCopy().run(recursions);
    expect(recurse).toThrow(RangeError);
    expect([heap.collect().liveObjects, agc.strongCount, shared.write(() => "free")]).toEqual([0, 1, "free"]);
  });
});
