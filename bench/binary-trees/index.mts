import { Heap } from "derive-trace";
import { judge, race } from "../runner.mjs";
import { Tree } from "./tree.mjs";

export function binaryTrees(rounds: number): void {
  const args = ["20"];
  const [plain, packed] = race(
    [
      { name: "depth 20, plain objects on V8", script: "binary-trees/plain.mjs", args },
      { name: "depth 20, packed", script: "binary-trees/packed.mjs", args },
    ],
    rounds,
  );
  judge("time, packed / plain", packed.seconds / plain.seconds, 0.75);
  judge("peak memory, packed / plain", packed.peakBytes / plain.peakBytes, 0.25);

  using heap = new Heap();
  heap.alloc(new Tree(null, null));
  judge("bytes in a node", heap.stats.usedBytes, 12);
}
