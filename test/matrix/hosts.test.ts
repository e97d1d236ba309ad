import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { expectBundlerToFollowTypes } from "../support/bundling.js";
import { ROOT, writeTree } from "../support/compile.js";
import { codeBlocks, layer, node, PLUGIN, run, SCENE, SCENE_ERROR, tsconfig } from "../support/shell.js";
import { bundleExample, install, README_OUTPUT, README_PROJECT, succeed, tarball } from "./installed.js";

const TOOLS = `typescript@6 @types/node@20 jest@30 mocha@12 bun@1 deno@2 next@16 react@19 react-dom@19 @types/react@19
  rolldown@1 @rspack/core@2 tsup@8 tsdown@0.21 vite@8 vitest@4 @vitest/coverage-v8@4 @vitest/coverage-istanbul@4 create-vite@9`.split(
  /\s+/,
);
const manual = readFileSync(join(ROOT, "docs/build-tools.md"), "utf8");
const configFor = (name) => codeBlocks(manual, "js").find(({ label }) => label === name).code;

let installed;
beforeAll(() => void (installed = install(tarball, ...TOOLS)));

const bin = (name) => join(installed, "node_modules/.bin", name);
function projectOf(name, files) {
  const folder = join(installed, name);
  writeTree(folder, { "package.json": '{ "type": "module" }', ...README_PROJECT, ...files });
  return folder;
}

test.each([
  { how: "in an empty package", typescript: [], before: [] },
  { how: "after tsc --init of TypeScript 7", typescript: ["typescript@7"], before: ["--init"] },
  { how: "after tsc --init of TypeScript 5.4", typescript: ["typescript@5.4"], before: ["--init"] },
])("$how, init makes the README's example run, and build", ({ typescript, before }) => {
  const folder = install(tarball, ...typescript);
  const own = (name) => join(folder, "node_modules/.bin", name);
  writeTree(folder, { "package.json": '{ "type": "commonjs" }', "example.ts": README_PROJECT["example.ts"] });
  if (before.length > 0) succeed(folder, own("tsc"), ...before);
  expect(succeed(folder, own("derive-trace"), "init")).toContain("npx derive-trace run FILE");
  expect(succeed(folder, own("derive-trace"), "run", "example.ts")).toBe(README_OUTPUT);
  succeed(folder, own("derive-trace"), "build", "--outDir", "out");
  expect(node(folder, "out/example.js").output).toBe(README_OUTPUT);
});

test.each(["vanilla-ts", "react-ts"])("the README's examples paste into Vite's %s template", (template) => {
  const folder = join(installed, template);
  cpSync(join(installed, "node_modules/create-vite", `template-${template}`), folder, { recursive: true });
  const examples = codeBlocks(readFileSync(join(ROOT, "README.md"), "utf8"), "ts");
  writeTree(folder, Object.fromEntries(examples.map(({ code }, index) => [`src/example${index}.ts`, code])));
  expect(succeed(folder, bin("derive-trace"), "init")).toContain("For Vite: ");
  // The template's own files need packages that are not installed.
  expect(run(folder, bin("derive-trace"), "check").output).not.toContain("example");
});

test("Vite's server bundles the runtime with its other dependencies at once", () => {
  const script = `import deriveTrace from "derive-trace/vite";
    import { resolveConfig } from "vite";
    console.log((await resolveConfig({ plugins: [deriveTrace()] }, "serve")).optimizeDeps.include.join());`;
  expect(node(projectOf("prebundled", { "show.js": script }), "show.js").output).toBe(
    "derive-trace,derive-trace/abi/v1\n",
  );
});

test.each(["rolldown", "rspack", "loader"])("%s", async (bundler) => {
  const folder = projectOf(bundler, {
    "package.json": '{ "type": "commonjs" }',
    "tsconfig.json": tsconfig({ lib: undefined }),
  });
  await expectBundlerToFollowTypes(folder, bundler);
  expect(bundleExample(folder, bundler)).toBe(README_OUTPUT);
});

test.each(["module", "commonjs"])("Mocha and node:test, in a package of type %s", (type) => {
  const spec = (head) => `${head}\nit("runs", async () => void (await import("./example.js")));\nexport {};`;
  const folder = projectOf(`tested as ${type}`, {
    "package.json": JSON.stringify({ type }),
    "a.spec.ts": spec(""),
    "b.test.ts": spec('import { it } from "node:test";'),
  });
  expect(
    succeed(folder, bin("mocha"), "--require", "derive-trace/register", "--timeout", "60000", "a.spec.ts"),
  ).toMatch(/Juno[^]*1 passing/);
  expect(succeed(folder, process.execPath, "--import", "derive-trace/register", "--test", "b.test.ts")).toMatch(
    /Juno[^]*pass 1/,
  );
});

