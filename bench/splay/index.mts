import { judge, onV8, race, report } from "../runner.mjs";

export function splay(rounds: number): void {
  const [plain, tuned, packed] = race(
    [...onV8("splay/plain.mjs", []), { name: "packed", script: "splay/packed.mjs", args: [] }],
    rounds,
  );
  judge("time, packed / plain", packed.seconds / plain.seconds, 0.7);
  report("time, packed / plain with the flag", packed.seconds / tuned.seconds);
  report("peak memory, packed / plain", packed.peakBytes / plain.peakBytes);
}
