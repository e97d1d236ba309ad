import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder, writeTree } from "../support/compile.js";
import { tsconfig, tspc } from "../support/shell.js";

const SCENE = `import { derive, Trace } from "derive-trace";
import type { Layer } from "./barrel.js";
@derive(Trace) export class Scene { private layer?: Layer }`;
const layer = (members) => ({
  "layer.ts": `import type { Gc } from "derive-trace";\nexport interface Layer { ${members} }`,
});

function project(options) {
  const folder = scratchFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const barrel = 'export type { Layer } from "./layer.js";';
  writeTree(folder, {
    "tsconfig.json": tsconfig(options),
    "package.json": "{}",
    "scene.ts": SCENE,
    "barrel.ts": barrel,
    ...layer("draw: () => void"),
  });
  return folder;
}

test("errors fail the build under --noEmit, and stop output under --noEmitOnError", () => {
  const folder = project();
  for (const flag of ["--noEmit", "--noEmitOnError"]) {
    const { status, output } = tspc(folder, flag);
    expect(output.match(/scene\.ts\(3,45\): error TS97001: Cannot trace 'Scene\.layer\.draw'/g)).toHaveLength(1);
    expect([status > 0, existsSync(join(folder, "out"))]).toEqual([true, false]);
  }
});

test.each([["--incremental"], ["--build"]])("%s follows a type through a private field and a barrel", (flag) => {
  const folder = project({ incremental: true });
  expect(tspc(folder, flag).output).toContain("TS97001");
  for (const name of ["first", "second"]) {
    writeTree(folder, layer(`${name}: Gc<1>`));
    expect(tspc(folder, flag)).toMatchObject({ status: 0, output: "" });
    expect(readFileSync(join(folder, "out/scene.js"), "utf8")).toContain(`visitor.edge(this.layer?.${name})`);
  }
});

test("leaving out transformProgram fails with the line to write", () => {
  const { status, output } = tspc(project({ plugins: [{ transform: "derive-trace/transformer" }] }));
  expect(status).not.toBe(0);
  expect(output).toContain('"transformProgram": true');
});
