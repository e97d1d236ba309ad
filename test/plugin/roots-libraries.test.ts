import { setImmediate } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { compile, ESM, load } from "../support/compile.js";

const HEADER = `import { derive, type Gc, Heap, Trace } from "derive-trace";\ntype Text = Gc<string>;\n`;
const USER = `${HEADER}import * as library from "./library.js";
export const heap = new Heap({ stress: true });
const text = (value: string): Text => (heap.safepoint(), heap.allocString(value));
`;

setFlagsFromString("--expose-gc");
/** What is a root until JavaScript frees it must last through this, if the library has it. */
globalThis.collectHost = () => setImmediate().then(() => runInNewContext("gc")());

/** Builds a library, and then a program on its declarations. `plugin` is false for a library that knows nothing of ours. */
function build(source, plugin) {
  const built = compile({ "library.ts": source }, { options: { ...ESM, declaration: true }, plugin });
  expect(built.errors()).toBe("");
  const { "library.js": code, "library.d.ts": types } = built.outputs;
  return (program, hazards) => {
    const result = compile({ "main.ts": USER + program, "library.d.ts": types }, { plugin: { hazards } });
    return { ...result, load: () => load({ ...result.outputs, "library.js": code }, "main.js") };
  };
}

async function expectCases(use, cases, hazards = "root") {
  const functions = Object.values(cases).map(([, body]) => `async () => { ${body} }`);
  const result = use(`export const cases = [\n${functions.join(",\n")}];`, hazards);
  expect(result.errors()).toBe("");
  const loaded = await result.load();
  const found = {};
  for (const [index, title] of Object.keys(cases).entries())
    found[title] = await loaded.cases[index]().catch((error) => error);
  expect(found).toEqual(Object.fromEntries(Object.entries(cases).map(([title, [expected]]) => [title, expected])));
}

