import { judge, type Measurement, median, race, runScript } from "../runner.mjs";

export function threads(rounds: number): void {
  const compare = (script: string, args: string[], names: [string, string]): Measurement[] =>
    race(
      ["plain", "packed"].map((mode, index) => ({ name: names[index], script, args: [...args, mode] })),
      rounds,
    );

  const [deserialized, restored] = compare("threads/restore.mjs", [], ["v8.deserialize", "Heap.restore"]);
  judge("restoring a million nodes", restored.seconds / deserialized.seconds, 0.1);
  const [posted, sent] = compare("threads/share.mjs", ["hand-over"], ["postMessage", "attach, receive and read"]);
  judge("handing them to a worker", sent.seconds / posted.seconds, 0.01);
  const [copies, shared] = compare("threads/share.mjs", ["memory"], ["four copies", "four readers of one heap"]);
  judge("memory for four workers", shared.peakBytes / copies.peakBytes, 0.25);
  const stalls = Array.from({ length: rounds }, () => Number(runScript("threads/share.mjs", ["stall", "packed"])));
  judge("longest guard / collection", median(stalls), 0.1);
}
