import { expect } from "vitest";
import { writeTree } from "./compile.js";
import { layer, run, SCENE, SCENE_ERROR } from "./shell.js";

const MAIN = `import { Worker } from "node:worker_threads";
import { edgesOf, Heap } from "derive-trace";
import { Scene } from "./scene.js";
import { shout } from "@/shout";
using heap = new Heap();
const labels = { first: heap.allocString("first"), second: heap.allocString("second") };
console.log(edgesOf(Object.assign(new Scene(), { layer: labels })).map((edge) => shout(edge.value as string)).join());
console.log(new Error().stack?.match(/main\\.ts:\\d+/)?.[0], process.argv.slice(2));
new Worker("./worker.ts").on("message", console.log);
process.exitCode = 3;`;

const WORKER = `import { parentPort } from "node:worker_threads";
import { trace } from "derive-trace";
import { Scene } from "./scene.js";
parentPort?.postMessage(trace in new Scene());`;

/** For a tsconfig.json that has these options. */
export const RUNNING_OPTIONS = { target: "esnext", lib: undefined, paths: { "@/*": ["./tools/*"] } };

/** `command` runs the file that is put after it. Starts from an error, and edits only a file of types from then on. */
export function expectRunnerToFollowTypes(folder, type, ...command) {
  writeTree(folder, {
    ...SCENE,
    "package.json": JSON.stringify({ type }),
    "main.ts": MAIN,
    "worker.ts": WORKER,
    "tools/shout.ts": "export const shout = (text: string) => text.toUpperCase();",
    "scene.js": 'throw new Error("The output of an earlier build was loaded.");',
  });
  const start = () => run(folder, ...command, "main.ts", "--help");
  expect(start()).toMatchObject({ status: 1, stderr: expect.stringContaining(`scene.ts:3:45 - error ${SCENE_ERROR}`) });
  for (const name of ["first", "second"]) {
    writeTree(folder, layer(`${name}: Gc<1>`));
    const stdout = `${name.toUpperCase()}\nmain.ts:8 [ '--help' ]\ntrue\n`;
    expect(start()).toMatchObject({ status: 3, stdout, stderr: "" });
  }
}
