import { describe, expect, test } from "vitest";
import { compile, ESM, load } from "../support/compile.js";

/** As a library is: declarations, and code that the plugin has not seen. */
const DECLARATIONS = `export declare class Shape {
  static readonly unit: Shape;
  readonly bytes: number;
  readonly parent: Shape;
  isShared: boolean;
  constructor();
  grow(): Shape;
  use(): number;
  readonly data: Uint8Array;
  readonly style: Style;
  copyOfData(): Uint8Array;
  face(): Face;
  faces(): Face[];
  slowly(): Promise<number>;
  parts(): IterableIterator<Shape>;
  measure(done: (area: number) => void): void;
  free(): void;
  [Symbol.dispose](): void;
}
export interface Group { readonly label: string }
export declare const Group: { prototype: Group };
export declare function group(options: { entries: { resource: { shape: Shape } | Face }[] }): Group;
export interface Face { use(): number }
export declare class Style { toString(): string; }
export declare const state: { live: number; peak: number };
export declare function circle(): Shape;
export declare function shared(): Shape;
export declare function same<T>(value: T): T;
export declare function scaled<T extends Shape>(shape: T): T;
export declare function next<T>(value: T): T;
export declare function split(): [Shape, { parts: Shape[]; byName: Record<string, Shape> }];
export declare function load(): Promise<Shape>;
export declare function stream(count: number): AsyncIterable<{ shape: Shape }>;
export declare function maybe(): Shape | undefined;
export declare function untyped(): any;
export declare function fail(shape: Shape): Promise<void>;
export declare function compare(pair: { shapes: Shape[] }, report: (count: number) => void): void;
export declare function tick(): Promise<void>;
export declare class Mesh { shape?: Shape; constructor(options: { shapes: Shape[] }); }
export declare class Layer { protected kernel: Shape; constructor(kernel: Shape); }
export declare class Measure { readonly area: number; constructor(shape: Shape); }
export declare function mesh(options: { shapes: Shape[] }): Mesh;
export declare class Cache<K, V> { set(key: K, value: V): this; has(key: K): boolean; private entries; }
export interface Handle { readonly fd: number }
export declare function open(): Handle;`;

const LIBRARY = `export const state = { live: 0, peak: 0 };
export const tick = () => new Promise((resolve) => setTimeout(resolve));
const memory = new ArrayBuffer(64), style = new (class Style {})();
class Face { #shape; constructor(shape) { this.#shape = shape; } use() { return this.#shape.use(); } }
export class Shape {
  bytes = 100_000;
  constructor() { state.peak = Math.max(state.peak, ++state.live); }
  use() { if (this.isFreed) throw new Error("Used after it was freed."); return 1; }
  get data() { return new Uint8Array(memory, 4, 4).fill(this.use()); }
  get style() { return style; }
  copyOfData() { return this.data.slice(); }
  face() { return new Face(this); }
  faces() { return [this.face(), this.face()]; }
  grow() { this.use(); return new Shape(); }
  async slowly() { await tick(); await tick(); return this.use(); }
  *parts() { yield this.grow(); yield this.grow(); }
  measure(done) { setTimeout(() => { done(this.use()); this.use(); }); }
  get parent() { return Shape.unit; }
  free() { this.use(); this.isFreed = true; state.live--; }
  [Symbol.dispose]() { this.free(); }
}
Shape.unit = new Shape();
const cached = Object.assign(new Shape(), { isShared: true });
state.live = 0;
export const circle = () => new Shape(), maybe = circle, untyped = circle;
export const shared = () => cached, same = (value) => value;
export const scaled = (shape) => shape.grow(), next = scaled;
export const split = () => [circle(), { parts: [circle()], byName: { a: circle() } }];
export const load = async () => (await tick(), circle());
export async function* stream(count) { while (count-- > 0) yield { shape: await load() }; }
export const fail = async (shape) => { await tick(); shape.use(); throw new Error("failed"); };
export const compare = ({ shapes }, report) => void setTimeout(() => report(shapes.filter((shape) => shape.use()).length));
export const group = ({ entries }) => new (class { get label() { return entries.map(({ resource }) => (resource.shape ?? resource).use()).join(); } })();
export const open = () => ({ fd: ++state.live });`;

