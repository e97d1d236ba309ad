import { judge, race } from "../runner.mjs";

export function visitors(rounds: number): void {
  const [derived, written, dynamic] = race(
    ["derived", "written", "dynamic"].map((name) => ({ name, script: "visitors/measure.mjs", args: [name] })),
    rounds,
  );
  judge("derived / hand-written", derived.seconds / written.seconds, 1.05);
  judge("derived / visitor.visit", derived.seconds / dynamic.seconds, 0.33);
}
