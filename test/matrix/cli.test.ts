import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "jsonc-parser";
import { describe, expect, test } from "vitest";
import { writeTree } from "../support/compile.js";
import { cli, layer, node, PLUGIN, project, SCENE, SCENE_ERROR, tsconfig, tspc } from "../support/shell.js";

const EDITOR = { name: "derive-trace/editor" };
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");

test.each(["true", "false"])("with --pretty %s, output and exit code are those of tsc", (pretty) => {
  const folder = project({ ...SCENE, "wrong.ts": "export const count: number = '';" });
  const { status, output } = cli(folder, "build", "--pretty", pretty);
  expect(output).toMatch(/TS97001[^]*TS2322/);
  // ts-patch disturbs the indentation of the closing table.
  const words = (text) => text.replace(/^ +/gm, "");
  const expected = tspc(folder, "--pretty", pretty);
  expect([status, words(output)]).toEqual([expected.status, words(expected.output)]);
});

test("check writes nothing, needs no plugin entry and no built references, and gives advice without failing", () => {
  const advised = `import { derive, type Gc, ignore, Trace } from "derive-trace";
    import type { Layer } from "../library/layer.js";
    @derive(Trace) export class Cache { layer?: Layer; @ignore last?: Gc<1> }`;
  const folder = project({
    "library/tsconfig.json": tsconfig({ composite: true, plugins: undefined }),
    "library/layer.ts": layer("first: Gc<1>")["layer.ts"],
    "app/tsconfig.json": tsconfig({ plugins: undefined }, { references: [{ path: "../library" }] }),
    "app/cache.ts": advised,
  });
  const files = readdirSync(folder, { recursive: true });
  expect(cli(folder, "check", "-p", "app")).toMatchObject({
    status: 0,
    output: expect.stringMatching(/^app\/cache.ts\(3,\d+\): suggestion TS97016: 'Cache.last'/),
  });
  expect(readdirSync(folder, { recursive: true })).toEqual(files);
  expect(cli(folder, "build", "-p", "app").status).toBe(0);
  expect(existsSync(join(folder, "library/out/layer.js"))).toBe(true);
  expect(readFileSync(join(folder, "app/out/cache.js"), "utf8")).toContain("visitor.edge(this.layer?.first)");
});

test("expand shows generated code and layouts, or the errors", () => {
  const tree = `import { derive, type Gc, type i32, Packed, Trace } from "derive-trace";
    @derive(Trace, Packed) class Base { flag = true; key: i32 = 0; }
    @derive(Trace, Packed) export class Tree extends Base { left?: Gc<Tree>; side: "l" | "r" = "l"; }`;
  const folder = project({ ...SCENE, "tree.ts": tree });
  const { status, output } = cli(folder, "expand", "tree.ts");
  expect([status, output.includes("visitor.edge(this.left);"), existsSync(join(folder, "out"))]).toEqual([
    0,
    true,
    false,
  ]);
  expect(output.slice(output.indexOf("// Tree"))).toBe(`// Tree: 16 bytes
//   offset  bytes  field
//        0      4  (header)
//        4      1  flag: boolean
//        5      1  side: choice("l","r")
//        8      4  key: i32
//       12      4  left: ref
`);
  expect(cli(folder, "expand", "scene.ts")).toMatchObject({ status: 1, output: expect.stringContaining(SCENE_ERROR) });
});

test.each([
  ["all.push(link)", "line 5: 'link'"],
  ["all.push(link, link)", "line 4: 'link.value.next'"],
])("expand says where a loop makes a reference an object, and why: %s", (use, place) => {
  const list = `import { derive, type Gc, Packed, Trace } from "derive-trace";
    @derive(Trace, Packed) export class Link { next?: Gc<Link> }
    export function gather(first: Gc<Link>, all: Gc<Link>[]) {
      for (let link = first.value.next; link; link = link.value.next)
        ${use};
    }`;
  const { output } = cli(project({ "list.ts": list }), "expand", "list.ts");
  expect(output).toContain(`${place}, because on line 5 it is given to 'push', which takes objects`);
});

test.each([
  [[], "No command was given"],
  [["compile"], '"compile" is not a command'],
  [["build", "--nonsense"], "error TS5023: Unknown compiler option '--nonsense'."],
  [["build", "-p", "nowhere"], "error TS5058"],
  [["expand"], "expand takes one file"],
  [["expand", "missing.ts"], "There is no file missing.ts."],
])("%j is refused", (args, message) => {
  expect(cli(project({}), ...args)).toMatchObject({ status: 1, output: expect.stringContaining(message) });
});