test("Bun runs it, and bundles it with the plugin for esbuild", () => {
  const build = `import deriveTrace from "derive-trace/esbuild";
    await Bun.build({ entrypoints: ["example.ts"], outdir: "out", plugins: [deriveTrace()] });`;
  const folder = projectOf("bun", { "build.js": build });
  expect(succeed(folder, bin("bun"), "--preload", "derive-trace/register", "example.ts")).toBe(README_OUTPUT);
  succeed(folder, bin("bun"), "build.js");
  expect(node(folder, "out/example.js").output).toBe(README_OUTPUT);
});

test("Deno runs what the command line builds", () => {
  writeTree(installed, {
    "deno/example.ts": README_PROJECT["example.ts"],
    "deno/tsconfig.json": README_PROJECT["tsconfig.json"],
  });
  succeed(installed, bin("derive-trace"), "build", "-p", "deno");
  expect(succeed(installed, "env", "NO_COLOR=1", "DENO_NO_UPDATE_CHECK=1", bin("deno"), "run", "deno/example.js")).toBe(
    README_OUTPUT,
  );
});

test("Next builds it with Turbopack, with server actions and lazy components, and fails on an error", () => {
  const folder = projectOf("next", {
    "tsconfig.json": tsconfig({
      module: "esnext",
      moduleResolution: "bundler",
      lib: ["dom", "esnext"],
      jsx: "react-jsx",
      noEmit: true,
      plugins: [{ ...PLUGIN, hazards: "root" }],
    }),
    "next.config.js": configFor("next.config.js").replace(
      "turbopack: {",
      `turbopack: { root: ${JSON.stringify(installed)},`,
    ),
    "app/layout.tsx":
      "export default function Layout({ children }: { children: React.ReactNode }) { return <html><body>{children}</body></html>; }",
    "app/page.tsx": `import "../example"; import { Client } from "./client";
      export default function Page() { async function act() { "use server"; return JSON.parse("1"); } return <form action={act}><Client /></form>; }`,
    "app/actions.ts": '"use server";\nexport async function run(source: string) { return JSON.parse(source); }',
    "app/client.tsx": `"use client"; import dynamic from "next/dynamic"; import { run } from "./actions";
      const Whole = dynamic(() => import("./lazy"), { ssr: false }), Part = dynamic(() => import("./lazy").then((all) => all.default), { loading: () => <i /> });
      export const Client = () => <p onClick={() => run("1")}><Whole /><Part /></p>;`,
    "app/lazy.tsx": "export default function Lazy() { return <b />; }",
  });
  const build = () => run(folder, "env", "NEXT_TELEMETRY_DISABLED=1", bin("next"), "build");
  expect(build()).toMatchObject({ status: 0, output: expect.stringContaining(README_OUTPUT) });
  writeTree(folder, { "example.ts": README_PROJECT["example.ts"].replace("@derive(EmptyTrace)", "") });
  expect(build()).toMatchObject({ status: 1, output: expect.stringContaining("TS97001") });
});

const MATCHING = `import { derive, type Gc, Heap, Packed, Trace } from "derive-trace";
@derive(Trace, Packed) class Link { id = 0; next: Gc<Link> | null = null; }
const heap = new Heap();
function ring(id: number) { const gc = heap.alloc(new Link()); gc.value.id = id; return (gc.value.next = gc); }
test("the README", async () => void (await import("./example.js")));
test("equality", () => {
  expect(ring(1)).toEqual(ring(1));
  expect(ring(1).value).not.toEqual(ring(2).value);
  expect(heap.alloc(new Link()).value).toStrictEqual(new Link());
  expect({ list: heap.allocArray([1, 2]).value }).toEqual({ list: [1, 2] });
  expect(heap.allocMap<string, number>().value.set("a", 1)).toEqual(new Map([["a", 1]]));
  expect(() => expect(ring(1).value).toEqual(ring(2).value)).toThrow(/^[^]{1,2000}$/);
  expect(() => expect(heap.allocArray([1, 2])).toEqual(heap.allocArray([1, 3]))).toThrow(/^[^]{1,500}$/);
});
test("snapshot", () => expect([heap.root(ring(7)), heap.allocString("text"), heap.allocArray([1]).value]).toMatchSnapshot());`;
const SNAPSHOT = /\[\s+Link \{\s+"id": 7,\s+"next": \[Circular\],\s+\},\s+"text",\s+\[\s+1,\s+\],\s+\]/;

test("vitest compares and prints contents", () => {
  const folder = projectOf("vitest", {
    "vitest.config.js": configFor("vitest.config.js"),
    "a.test.ts": `import { expect, test } from "vitest";\n${MATCHING}`,
  });
  succeed(folder, bin("vitest"), "run", "--update");
  expect(readFileSync(join(folder, "__snapshots__/a.test.ts.snap"), "utf8")).toMatch(SNAPSHOT);
});

