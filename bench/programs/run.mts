// node run.mjs NAME plain | packed: runs a program, and puts what it prints in the runner's terms.
import { finish } from "../contender.mjs";
import { runScript } from "../runner.mjs";

const [name, kind] = process.argv.slice(2);
const output = runScript(`../programs/${name}/${kind}/main.js`, [], process.execArgv);
const { answer, time, memory } = JSON.parse(output) as Record<"answer" | "time" | "memory", number>;
finish(answer, { seconds: time / 1000, peakBytes: memory * 1024 });
