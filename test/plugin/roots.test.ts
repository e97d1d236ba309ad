import { join } from "node:path";
import { ts } from "ts-morph";
import { beforeAll, describe, expect, test } from "vitest";
import { compile, ESM, LEGACY, readTree, ROOT } from "../support/compile.js";

const sources = readTree(join(ROOT, "fixtures/rooted"), /\.ts$/);
const ROOTED = { hazards: "root" };

// One throw of a reference changes what every function needs, so those cases are a program of their own.
const PROGRAMS = [["frames", "closures", "generators", "promises", "statics"], ["exceptions"]];
const OLD = { ...LEGACY, target: ts.ScriptTarget.ES2018, useDefineForClassFields: false };

describe.each([
  ...PROGRAMS.map((names) => ({ mode: "ESM, ES2022", names, options: ESM })),
  {
    mode: "CommonJS, ES2018, a library",
    names: [...PROGRAMS.flat(), "host"],
    options: { ...OLD, declaration: true, types: ["node"] },
  },
])("with inserted roots, in $mode", ({ names, options }) => {
  let loaded;
  beforeAll(async () => {
    const files = Object.fromEntries(["support", ...names].map((name) => [`${name}.ts`, sources[`${name}.ts`]]));
    const main = ["support", ...names].map((name) => `export * as ${name} from "./${name}.js";`).join("\n");
    const result = compile({ ...files, "main.ts": main }, { options, plugin: ROOTED });
    expect(result.errors()).toBe("");
    loaded = await result.load("main.js");
  });

  const titlesIn = (name) =>
    [...sources[`${name}.ts`].matchAll(/^ {2}"(.*?)": \[/gm)].map(([, title]) => [name, title]);
  test.each(names.flatMap(titlesIn))("%s: %s", async (name, title) => {
    const [expected, run] = loaded[name].cases[title];
    expect(await run()).toEqual(expected);
    await new Promise((resolve) => setImmediate(resolve));
    expect(loaded.support.live()).toBe(0);
  });
});
