import { judge, onV8, race, report } from "../runner.mjs";

export function lookups(rounds: number): void {
  for (const [nodes, searches, atMost] of [
    [10_000, 10_000_000, 1.25],
    [5_000_000, 2_000_000, 0.8],
  ]) {
    console.log(`  ${nodes} nodes:`);
    const args = [String(nodes), String(searches)];
    const [plain, , raw, packed] = race(
      [
        ...onV8("lookups/plain.mjs", args),
        { name: "derive-trace/raw", script: "lookups/raw.mjs", args },
        { name: "packed", script: "lookups/packed.mjs", args },
      ],
      rounds,
    );
    judge("time, packed / plain", packed.seconds / plain.seconds, atMost);
    report("time, raw / plain", raw.seconds / plain.seconds);
  }
}
