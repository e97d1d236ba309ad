import { onV8, race, report } from "../runner.mjs";

export function wordnet(rounds: number): void {
  const [plain, , packed] = race(
    [...onV8("wordnet/plain.mjs", []), { name: "packed", script: "wordnet/packed.mjs", args: [] }],
    rounds,
  );
  report("time, packed / plain", packed.seconds / plain.seconds);
}
