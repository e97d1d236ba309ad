// Each folder here is named for a release, and holds a library and a program with the output that the release's own
// `tspc` gave for them, and what that output printed. Nothing in it may be edited or compiled again.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeTree } from "../support/compile.js";
import { node, project, tsconfig, tspc } from "../support/shell.js";

const releases = readdirSync(import.meta.dirname).filter((name) => !name.endsWith(".ts"));

describe.each(releases)("what the release %s compiled", (release) => {
  const kept = join(import.meta.dirname, release);
  const expected = readFileSync(join(kept, "expected.txt"), "utf8");

  test.each([
    ["both as they were", []],
    ["the program compiled again, against the library's declarations", ["program"]],
    ["the library compiled again", ["library"]],
    ["both compiled again", ["library", "program"]],
  ])("prints what it printed: %s", (_, rebuilt) => {
    const folder = project({});
    const places = { library: join(folder, "node_modules/library"), program: join(folder, "program") };
    for (const [name, place] of Object.entries(places)) {
      cpSync(join(kept, name), place, { recursive: true });
      writeTree(place, {
        "package.json": JSON.stringify({ name, main: "out/index.js" }),
        "tsconfig.json": tsconfig({ declaration: true }),
      });
    }
    for (const name of rebuilt) expect(tspc(places[name])).toMatchObject({ status: 0, output: "" });
    expect(node(places.program, "out/main.js")).toMatchObject({ status: 0, output: expected });
  });

  test("has optimised copies, and declarations with a manifest", () => {
    const read = (path) => readFileSync(join(kept, path), "utf8");
    for (const path of ["library/out/index.js", "program/out/main.js"]) expect(read(path)).toContain("bare.Region");
    expect(read("library/out/index.d.ts")).toContain("__deriveTrace");
  });
});
