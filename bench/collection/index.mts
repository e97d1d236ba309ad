import { type Contender, judge, race } from "../runner.mjs";

const NODES = 5_000_000;

export function collection(rounds: number): void {
  const packed = (kind: string, nodes: number): Contender => ({
    name: `${kind} collection, ${nodes} packed nodes`,
    script: "collection/packed.mjs",
    args: [String(nodes), kind],
  });
  const onV8 = { name: "full collection on V8", script: "collection/plain.mjs", args: [String(NODES)] };
  const [plain, full, young, tenfoldFull, tenfoldYoung] = race(
    [
      { ...onV8, flags: ["--expose-gc"] },
      packed("full", NODES),
      packed("young", NODES),
      packed("full", NODES * 10),
      packed("young", NODES * 10),
    ],
    rounds,
  );
  judge("full, packed / V8", full.seconds / plain.seconds, 0.5);
  judge("full, per object at ten times the heap", tenfoldFull.seconds / 10 / full.seconds, 1.5);
  judge("young, beside ten times the old heap", tenfoldYoung.seconds / young.seconds, 1.5);
}
