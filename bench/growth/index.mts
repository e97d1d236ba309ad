import { judge, median, runScript } from "../runner.mjs";
import { JOBS } from "./jobs.mjs";

export function growth(rounds: number): void {
  for (const name of JOBS.keys()) {
    const ratios = Array.from({ length: rounds }, () =>
      Number(runScript("growth/measure.mjs", [name], ["--expose-gc"])),
    );
    judge(name, median(ratios), 15);
  }
}
