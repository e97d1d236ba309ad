import { describe, expect, test } from "vitest";
import { compile } from "../support/compile.js";

const HEADER = `import { derive, EmptyTrace, type Gc, Heap, ignore, type Ignored, Packed, Trace, trace, type Visitor } from "derive-trace";
export const heap = new Heap();
export const planted: Gc<string>[] = [];
function ref(): Gc<string> { const made = heap.allocString("planted"); planted[planted.length] = made; return made; }
type Ref = Gc<string>;
interface Entity { id: number }
@derive(Trace) class World { entities: Entity[] = []; one?: Entity }
const world = new World();
heap.root(heap.alloc(world));
`;

/** Each puts references in the heap with no cast. */
const PROGRAMS = {
  "a derived class behind a record":
    "@derive(Trace) class Player implements Entity { id = 1; #name = ref(); } world.entities.push(new Player());",
  "a record with more members": "const player = { id: 1, bag: [{ item: ref() }] }; world.one = player;",
  "a class that derives nothing": "class Player { id = 1; #name = ref(); } world.one = new Player();",
  "a derived error as an Error": `@derive(Trace) class Thrown extends Error { value = ref(); }
    @derive(Trace) class Frame { constructor(public cause: Ignored<number> | Error) {} }
    heap.root(heap.alloc(new Frame(new Thrown())));`,
  "a subclass of an empty class's lookalike": `@derive(EmptyTrace) class Point { x = 0; }
    @derive(Trace) class Pin implements Point { x = 0; label = ref(); }
    @derive(EmptyTrace) class Path { points: Point[] = []; }
    const path = new Path(); path.points.push(new Pin()); heap.root(heap.alloc({ path }));`,
  "an optional member that a literal left out": `interface Node { id: number; next?: Ref }
    const node = { id: 1 }; heap.root(heap.alloc(node)); const wide: Node = node; wide.next = ref();`,
  "an allocation used at a wider type": `const cell = heap.alloc({ car: 0 });
    heap.root<{ car: number | Ref }>(cell).value.car = ref();`,
  "a store into a covariant array": `@derive(Trace) class Scores { all: number[] = []; }
    const scores = new Scores(); heap.root(heap.alloc(scores));
    const wide: (number | Ref)[] = scores.all; wide.push(ref());`,
  "a base's instance in an array of its subclass, which holds nothing": `@derive(Trace) class Shape { id = 0; }
    @derive(Trace) class Dot extends Shape { size = 1; } @derive(Trace) class Label extends Shape { text = ref(); }
    const scene = heap.root(heap.alloc({ dots: [new Dot()], held: [heap.alloc(new Dot())], mixed: [1, new Dot()] })).value;
    const shapes: Shape[] = scene.dots, held: Gc<Shape>[] = scene.held, mixed: (Shape | number)[] = scene.mixed;
    shapes.push(new Label()); held.push(heap.alloc(new Label())); mixed.push(new Label());`,
  "stores into a literal that was allocated for a wider type": `interface Node { own: Ref; more?: Ref; at: { of: Ref | null }; all: Ref[] }
    const nodes: Gc<Node>[] = []; nodes.push(heap.alloc({ own: ref(), at: { of: null }, all: [] }));
    const node = heap.root(nodes[0]).value; node.more = ref(); node.at.of = ref(); node.all.push(ref());`,
  "stores into a literal that was allocated for two types at once": `let wide: Gc<{ own: Ref; more?: Ref; all: unknown[] }>, narrow: Gc<{ own: Ref; all: number[] }>;
    wide = narrow = heap.alloc({ own: ref(), all: [] }); heap.root(narrow); wide.value.more = ref(); wide.value.all.push(ref());`,
  "a mixin": `function Labelled<B extends new (...args: any[]) => Entity>(Base: B) { return class extends Base { label = ref(); }; }
    @derive(Trace) class Thing { id = 0; } world.one = new (Labelled(Thing))();`,
  "a redeclared field": `@derive(Trace) class Widget { constructor(public props: { owner?: Ref }) {} }
    class Button extends Widget { constructor(public override props: { owner?: Ref; caption: Ref }) { super(props); } }
    heap.root(heap.alloc(new Button({ caption: ref() })));`,
  "a generic method called through an interface": `class Forgot { name = ref(); }
    interface Store { put<T>(value: T): Gc<T> }
    class HeapStore implements Store { put<T>(value: T): Gc<T> { return heap.alloc(value); } }
    const store: Store = new HeapStore(); heap.root(store.put(new Forgot()));`,
  "a bounded type parameter": `function add<T extends Entity>(entity: T): void { world.entities.push(entity); }
    add({ id: 1, name: ref() });`,
  "a callback's result": "world.entities = [1, 2].map((id) => ({ id, name: ref() }));",
  "a spread": "const named = { name: ref() }; world.one = { ...named, id: 1 };",
  "a spread of a list": "const players = [{ id: 1, name: ref() }]; world.entities = [...world.entities, ...players];",
  "Object.assign": "world.one = { id: 1 }; Object.assign(world.one, { name: ref() });",
  "Object.assign, named through globalThis":
    "world.one = { id: 1 }; globalThis.Object.assign(world.one, { name: ref() });",
  concat: "const players = [{ id: 1, name: ref() }]; world.entities = world.entities.concat(players);",
  "a Set or a Map made from a list": `@derive(Trace) class Index { all = new Set<Entity>(); byId = new Map<number, Entity>(); }
    const [players, index] = [[{ id: 1, name: ref() }], new Index()]; heap.root(heap.alloc(index));
    index.all = new Set<Entity>(players);
    const others = new Map([[2, { id: 2, title: ref() }]]); index.byId = new Map<number, Entity>(others);`,
  destructuring: "const pair = { left: { id: 1, name: ref() } }; ({ left: world.one } = pair);",
  "a loop's variable": "const players = [{ id: 1, name: ref() }]; for (world.one of players) break;",
  "a default in a pattern": `function set({ entity = world.entities[0] }: { entity?: Entity }) { world.one = entity; }
    const options = { entity: { id: 1, name: ref() } }; set(options);`,
  "a logical assignment": "const player = { id: 1, name: ref() }; world.one ??= player;",
  "a generator": `function* spawn(): Generator<Entity> { const player = { id: 1, name: ref() }; yield player; }
    world.entities = [...spawn()];`,
  "a generator that delegates": `const players = [{ id: 1, name: ref() }]; function* spawn(): Iterable<Entity> { yield* players; }
    world.entities = [...spawn()];`,
  "a generator whose type is inferred": `const [plain, player] = [{ id: 0 }, { id: 1, name: ref() }];
    function* spawn(first: Entity) { yield first; yield player; } world.entities = [...spawn(plain)];`,
  "an array whose type evolves": `const player = { id: 1, name: ref() };
    function gather(first: Entity) { const all = []; all.push(first); all.push(player); return all; } world.entities = gather({ id: 0 });`,
  "a bound function": `function put(entity: Entity) { world.one = entity; } const player = { id: 1, name: ref() }; put.bind(undefined, player)();`,
  "an overloaded function that is passed on": `function pick(entity: { id: number; name: Ref }): void;
    function pick(entity: Entity): void { world.one = entity; } [{ id: 1, name: ref() }].forEach(pick);`,
  "a list with members of its own": `const key = Symbol(); const list: Entity[] & { tag?: Ref; [key]?: Ref } = [];
    list.tag = ref(); list[key] = ref(); world.entities = list;`,
  "an error that is caught": `@derive(Trace) class Task { error: unknown; } const task = new Task(); heap.root(heap.alloc(task));
    try { throw new Error("failed", { cause: ref() }); } catch (error) { task.error = error; }`,
  "a subclass of a built-in": `class Stamp extends Date { by = ref(); } class Scope extends Map<string, number> { parent = ref(); }
    @derive(EmptyTrace) class Log { at = new Date(); counts = new Map<string, number>(); }
    const log = new Log(); heap.root(heap.alloc(log)); log.at = new Stamp(); log.counts = new Scope();`,
  "a class's statics": "class Registry { static id = 1; static item = ref(); } world.one = Registry;",
  "a store by a generic key": `function set<T, K extends keyof T>(object: T, key: K, value: T[K]) { object[key] = value; }
    const cell = { held: 1 }; heap.root(heap.alloc(cell)); const wide: { held: number | Ref } = cell; set(wide, "held", ref());`,
  "a type that says nothing, and then one that requires nothing": `const anything: {} = { name: ref() };
    const options: { size?: number } = anything; heap.root(heap.alloc({ options }));`,
  "a promise": `const player = { id: 1, name: ref() }; world.one = await new Promise<Entity>((resolve) => resolve(player));`,
  "a listener's parameter": `const listeners: ((event: { id: number; name: Ref }) => void)[] = [(event: Entity) => void (world.one = event)];
    listeners[0]?.({ id: 1, name: ref() });`,
  "an async function": `async function load(): Promise<Entity> { const player = { id: 1, name: ref() }; return player; }
    world.one = await load();`,
  "a setter": `const door = { set guest(entity: Entity) { world.one = entity; } }; const player = { id: 1, name: ref() }; door.guest = player;`,
  "a tagged template": `const put = (_: TemplateStringsArray, entity: Entity) => (world.one = entity);
    const player = { id: 1, name: ref() }; put\`\${player}\`;`,
  "this, as an argument": `const player = { id: 1, name: ref(), enter(this: Entity) { world.one = this; } }; player.enter();`,
  "a function's call method": `function put(entity: Entity) { world.one = entity; } const player = { id: 1, name: ref() }; put.call(undefined, player);`,
  "an overload": `function pick(entity: { id: number; name: Ref }): void;
    function pick(entity: Entity): void { world.one = entity; } pick({ id: 1, name: ref() });`,
  "an overriding method's result": `abstract class Maker { abstract make(): Entity; }
    class Players extends Maker { make() { return { id: 1, name: ref() }; } }
    const all: Maker[] = [new Players()]; world.entities = all.map((maker) => maker.make());`,
  "a caught value": `class Signal { id = 1; value = ref(); }
    @derive(Trace) class Task { error: unknown; } const task = new Task(); heap.root(heap.alloc(task));
    try { throw new Signal(); } catch (error) { task.error = error; }`,
  "a container in the heap": `const vec = heap.root(heap.allocVec<Entity>()); const player = { id: 1, name: ref() }; vec.value.push(player);`,
  "a view behind a record": `@derive(Trace, Packed) class Unit { id = 1; name = ref(); } world.one = heap.alloc(new Unit()).value;
    planted.length = 0; export const check = () => world.one?.id === 1;`,
  "a missing discriminant": `type Shape = { kind: "dot" } | { kind: "text"; label: Ref };
    const patch: Partial<Shape> = { label: ref() }; heap.root(heap.alloc<Partial<Shape>>(patch));`,
  "overlapping discriminants": `type Result = { status: "ok"; data: Ref } | { status: "ok" | "error"; message: string };
    heap.root(heap.alloc<Result>({ status: "ok", data: ref() }));`,
  "flags as a discriminant": `enum Style { Bold = 1, Italic = 2 }
    heap.root(heap.alloc<{ style: 0 } | { style: Style; font: Ref }>({ style: Style.Bold | Style.Italic, font: ref() }));`,
  "a member that hides its prototype's": `interface Style { font: Ref } const [base, own] = [{ font: ref() }, { font: ref() }];
    Object.setPrototypeOf(own, base); heap.root(heap.alloc<{ style: Style }>({ style: own }));`,
  "a member that hides that of the record it was made from": `interface Style { font: Ref } const base: Style = { font: ref() };
    const own: Style = Object.create(base); own.font = ref(); heap.root(heap.alloc({ own }));`,
  "a function with properties, held by its length": `function handler() {} handler.owner = ref();
    heap.root(heap.alloc<{ sized: { length: number } }>({ sized: handler }));`,
  "a method that is given an unrelated object": `interface Sink { put(value: Entity | { name: Ref }): void }
    class Keeper { put(value: Entity) { world.one = value; } } const sink: Sink = new Keeper(); sink.put({ name: ref() });`,
  "a result that is many calls away": `const make = () => () => () => () => () => ({ id: 1, name: ref() });
    const far: () => () => () => () => () => Entity = make; world.one = far()()()()();`,
  "records chained by prototype": `const outer: Record<string, Ref> = { name: ref() };
    heap.root(heap.alloc<{ scope: Record<string, Ref> }>({ scope: Object.create(outer) }));`,
};

