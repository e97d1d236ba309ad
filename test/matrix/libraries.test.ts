import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { scratchFolder, writeTree } from "../support/compile.js";
import { cli, node, run, tsconfig, tspc } from "../support/shell.js";

const LIBRARY = `import { derive, EmptyTrace, type Gc, type Heap, type i32, Packed, Trace } from "derive-trace";
@derive(Trace) export class Owner { #hidden: Gc<string>; constructor(gc: Gc<string>) { this.#hidden = gc; } get hidden() { return this.#hidden.value; } }
@derive(EmptyTrace) export class Label { private text = ""; #count = 0; }
@derive(EmptyTrace) export class Box<Stored, Unused> { constructor(private item: Stored) {} use(unused: Unused) {} get() { return this.item; } }
@derive(Trace, Packed) export class Point { #x: i32 = 1; private y: i32 = 2; sum() { return this.#x + this.y; } }
export class Plain {}
export abstract class Step { abstract run(heap: Heap): void; static make(): Step { return new Hidden(); } }
class Hidden extends Step { run(heap: Heap) { pause(heap); } }
export function pause(heap: Heap) { heap.safepoint(); }
export const keeping = (heap: Heap, kept: Gc<unknown>) => heap.safepoint(kept);
export namespace tools { export const api = { tidy(heap: Heap) { heap.collect(); } }; }
export function pauser(heap: Heap) { return () => pause(heap); }
export function quiet(heap: Heap) { return heap.stats; }
export interface Entity { id: number }
export interface Sized { size: number }
@derive(Trace) class Player { id = 1; constructor(public name: Gc<string>) {} }
export const player = (heap: Heap): Entity => new Player(heap.allocString("player"));
export function crate(heap: Heap): Sized { const made = { size: 1, label: heap.allocString("crate") }; return made; }
export function weigh(heap: Heap) { const [light, made] = [{ weight: 0 }, { weight: 1, label: heap.allocString("load") }]; const all = [light]; all[0] = made; return all; }
@derive(Trace) export class Canvas { private dots: { at: number }[] = []; add(dot: { at: number }) { this.dots.push(dot); } }
export function put<T>(heap: Heap, value: T) { return heap.alloc(value); }
`;

const HEADER = `import { assertEmptyTrace, derive, edgesOf, EmptyTrace, type Gc, Heap, type i32, Packed, Trace } from "derive-trace";
import { Box, Canvas, crate, type Entity, player, keeping, Label, Owner, pause, pauser, Plain, Point, put, quiet, Step, tools, weigh } from "library";
const heap = new Heap({ stress: true });
`;

const RIGHT = `${HEADER}
declare const console: { log(...values: unknown[]): void };
assertEmptyTrace<[Label, Box<number, Gc<string>>]>();
@derive(Trace) class Heir extends Owner { label = new Label(); box = new Box<Gc<string>, () => void>(heap.allocString("boxed")); }
@derive(Trace, Packed) class Point3 extends Point { #z: i32 = 4; override sum() { return super.sum() + this.#z; } }
const heir = heap.alloc(new Heir(heap.allocString("hidden")));
using point = heap.root(heap.alloc(new Point3()));
@derive(Trace) class Stage { hero: Entity = player(heap); props: { size: number }[] = [crate(heap)]; loads = weigh(heap); }
console.log(edgesOf(new Stage()).map(({ value }) => value).join());
quiet(heap);
keeping(heap, heir);
console.log(heir.value.hidden, heir.value.box.get().value, point.value.sum());
`;

const WRONG = [
  [97002, "assertEmptyTrace<Owner>();"],
  [97002, "assertEmptyTrace<Box<Gc<string>, number>>();"],
  [97002, "class Sneaks extends Label { gc?: Gc<string> }"],
  [97008, "class Forgets extends Owner { gc?: Gc<string> }"],
  [97001, "heap.alloc(new Plain());"],
  [97001, "heap.alloc(new Box(() => {}));"],
  [97001, "put(heap, () => {});"],
  [97011, "(a: Gc<Point>, b: Gc<Point>) => a === b;"],
  ...["pause(heap)", "Step.make().run(heap)", "tools.api.tidy(heap)", "pauser(heap)()", "keeping(heap, other)"].map(
    (call) => [97013, `(gc: Gc<1>, other: Gc<1>) => { ${call}; return gc.value; };`],
  ),
];

const folder = scratchFolder();
afterAll(() => rmSync(folder, { recursive: true }));
beforeAll(() => {
  writeTree(folder, {
    "package.json": "{}",
    "library/package.json": JSON.stringify({ name: "library", version: "1.0.0", main: "out/index.js", files: ["out"] }),
    "library/tsconfig.json": tsconfig({ composite: true, removeComments: true }),
    "library/index.ts": LIBRARY,
  });
});

function writeUser(name, options, rest) {
  const wrong = HEADER + WRONG.map(([, line]) => line).join("\n");
  writeTree(join(folder, name), { "tsconfig.json": tsconfig(options, rest), "right.ts": RIGHT, "wrong.ts": wrong });
  return join(folder, name);
}

function expectErrors(output) {
  const errors = [...output.matchAll(/^(\S+)\((\d+),\d+\): error TS(\d+)/gm)].map(([, file, line, code]) => [
    file,
    Number(line),
    Number(code),
  ]);
  expect(errors).toEqual(WRONG.map(([code], index) => ["wrong.ts", index + 4, code]));
  expect(output).toMatch(/pause\(\) \(wrong.ts:\d+\) -> heap\.safepoint\(\)\./);
}

test("through a project reference", () => {
  const user = writeUser(
    "referring",
    { paths: { library: ["../library/index.ts"] } },
    { references: [{ path: "../library" }] },
  );
  expectErrors(tspc(user, "--build").output);
  expect(readFileSync(join(folder, "library/out/index.d.ts"), "utf8")).toMatch(/^declare const __deriveTrace: '.*';$/m);
});

test("through a packed tarball", () => {
  const library = join(folder, "library");
  expect(tspc(library, "--build")).toMatchObject({ status: 0, output: "" });
  const user = writeUser("installing", { skipLibCheck: false });
  const installed = join(user, "node_modules/library");
  mkdirSync(installed, { recursive: true });
  const tarball = run(library, "npm", "pack", "--silent").stdout.trim();
  run(library, "tar", "xzf", tarball, "--strip-components=1", "-C", installed);
  expectErrors(tspc(user).output);
  expect(node(user, "out/right.js").output).toBe("player,crate,load\nhidden boxed 7\n");

  const dot = 'const dot = { at: 1, label: heap.allocString("dot") }; new Canvas().add(dot);';
  writeTree(user, { "wrong.ts": HEADER + dot });
  expect(cli(user, "build")).toMatchObject({
    status: 0,
    output: expect.stringMatching(/^wrong.ts\(4,\d+\): suggestion TS97017: A library's visitors were compiled for/),
  });
});
