import { judge, onV8, race, report } from "../runner.mjs";

export function wordnet(rounds: number): void {
  const [plain, tuned, packed] = race(
    [...onV8("wordnet/plain.mjs", []), { name: "packed", script: "wordnet/packed.mjs", args: [] }],
    rounds,
  );
  judge("time, packed / plain", packed.seconds / plain.seconds, 0.9);
  report("time, packed / plain with the flag", packed.seconds / tuned.seconds);
}