test.each(Object.entries(PROGRAMS))("references are traced through %s", async (_, program) => {
  const result = compile({ "main.ts": HEADER + program }, { plugin: { hazards: "off" } });
  expect([result.errors(), result.advice()]).toEqual(["", []]);
  const { heap, planted, check = () => planted.length > 0 } = await result.load("main.js");
  expect(heap.audit()).toEqual([]);
  heap.collect();
  expect(planted.filter((reference) => !reference.isValid)).toEqual([]);
  expect(check()).toBe(true);
});

describe("advice is given where references leave sight in", () => {
  const LIBRARY =
    "export interface List<T> { get(index: number): T } export declare function listOf<T>(item: T): List<T>;";
  const SLOT = `import { type List, listOf } from "./library.js"; interface Shown { show(): string }
    @derive(Trace) class Slot { any: unknown; shown?: Shown } const slot = new Slot();\n`;
  const adviceOn = (program) => {
    const result = compile(
      { "library.d.ts": LIBRARY, "main.ts": HEADER + SLOT + program },
      { plugin: { hazards: "off" } },
    );
    expect(result.errors()).toBe("");
    return result
      .advice()
      .map(({ code, messageText: { messageText, next } }) => `${code} ${messageText} ${next[0].messageText}`);
  };

  test.each([
    ["a method's closure", "(text: Ref) => (slot.shown = { show() { return text.value; } });", "closure holds 'text'"],
    ["a function held as unknown", "(text: Ref) => (slot.any = () => text.value);", "closure holds 'text'"],
    [
      "a function in a variable",
      "(text: Ref) => { const show = () => text.value; slot.shown = { show }; };",
      "closure holds 'text'",
    ],
    [
      "a captured this",
      "class Owner { text = ref(); put() { slot.shown = { show: () => this.text.value }; } }",
      "closure holds 'this'",
    ],
    [
      "a local class",
      "(text: Ref) => (slot.shown = new (class { show() { return text.value; } })());",
      "closure holds 'text'",
    ],
    [
      "a closure that calls another",
      "(text: Ref) => { function read() { return text.value; } slot.shown = { show: () => read() }; };",
      "closure holds 'text'",
    ],
    [
      "a result that passes for void",
      "@derive(Trace) class Job { result?: void } const run: () => void = ref; run(); new Job().result = run();",
      "kept as 'void'",
    ],
    [
      "such a result that is handed on",
      "const run: () => void = ref; const again: () => void | number = run; const result = again();",
      "kept as 'void'",
    ],
    ["a list of such results", "const run: () => void = ref; const all = [1].map(run);", "kept as 'void'"],
    [
      "the values of a subtype",
      "type Size = { width: number }; const tagged = { width: 1, tag: ref() }; const size: Size = tagged; Object.values(size);",
      "pass for 'number'",
    ],
    [
      "an argument that a method does not expect",
      "interface Sink { put(value: string | Ref): void } class Log { last = ''; put(value: string) { this.last = value; } } const sink: Sink = new Log();",
      "takes 'string' can be given",
    ],
    ["a member of a list", "slot.any = Object.assign([1], { tag: ref() });", "Move 'tag'"],
    ["an iterator", "slot.any = [ref()].values();", "Store the references themselves"],
    ["a library's container", "slot.any = listOf(ref());", "implementTrace"],
    [
      "a field of such a container",
      "@derive(Trace) class Shelf { texts?: List<Ref>; counts?: List<number> }",
      "'Shelf.texts'",
    ],
    [
      "a subtype in a promise",
      "@derive(Trace) class Load { result?: Promise<Entity> } const player = { id: 1, name: ref() }; new Load().result = Promise.resolve(player);",
      "'Load.result'",
    ],
  ])("%s", (_, program, words) => {
    expect(adviceOn(program)).toEqual([expect.stringMatching(new RegExp(`^97017 .*${words}`))]);
  });

  const SIZES = `type Size = { width: number }; interface Wide { width: number } type Style = { width?: number };
    const tagged = { width: 1, tag: ref() }; const wide: Wide = tagged;`;

  test.each([
    "let size = { width: 1 }; size = tagged;",
    "const size: Size = wide;",
    "const size = { ...wide };",
    "const { ...size } = wide;",
    "const sizes = [{ width: 1 }]; sizes.push(tagged); const size = sizes[0];",
    "const size = { width: 1 }; Object.assign(size, tagged);",
    "class Base { width = 1 } class Tagged extends Base { tag = ref() } const base: Base = new Tagged(); const size: Size = base;",
    "const narrow = <T extends Wide>(each: T): Size => each; const size = narrow(tagged);",
    "const inner = <T extends { size: Size }>(each: T): Size => each.size; const size = inner({ size: tagged });",
  ])("the values of a subtype that arrives by %s", (program) => {
    expect(adviceOn(`${SIZES} ${program} Object.values(size);`)).toEqual([expect.stringMatching(/pass for 'number'/)]);
  });

  test.each([
    "const size = { width: 1 };",
    "const size = { width: 1 } as const;",
    "const size: Size = { width: 1 };",
    "const given = { width: 1, height: 2 }; const size: Style = given;",
    "const given: Size = { width: 1 }; const size = { ...given };",
    "let size = { width: 1 }; size = { width: 2 };",
  ])("but not where a subtype only has the same names: %s", (program) => {
    expect(adviceOn(`${SIZES} ${program} Object.values(size);`)).toEqual([]);
  });

  test("nor after a cast, which is believed", () => {
    const program = `${SIZES} const some: object = tagged; const all = some as Record<string, number>;
      const read = (given: unknown) => (given || {}) as Record<string, number>; read(tagged);`;
    expect(adviceOn(program)).toEqual([]);
  });

  test("nor for an overload that does not stand for the one that it is compared with", () => {
    const program = `declare function dual<Last, First>(first: First): Last & First;
      type Repeat = { <A>(make: () => A): (count: number) => A[]; <A>(count: number, make: () => A): A[] };
      const first = <A>(count: number, make: () => A) => Array.from({ length: count }, make);
      const repeat: Repeat = dual<<A>(make: () => A) => (count: number) => A[], typeof first>(first);
      const last = <A>(all: A[], index: number, change: (each: A) => A) => change(all[index]!);
      const at: <A>(index: number, change: (each: A) => A) => (all: A[]) => A = dual<(...args: any[]) => any, typeof last>(last);`;
    expect(compile({ "main.ts": HEADER + program }, { plugin: { hazards: "root" } }).errors()).toBe("");
  });

  test("but not where a void result is dropped or is sure to be nothing, or no record has more members", () => {
    const program = `const run: () => void = ref; function nothing(): void {} run(); const none = nothing();
      declare const other: () => void; const kept = other();
      const again = () => run(); slot.any = run(); console.log(run());
      const size = { width: 1 }; Object.values(size); const all: Record<string, number> = size;`;
    expect(adviceOn(program)).toEqual([]);
  });

  test("but not where they are stored or rooted as well, or stay out of the heap", () => {
    const program = `(text: Ref) => { const shown = { text, show: () => text.value }; slot.shown = shown; };
      (text: Ref) => { heap.root(text); slot.any = () => text.value; };
      (text: Ref) => { const local: unknown = () => text.value; return local; };`;
    expect(adviceOn(program)).toEqual([]);
  });
});