const HEADER = `import { derive, Heap, implementTrace, Trace } from "derive-trace";
import { circle, compare, type Face, fail, group, type Handle, load, maybe, next, open, same, scaled, Shape, shared, split, state, stream, tick, untyped } from "./library.js";
export const heap = new Heap({ stress: true });
const manage = (each: Heap) => each.manage(Shape, { dispose: (shape) => shape.free(), externalBytes: ({ bytes }) => bytes, when: (shape) => !shape.isShared });
manage(heap);
export const live = () => (heap.collect(), state.live);
@derive(Trace) class Scene { shapes = new Map<string, { shape: Shape }>(); main: Shape | null = null; }
@derive(Trace) class Closer { constructor(public id = ++state.live) {} [Symbol.dispose]() { state.live--; } }
@derive(Trace) class Parts { constructor(readonly bytes: Uint8Array, readonly faces: Face[]) {} }
class Star extends Shape {}
`;

/** Each gives what it expects, and ends with nothing alive. */
const CASES = {
  "chained calls": [1, "const shape = circle().grow().grow(); return live() * shape.use();"],
  "a generic function's result, which does not keep its argument": [
    1,
    "const step = <T>(value: T) => next(value); let shape = circle(); for (let i = 0; i < 3; i++) shape = step(scaled(shape)); return live() * shape.use();",
  ],
  "new, of a subclass too": [2, "const all = [new Shape(), new Star()]; return live() * all[1].use();"],
  "an operand": [2, "const pair = (a: Shape, n: number) => a.use() + n; return pair(circle().grow(), live());"],
  "tuples, arrays and records": [1, "const [, { byName }] = split(); return live() * byName.a.use();"],
  "an optional chain": [1, "const shape = maybe()?.grow().grow(); return live() * shape!.use();"],
  "an untyped result": [1, "const shape: Shape = untyped(); return live() * shape.use();"],
  "a library's function as a callback": [2, "const all = [1, 2].map(circle); return live() * all[0].use();"],
  "a bound function of the library's": [
    1,
    "const grow = Shape.prototype.grow.bind(circle()); const shape = grow(); return live() * shape.use();",
  ],
  "a closure": [
    1,
    "const make = () => { const shape = circle(); return () => shape.use(); }; const use = make(); return live() * use();",
  ],
  "the fields of a derived class": [
    2,
    'const scene = heap.alloc(new Scene()); scene.value.main = circle(); scene.value.shapes.set("a", { shape: circle() }); return live() * scene.value.main.use();',
  ],
  await: [
    2,
    "const [a, b] = [await load(), circle()]; await tick(); const count = live(); await tick(); return count * a.use() * b.use();",
  ],
  "Promise.all": [2, "const all = await Promise.all([load(), load()]); return live() * all[0].use();"],
  ...Object.fromEntries(
    Object.entries({
      await: "(await promise).use();",
      then: "await promise.then((shape) => shape.use());",
      "Promise.all": "await Promise.all([promise, tick()]);",
      "Promise.race": "await Promise.race(new Set([promise]));",
      "an async function's result": "await (async () => promise)(); await (async () => { return promise; })();",
      "a callback's result": "await tick().then(() => promise);",
      resolve: "await new Promise<Shape>((resolve) => resolve(promise));",
      "for await": "for await (const shape of [promise]) shape.use();",
    }).map(([how, first]) => [
      `a library's promise that is awaited again, after ${how}`,
      [1, `const promise = load(); ${first} return live() * (await promise).use();`],
    ]),
  ),
  "then, with no await": [
    0,
    "await load().then((shape) => shape.use()); await load().then((shape) => shape.free()); return live();",
  ],
  "the loser of a race": [0, "(await Promise.race([load(), load()])).use(); await tick(); return live();"],
  "for await": [
    [1, 1],
    "const counts = []; for await (const { shape } of stream(2)) counts.push(live() * shape.use()); return counts;",
  ],
  "a loop over a library's iterator": [
    [2, 2],
    "const counts = []; for (const part of circle().parts()) counts.push(live() * part.use()); return counts;",
  ],
  "a spread and a pattern of one": [
    3,
    "const all = [...circle().parts()], [first] = circle().parts(); return live() * all[1].use() * first.use();",
  ],
  "one in a constant, a collection or a yield*": [
    [6, 1],
    `function* all() { yield* circle().parts(); } const parts = circle().parts(), kept = [...all(), ...new Set(circle().parts()), ...parts];
     const count = live(); return [count * kept[5].use(), live() + 1];`,
  ],
  "the receiver of a method that calls back later": [
    [1, 1],
    "const area = new Promise((resolve) => circle().measure(resolve)); return [live(), await area];",
  ],
  "the arguments of one, while the callback collects too": [
    [2, 2],
    "return await new Promise((resolve) => { compare({ shapes: [circle(), circle()] }, (count) => resolve([live(), count])); live(); });",
  ],
  "an awaited promise of the library's": [1, "void tick().then(live); return await circle().slowly();"],
  "a dropped one": [
    [1, 0],
    "void circle().slowly(); const during = live(); await tick(); await tick(); await tick(); return [during, live()];",
  ],
  "a stored one that fails": [
    "failed",
    "const failing = fail(circle()); live(); return await failing.catch((error: Error) => error.message);",
  ],
  "one that is returned again": [1, "const shape = same(same(circle())); return live() * shape.use();"],
  "a property, also through a function of the program's": [
    2,
    "const parentOf = (shape: Shape) => shape.parent; parentOf(circle()); live(); return Shape.unit.use() + circle().parent.use();",
  ],
  ...Object.fromEntries(
    Object.entries({
      "a property": "const data = circle().data;",
      "a variable's property": "const shape = circle(), data = shape.data;",
      "an optional chain": "const data = maybe()?.grow().data!;",
      "a pattern": "const { data, bytes } = circle();",
      "a pattern of a variable": "const shape = circle(), { data = new Uint8Array(1) } = shape;",
      "a subarray": "const data = circle().data.subarray(1);",
      "a function": "const dataOf = (shape: Shape) => shape.data, data = dataOf(circle());",
      "a variable that has moved on": "let shape = circle(); const data = shape.data; shape = shape.grow();",
    }).map(([how, first]) => [`a view of its memory, from ${how}`, [1, `${first} return live() * data[0];`]]),
  ),
  "a view that waits as an operand": [1, "return circle().data[live()];"],
  "a copy of its memory, which does not keep it": [1, "const data = circle().copyOfData(); return live() + data[0];"],
  "an object that it has given": [1, "const face = circle().face(); await tick(); return live() * face.use();"],
  "one of a list of those": [1, "const [face] = circle().faces(); return live() * face.use();"],
  "parts in the fields of a derived class": [
    2,
    "const parts = heap.alloc(new Parts(circle().data, circle().faces())); return live() * parts.value.faces[1].use();",
  ],
  "a handle that is made from it, or from a part": [
    [2, "1,1"],
    "const made = group({ entries: [{ resource: { shape: circle() } }, { resource: circle().face() }] }); return [live(), made.label];",
  ],
  "an object that they all share, which keeps only the first": [
    1,
    "const styles = [circle().style, circle().style, circle().style]; return live() * new Set(styles).size;",
  ],
  "what the library goes on owning": [1, "shared(); live(); return shared().use();"],
  "disposal by hand": [
    0,
    "const shape = circle(); shape.free(); same(shape); maybe()?.free(); (circle() as { free(): void }).free(); return heap.stats.externalBytes;",
  ],
  using: [1, "{ using shape = circle(); live(); shape.use(); } circle()[Symbol.dispose](); return 1;"],
  "opting out": [
    1,
    "const kept = [circle()]; heap.adopt(kept[0], { dispose() {} }); (state as any).kept = kept.pop(); const count = live(); (state as any).kept.free(); return count;",
  ],
  "two heaps": [
    [1, 1, 0],
    "using other = new Heap(); manage(other); circle(); const first = live(); const scene = other.root(other.alloc(new Scene())); scene.value.main = circle(); other.collect(); const second = live(); scene.release(); other.collect(); return [first, second, state.live];",
  ],
  "a weak reference and a cleaner, while only a local holds it": [
    [1, true, 0, 0, false, 1],
    `let cleaned = 0; const shape = circle(), gc = heap.adopt(shape), weak = heap.weak(gc); heap.cleaner(gc, () => cleaned++);
    const during = [live(), weak.deref() !== undefined, cleaned * shape.use()]; return [...during, live(), weak.deref() !== undefined, cleaned];`,
  ],
  "a weak reference to one that was disposed by hand": [
    true,
    "const shape = circle(), weak = heap.weak(heap.adopt(shape)); shape.free(); live(); live(); return weak.deref()?.value === shape;",
  ],
  "two heaps that become one": [
    [1, 0],
    "const other = new Heap(); manage(other); const shape = circle(); heap.reallocate(other); return [live() * shape.use(), live()];",
  ],
  "an adopted record": [
    1,
    "const handle: Handle = heap.adopt(open(), { dispose: () => state.live-- }).value; await tick(); return live() * Math.sign(handle.fd);",
  ],
  "an object with hooks": [
    1,
    "const closer = heap.alloc(new Closer()).value; await tick(); return live() * Math.sign(closer.id);",
  ],
  "pacing by externalBytes": [
    true,
    "using paced = new Heap(); manage(paced); state.peak = 0; for (let turn = 0; turn < 300; turn++) { circle().use(); paced.safepoint(); heap.safepoint(); } return state.peak < 30;",
  ],
};

