import { fileURLToPath } from "node:url";
import { judge, race } from "../runner.mjs";
import { writeProject } from "./project.mjs";

const FOLDER = fileURLToPath(new URL("../../compile-project", import.meta.url));

function ratioFor(classes: number, derives: boolean, rounds: number): number {
  writeProject(FOLDER, classes, derives);
  const [without, withPlugin] = race(
    ["without", "with"].map((mode) => ({
      name: `${classes} ${derives ? "derived" : "plain"} classes, ${mode} the plugin`,
      script: "compile/tspc.mjs",
      args: ["--project", `${FOLDER}/${mode}.json`],
    })),
    rounds,
  );
  return withPlugin.seconds / without.seconds;
}

export function compile(rounds: number): void {
  // These runs are short, and the first margin is narrow, so they get more rounds.
  judge("deriving nothing, with / without", ratioFor(1000, false, rounds * 3), 1.05);
  const small = ratioFor(1000, true, rounds * 2);
  judge("1,000 classes, with / without", small, 1.25);
  judge("10,000 classes, with / without", ratioFor(10_000, true, rounds), Number(small.toFixed(3)));
}