describe("where no subtype hides a reference", () => {
  test("visitors have only what their types call for", () => {
    const program = `const tall = { id: 1, height: 2 }; world.one = tall;
      @derive(Trace) class Index { byName = new Map([["a", ref()]]); all = new Set([ref()]); list = [ref()].concat([ref()]); }
      JSON.stringify({ id: 1, name: ref() });`;
    const output = compile({ "main.ts": HEADER + program }).outputs["main.js"];
    expect(output).toContain("[rt.trace](visitor) { }");
    expect(output).not.toMatch(/visitRest|visitInstance/);
  });

  test("nothing is opened by stores that the visitors have room for", () => {
    const program = `@derive(Trace) class Shape { id = 0; } @derive(Trace) class Dot extends Shape { size = 1; }
      @derive(Trace) class Scene { dots: Dot[] = []; held: Gc<Dot>[] = []; }
      const scene = new Scene(), shapes: Shape[] = scene.dots, held: Gc<Shape>[] = scene.held;
      shapes.push(new Shape()); held.push(heap.alloc(new Shape()));
      interface Node { next: Gc<Node> | null; at: { of: Ref | null }; all: Ref[] }
      const nodes: Gc<Node>[] = []; nodes.push(heap.alloc({ next: null, at: { of: null }, all: [] }));
      const node = nodes[0].value; node.next = nodes[0]; node.at.of = ref(); node.all.push(ref());`;
    const result = compile({ "main.ts": HEADER + program });
    expect(result.errors()).toBe("");
    expect(result.outputs["main.js"]).not.toMatch(/visitRest|visitInstance/);
  });

  test("an ignored member stays ignored when its record is opened", async () => {
    const program = `interface Cached { id: number; last: Ignored<Ref> }
      const entry = { id: 1, last: heap.allocString("ignored"), name: ref() };
      const cached: Cached = entry; heap.root(heap.alloc({ cached })); export const { last } = entry;`;
    const { heap, planted, last } = await compile({ "main.ts": HEADER + program }).load("main.js");
    heap.collect();
    expect([planted[0].isValid, last.isValid]).toEqual([true, false]);
  });
});

test("a stale reference that only a subtype names does not stop a collection", async () => {
  const program = "const player = { id: 1, name: ref() }; heap.collect(); world.one = player;";
  const { heap } = await compile({ "main.ts": HEADER + program }, { plugin: { hazards: "off" } }).load("main.js");
  expect(heap.collect().liveObjects).toBe(1);
});

test("a library whose generic types lead to ever more of them is judged quickly", () => {
  const library = `export type Api<C> = { (run: (context: C) => void): void } & {
    extend: <T>(more: T) => Api<C & T>; each: <T>(cases: T[]) => Api<[C, T]>; skip: Api<C[]>; only: () => Api<{ inner: C }> };
    export declare function suite<C>(body: (api: Api<C>) => void): void;`;
  const program = `import { suite } from "./library.js"; suite<{ name: Ref }>((api) => api(() => {}));`;
  expect(compile({ "library.d.ts": library, "main.ts": HEADER + program }).errors()).toBe("");
});
