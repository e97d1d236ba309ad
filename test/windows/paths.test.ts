import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { install, README_OUTPUT, README_PROJECT, tarball } from "../matrix/installed.js";
import { BUNDLED_PROJECT } from "../support/bundling.js";
import { writeTree } from "../support/compile.js";
import { layer, node, SCENE_ERROR, tsconfig } from "../support/shell.js";

// Windows' own Node, under Wine: paths have drive letters, backslashes and spaces, and their case does not count.

const { WINDOWS_NODE } = process.env;
// Debian's Wine runs no program of today's Go or Rust, so these are the versions and builds that need none.
const TOOLS = `typescript@6 jest@29 vite@7 rollup@npm:@rollup/wasm-node@4 esbuild@npm:esbuild-wasm@0.28 webpack@5
  @rollup/plugin-node-resolve@16`.split(/\s+/);
const CLI = "..\\node_modules\\derive-trace\\dist\\transformer\\cli\\main.js";

let installed;
beforeAll(() => {
  if (!WINDOWS_NODE) throw new Error("Set WINDOWS_NODE to the path of a node.exe, and install Wine.");
  installed = install("--ignore-scripts", tarball, ...TOOLS);
});

function projectOf(name, files) {
  const folder = join(installed, name);
  writeTree(folder, { "package.json": "{}", "tsconfig.json": tsconfig(), ...files });
  return folder;
}

/** Under Wine, Node cannot write to a pipe of the host's. */
function windows(cwd, ...args) {
  const log = join(installed, "output.txt");
  const file = openSync(log, "w");
  const env = { ...process.env, WINEDEBUG: "-all", WINEPATH: dirname(WINDOWS_NODE), NO_COLOR: "1" };
  const { status } = spawnSync("wine", [WINDOWS_NODE, ...args], {
    cwd,
    env,
    stdio: ["ignore", file, file],
    timeout: 200_000,
  });
  closeSync(file);
  return { status, output: readFileSync(log, "utf8").replaceAll("\r\n", "\n") };
}

const printsExample = { status: 0, output: README_OUTPUT };

test.each(["module", "commonjs"])("init, run and build, in a package of type %s", (type) => {
  const folder = join(installed, `of type ${type}`);
  writeTree(folder, {
    "package.json": JSON.stringify({ type }),
    "src/example.ts": README_PROJECT["example.ts"],
    "src/main.ts": 'import "./example.js";',
  });
  expect(windows(folder, "-p", "process.cwd()").output).toMatch(/^[A-Z]:\\/);
  expect(windows(folder, CLI, "init").status).toBe(0);
  expect(windows(folder, CLI, "run", "src\\main.ts")).toEqual(printsExample);
  expect(windows(folder, "--import", "derive-trace/register", "SRC\\main.ts")).toEqual(printsExample);
  expect(
    windows(folder, CLI, "build", "-p", ".\\tsconfig.json", "--rootDir", "src", "--outDir", "out\\js").status,
  ).toBe(0);
  expect(node(folder, "out/js/main.js").output).toBe(README_OUTPUT);
});

test("expand and check --fix find their files", () => {
  const source =
    'import { derive, Trace } from "derive-trace";\r\nclass Part { size = 0; }\r\n@derive(Trace) export class Whole { part = new Part(); }\r\n';
  const folder = projectOf("fixed", { "src/whole.ts": source });
  expect(windows(folder, CLI, "check").output).toMatch(/src\/whole\.ts.*TS97001/);
  expect(windows(folder, CLI, "check", "--fix").status).toBe(0);
  expect(readFileSync(join(folder, "src/whole.ts"), "utf8")).toMatch(/@derive\(\w+\)\s+class Part/);
  expect(windows(folder, CLI, "expand", "SRC\\Whole.ts").output).toContain("[rt.trace](visitor)");
});

test("the cache of register follows a change of type", () => {
  const folder = projectOf("cached", { ...BUNDLED_PROJECT, "tsconfig.json": tsconfig({ lib: undefined }) });
  const run = () => windows(folder, "--import", "derive-trace/register", "main.ts").output;
  expect(run()).toContain(SCENE_ERROR);
  for (const name of ["first", "second"]) {
    writeTree(folder, layer(`${name}: Gc<1>`));
    expect(run()).toMatch(new RegExp(`^${name}\\n.*scene\\.ts:5:\\d+`));
  }
});

test("Jest", () => {
  const folder = projectOf("jest", {
    ...README_PROJECT,
    "package.json": '{ "jest": { "preset": "derive-trace" } }',
    "a.test.ts": 'test("runs", async () => void (await import("./example.js")));\nexport {};',
  });
  const { status, output } = windows(folder, "..\\node_modules\\jest\\bin\\jest.js", "--runInBand", "--no-watchman");
  expect(status, output).toBe(0);
  expect(output).toContain("Juno");
});

test.each(["vite", "rollup", "webpack", "webpack-loader"])("%s", (bundler) => {
  const folder = projectOf(bundler, { ...BUNDLED_PROJECT, "tsconfig.json": tsconfig({ lib: undefined }) });
  expect(windows(folder, "bundle.mjs", bundler).output).toContain(SCENE_ERROR);
  writeTree(folder, layer("first: Gc<1>"));
  expect(windows(folder, "bundle.mjs", bundler).output).toBe("built\n");
  expect(node(folder, "--enable-source-maps", "out/bundle.js").output).toMatch(/^first\n.*scene\.ts:5:\d+/);
});