const compileWith = (source, hazards = "root") =>
  compile({ "library.d.ts": DECLARATIONS, "main.ts": source }, { plugin: { hazards } });

describe("a managed object lives for as long as it is used, and is disposed once", async () => {
  const functions = Object.values(CASES).map(([, body]) => `async () => { ${body} }`);
  const result = compileWith(`${HEADER}export const cases = [${functions.join(",\n")}];`);
  result.outputs["library.js"] = LIBRARY;
  const errors = result.errors();
  const loaded = errors === "" ? await result.load("main.js") : undefined;

  test.each(Object.keys(CASES).map((name, index) => [name, index]))("%s", async (name, index) => {
    expect(errors).toBe("");
    expect([await loaded.cases[index](), loaded.live()]).toEqual([CASES[name][0], 0]);
  });
});

test("a program that manages nothing has no code for it", () => {
  const source =
    'import "derive-trace"; import { circle } from "./library.js"; export const run = () => circle().grow().free();';
  expect(compileWith(source).outputs["main.js"]).not.toMatch(/received|releasing/);
});

test("a library that manages a class has its users' code adopt it", async () => {
  const helper = compile(
    { "library.d.ts": DECLARATIONS, "helper.ts": HEADER },
    { options: { ...ESM, declaration: true }, plugin: { hazards: "root" } },
  );
  const main = `import { live } from "./helper.js"; import { circle } from "./library.js";
    export function run() { const shape = circle().grow(); return [live(), shape.use(), live()]; }`;
  const user = compile(
    { "library.d.ts": DECLARATIONS, "helper.d.ts": helper.outputs["helper.d.ts"], "main.ts": main },
    { plugin: { hazards: "root" } },
  );
  const { run } = await load({ ...helper.outputs, ...user.outputs, "library.js": LIBRARY }, "main.js");
  expect(run()).toEqual([1, 1, 0]);
});

