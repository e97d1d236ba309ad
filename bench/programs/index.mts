import { judge, onV8, race, report } from "../runner.mjs";

/** Each was written on plain objects and then annotated, with no regard to the optimiser. Do not reshape them. */
const PROGRAMS = ["ast", "avl", "dijkstra", "lru", "document", "gravity", "orders", "trie"];

function geometricMean(values: readonly number[]): number {
  return values.reduce((product, value) => product * value) ** (1 / values.length);
}

export function programs(rounds: number): void {
  const rows = PROGRAMS.map((name) => {
    console.log(`  ${name}:`);
    const script = "programs/run.mjs";
    const contenders = [...onV8(script, [name, "plain"]), { name: "packed", script, args: [name, "packed"] }];
    const [plain, tuned, packed] = race(contenders, rounds);
    const time = packed.seconds / plain.seconds;
    report("time, packed / plain", time);
    return { time, tunedTime: packed.seconds / tuned.seconds, memory: packed.peakBytes / plain.peakBytes };
  });
  const times = rows.map(({ time }) => time);
  judge("time, packed / plain, geometric mean", geometricMean(times), 0.8);
  judge("the worst", Math.max(...times), 1.15);
  judge("peak memory, geometric mean", geometricMean(rows.map(({ memory }) => memory)), 0.55);
  report("time against plain with the flag, geometric mean", geometricMean(rows.map(({ tunedTime }) => tunedTime)));
}