test("a library that was not built with the plugin holds nothing that goes stale", async () => {
  const use = build(
    `export function each<T>(items: T[], run: (item: T) => void): void { for (const item of items) run(item); }
    export function collect<T>(count: number, make: (index: number) => T): T[] { return Array.from({ length: count }, (_, i) => make(i)); }
    const jobs: (() => unknown)[] = [];
    export function stash(job: () => unknown): void { jobs.push(job); }
    export function drain(): unknown[] { return jobs.splice(0).map((job) => job()); }
    export function once<T>(make: () => T): () => T { let made: [T] | undefined; return () => (made ??= [make()])[0]; }
    export function partial<A, R>(run: (a: A) => R, a: A): () => R { return () => run(a); }
    export async function later<T>(value: T): Promise<T> { await null; return value; }
    export async function retry<T>(run: () => Promise<T>): Promise<T> { await null; return run(); }
    export function* cycle<T>(items: T[]): Generator<T, never> { for (;;) yield* [...items]; }
    export function enqueue(job: () => unknown): () => void { jobs.push(job); return () => void jobs.pop(); }
    export const queue = { add(job: () => unknown): () => void { return enqueue(job); } };
    export abstract class Job { constructor() { jobs.push(() => this.run()); } protected abstract run(): unknown; }
    export class Stream { constructor(private source: { pull(): unknown }) {} reader() { return { read: () => this.source.pull() }; }
      async *[Symbol.asyncIterator]() { yield this.source.pull(); } }
    export class Deferred { constructor(job: () => unknown) { jobs.push(job); } }
    export class Base { name = "base"; }
    export function collectHost(): Promise<void> { return (globalThis as any).collectHost(); }
    export interface Plugin { hooks?: { run(): unknown } }
    export function install(options: { plugins: readonly Plugin[] }): void { for (const { hooks } of options.plugins) if (hooks) jobs.push(hooks.run.bind(hooks)); }
    export function route(routes: Record<string, () => unknown>): void { jobs.push(...Object.values(routes)); }
    export function chain(steps: (() => unknown)[]): void { jobs.push(...steps); }
    export function accept(options: any): void { jobs.push(options.run); }
    export function routeAll(routes: Map<string, () => unknown>): void { jobs.push(...routes.values()); }
    export function append(...steps: (() => unknown)[]): void { jobs.push(...steps); }
    export function define(setup: () => { run(): unknown }): void { jobs.push(setup().run); }
    export async function start(options: { run(): unknown }): Promise<void> { jobs.push(options.run); }
    export class Builder { readonly steps: (() => unknown)[] = jobs; withStep(step: () => unknown): this { jobs.push(step); return this; } }
    export async function open(options: { run(): unknown }): Promise<Base> { jobs.push(options.run); return new Base(); }
    export async function connect(run: () => unknown): Promise<Base> { jobs.push(run); return new Base(); }
    export function arity(run: (a: number, b: number) => unknown): string { return run.name + run.length; }`,
    false,
  );
  await expectCases(use, {
    "an argument": [
      "ab",
      `let all = ""; library.each([text("a"), text("b")], (gc) => { text(""); all += gc.value; }); return all;`,
    ],
    "gathered results": ["012", `return library.collect(3, (i) => text("" + i)).map((gc) => gc.value).join("");`],
    "a callback for later": [
      ["a"],
      `{ const a = text("a"); library.stash(() => a.value); } text(""); return library.drain();`,
    ],
    ...Object.fromEntries(
      Object.entries({
        "a callback deep in options": "library.install({ plugins: [{}, { hooks: { run: () => a.value } }] })",
        "an object deep in options":
          "const hooks = { a, run() { return this.a.value; } }; library.install({ plugins: [{ hooks }] })",
        "options of the library's own type":
          "const plugin: library.Plugin = { hooks: { run: () => a.value } }; library.install({ plugins: [plugin] })",
        "a table of callbacks": "library.route({ home: () => a.value })",
        "options of any type": "library.accept({ run: () => a.value })",
        "a map of callbacks": `library.routeAll(new Map([["home", () => a.value]]))`,
        "a spread of callbacks": "const steps = [() => a.value]; library.append(...steps)",
        "what a callback makes": "library.define(() => ({ run: () => a.value }))",
        "options that outlast a promise of nothing": "await library.start({ run: () => a.value })",
        "a builder's step": "new library.Builder().withStep(() => a.value)",
        "a library's own list": "new library.Builder().steps.push(() => a.value)",
        "the same, by a pattern": "const { steps } = new library.Builder(); steps.push(() => a.value)",
        "a list of callbacks": "library.chain([() => a.value])",
        "options that outlast a promise": "await library.open({ run: () => a.value })",
        "a callback that outlasts a promise": "await library.connect(() => a.value)",
      }).map(([title, call]) => [
        title,
        [["a"], `{ const a = text("a"); ${call}; } await library.collectHost(); text(""); return library.drain();`],
      ]),
    ),
    "a callback whose canceller is dropped": [
      ["a"],
      `{ const a = text("a"); library.enqueue(() => a.value); } text(""); return library.drain();`,
    ],
    "a callback whose canceller is not used": [
      ["a"],
      `{ const a = text("a"), cancel = library.queue.add(() => a.value); } text(""); return library.drain();`,
    ],
    "an instance that its base class keeps": [
      ["a"],
      `class Show extends library.Job { constructor(private gc: Text) { super(); } protected run() { return this.gc.value; } }
       new Show(text("a")); text(""); return library.drain();`,
    ],
    "an instance of a subclass that the base cannot call": [
      undefined,
      `class Own extends library.Base { gc = text("a"); show() { return this.gc.value; } }
       const weak = heap.weak(new Own().gc); text(""); return weak.deref();`,
    ],
    "a stream that only its reader has": [
      "a",
      `const a = text("a"), reader = new library.Stream({ pull: () => a.value }).reader(); text(""); return reader.read();`,
    ],
    "a subclass of a stream, with fields": [
      "ab",
      `class Own extends library.Stream { b = text("b"); constructor(private a: Text) { super({ pull: () => this.a.value + this.b.value }); } }
       const reader = new Own(text("a")).reader(); text(""); return reader.read();`,
    ],
    "a callback for a base class": [
      ["a1"],
      `class Own extends library.Deferred { constructor(a: Text, private n = 1) { super(() => a.value + this.n); } }
       new Own(text("a")); text(""); return library.drain();`,
    ],
    "an instance that is held as its base class": [
      "a",
      `class Own extends library.Base { gc = text("a"); }
       const base: library.Base = new Own(); text(""); return base instanceof Own && base.gc.value;`,
    ],
    "a cached result": ["a", `const get = library.once(() => text("a")); get(); text(""); return get().value;`],
    "a bound argument": [
      "a",
      `const get = library.partial((gc: Text) => gc.value, text("a")); text(""); return get();`,
    ],
    "a promise": [
      "a",
      `const promise = library.later(text("a")); text(""); await null; await null; text(""); return (await promise).value;`,
    ],
    "a promise's callback": [
      "ab",
      `const a = text("a"), promise = library.retry(async () => text(a.value + "b")); for (let i = 0; i < 9; i++) await text(""); return (await promise).value;`,
    ],
    "an iterator": [
      "b",
      `const items = library.cycle([text("a"), text("b")]); items.next(); text(""); return items.next().value.value;`,
    ],
    "a callback's name and length": [
      "pair2",
      `const a = text("a"), pair = (x: number, y: number) => a; return library.arity(pair);`,
    ],
  });
});

