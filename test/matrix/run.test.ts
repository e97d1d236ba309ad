import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, writeTree } from "../support/compile.js";
import { expectRunnerToFollowTypes, RUNNING_OPTIONS } from "../support/running.js";
import { CLI, cli, codeBlocks, node, PLUGIN, project, tsconfig } from "../support/shell.js";

const REGISTER = ["--import", "derive-trace/register"];

test("run shows errors, follows a change of type, maps its stack, and passes on arguments, workers and the exit code", () => {
  const folder = project({ "tsconfig.json": tsconfig(RUNNING_OPTIONS) });
  expect(() => expectRunnerToFollowTypes(folder, "module", process.execPath, CLI, "run")).not.toThrow();
});

test("a second run loads no compiler, until a file appears that makes a subtype", () => {
  const main = `import { derive, edgesOf, Heap, Trace } from "derive-trace";
    @derive(Trace) export class World { entities: { id: number }[] = [] }
    const player = JSON.parse("{}");
    player.name = new Heap().allocString("Ada");
    const world = new World();
    world.entities.push(player);
    const hasCompiler = Object.keys(require.cache).some((path) => path.includes("lib/typescript.js"));
    console.log(edgesOf(world).length, hasCompiler, require.main === module);`;
  const folder = project({ "main.ts": main });
  const start = () => node(folder, ...REGISTER, "main.ts").output;
  expect([start(), start()]).toEqual([expect.stringMatching(/^0 \w+ true\n$/), "0 false true\n"]);
  writeTree(folder, {
    "more/add.ts": `import type { Gc } from "derive-trace"; import type { World } from "../main.js";
      export const add = (world: World, player: { id: number; name: Gc<string> }) => world.entities.push(player);`,
  });
  expect(start()).toMatch(/^1 /);
});

test("a file with top-level await is a module in any package, and can import CommonJS by name", () => {
  const example = codeBlocks(readFileSync(join(ROOT, "README.md"), "utf8"), "ts")[0].code;
  const folder = project({
    "tsconfig.json": tsconfig({ plugins: [{ ...PLUGIN, hazards: "root" }] }),
    "odd #1 100%/example.ts": `${example}\nexport const done = "done";`,
    "odd #1 100%/main.ts": 'import { done } from "./example";\nconsole.log(await done);',
  });
  expect(cli(folder, "run", "odd #1 100%/main.ts")).toMatchObject({ status: 0, output: "2\nJuno\ndone\n" });
});

test.each([
  [["run"], "run takes a file"],
  [["run", "missing.ts"], "There is no file missing.ts."],
])("%j is refused", (args, message) => {
  expect(cli(project({}), ...args)).toMatchObject({ status: 1, output: expect.stringContaining(message) });
});