describe("init", () => {
  const COMMENTED = '// top\n{\n\t"compilerOptions": {\n\t\t/* why */\n\t\t"strict": true, // é trailing\n\t},\n}\n';
  test.each([
    ["comments and trailing commas", COMMENTED, "utf8"],
    ["CRLF and a byte-order mark", `\uFEFF${COMMENTED.replaceAll("\n", "\r\n")}`, "utf8"],
    ["UTF-16", `\uFEFF${COMMENTED}`, "utf16le"],
    ["a legacy code page", COMMENTED, "latin1"],
  ])("keeps %s, and changes nothing a second time", (_, text, encoding) => {
    const folder = project({ "tsconfig.json": Buffer.from(text, encoding) });
    const initialised = () => (cli(folder, "init"), readFileSync(join(folder, "tsconfig.json"), encoding));
    const edited = initialised();
    expect(parse(edited.replace("\uFEFF", "")).compilerOptions).toEqual({
      strict: true,
      plugins: [{ ...PLUGIN, hazards: "root" }, EDITOR],
    });
    expect(edited.replace(/\t\t"plugins": \[[^]*?\],\r?\n/, "")).toBe(text);
    expect(initialised()).toBe(edited);
  });

  test("repeats inherited plugins, and completes an entry", () => {
    const inherited = [{ name: "other" }, { transform: PLUGIN.transform, hazards: "off" }];
    const folder = project({
      "base.json": tsconfig({ plugins: inherited }),
      "tsconfig.json": '{ "extends": "./base.json" }',
    });
    expect(cli(folder, "init").status).toBe(0);
    expect(parse(readFileSync(join(folder, "tsconfig.json"), "utf8")).compilerOptions.plugins).toEqual([
      EDITOR,
      inherited[0],
      { ...PLUGIN, hazards: "off" },
    ]);
  });

  test("advises tspc only beside a TypeScript that it can patch", () => {
    const manifest = { "package.json": '{ "devDependencies": { "ts-patch": "*" } }' };
    expect(cli(project(manifest), "init", "-p", ".").output).toContain("For ts-patch: compile with tspc.");
    const native = project({ ...manifest, "node_modules/typescript/package.json": '{ "version": "7.0.0" }' });
    expect(cli(native, "init", "-p", ".").output).toContain("tspc needs TypeScript 5.4 to 6");
  });

  test("creates a missing file, and names the next step for each tool", () => {
    const folder = project({ "app/package.json": '{ "devDependencies": { "jest": "*", "tsx": "*" } }' });
    const { output } = cli(folder, "init", "-p", "app");
    expect(output).toMatch(/^Created app.tsconfig.json.\nAdded the plugin[^]*For Jest: set "preset"[^]*For tsx/);
    expect(parse(readFileSync(join(folder, "app/tsconfig.json"), "utf8")).compilerOptions).toMatchObject({
      strict: true,
      plugins: [{ ...PLUGIN, hazards: "root" }, EDITOR],
    });
  });

  test.each([
    ["before", "dist/main.js"],
    ["after", "dist/src/main.js"],
  ])("a new file builds sources that were put in src %s it was made", (when, output) => {
    const sources = { "app/src/main.ts": "export const answer = 42;" };
    const folder = project({ "app/package.json": "{}", ...(when === "before" && sources) });
    cli(folder, "init", "-p", "app");
    writeTree(folder, sources);
    expect(cli(folder, "build", "-p", "app")).toMatchObject({ status: 0 });
    expect(readFileSync(join(folder, "app", output), "utf8")).toContain("42");
  });

  test("mends the settings that it can, and names the others", () => {
    const settings = { target: "esnext", verbatimModuleSyntax: true, strict: false };
    const folder = project({ "tsconfig.json": tsconfig(settings) });
    expect(cli(folder, "init").output).toMatch(/Set "target"[^]*Set "verbatimModuleSyntax"[^]*"strict"[^]*`console`/);
    expect(parse(readFileSync(join(folder, "tsconfig.json"), "utf8")).compilerOptions).toMatchObject({
      target: "es2022",
      verbatimModuleSyntax: false,
      strict: false,
    });
  });

  test("leaves a broken file as it is", () => {
    const folder = project({ "tsconfig.json": '{\n"compilerOptions": { "strict" true } }' });
    expect(cli(folder, "init")).toMatchObject({
      status: 1,
      output: expect.stringContaining("ColonExpected on line 2"),
    });
    expect(readFileSync(join(folder, "tsconfig.json"), "utf8")).not.toContain("plugins");
  });
});