describe("a library that keeps or calls more than its names show", () => {
  const use = build(
    `const jobs: (() => unknown)[] = [];
    export function drain(): unknown[] { return jobs.splice(0).map((job) => job()); }
    export function stash(job: () => unknown): void { jobs.push(job); }
    export function debounce<A extends unknown[]>(run: (...args: A) => unknown): (...args: A) => void { return (...args) => void (jobs[0] = () => run(...args)); }
    export function queued<F extends (...args: any[]) => void>(run: F): F { return ((...args) => void jobs.push(() => run(...args))) as F; }
    export function relay<T>(start: (done: (value: T) => void) => void, end: (value: T) => unknown): void { start((value) => jobs.push(() => end(value))); }
    export async function attempt(run: () => void): Promise<void> { run(); }
    export function defer(run: (...args: any[]) => unknown, ...args: any[]): void { jobs.push(() => run(...args)); }
    export function produce<T>(fill: (draft: T[]) => void): T[] { const draft: T[] = []; fill(draft); return draft; }
    export function limit<T>(run: () => T): Promise<T> { return new Promise((resolve) => jobs.push(() => { const result = run(); resolve(result); return result; })); }
    export function operator(run: () => string): (name: string) => () => string { return () => () => run(); }
    export function pipe(step: (name: string) => () => string): void { jobs.push(step("")); }
    export class Later<T> { private promise: Promise<T>; constructor(start: (resolve: (value: T) => void) => void) { this.promise = new Promise(start); }
      then<R>(run: (value: T) => R): Promise<R> { return this.promise.then(run); } }
    export interface Ref<T> { value: T }
    export function ref<T>(value: T): Ref<T> { return { get value() { return value; }, set value(next) { value = next; } }; }
    export interface Builder<T> { next(): Builder<T>; end(): T }
    export function builder<T>(value: T): Builder<T> { return { next: () => builder(value), end: () => value }; }
    export function first<T>(items: T[]): T { return items[0]; }
    export type Store<T> = { update(state: T | (() => T)): void; read(): T };
    export function store<T>(): Store<T> { let held: T; return { update: (state) => void (held = state as T), read: () => held }; }
    export interface Signal<T> { readonly value: T }
    export function computed<T>(run: () => T): Signal<T> { return { get value() { return run(); } }; }
    export class Lazy { constructor(private run: () => number) {} get size() { return this.run(); } }
    export class Cell<V> { private all: V[] = []; remember(values: V[]) { this.all = [...values]; } recall() { return this.all[0]; } }
    export class Registry { private held: unknown; note(value: unknown): void { this.held = value; } last(): any { return this.held; } }
    export class Logger { note(value: unknown): void {} }
    const services = new Map<unknown, unknown>();
    export function service<T>(type: new () => T): T { return (services.get(type) ?? services.set(type, new type()).get(type)) as T; }`,
    false,
  );

  test("loses nothing", () =>
    expectCases(use, {
      "a function under a type of the program's": [
        ["a"],
        `const later: (job: () => unknown) => void = library.stash; { const a = text("a"); later(() => a.value); } text(""); return library.drain();`,
      ],
      "a module under an interface, and then under another": [
        ["a"],
        `interface First { stash(job: () => unknown): void } interface Second { stash: (job: () => string) => void }
         const first: First = library, second: Second = first; { const a = text("a"); second.stash(() => a.value); } text(""); return library.drain();`,
      ],
      "a function as a type parameter": [
        ["a"],
        `const give = <F extends (job: () => string) => void>(take: F) => { const a = text("a"); take(() => a.value); };
         give(library.stash); text(""); return library.drain();`,
      ],
      "one arm of a union": [
        ["a"],
        `const own = (job: () => unknown): void => void job(), all = [own, library.stash] as const;
         { const a = text("a"); all[heap ? 1 : 0](() => a.value); } text(""); return library.drain();`,
      ],
      "a debouncer that has been dropped": [
        ["ac"],
        `{ const a = text("a"), save = library.debounce((gc: Text) => a.value + gc.value); save(text("b")); save(text("c")); } text(""); return library.drain();`,
      ],
      "a debouncer in a field": [
        ["a"],
        `class Form { save = library.debounce((gc: Text) => gc.value); } new Form().save(text("a")); text(""); return library.drain();`,
      ],
      "a queue with its callback's type": [
        ["a", "a"],
        `const seen: string[] = []; { const a = text("a"), run = library.queued(() => { seen.push(a.value); text(""); }); run(); run(); }
         text(""); library.drain(); return seen;`,
      ],
      "a value given to a continuation": [
        ["a", "b"],
        `library.relay<Text>((done) => done(text("a")), (gc) => gc.value);
         library.relay((done: (gc: Text) => void) => done(text("b")), (gc) => gc.value); text(""); return library.drain();`,
      ],
      "the arguments for a callback": [
        ["a"],
        `library.defer((gc: Text) => gc.value, text("a")); text(""); return library.drain();`,
      ],
      "a draft that a callback has filled": [
        "a",
        `return library.produce<Text>((draft) => { draft.push(text("a")); text(""); })[0].value;`,
      ],
      "a callback that waits its turn, when its promise has been dropped": [
        "aa",
        `{ const a = text("a"), loser = library.limit(() => text(a.value + a.value)); } text(""); return (library.drain()[0] as Text).value;`,
      ],
      "an operator's callback": [
        ["a"],
        `{ const a = text("a"); library.pipe(library.operator(() => text(a.value).value)); } text(""); return library.drain();`,
      ],
      "the value of a library's own kind of promise": [
        "a",
        `const later = new library.Later<Text>((resolve) => resolve(text("a"))); text(""); return (await later).value;`,
      ],
      "a value that a factory has wrapped": [
        "a",
        `const ref = library.ref(text("a")); text(""); return ref.value.value;`,
      ],
      "a generic value in a builder's later step": [
        "a",
        `const build = <V>(value: V) => { const step = library.builder(value).next(); text(""); return step.end(); }; return build(text("a")).value;`,
      ],
      "a generic value given to a setter": [
        "b",
        `const put = <V>(ref: library.Ref<V>, value: V) => void (ref.value = value), ref = library.ref(text("a"));
         put(ref, text("b")); text(""); return ref.value.value;`,
      ],
      "a value given to a record of functions": [
        "a",
        `const store = library.store<{ gc: Text }>(); store.update({ gc: text("a") }); text(""); return store.read().gc.value;`,
      ],
      "a variable across a signal and a getter": [
        "1a1b",
        `const signal = library.computed(() => text("1").value), lazy = new library.Lazy(() => text("1").value.length);
         const a = text("a"), first = signal.value + a.value, b = text("b"), { size } = lazy; return first + size + b.value;`,
      ],
      "a generic value in a container": [
        "a",
        `const keep = <V>(value: V) => { const cell = new library.Cell<V>(); const values = [value]; cell.remember(values); return () => cell.recall(); };
         const get = keep(text("a")); text(""); return get().value;`,
      ],
      "an untyped value that can come back": [
        "a",
        `const registry = new library.Registry(); registry.note(text("a")); text(""); return registry.last().value;`,
      ],
      "an instance that the library makes": [
        "ab",
        `class Cache { a = text("a"); b?: Text; } library.service(Cache).b = text("b"); text("");
         const { a, b } = library.service(Cache); return a.value + b?.value;`,
      ],
    }));

  test("keeps what is thrown", () =>
    expectCases(use, {
      "a rejected promise": [
        "a",
        `const failed = library.attempt(() => { throw text("a"); }); text(""); try { await failed; } catch (error) { return (error as Text).value; }`,
      ],
    }));

  test("keeps nothing that it is done with", () =>
    expectCases(use, {
      "what a debouncer has passed on, or over": [
        [false, false, false],
        `const all = ["a", "b", "c"].map(text), weaks = all.map((gc) => heap.weak(gc)), [a] = all;
         const save = library.debounce((gc: Text) => a.value + gc.value); save(all[1]); save(all[2]); library.drain();
         text(""); return weaks.map((weak) => weak.deref() !== undefined);`,
      ],
      "the rest of a list that it has picked from": [
        "a",
        `const b = text("b"), weak = heap.weak(b), { gc } = library.first([{ gc: text("a") }, { gc: b }]), picked = library.first([{ gc }, { gc: b }]);
         text(""); return weak.deref() ? "kept" : picked.gc.value;`,
      ],
      "an untyped value that cannot come back": [
        undefined,
        `const a = text("a"), weak = heap.weak(a); new library.Logger().note(a); text(""); return weak.deref();`,
      ],
    }));
});