test.each([
  [true, "new Mesh({ shapes: [circle()] });"],
  [true, "export const set = (mesh: Mesh) => { mesh.shape = circle(); };"],
  [false, "implementTrace(Mesh, (mesh, visitor) => visitor.visit(mesh.shape)); new Mesh({ shapes: [circle()] });"],
  [false, "new Mesh({ shapes: [circle()] }); // derive-trace-ignore: it is thrown away"],
  [true, "mesh({ shapes: [circle()] });"],
  [false, "new Measure(circle());"],
])("a library's object that keeps one is refused (%s): %s", (isRefused, body) => {
  const errors = compileWith(`import { Measure, Mesh, mesh } from "./library.js";\n${HEADER}${body}`).errors();
  expect(errors).toMatch(isRefused ? /Mesh has no visitor, so the managed object in its 'shape'/ : /^$/);
});

test.each([
  [true, "export function first({ data }: Shape) { heap.safepoint(); return data[0]; }"],
  [true, "export const all = (shapes: Shape[]) => shapes.map(({ data: bytes }) => bytes);"],
  [true, "export async function sum() { for (const { data } of [circle()]) { await tick(); data[0]++; } }"],
  [true, "export function nested() { const [{ data }] = [circle()]; heap.safepoint(); return data[0]; }"],
  [false, "export const all = (shapes: Shape[]) => shapes.map(({ data }) => data[0] + data.length);"],
  [false, "export function size({ bytes }: Shape) { heap.safepoint(); return bytes; }"],
  [false, "export function first(shape: Shape) { const { data } = shape; heap.safepoint(); return data[0]; }"],
])("a pattern whose part could outlive its owner is refused (%s): %s", (isRefused, body) => {
  expect(compileWith(HEADER + body).errors()).toMatch(isRefused ? /is a part of[^]*'const \{ data \} = object'/ : /^$/);
});

