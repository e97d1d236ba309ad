import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { SnapshotState } from "jest-snapshot";
import { expect, test } from "vitest";
import { readTree, ROOT, writeTree } from "../support/compile.js";
import { expectRunnerToFollowTypes, RUNNING_OPTIONS } from "../support/running.js";
import { layer, PLUGIN, run, SCENE, SCENE_ERROR, tsconfig } from "../support/shell.js";
import { install, nodeOfVersion, README_OUTPUT, README_PROJECT, succeed, tarball } from "./installed.js";

const fixtures = readTree(join(ROOT, "fixtures"), /^(?!rooted).*(?<!\.experimental)\.ts$/);
const rooted = readTree(join(ROOT, "fixtures/rooted"), /(?<!host)\.ts$/);
const RUN_ROOTED = `import assert from "node:assert/strict";
import { live } from "./out/support.js";
for (const name of ${JSON.stringify(Object.keys(rooted))}) {
  const { cases = {} } = await import("./out/" + name.replace(/ts$/, "js"));
  for (const [title, [expected, run]] of Object.entries(cases)) {
    assert.deepEqual(await run(), expected, title);
    await new Promise(setImmediate);
    assert.equal(live(), 0, title);
  }
}
console.log("All passed.");`;
const GOLDEN_FIXTURES = [
  "containers",
  "unions",
  "ignored",
  "recursive-types",
  "packed-layout",
  "packed-classes",
  "allocation",
];
const ASSERT_TYPES =
  'declare module "node:assert/strict" { const assert: Record<"ok" | "equal" | "deepEqual" | "throws", (...args: unknown[]) => void>; export default assert; }';

/** Every version must match the one entry of the one file. Set UPDATE_GOLDEN=1 to rewrite it. */
function expectGolden(received) {
  const updateSnapshot = process.env.UPDATE_GOLDEN ? "all" : "none";
  const state = new SnapshotState(join(import.meta.dirname, "generated.golden"), {
    updateSnapshot,
    rootDir: ROOT,
    snapshotFormat: { escapeString: false },
  });
  const { pass, actual, expected } = state.match({ testName: "generated code and errors", received, isInline: false });
  state.save();
  if (!pass) expect(actual).toBe(expected);
  expect(pass).toBe(true);
}

// Each version of each tool appears at least once, and each TypeScript with two kinds of driver.
test.each([
  { typescript: "5.4", tsPatch: "3", node: "20" },
  { typescript: "5.9", tsPatch: "3", node: "24" },
  { typescript: "6.0", tsPatch: "3", node: "20" },
  { typescript: "6.0", tsPatch: "4", node: "22" },
])("TypeScript $typescript, ts-patch $tsPatch, Node $node", ({ typescript, tsPatch, node }) => {
  const folder = install(tarball, `typescript@${typescript}`, `ts-patch@${tsPatch}`);
  const nodePath = nodeOfVersion(node);
  const tool = (path) => join(folder, "node_modules", path);
  const drivers = [[tool("ts-patch/bin/tspc.js")], [tool("derive-trace/dist/transformer/cli/main.js"), "build"]];
  expect(succeed(folder, nodePath, "--version")).toMatch(new RegExp(`^v${node}\\.`));

  const all = join(folder, "fixtures");
  writeTree(all, {
    ...fixtures,
    "assert.d.ts": ASSERT_TYPES,
    "tsconfig.json": tsconfig({ lib: ["esnext"], skipLibCheck: false }),
  });
  for (const driver of drivers) {
    rmSync(join(all, "out"), { recursive: true, force: true });
    const errors = run(all, nodePath, ...driver).output.match(/^\S+: error TS\d+/gm);
    expect(errors.filter((line) => !line.startsWith("failing/"))).toEqual([]);
    const generated = GOLDEN_FIXTURES.map((name) =>
      readFileSync(join(all, `out/passing/${name}.js`), "utf8").match(/^( {4}\[rt\.|function trace)[^]*?^( {4})?\}$/gm),
    );
    expectGolden([...generated.flat(), ...errors.filter((line) => /TS97\d{3}/.test(line))].join("\n"));
  }
  for (const name of Object.keys(fixtures).filter((each) => each.startsWith("passing/")))
    succeed(all, nodePath, `out/${name.replace(/ts$/, "js")}`);

  const withRoots = join(folder, "rooted");
  writeTree(withRoots, {
    ...rooted,
    "run.js": RUN_ROOTED,
    "tsconfig.json": tsconfig({ lib: ["esnext"], plugins: [{ ...PLUGIN, hazards: "root" }] }),
  });
  succeed(withRoots, nodePath, ...drivers[0]);
  expect(succeed(withRoots, nodePath, "run.js")).toBe("All passed.\n");

  // These lean on the compiler's internals.
  for (const [index, driver] of drivers.entries()) {
    const incremental = join(folder, `incremental${index}`);
    writeTree(incremental, { ...SCENE, "tsconfig.json": tsconfig({ incremental: true }) });
    expect(run(incremental, nodePath, ...driver, "--build", "--pretty").output).toMatch(/TS97001[^]*Found 1 error/);
    expect(run(incremental, nodePath, ...driver).output).toContain(SCENE_ERROR);
    for (const name of ["first", "second"]) {
      writeTree(incremental, layer(`${name}: Gc<1>`));
      succeed(incremental, nodePath, ...driver);
      expect(readFileSync(join(incremental, "out/scene.js"), "utf8")).toContain(`this.layer?.${name}`);
    }
  }

  for (const type of ["module", "commonjs"]) {
    const running = join(folder, `running ${type}`);
    writeTree(running, { "tsconfig.json": tsconfig(RUNNING_OPTIONS) });
    expectRunnerToFollowTypes(running, type, nodePath, "--import", "derive-trace/register");
  }

  const edited = join(folder, "edited");
  writeTree(edited, { ...SCENE, "tsconfig.json": tsconfig() });
  succeed(edited, nodePath, drivers[1][0], "init");
  const input = ["open", "semanticDiagnosticsSync"]
    .map(
      (command) =>
        `${JSON.stringify({ seq: 1, type: "request", command, arguments: { file: join(edited, "scene.ts") } })}\n`,
    )
    .join("");
  const server = [tool("typescript/lib/tsserver.js"), "--disableAutomaticTypingAcquisition"];
  expect(execFileSync(nodePath, server, { input, encoding: "utf8" })).toContain('"code":97001');

  const readme = join(folder, "readme");
  writeTree(readme, README_PROJECT);
  succeed(folder, nodePath, tool("ts-patch/bin/ts-patch.js"), "install");
  succeed(readme, nodePath, tool("typescript/bin/tsc"));
  expect(succeed(readme, nodePath, "example.js")).toBe(README_OUTPUT);
});