test("a library knows a callback again, and can read its text", async () => {
  const use = build(
    `type Step = (...given: any[]) => any;
    export class Ticker { private steps = new Set<Step>();
      add(step: Step): void { this.steps.add(step); } attach(step: Step, context: unknown): void { this.add(step); } has(step: Step): boolean { return this.steps.has(step); }
      remove(step: Step): void { this.steps.delete(step); } drop(step: Step): void { this.steps.delete(step); }
      on(step: Step): void { this.add(step); } off(step: Step): void { this.remove(step); }
      notify(listener: () => void): void { this.add(listener); } includes(listener: Function): boolean { return this.has(listener as Step); }
      get size(): number { return this.steps.size; } }
    const made = new WeakMap<object, unknown>();
    export function cached<T>(make: () => T): T { if (!made.has(make)) made.set(make, make()); return made.get(make) as T; }
    export function produce<T>(count: number, make: (depth: number) => T): T[] { return Array.from({ length: count }, () => make(count - 1)); }
    export function evaluate<T>(run: () => T): string { return \`\${run}\` + run.toString().length; }`,
    false,
  );
  const START = 'const ticker = new library.Ticker(), step = () => text("a");';
  await expectCases(use, {
    "added twice": [[1, true], `${START} ticker.add(step); ticker.add(step); return [ticker.size, ticker.has(step)];`],
    removed: [
      0,
      `${START} ticker.add(step); ticker.remove(step); ticker.add(step); ticker.drop(step); return ticker.size;`,
    ],
    "removed, though it came with references": [
      0,
      `${START} const take = (given: Text) => void given; ticker.attach(take, step()); ticker.remove(take); return ticker.size;`,
    ],
    "a listener too": [
      0,
      `${START} new library.Ticker().add(step); ticker.on(step); ticker.off(step); return ticker.size;`,
    ],
    "one whose result is dropped": [true, `${START} ticker.notify(step); return ticker.includes(step);`],
    "lent again while it runs, and afterwards": [
      ["aaaaaa", 0],
      `const tree = (count: number): Text => text(library.produce(count, tree).map((each) => each.value).join("") || "a");
      const before = heap.collect().liveObjects; return [tree(3).value, heap.collect().liveObjects - before];`,
    ],
    "as a key": [true, "const make = (): unknown => ({}); return library.cached(make) === library.cached(make);"],
    "its text": ['() => JSON.parse("1")21', 'return library.evaluate(() => JSON.parse("1"));'],
  });
});

