import { type Contender, judge, printRow, race, report } from "../runner.mjs";

const NODES = 5_000_000;

export function collection(rounds: number): void {
  const packed = (spacing: "dense" | "sparse", nodes: number): Contender => ({
    name: `full collection, ${nodes} nodes, ${spacing}`,
    script: "collection/packed.mjs",
    args: [String(nodes), spacing],
  });
  const onV8 = { name: "full collection on V8", script: "collection/plain.mjs", args: [String(NODES)] };
  const [plain, dense, tenfoldDense, sparse, tenfoldSparse] = race(
    [
      { ...onV8, flags: ["--expose-gc"] },
      packed("dense", NODES),
      packed("dense", NODES * 10),
      packed("sparse", NODES),
      packed("sparse", NODES * 10),
    ],
    rounds,
  );
  judge("full, packed / V8", dense.seconds / plain.seconds, 0.5);
  judge("full, per object at ten times the heap", tenfoldDense.seconds / 10 / dense.seconds, 1.5);
  report("the same, with garbage between the nodes", tenfoldSparse.seconds / 10 / sparse.seconds);
  printRow("young collection", (dense.laterSeconds * 1000).toPrecision(2), " ms");
  judge("young, beside ten times the old heap", tenfoldDense.laterSeconds / dense.laterSeconds, 1.5);
}