test("a weak map of parts can be a field", () => {
  const body = `@derive(Trace) class Faces { all = new WeakMap<object, Uint8Array>(); }
    export const note = (faces: Faces) => faces.all.set(faces, circle().data);`;
  const result = compileWith(HEADER + body);
  expect(result.errors()).toBe("");
  expect(result.outputs["main.js"]).toMatch(/all\.set\(faces, .*entrust\(/);
});

test("the fix that is given for a protected field compiles", () => {
  const source = `import { Layer } from "./library.js";\n${HEADER}new Layer(circle());`;
  const [fix] = /implementTrace\(Layer.*\)/.exec(compileWith(source).errors());
  expect(fix).toContain('value["kernel"]');
  expect(compileWith(`${source}\n${fix};`).errors()).toBe("");
});

test.each([
  [true, 'new Cache<string, Shape>().set("a", circle());'],
  [true, 'new Cache<string, { all: Shape[] }>().set("a", { all: [circle()] });'],
  [false, "new Cache<Shape, number>().has(circle());"],
  [false, 'implementTrace(Cache, () => {}); new Cache<string, Shape>().set("a", circle());'],
  [false, 'new Map<string, Shape>().set("a", circle());'],
])("a library's container of them is refused (%s): %s", (isRefused, body) => {
  const errors = compileWith(`import { Cache } from "./library.js";\n${HEADER}${body}`).errors();
  expect(errors).toMatch(isRefused ? /Cache has no visitor, so the managed object that 'set' is given/ : /^$/);
});

test("a class that only the host can construct can be managed, and keeps what a typed descriptor names", () => {
  const types = `interface GpuBuffer { destroy(): undefined } declare var GpuBuffer: { prototype: GpuBuffer; new (): never };
    interface BindGroup { label: string } declare var BindGroup: { prototype: BindGroup; new (): never };
    interface Descriptor { entries: Iterable<{ resource: GpuBuffer }> }
    declare const device: { createBuffer(): GpuBuffer; createBindGroup(descriptor: Descriptor): BindGroup };`;
  const source = `import { Heap } from "derive-trace"; new Heap().manage(GpuBuffer, { dispose: (buffer) => buffer.destroy() });
    export const make = () => device.createBuffer(), bind = (descriptor: Descriptor) => device.createBindGroup(descriptor);`;
  const result = compile({ "gpu.d.ts": types, "main.ts": source }, { plugin: { hazards: "root" } });
  expect(result.errors()).toBe("");
  expect(result.outputs["main.js"]).toContain("rt.received(device.createBuffer())");
  expect(result.outputs["main.js"]).toContain("rt.holding(device.createBindGroup(descriptor), descriptor)");
});

test("deleting by hand through WebGL's context is seen", () => {
  const source = `import { Heap } from "derive-trace"; declare const gl: WebGL2RenderingContext;
    new Heap().manage(WebGLTexture, { dispose: (texture) => { gl.deleteTexture(texture); reportError(texture); } });
    export const drop = (given: WebGLTexture) => gl.deleteTexture(given);`;
  const options = { ...ESM, lib: ["lib.esnext.d.ts", "lib.dom.d.ts"] };
  const { outputs } = compile({ "main.ts": source }, { options, plugin: { hazards: "root" } });
  expect(outputs["main.js"]).toContain('gl.deleteTexture(rt.releasing(given, "deleteTexture"))');
});

test("the texture of a WebGPU canvas is left to the canvas", () => {
  const source = `import { Heap } from "derive-trace"; declare const canvas: GPUCanvasContext, device: GPUDevice;
    new Heap().manage(GPUTexture, { dispose: (texture) => texture.destroy() });
    export const both = (descriptor: GPUTextureDescriptor) => [canvas.getCurrentTexture(), device.createTexture(descriptor)];`;
  const options = { ...ESM, lib: ["lib.esnext.d.ts", "lib.dom.d.ts"] };
  const { outputs } = compile({ "main.ts": source }, { options, plugin: { hazards: "root" } });
  expect(outputs["main.js"].match(/received\(\w+/g)).toEqual(["received(device"]);
});

test("manage says what it needs", async () => {
  const source = 'import { Heap } from "derive-trace"; new Heap().manage(class {}, { dispose() {} });';
  expect(compileWith(source, "error").errors()).toMatch(
    /TS97020: heap.manage needs inserted roots[^]*"hazards" to "root"/,
  );
  await expect(compile({ "main.ts": source }, { plugin: false }).load("main.js")).rejects.toThrow(
    /needs the derive-trace plugin, with .*"root"/,
  );
});

test.each([
  [true, "const shape = heap.adopt(circle()).value; heap.collect(); shape.use();"],
  [true, "const shape = circle(); heap.adopt(shape); await tick(); shape.use();"],
  [true, "const gc = heap.alloc(new Closer()); const closer = gc.value; heap.safepoint(); closer.id;"],
  [false, "const shape = heap.adopt(circle()).value; heap.collect(shape); shape.use();"],
  [false, "const shape = circle(); using root = heap.root(heap.adopt(shape)); heap.collect(); shape.use();"],
  [false, "const shape = heap.adopt(circle()).value; shape.use(); heap.collect();"],
])("with roots by hand, advice is %s for: %s", (isAdvised, body) => {
  const header = HEADER.replace(/^const manage.*\nmanage.*\n/m, "").replace(/^@derive\(Trace\) class Scene.*\n/m, "");
  const result = compileWith(
    `${header}implementTrace(Shape, () => {});\nexport async function run() { ${body} }`,
    "error",
  );
  expect(result.errors()).toBe("");
  expect(result.advice().map(({ messageText }) => messageText.messageText)).toEqual(
    isAdvised ? [expect.stringContaining("may be disposed while it is in use")] : [],
  );
});