test("a library that takes any iterable can still tell what kind it has", async () => {
  const use = build(
    `export class Bag { #size = 2; get size(): number { return this.#size; } *[Symbol.iterator](): Iterator<unknown> {} }
    export function same(items: Iterable<unknown>): object { return items; }
    export function kindOf(items: Iterable<unknown>): unknown[] {
      const { size, describe } = items as any;
      return [items.constructor.name, size, describe?.call(items), Array.isArray(items), ArrayBuffer.isView(items)];
    }
    export function gather<T>(items: Iterable<T>): T[] { return [...items]; }`,
    false,
  );
  const OWN = `class Own { #name = "own"; describe() { return this.#name; } *[Symbol.iterator]() { yield text("a"); yield text("b"); } }`;
  const vague = (value) => `[${value} as Iterable<unknown>][0]`;
  await expectCases(use, {
    "one of its own": [true, "const bag = new library.Bag(); return library.same(bag) === bag;"],
    "the same under a vague type": [
      ["Bag", 2, undefined, false, false],
      `return library.kindOf(${vague("new library.Bag()")});`,
    ],
    "an array": [["Array", undefined, undefined, true, false], `return library.kindOf(${vague('[text("a")]')});`],
    bytes: [["Uint8Array", undefined, undefined, false, true], `return library.kindOf(${vague("new Uint8Array(1)")});`],
    "the program's": [["Own", undefined, "own", false, false], `${OWN} return library.kindOf(new Own());`],
    "whose values it gathers": ["ab", `${OWN} return library.gather(new Own()).map((each) => each.value).join("");`],
    "a frozen one": [
      "a",
      `return library.gather(Object.freeze({ *[Symbol.iterator]() { yield text("a"); text(""); } }))[0].value;`,
    ],
  });
});

describe("a library that is given values for as long as the program runs", () => {
  const use = build(
    `const all: unknown[] = [];
    /** Each keeps one value in a thousand. */
    const keep = (value: unknown, index: number) => void (index % 1000 === 0 && all.push(value));
    export const kept = (): unknown[] => all.splice(0);
    const sources: ((index: number) => unknown)[] = [];
    export function source(make: (index: number) => unknown): void { sources[0] = make; }
    export async function pull(index: number): Promise<void> { const made = await sources[0](index); keep((made as any).part ?? made, index); }
    export function gather<T>(make: () => Iterable<T>): T[] { return [...make()]; }
    export async function gatherLater<T>(make: () => AsyncIterable<T>): Promise<T[]> { const found = []; for await (const each of make()) found.push(each); return found; }
    export class Last<T> { constructor(readonly count = 0) {} }
    export function put<T>(last: Last<T>, value: T): Last<T> { keep(value, last.count); return new Last(last.count + 1); }
    export class List<T> { constructor(private count = 0) {} with(value: T): List<T> { keep(value, this.count); return new List(this.count + 1); } *[Symbol.iterator]() {} }
    export function stream(source: Iterable<unknown>): (index: number) => void { const all = source[Symbol.iterator](); return (index) => keep(all.next().value, index); }
    export function relay<T>(take: (event: { value: T }) => void): (value: T) => void { let count = 0; return (value) => (keep(value, count++), take({ value })); }
    export function collectHost(): Promise<void> { return (globalThis as any).collectHost(); }`,
    false,
  );
  const PULL = "const step = (index: number) => library.pull(index);";

  test.each([
    ["a callback's results", `library.source(() => heap.allocString("a")); ${PULL}`],
    ["their parts", `library.source(() => ({ part: heap.allocString("a") })); ${PULL}`],
    ["the values of its promises", `library.source(async () => ({ part: heap.allocString("a") })); ${PULL}`],
    [
      "the contents of a wrapper",
      `let last = new library.Last(); const step = (_: number) => void (last = library.put<unknown>(last, heap.allocString("a")));`,
    ],
    [
      "the elements of a persistent list",
      `let list = new library.List<unknown>(); const step = (_: number) => void (list = list.with(heap.allocString("a")));`,
    ],
    [
      "the values of an iterator",
      `const step = library.stream((function* () { for (;;) yield heap.allocString("a"); })());`,
    ],
    [
      "arguments that it never passes on as they are",
      `const send = library.relay<Text>(() => {}); const step = (_: number) => send(heap.allocString("a"));`,
    ],
  ])("lets go of %s that it has dropped, and of no others", async (_, start) => {
    const result = use(
      `export async function run() {
        // Under stress, the record of where each was allocated would keep some promises.
        const heap = new Heap(); ${start}
        for (let index = 0; index < 5000; index++) await step(index);
        let live = 0;
        for (let round = 0; round < 3; round++) { await library.collectHost(); live = heap.collect().liveObjects; }
        const texts = library.kept().map((each) => (each as Text).value);
        await step(1);
        return { texts, live };
      }`,
      "root",
    );
    expect(result.errors()).toBe("");
    const { texts, live } = await (await result.load()).run();
    expect(texts).toEqual(["a", "a", "a", "a", "a"]);
    expect(live).toBeLessThan(1000);
  });

  test("may gather what a callback's generator yields", async () => {
    await expectCases(use, {
      generator: [
        "ab",
        `return library.gather(function* () { yield text("a"); yield text("b"); }).map((each) => each.value).join("");`,
      ],
      "async generator": [
        "ab",
        `return (await library.gatherLater(async function* () { yield text("a"); yield text("b"); })).map((each) => each.value).join("");`,
      ],
    });
  });
});

