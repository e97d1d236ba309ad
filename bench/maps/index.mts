import { judge, onV8, race, report } from "../runner.mjs";

export function maps(rounds: number): void {
  for (const [keys, target] of [
    ["string", 0.8],
    ["number", 0.6],
  ] as const) {
    console.log(`  a million ${keys} keys:`);
    const script = "maps/measure.mjs";
    const contenders = [...onV8(script, [keys, "native"]), { name: "packed", script, args: [keys, "packed"] }];
    const [native, tuned, packed] = race(contenders, rounds);
    judge("time, packed / native", packed.seconds / native.seconds, target);
    report("time, packed / native with the flag", packed.seconds / tuned.seconds);
  }
}
