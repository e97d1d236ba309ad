import { judge, printRow, race } from "../runner.mjs";

export function snapshots(rounds: number): void {
  const contenders = [
    { name: "v8.serialize", kind: "v8" },
    { name: "snapshot of ordinary objects", kind: "ordinary" },
    { name: "snapshot of packed objects", kind: "packed" },
  ];
  const [v8, ordinary, packed] = race(
    contenders.map(({ name, kind }) => ({ name, script: "snapshots/measure.mjs", args: [kind] })),
    rounds,
  );
  printRow("v8.deserialize", v8.laterSeconds.toPrecision(3), " s");
  judge("saving ordinary objects, against V8", ordinary.seconds / v8.seconds, 1);
  judge("restoring them", ordinary.laterSeconds / v8.laterSeconds, 1);
  judge("restoring packed objects", packed.laterSeconds / v8.laterSeconds, 0.1);
}