describe("a library that observes objects, or makes them", () => {
  const use = build(
    `const reactions = new Set<() => void>();
    const changed = () => reactions.forEach((run) => run());
    export function react(run: () => void): () => void { reactions.add(run); return () => void reactions.delete(run); }
    class Observer { values: Record<string, unknown> = {}; }
    class Table { #all = new Map(); set(key: unknown, item: unknown) { this.#all.set(key, observable(item)); changed(); } get(key: unknown) { return this.#all.get(key); }
      [Symbol.iterator]() { return this.#all.entries(); } get [Symbol.toStringTag]() { return "Map"; } }
    export function makeObservable(object: any): void { const observer = new Observer(); Object.defineProperty(object, Symbol(), { value: observer });
      for (const key of Object.keys(object)) { observer.values[key] = observable(object[key]); Object.defineProperty(object, key,
        { get: () => observer.values[key], set(next) { observer.values[key] = observable(next); changed(); } }); } }
    export function observable<T>(value: T): T {
      if (value instanceof Map) return new Table() as T;
      if (Array.isArray(value)) return new Proxy(value, { set: (all, key, next) => (Reflect.set(all, key, observable(next)), changed(), true) });
      if (value?.constructor !== Object) return value;
      const copy = { ...value }; makeObservable(copy); return copy; }
    export interface Gauge { level: number }
    export function gauge(): Gauge { return { get level() { changed(); return 1; }, set level(_) { changed(); } }; }
    const services = new Map<unknown, unknown>();
    export function service<T>(type: new () => T): T { return (services.get(type) ?? services.set(type, new type()).get(type)) as T; }`,
    false,
  );
  const across = (setUp, step) => [
    "a",
    `${setUp}; const stop = library.react(() => void heap.collect()), a = text("a");
     try { ${step}; return a.value; } finally { stop(); }`,
  ];

  test("keeps what is stored in them", () =>
    expectCases(use, {
      "a field": [
        "a",
        `const state = library.observable({ gc: null as Text | null }); state.gc = text("a"); text(""); return state.gc.value;`,
      ],
      "a copy in a list": [
        "a",
        `const { rows } = library.observable({ rows: [] as { gc: Text }[] }); rows.push({ gc: text("a") }); text(""); return rows[0].gc.value;`,
      ],
      "a stand-in for a map": [
        "a",
        `const { all } = library.observable({ all: new Map<string, Text>() }); all.set("", text("a")); text(""); return all.get("")?.value;`,
      ],
      "but not what has been overwritten": [
        [undefined, "b"],
        `const state = library.observable({ gc: null as Text | null }), weak = heap.weak((state.gc = text("a")));
         state.gc = text("b"); text(""); return [weak.deref(), state.gc.value];`,
      ],
    }));

  test("keeps a variable while a reaction collects", () =>
    expectCases(use, {
      "a getter that is declared as a field": across(`const gauge = library.gauge()`, `gauge.level`),
      "such a setter": across(`const gauge = library.gauge()`, `gauge.level = 2`),
      "a field of the program's": across(
        `const state = library.observable({ inner: { count: 0 } })`,
        `state.inner.count++`,
      ),
      "the same under another type": across(
        `const state: { total: number } = library.observable({ total: 0, more: 0 })`,
        `state.total++`,
      ),
      "a class's field": across(
        `class Model { size = 0; constructor() { library.makeObservable(this); } } const model = new Model()`,
        `model.size++`,
      ),
      "an element": across(`const list = library.observable([true])`, `list[0] = false`),
      "a built-in method": across(`const list = library.observable([true])`, `list.push(false)`),
    }));

  test("keeps the instances that it has made, and none of the program's", () =>
    expectCases(use, {
      "its own": [
        "a",
        `class Cache { gc?: Text; } new Cache(); library.service(Cache).gc = text("a"); text(""); return library.service(Cache).gc?.value;`,
      ],
      "one that it makes while the program makes another": [
        ["a", undefined],
        `class Part { gc = text("a"); } class Whole { gc = text("b"); constructor() { library.service(Part); } } library.service(Whole);
         const weak = heap.weak(new Whole().gc); text(""); return [library.service(Part).gc.value, weak.deref()];`,
      ],
      "the program's": [
        [undefined, undefined, undefined],
        `class Base { gc = text("a"); } class Sub extends Base { other = text("b"); } library.service(Base); library.service(Sub);
         const make = <T>(type: new () => T) => new type();
         const weaks = [heap.weak(new Base().gc), heap.weak(new Sub().gc), heap.weak(make(Base).gc)]; text(""); return weaks.map((weak) => weak.deref());`,
      ],
    }));
});

