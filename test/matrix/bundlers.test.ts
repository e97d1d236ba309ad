import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { context } from "esbuild";
import esbuildPlugin from "derive-trace/esbuild";
import deriveTrace from "derive-trace/vite";
import { rollup } from "rollup";
import rollupPlugin from "derive-trace/rollup";
import webpackPlugin from "derive-trace/webpack";
import webpack from "webpack";
import { createServer } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { BUNDLED_PROJECT, BUNDLERS, expectBundlerToFollowTypes } from "../support/bundling.js";
import { writeTree } from "../support/compile.js";
import { layer, node, project, start, tsconfig } from "../support/shell.js";

test.each(BUNDLERS)("%s reports errors, maps its output, and rebuilds when only a type changes", async (bundler) => {
  await expect(expectBundlerToFollowTypes(project({}), bundler)).resolves.toBeUndefined();
});

test("a module is transformed even where no tsconfig.json includes it", () => {
  const solution = { files: [], references: [{ path: "./tsconfig.app.json" }] };
  const configs = {
    "tsconfig.json": JSON.stringify(solution),
    "tsconfig.app.json": tsconfig({ noEmit: true }, { include: ["main.ts"] }),
  };
  const folder = project({ ...BUNDLED_PROJECT, ...layer("first: Gc<1>"), ...configs });
  expect(node(folder, "bundle.mjs", "esbuild").output).toBe("built\n");
  expect(node(folder, "out/bundle.js").output).toMatch(/^first\n/);
});

test("esbuild builds again after a type is edited in the middle of a build", async () => {
  const root = project({ ...BUNDLED_PROJECT, ...layer("first: Gc<1>") });
  let edits = 0;
  // By now main.ts has been compiled, so the plugin has read every file.
  const edit = () => void (edits++ === 0 && writeTree(root, layer("second: Gc<1>")));
  const editor = { name: "editor", setup: (build) => build.onLoad({ filter: /scene\.ts$/ }, edit) };
  const builder = await context({
    entryPoints: [join(root, "main.ts")],
    bundle: true,
    outfile: join(root, "out/bundle.js"),
    plugins: [editor, esbuildPlugin()],
  });
  onTestFinished(() => builder.dispose());
  await builder.watch();
  await expect.poll(() => node(root, "out/bundle.js").output, { timeout: 30_000, interval: 500 }).toMatch(/^second\n/);
});

const WORLD = `import { derive, Trace } from "derive-trace";
@derive(Trace) export class World { entities: { id: number }[] = [] }`;
const mainWith = (members) => ({
  "main.ts": `import { edgesOf, Heap } from "derive-trace";
import { World } from "./world.js";
const [world, heap] = [new World(), new Heap()];
const player = { id: 1, ${members} };
world.entities.push(player);
console.log(edgesOf(world).length);`,
});
const NAMED = 'name: heap.allocString("Ada")';

test.each(BUNDLERS)("%s rebuilds a visitor when a file that it does not import makes a subtype", async (bundler) => {
  const folder = project({ "bundle.mjs": BUNDLED_PROJECT["bundle.mjs"], "world.ts": WORLD, ...mainWith("") });
  await start(folder, "bundle.mjs", bundler, "watch").next(/built/);
  const edges = () => node(folder, "out/bundle.js").output;
  expect(edges()).toBe("0\n");
  const isBuilt = () => edges() === "1\n" || (writeTree(folder, mainWith(NAMED)), false);
  await expect.poll(isBuilt, { timeout: 60_000, interval: 1500 }).toBe(true);
});

test("so does Vite's server, for an edit and for a module that is new to the program", async () => {
  const files = { "world.ts": WORLD, ...mainWith(""), "tsconfig.json": tsconfig({}, { include: ["main.ts"] }) };
  const root = project(files);
  const server = await createServer({
    root,
    configFile: false,
    logLevel: "silent",
    plugins: [deriveTrace()],
    server: { middlewareMode: true, ws: false },
  });
  onTestFinished(() => server.close());
  const isWidened = async () => (await server.transformRequest("/world.ts", { ssr: true })).code.includes("visitRest");
  const edit = async (members, expected) =>
    expect
      .poll(() => (writeTree(root, mainWith(members)), isWidened()), { timeout: 60_000, interval: 1500 })
      .toBe(expected);
  expect(await isWidened()).toBe(false);
  await edit(NAMED, true);
  await edit("", false);
  await server.watcher.close();
  writeTree(root, { "extra.ts": mainWith(NAMED)["main.ts"] });
  await isWidened();
  await server.transformRequest("/extra.ts", { ssr: true });
  expect(await isWidened()).toBe(true);
});

const bundledBy = (bundler, files) => {
  const folder = project({ "bundle.mjs": BUNDLED_PROJECT["bundle.mjs"], ...files });
  return node(folder, "bundle.mjs", bundler).output + node(folder, "out/bundle.js").output;
};

test.each(["rollup", "webpack"])(
  "%s takes files of one stem, ambient constant enums, and a CommonJS package",
  (bundler) => {
    const files = {
      "package.json": '{ "type": "commonjs" }',
      "tsconfig.json": tsconfig({ lib: undefined, jsx: "react-jsx", allowImportingTsExtensions: true, noEmit: true }),
      "colors.d.ts": "declare const enum Color { Red = 4 }",
      "button.ts": "export const a = 1;",
      "button.tsx": "export const b = 2;",
      "main.ts": 'import { a } from "./button.ts"; import { b } from "./button.tsx"; console.log(a + b + Color.Red);',
    };
    expect(bundledBy(bundler, files)).toBe("built\n7\n");
  },
);

const library = (version, members) => ({
  "node_modules/library/package.json": JSON.stringify({ name: "library", version }),
  "node_modules/library/index.d.ts": `import type { Gc } from "derive-trace"; export interface Props { ${members} }`,
});
const WIDGET = `import { derive, Trace } from "derive-trace"; import type { Props } from "library";
  @derive(Trace) export class Widget { props?: Props }`;

test("webpack's cache on disk does not outlast the upgrade of a library", async () => {
  const folder = project({ "main.ts": WIDGET });
  async function build(version, members) {
    writeTree(folder, library(version, members));
    const compiler = webpack({
      mode: "development",
      entry: join(folder, "main.ts"),
      externals: [/^derive-trace/],
      externalsType: "commonjs",
      output: { path: join(folder, "out") },
      cache: { type: "filesystem", cacheDirectory: join(folder, "cache") },
      plugins: [webpackPlugin()],
    });
    await new Promise((resolve) => compiler.run(() => compiler.close(resolve)));
    return readFileSync(join(folder, "out/main.js"), "utf8");
  }
  expect(await build("1.0.0", "id: number")).not.toContain("title");
  expect(await build("2.0.0", "title: Gc<string>")).toContain("props?.title");
});

test("nor does a cache that Rollup is handed, in a project that is reached by a link", async () => {
  const real = project({ "real/main.ts": WIDGET, "real/tsconfig.json": tsconfig() });
  symlinkSync(join(real, "real"), join(real, "link"), "junction");
  const plugins = [rollupPlugin({ tsconfig: join(real, "link/tsconfig.json") })];
  let cache;
  async function build(version, members) {
    writeTree(real, library(version, members));
    const bundle = await rollup({ input: join(real, "link/main.ts"), plugins, cache, external: /^derive-trace/ });
    ({ cache } = bundle);
    return (await bundle.generate({})).output[0].code;
  }
  expect(await build("1.0.0", "id: number")).not.toContain("title");
  expect(await build("2.0.0", "title: Gc<string>")).toContain("props?.title");
});
