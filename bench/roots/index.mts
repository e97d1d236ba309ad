import { judge, race } from "../runner.mjs";

export function roots(rounds: number): void {
  for (const work of ["trees", "evaluator"]) {
    const [byHand, inserted] = race(
      [
        { name: `${work}, roots by hand`, script: "roots/by-hand.mjs", args: [work] },
        { name: `${work}, inserted roots`, script: "../inserted/bench/roots/inserted/main.mjs", args: [work] },
      ],
      rounds,
    );
    judge(`${work}, inserted / by hand`, inserted.seconds / byHand.seconds, 1.05);
  }
}