test("check --fix derives what is missing, however deep, keeps encodings, and adds no @ignore", () => {
  const folder = project({
    "scene.ts": `import { derive, type Gc, Packed, Trace } from "derive-trace";
import { Layer } from "./layer.js";
@derive(Trace) export class Scene { layer = new Layer(); draw = () => {} }
export class Stage extends Scene { next?: Gc<Scene> }
@derive(Trace, Packed) class Dot {}
export const differ = (a: Gc<Dot>, b: Gc<Dot> | null) => a !== b;`,
    "layer.ts": utf16('import { Ink } from "./ink.js";\r\n/** é */\r\nexport class Layer { ink = new Ink() }'),
    "ink.ts": 'import type { Gc, Trace } from "derive-trace";\nexport class Ink<T extends Trace = 1> { name?: Gc<T> }',
  });
  const { status, output } = cli(folder, "check", "--fix");
  expect([status > 0, output.match(/error TS.*/g)]).toEqual([true, [expect.stringContaining("'Scene.draw'")]]);
  const textOf = (name, encoding = "utf8") => readFileSync(join(folder, name), encoding);
  expect(textOf("scene.ts")).toMatch(
    /^import \{ derive, Gc, Packed[^]*\n@derive\(Trace\)\nexport class Stage[^]*!Gc.same\(a, b\);$/,
  );
  expect(textOf("scene.ts")).not.toContain("ignore");
  expect(textOf("layer.ts", "utf16le")).toContain(
    '"derive-trace";\r\n/** é */\r\n@derive(Trace)\r\nexport class Layer',
  );
  expect(textOf("ink.ts")).toMatch(/^import \{ type Gc, Trace, derive \} from "derive-trace";\n@derive\(Trace\)\n/);
});

test("manifest gives bundled declarations what they have lost", () => {
  const library = "node_modules/library";
  const folder = project({
    [`${library}/package.json`]:
      '{ "name": "library", "types": "dist/all.d.ts", "peerDependencies": { "derive-trace": "*" } }',
    [`${library}/tsconfig.json`]: tsconfig({}, { files: ["index.ts"] }),
    [`${library}/index.ts`]: 'import { derive, Trace } from "derive-trace"; @derive(Trace) export class Cell { a = 1 }',
    [`${library}/dist/all.d.ts`]: "declare class Cell_2 { a: number }\nexport { Cell_2 as Cell };",
    "main.ts": 'import { Heap } from "derive-trace"; import { Cell } from "library"; new Heap().alloc(new Cell());',
  });
  expect(cli(folder, "check").output).toContain("TS97001");
  expect(cli(join(folder, library), "manifest", "dist").status).toBe(0);
  expect(cli(folder, "check")).toMatchObject({ status: 0, output: "" });
});

test("files as people save them compile alike, and field names stay text", () => {
  const source = String.raw`import { derive, type Gc, Heap, Packed, Trace } from "derive-trace";
declare const console: { log(text: string): void };
@derive(Trace, Packed) class Größe { 名前 = "é"; "*/ \"); throw 1; //\u2028" = 1; "a b": Gc<string> | null = null; "$key$0" = 2; }
const heap = new Heap(), gc = heap.alloc(new Größe());
gc.value["a b"] = heap.allocString("kept");
heap.collect(gc);
console.log(gc.value.名前 + gc.value["a b"]?.value + gc.value.$key$0);
export {};
`;
  const forms = {
    plain: source,
    marked: `\uFEFF${source}`,
    crlf: source.replaceAll("\n", "\r\n"),
    little: utf16(source),
    big: utf16(source).swap16(),
  };
  const folder = project({
    ...Object.fromEntries(Object.entries(forms).map(([name, text]) => [`my sources/${name}.ts`, text])),
    "base config.json": `\uFEFF${tsconfig()}`,
    "tsconfig.json": utf16(
      '{ // comment\r\n "extends": "./base config.json", "compilerOptions": { "rootDir": "my sources", }, }',
    ),
  });
  const outputs = () => Object.keys(forms).map((name) => readFileSync(join(folder, `out/${name}.js`), "utf8"));
  expect(tspc(folder)).toMatchObject({ status: 0, output: "" });
  const expected = outputs();
  expect(cli(folder, "build")).toMatchObject({ status: 0, output: "" });
  expect([outputs(), new Set(expected).size, node(folder, "out/big.js").output]).toEqual([expected, 1, "ékept2\n"]);
});
