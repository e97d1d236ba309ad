import { fileURLToPath } from "node:url";
import { judge, judgeAtLeast, median, onV8, printRow, race, report, runScript } from "../runner.mjs";
import { writePlainScheme } from "./plain.mjs";

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
const CONTENDERS = [
  { name: "on plain objects", folder: pathOf("../../plain-scheme") },
  { name: "with inserted roots", folder: pathOf("../../examples/scheme") },
];

export function scheme(rounds: number): void {
  writePlainScheme(pathOf("../../../examples/scheme"), CONTENDERS[0].folder);
  const [plainDepth, depth] = CONTENDERS.map(({ name, folder }) => {
    const depths = Array.from({ length: rounds }, () => Number(runScript("scheme/measure.mjs", [folder, "depth"])));
    printRow(`calls before the stack ends, ${name}`, String(median(depths)), "");
    return median(depths);
  });
  judgeAtLeast("depth, against plain objects", depth / plainDepth, 0.7);
  const [{ folder: plainFolder }, { name, folder }] = CONTENDERS;
  const script = "scheme/measure.mjs";
  const [plain, tuned, ours] = race(
    [...onV8(script, [plainFolder, "time"]), { name, script, args: [folder, "time"] }],
    rounds,
  );
  judge("time, against plain objects", ours.seconds / plain.seconds, 1.5);
  judge("peak memory, against plain objects", ours.peakBytes / plain.peakBytes, 1.5);
  report("time, against plain with the flag", ours.seconds / tuned.seconds);
}