describe("with inserted roots, a module can be mocked", () => {
  const MOCKED = {
    "tsconfig.json": tsconfig({ plugins: [{ ...PLUGIN, hazards: "root" }], types: ["node"] }),
    "heap.ts": `import { Heap } from "derive-trace"; export const heap = new Heap({ stress: true });
      export const fail = () => { throw heap.allocString("a reference"); };`,
    "io.ts": 'export const load = (): unknown => "real";',
    "store.ts": `import { heap } from "./heap.js"; import { load } from "./io.js";
      export const read = () => (heap.safepoint(), load());`,
  };
  const IMPORTS =
    'import { type Gc } from "derive-trace"; import { heap } from "./heap.js"; import { read } from "./store.js";';

  test("in vitest, whose fixtures work too", () => {
    const head = `import { expect, test, vi } from "vitest"; ${IMPORTS}`;
    const folder = projectOf("mocked by vitest", {
      ...MOCKED,
      "vitest.config.js": configFor("vitest.config.js"),
      "factory.test.ts": `${head}
        vi.mock(import("./io.js"), async (original) => {
          const text = (await import("./heap.js")).heap.allocString("fake");
          return { ...(await original()), load: () => text.value };
        });
        test("factory", () => expect(read()).toBe("fake"));`,
      "hoisted.test.ts": `${head}
        const { load } = vi.hoisted(() => { class Fake { value: unknown = "fake"; } return { load: vi.fn(() => new Fake().value) }; });
        const other = await vi.hoisted(async (): Promise<unknown> => 1);
        vi.mock("./io.js", () => ({ load }));
        heap.safepoint();
        expect(other).toBe(1);
        test("hoisted", () => expect([read(), load.mock.calls.length]).toEqual(["fake", 1]));`,
      "fixtures.test.ts": `${head}
        const own = test.extend<{ text: Gc<string> }>({ text: async ({}, use) => use(heap.allocString("a")) });
        own("fixture", async ({ text }) => expect([await read(), text.value]).toEqual(["real", "a"]));`,
    });
    expect(succeed(folder, bin("vitest"), "run", "--no-color")).toMatch(/Tests +3 passed/);
  });

  test("in Jest", () => {
    const folder = projectOf("mocked by jest", {
      ...MOCKED,
      "package.json": '{ "jest": { "preset": "derive-trace" } }',
      "a.test.ts": `${IMPORTS} import { expect, jest, test } from "@jest/globals";
        const kept = heap.allocString("kept");
        jest.unmock("./heap.js").mock("./io.js", () => {
          const text: Gc<string> = require("./heap.js").heap.allocString("fake");
          return { load: jest.fn(() => text.value) };
        });
        heap.safepoint();
        expect(kept.value).toBe("kept");
        test("factory", () => expect(read()).toBe("fake"));`,
    });
    expect(run(folder, bin("jest"), "--no-colors").output).toMatch(/Tests: +1 passed/);
  });
});

describe("optimised code that is fully tested", () => {
  const files = (head) => ({
    "tsconfig.json": tsconfig({ declaration: true, plugins: [{ ...PLUGIN, hazards: "root" }] }),
    "tree.ts": `import { derive, type Gc, type GcVec, type Heap, type i32, Packed, Trace } from "derive-trace";
@derive(Trace, Packed)
export class Tree {
  weight = 0.5;
  constructor(public key: i32, public left: Gc<Tree> | null, public others: GcVec<Gc<Tree>>) {}
  get depth(): number {
    return this.left ? 1 + this.left.value.depth : 1;
  }
  total(): number {
    let sum = this.key * this.weight++;
    for (const other of this.others.value) sum += other.value.total();
    return sum;
  }
}
export function grow(heap: Heap, depth: number): Gc<Tree> {
  const tree = heap.alloc(new Tree(depth, depth > 0 ? grow(heap, depth - 1) : null, heap.allocVec()));
  if (tree.value.left) tree.value.others.value.push(tree.value.left);
  return tree;
}
export function keyBelow(tree: Gc<Tree>, steps: number): number {
  for (; steps > 0; steps--)
    tree = tree.value.left!;
  return tree.value.key;
}
export function keysLeft(tree: Gc<Tree> | null): number {
  return tree ? (tree.value.left?.value.key ?? 0) + keysLeft(tree.value.left) : 0;
}
`,
    "a.test.ts": `${head}import { Heap } from "derive-trace"; import { grow, keyBelow, keysLeft } from "./tree.js";
test("all of it", () => {
  const tree = grow(new Heap(), 3);
  expect([tree.value.depth, tree.value.total(), keyBelow(tree, 2), keysLeft(tree)]).toEqual([4, 3, 1, 3]);
});
test("a mistake", () => void keyBelow(grow(new Heap(), 0), 2));`,
  });
  const FULL_COVERAGE = /tree\.ts( +\| +100){4} +\|/;
  const PLACE_OF_MISTAKE = /keyBelow .*tree\.ts:22:/;

  test.each(["v8", "istanbul"])("has full coverage in vitest, with %s", (provider) => {
    const folder = projectOf(`covered by ${provider}`, {
      "vitest.config.js": configFor("vitest.config.js"),
      ...files('import { expect, test } from "vitest";'),
    });
    const flags = ["enabled", "reportOnFailure", `provider=${provider}`, "reporter=text", "skipFull=false"];
    expect(
      run(folder, bin("vitest"), "run", "--no-color", ...flags.map((flag) => `--coverage.${flag}`)).output,
    ).toMatch(FULL_COVERAGE);
  });

  test("has true stack traces in vitest", () => {
    const folder = projectOf("not covered", {
      "vitest.config.js": configFor("vitest.config.js"),
      ...files('import { expect, test } from "vitest";'),
    });
    expect(run(folder, bin("vitest"), "run", "--no-color").output).toMatch(PLACE_OF_MISTAKE);
  });

  test("has both in Jest", () => {
    const folder = projectOf("covered by jest", {
      "package.json": '{ "jest": { "preset": "derive-trace" } }',
      ...files(""),
    });
    const { output } = run(folder, bin("jest"), "--coverage", "--no-colors");
    expect(output).toMatch(FULL_COVERAGE);
    expect(output).toMatch(PLACE_OF_MISTAKE);
  });
});