describe("a library's store, which gives references that it was not just given", () => {
  const use = build(
    `export type Store<S> = { dispatch<A extends { type: string }>(action: A): A; state(): S } & { name?: string };
    export function configure<S>(options: { reducers: { main: (state: S | undefined, action: any) => S } }): Store<S> {
      let state: S; const { main } = options.reducers;
      return { dispatch: (action) => ((state = main(state, action)), action), state: () => state }; }
    export type Key<V> = { describe(): string } & { initial?: () => V };
    export function key<V>(): Key<V> { return { describe: () => "" }; }
    const values = new Map<unknown, any>();
    export function tell<V>(key: Key<V>, value: V): number { return values.set(key, value).size; }
    export function ask<V>(key: Key<V>): V { return values.get(key); }
    export const tools: { pick<T>(items: T[]): T } = { pick: (items) => items[0] };
    export function services(): { any: unknown } { return new Proxy({ any: 0 }, { get(_, key) { throw new Error(String(key)); } }); }`,
    false,
  );

  test("loses nothing, and is told from one that does not", () =>
    expectCases(use, {
      "an action and a reducer's result": [
        "ab",
        `const main = (_: unknown, action: { gc: Text }) => ({ given: action.gc, made: text("b") });
         const store = library.configure({ reducers: { main } }); store.dispatch({ type: "", gc: text("a") }); text("");
         const { given, made } = store.state(); return given.value + made.value;`,
      ],
      "a value under a key": [
        "a",
        `const key = library.key<Text>(); library.tell(key, text("a")); text(""); return library.ask(key).value;`,
      ],
      "an object of functions that store nothing": [
        undefined,
        `const weak = heap.weak(library.tools.pick([text("a")])); text(""); return weak.deref();`,
      ],
      "a proxy that refuses to be read": [
        "object",
        `const held: unknown = library.services(); text(""); return typeof held;`,
      ],
    }));
});

describe('a library built with "hazards": "error"', () => {
  const use = build(
    `${HEADER}export function twice(heap: Heap, gc: Text): string { heap.safepoint(gc); return gc.value + gc.value; }
    export function tidy(heap: Heap): void { heap.collect(); }
    export function after(gc: Text, run: () => void): string { run(); return gc.value; }
    export function around(heap: Heap, run: () => void): string { const own = heap.allocString("own"); run(); return own.value; }
    export function rooted(heap: Heap, run: () => void): string { using own = heap.root(heap.allocString("own")); run(); return own.value; }
    @derive(Trace) export class List { private items: Text[] = []; add(gc: Text) { this.items.push(gc); }
      each(run: (gc: Text) => void) { for (const item of this.items) run(item); } }`,
    {},
  );

  test("works under a program with inserted roots", async () => {
    await expectCases(use, {
      "its collection": [
        "aab",
        `const b = text("b"), made = library.twice(heap, text("a")); library.tidy(heap); return made + b.value;`,
      ],
      "an argument that outlasts a callback": ["a", `return library.after(text("a"), () => text(""));`],
      "its own root": ["own", `return library.rooted(heap, () => text(""));`],
      "a callback that does not collect": ["own", `return library.around(heap, () => {});`],
      "its class": [
        "ab",
        `const list = new library.List(); list.add(text("a")); list.add(text("b")); let all = ""; list.each((gc) => { text(""); all += gc.value; }); return all;`,
      ],
    });
  });

  test("cannot be given a callback that collects while it holds a reference of its own", () => {
    const calls = `library.around(heap, () => text(""));\nexport const pass = (run: () => void) => library.around(heap, run);\npass(() => text(""));`;
    const { errors } = use(calls, "root");
    expect(errors().match(/TS97019: Cannot root what 'around' holds.*not built with "hazards": "root"/g)).toHaveLength(
      2,
    );
  });
});

describe('a library built with "hazards": "root"', () => {
  const use = build(
    `${HEADER}export function joined(heap: Heap, run: () => Text): string { const own = heap.allocString("own"); const theirs = run(); heap.safepoint(); return own.value + theirs.value; }
    export function reader(gc: Text): () => string { return () => gc.value; }
    export async function later(gc: Text): Promise<Text> { await null; return gc; }
    export function fail(heap: Heap): never { throw heap.allocString("thrown"); }
    export abstract class Task { abstract step(): void; run(heap: Heap) { const own = heap.allocString("own"); this.step(); return own.value; } }
    @derive(Trace) export class Button { onClick?: () => string; listen(listener: () => string) { this.onClick = listener; } }`,
    { hazards: "root" },
  );

  test("works under a program in the same mode", async () => {
    await expectCases(use, {
      "a callback": ["owna", `return library.joined(heap, () => text("a"));`],
      "its closure": ["a", `const read = library.reader(text("a")); text(""); return read();`],
      "its promise": [
        "a",
        `const promise = library.later(text("a")); for (let i = 0; i < 5; i++) await text(""); return (await promise).value;`,
      ],
      "its exception": [
        "thrown",
        `try { try { library.fail(heap); } finally { text(""); } } catch (error) { return (error as Text).value; }`,
      ],
      "an override": ["own", `return new (class extends library.Task { step() { text(""); } })().run(heap);`],
      "a stored closure": [
        "a",
        `const button = new library.Button(); { const a = text("a"); button.listen(() => a.value); } text(""); return button.onClick?.();`,
      ],
    });
  });

  test("works under a program that roots by hand, which is told of its collections", async () => {
    const cases = {
      "a callback": ["owna", `return library.joined(heap, () => text("a"));`],
      "its class": [
        "a",
        `using button = heap.root(heap.alloc(new library.Button())); button.value.listen(library.reader(text("a"))); text(""); return button.value.onClick?.();`,
      ],
    };
    await expectCases(use, cases, "error");
    const stale = `const a = text("a"); library.joined(heap, () => heap.allocString("b")); a.value;`;
    expect(use(stale, "error").codes).toEqual([97013]);
  });

  test("cannot see into the closures of a program that roots by hand, which is told so", () => {
    const { advice, codes } = use(
      `export function f(button: library.Button, a: Text) {\nbutton.listen(() => a.value);\nbutton.onClick = () => a.value;\nbutton.listen(() => ""); }`,
      "error",
    );
    expect([codes, advice().map(({ code }) => code)]).toEqual([[], [97017, 97017]]);
  });
});

