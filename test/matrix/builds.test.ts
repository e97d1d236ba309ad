import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT, writeTree } from "../support/compile.js";
import { CLI, cli, layer, node, project, SCENE, SCENE_ERROR, start, tsconfig, TSPC, tspc } from "../support/shell.js";

const ANNOUNCE_IDLE = join(ROOT, "test/support/announce-idle.cjs");
const outputOf = (folder) => readFileSync(join(folder, "out/scene.js"), "utf8");

describe.each([
  { host: "tspc", command: [TSPC] },
  { host: "derive-trace build", command: [CLI, "build"] },
])("$host", ({ command }) => {
  test("errors fail the build under --noEmit, and stop output under --noEmitOnError", () => {
    const folder = project(SCENE);
    for (const flag of ["--noEmit", "--noEmitOnError"]) {
      const { status, output } = node(folder, ...command, flag);
      expect(output.split(`scene.ts(3,45): error ${SCENE_ERROR}`)).toHaveLength(2);
      expect([status > 0, existsSync(join(folder, "out"))]).toEqual([true, false]);
    }
  });

  test.each(["--incremental", "--build"])("%s follows a type through a private field and a barrel", (flag) => {
    const folder = project({ ...SCENE, "tsconfig.json": tsconfig({ incremental: true, noEmitOnError: true }) });
    expect(node(folder, ...command, flag).output).toContain(SCENE_ERROR);
    for (const name of ["first", "second"]) {
      writeTree(folder, layer(`${name}: Gc<1>`));
      expect(node(folder, ...command, flag)).toMatchObject({ status: 0, output: "" });
      expect(outputOf(folder)).toContain(`visitor.edge(this.layer?.${name})`);
    }
  });

  test.each([[["--watch"]], [["--build", "--watch"]]])("%j does so too, and its errors come and go", async (flags) => {
    const folder = project(SCENE);
    const { next } = start(folder, "--require", ANNOUNCE_IDLE, ...command, ...flags, "--preserveWatchOutput");
    const edit = (members) => (writeTree(folder, layer(members)), next(/Watching for file changes/));
    // Under --build, TypeScript says that it is watching before it is, and would miss an edit made at once.
    expect(await next(/Watching for file changes[^]*Idle/)).toContain(SCENE_ERROR);
    for (const name of ["first", "second"]) {
      expect(await edit(`${name}: Gc<1>`)).toContain("Found 0 errors");
      expect(outputOf(folder)).toContain(`visitor.edge(this.layer?.${name})`);
    }
    expect(await edit("draw: () => void")).toContain(SCENE_ERROR);
  });
});

test("a hazard appears in an unchanged file when a function in another starts to collect", () => {
  const pause = (body) => ({
    "pause.ts": `import type { Heap } from "derive-trace";\nexport function pause(heap: Heap): void { ${body} }`,
  });
  const user = `import type { Gc, Heap } from "derive-trace";\nimport { pause } from "./pause.js";
    export const read = (heap: Heap, gc: Gc<1>) => (pause(heap), gc.value);`;
  const folder = project({ "user.ts": user });
  const errors = ["", "heap.safepoint();", ""].map(
    (body) => (writeTree(folder, pause(body)), tspc(folder, "--incremental").output.includes("TS97013")),
  );
  expect(errors).toEqual([false, true, false]);
});

test("leaving out transformProgram fails with the line to write", () => {
  const { status, output } = tspc(
    project({ ...SCENE, "tsconfig.json": tsconfig({ plugins: [{ transform: "derive-trace/transformer" }] }) }),
  );
  expect(status).not.toBe(0);
  expect(output).toContain('"plugins": [{ "transform": "derive-trace/transformer", "transformProgram": true }]');
});

describe("derive-trace build, beside plain tsc", () => {
  const tsc = (folder, ...args) => node(folder, join(ROOT, "node_modules/typescript/bin/tsc"), ...args);
  const isTransformed = (folder) => outputOf(folder).includes("visitor.edge");

  test.each([
    { options: { composite: true }, plain: ["-b"] },
    { options: {}, plain: ["-b"] },
    { options: {}, plain: [] },
  ])("replaces its output, and then finds its own up to date: %j", ({ options, plain }) => {
    const folder = project({ ...SCENE, ...layer("first: Gc<1>"), "tsconfig.json": tsconfig(options) });
    expect(cli(folder, "build", "-b").status).toBe(0);
    expect(tsc(folder, ...plain, ...(plain.length > 0 ? ["--force"] : [])).status).toBe(0);
    expect(isTransformed(folder)).toBe(false);
    expect([cli(folder, "build", "-b").status, isTransformed(folder)]).toEqual([0, true]);
    expect(cli(folder, "build", "-b", "-v").output).toContain("is up to date");
  });

  test.each([
    ["-b -d", false],
    ["--build --dry", false],
    ["--showConfig", false],
    ["--listFilesOnly", false],
    ["--version", false],
    ["-b --clean --force", false],
    ["-b . --stopBuildOnErrors", true],
    ["-B tsconfig.json --force false", true],
    ["-d --locale en", true],
  ])("%s does as it does", (flags, writes) => {
    const [ours, theirs] = [project({ "a.ts": "export {};" }), project({ "a.ts": "export {};" })];
    const outcome = (folder, { status, stdout }) => ({
      status,
      stdout: stdout.replaceAll(folder, "").replace(/^[\d:]+ [AP]M/gm, ""),
      writes: existsSync(join(folder, "out/a.js")),
    });
    const expected = outcome(theirs, tsc(theirs, ...flags.split(" ")));
    expect(outcome(ours, cli(ours, "build", ...flags.split(" ")))).toEqual({ ...expected, writes });
  });
});
