import { statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { judge, race } from "../runner.mjs";
import { type Hazards, writeProject, writeSyntaxTreeProject } from "./project.mjs";

const FOLDER = fileURLToPath(new URL("../../compile-project", import.meta.url));

function ratioFor(classes: number, derives: boolean, rounds: number, hazards: Hazards = "error"): number {
  writeProject(FOLDER, classes, derives, hazards);
  return ratioOf(`${classes} ${derives ? "derived" : "plain"} classes`, rounds);
}

/** The build with the plugin comes last, and its output stays. */
function ratioOf(project: string, rounds: number): number {
  const [without, withPlugin] = race(
    ["without", "with"].map((mode) => ({
      name: `${project}, ${mode} the plugin`,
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
  writeSyntaxTreeProject(FOLDER);
  judge("200 kinds of node, with / without", ratioOf("200 kinds of node", rounds * 3), 1.3);
  judge("its output, in kB", statSync(`${FOLDER}/out/tree.js`).size / 1000, 10);
}

export function compileWithRoots(rounds: number): void {
  judge("1,000 classes, with / without", ratioFor(1000, true, rounds * 2, "root"), 1.25);
  judge("10,000 classes, with / without", ratioFor(10_000, true, rounds, "root"), 1.25);
}
