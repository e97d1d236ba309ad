import { Heap } from "derive-trace";
import { judge, onV8, race, report } from "../runner.mjs";
import { buildAssembly } from "./assembly-build.mjs";
import { Tree } from "./tree.mjs";

export function binaryTrees(rounds: number): void {
  const wasm = buildAssembly();
  console.log("  depth 20:");
  const args = ["20"];
  const [plain, tuned, assembly, raw, packed, conditional, floor] = race(
    [
      ...onV8("binary-trees/plain.mjs", args),
      { name: "AssemblyScript -O3", script: "binary-trees/assembly.mjs", args: [...args, wasm] },
      { name: "derive-trace/raw", script: "binary-trees/raw.mjs", args },
      { name: "packed", script: "binary-trees/packed.mjs", args },
      { name: "packed, allocating a conditional", script: "binary-trees/packed.mjs", args: [...args, "conditional"] },
      { name: "by hand, with no collector", script: "binary-trees/floor.mjs", args },
    ],
    rounds,
  );
  judge("time, packed / plain", packed.seconds / plain.seconds, 0.33);
  judge("the same, allocating a conditional", conditional.seconds / plain.seconds, 0.33);
  judge("peak memory, packed / plain", packed.peakBytes / plain.peakBytes, 0.2);
  report("time, packed / plain with the flag", packed.seconds / tuned.seconds);
  report("time, packed / AssemblyScript", packed.seconds / assembly.seconds);
  report("time, packed / raw", packed.seconds / raw.seconds);
  report("time, no collector / plain", floor.seconds / plain.seconds);

  console.log("  depth 18:");
  const [smallPlain, , ordinary] = race(
    [
      ...onV8("binary-trees/plain.mjs", ["18"]),
      { name: "ordinary", script: "binary-trees/ordinary.mjs", args: ["18"] },
    ],
    rounds,
  );
  judge("time, ordinary / plain", ordinary.seconds / smallPlain.seconds, 2.5);

  using heap = new Heap();
  heap.alloc(new Tree(null, null));
  judge("bytes in a packed node", heap.stats.usedBytes, 12);
}