describe("Jest", () => {
  const manifest = { "package.json": '{ "jest": { "preset": "derive-trace" } }' };

  test("compares and prints contents, and measures coverage", () => {
    const folder = projectOf("jest", { ...manifest, "a.test.ts": MATCHING });
    const { status, output } = run(folder, bin("jest"), "--ci=false", "--coverage", "--no-colors");
    expect(status, output).toBe(0);
    expect(output).toMatch(/Juno[^]*example\.ts +\| +100 \|/);
    expect(readFileSync(join(folder, "__snapshots__/a.test.ts.snap"), "utf8")).toMatch(SNAPSHOT);
  });

  test("its cache follows a change of type", () => {
    const spec = `import { trace } from "derive-trace"; import { Scene } from "@/scene";
      test("visitor", () => console.log(String((new Scene() as any)[trace])));`;
    const folder = projectOf("jest cache", {
      ...manifest,
      ...SCENE,
      "tsconfig.json": tsconfig({ paths: { "@/*": ["./*"] } }),
      "a.test.ts": spec,
    });
    expect(run(folder, bin("jest")).output).toContain(SCENE_ERROR);
    for (const name of ["first", "second"]) {
      writeTree(folder, layer(`${name}: Gc<1>`));
      expect(run(folder, bin("jest")).output).toContain(`this.layer?.${name}`);
    }
  });
});

test.each(["tsup", "tsdown"])("the users of a library that %s has built keep their checks", (tool) => {
  const library = projectOf(`by-${tool}`, {
    "package.json": JSON.stringify({
      name: `by-${tool}`,
      type: "module",
      main: "dist/index.js",
      dependencies: { "derive-trace": "*" },
    }),
    "tsconfig.json": tsconfig({ ignoreDeprecations: "6.0", lib: undefined }),
    [`${tool}.config.js`]: configFor(`${tool}.config.js`),
    "src/plain.ts": "export class Node { weight = 1 }",
    "src/traced.ts": `import { derive, type Gc, type Heap, Trace } from "derive-trace";
      @derive(Trace) export class Node { #next?: Gc<Node>; link(next: Gc<Node>) { this.#next = next; } }
      export function pause(heap: Heap) { heap.safepoint(); }`,
    "src/index.ts": 'export { Node as Plain } from "./plain.js";\nexport { Node as Traced, pause } from "./traced.js";',
  });
  succeed(library, bin(tool));
  const user = projectOf(`user of ${tool}`, {
    "tsconfig.json": tsconfig({ lib: undefined }, { files: ["main.ts"] }),
    "main.ts": `import type { Gc, Heap } from "derive-trace";
      import { pause, Plain, Traced } from "by-${tool}";
      export const right = (heap: Heap) => heap.alloc(new Traced());
      export const untraced = (heap: Heap) => heap.alloc(new Plain());
      export const stale = (heap: Heap, gc: Gc<1>) => (pause(heap), gc.value);`,
  });
  cpSync(library, join(user, `node_modules/by-${tool}`), { recursive: true });
  const errors = run(user, bin("derive-trace"), "check").output.match(/^main\.ts\(\d+|TS\d+/gm);
  expect(errors).toEqual(["main.ts(4", "TS97001", "main.ts(5", "TS97013"]);
});