test("a library with inserted roots is ready for what its user's types hide", async () => {
  const use = build(
    `${HEADER} export interface Wide { n: number; text?: Text }
    export function roll(heap: Heap, random = Math.random) { const a = heap.allocString("a"); random(); return a.value; }
    export function report(heap: Heap, to: Pick<Math, "abs">) { const a = heap.allocString("a"); to.abs(1); return a.value; }
    export function fill(heap: Heap, wide: Wide) { wide.text = heap.allocString("a"); }
    export function append(heap: Heap, all: (number | Text)[]) { all.push(heap.allocString("a")); }
    export function pass(heap: Heap, narrow: { n: number }) { heap.collect(); return narrow; }
    export const read = (value: Wide | Text | number | null): string => (value instanceof Object ? ("n" in value ? value.text! : value).value : "");
    export class Machine { current: Text | null = null;
      run(set: () => void, clear: () => void) { if (this.current) return ""; set(); const { current } = this; clear(); return read(current); } }`,
    { hazards: "root" },
  );
  await expectCases(use, {
    "a function for a built-in": ["a", `return library.roll(heap, () => (text(""), 0));`],
    "an object for a part of one": ["a", `return library.report(heap, { abs: () => (text(""), 0) });`],
    "a record that it adds to": [
      "a",
      `const own = { n: 1 }; library.fill(heap, own); text(""); return library.read(own);`,
    ],
    "a list that it adds to": [
      "a",
      `const own = [1], wide: readonly (number | Text)[] = own; library.append(heap, own); text(""); return library.read(wide[1]);`,
    ],
    "a subtype that it hands back": [
      "a",
      `const make = () => ({ n: 1, text: text("a") }); return library.read(library.pass(heap, make()));`,
    ],
    "a field that only its user sets": [
      "a",
      `const machine = new library.Machine(); return machine.run(() => { machine.current = text("a"); }, () => { machine.current = null; text(""); });`,
    ],
  });
});

test("what such a library would run unawares is refused if it collects", () => {
  const use = build(
    `export function read(record: { n: number }) { return record.n; } export function show(value: object) { return String(value); }
    export function find(all: Map<string, number>) { return all.get(""); } export function keep<T>(value: T) { return value; }`,
    { hazards: "root" },
  );
  const program = (
    work,
  ) => `const record = { get n() { ${work}; return 1; } }; class Shown { toString() { ${work}; return ""; } }
    class Own extends Map<string, number> { override get() { ${work}; return 1; } }
    library.read(record); library.show(new Shown()); library.find(new Own()); library.keep(record); library.keep(new Shown());`;
  const refused = use(program(`text("")`), "root")
    .errors()
    .match(/'\w+' holds while this object's '\w+'/g);
  expect(refused).toEqual([
    "'read' holds while this object's 'n'",
    "'show' holds while this object's 'toString'",
    "'find' holds while this object's 'get'",
  ]);
  expect(use(program("0"), "root").errors()).toBe("");
});

test("a closure among WebAssembly's imports keeps what it captures", async () => {
  // A module that exports as "run" the function that it imports as "host.show".
  const program = `/// <reference lib="dom" />
    ${HEADER}const heap = new Heap();
    const bytes = Uint8Array.from("\\0asm\\x01\\0\\0\\0\\x01\\x04\\x01\\x60\\0\\0\\x02\\r\\x01\\x04host\\x04show\\0\\0\\x07\\x07\\x01\\x03run\\0\\0", (each) => each.charCodeAt(0));
    export const shown: string[] = [];
    function imports(letter: string): WebAssembly.Imports { const gc = heap.allocString(letter); return { host: { show: () => shown.push(gc.value) } }; }
    export const instances = [(await WebAssembly.instantiate(bytes, imports("a"))).instance, new WebAssembly.Instance(new WebAssembly.Module(bytes), imports("b"))];
    export const collect = () => heap.collect();`;
  const result = compile({ "main.ts": program }, { plugin: { hazards: "root" } });
  expect(result.errors()).toBe("");
  const { instances, shown, collect } = await result.load("main.js");
  await globalThis.collectHost();
  collect();
  for (const { exports } of instances) exports.run();
  expect(shown).toEqual(["a", "b"]);
});
