import { judge, type Measurement, race, report } from "../runner.mjs";

function raceWays(scope: string, rounds: number): Measurement[] {
  const ways = ["derived", "written", "dynamic"];
  return race(
    ways.map((way) => ({ name: `${way}, ${scope}`, script: "visitors/measure.mjs", args: [way, scope] })),
    rounds,
  );
}

export function visitors(rounds: number): void {
  // These runs are short, and the first margin is narrow, so they get more rounds.
  const [derived, written, dynamic] = raceWays("visitors", rounds * 7);
  judge("derived / hand-written", derived.seconds / written.seconds, 1.05);
  judge("derived / visitor.visit", derived.seconds / dynamic.seconds, 0.33);
  const whole = raceWays("collection", rounds);
  judge("whole collections, derived / hand-written", whole[0].seconds / whole[1].seconds, 1.05);
  report("whole collections, derived / visitor.visit", whole[0].seconds / whole[2].seconds);
}
