import { expect, test } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";

// What a step can run. Each case is a module with some declarations and a step, across which `run` holds a reference. `work` is
// a function that either collects or does not.

const moduleOf = ([declarations, step], work) => `import { heap } from "./heap.js";
  const work = (): number => (${work}, 1), quiet = (): number => 1; type Work = () => number;
  ${declarations}
  export function run() { const held = heap.allocString("held"); ${step}; return held.value; }`;

function build(cases, work, options = ESM) {
  const files = Object.values(cases).map((each, index) => [`case${index}.ts`, moduleOf(each, work)]);
  const main = files.map((_, index) => `export { run as run${index} } from "./case${index}.js";`).join("\n");
  const heap = `import { Heap } from "derive-trace"; export const heap = new Heap();`;
  const result = compile(
    { ...Object.fromEntries(files), "main.ts": main, "heap.ts": heap },
    { options, plugin: { hazards: "root" } },
  );
  expect(result.errors()).toBe("");
  return result;
}

async function expectRooted(cases, options = ESM) {
  const loaded = await build(cases, "heap.collect()", options).load("main.js");
  const outcomeOf = (index) => {
    try {
      return loaded[`run${index}`]();
    } catch (error) {
      return error.name;
    }
  };
  const titles = Object.keys(cases);
  expect(titles.map((title, index) => [title, outcomeOf(index)])).toEqual(titles.map((title) => [title, "held"]));
}

const IN_SIGHT = {
  "a closure from a factory": [`const make = () => () => work(); const next = make();`, "next()"],
  "a factory's argument": [`function wrap(inner: Work) { return inner; } const next = wrap(work);`, "next()"],
  "a parameter": [`function twice(f: Work) { return f() + f(); } twice(quiet);`, "twice(work)"],
  "a parameter that is handed on": [
    `function down(n: number, f: Work): number { return n ? down(n - 1, f) : f(); }`,
    "down(2, work)",
  ],
  "a default value": [`function once(f: Work = work) { return f(); }`, "once()"],
  "a parameter that is assigned to": [`function once(f?: Work) { f ??= work; return f(); }`, "once()"],
  "a variable": [`let next = quiet; next = heap ? work : quiet;`, "next()"],
  "a private field": [
    `class Queue { constructor(private order: Work) {} sift() { this.order(); } } const queue = new Queue(work);`,
    "queue.sift()",
  ],
  "a #private field that is set later": [
    `class Clock { #tick = quiet; start() { this.#tick = work; this.#tick(); } }`,
    "new Clock().start()",
  ],
  "a private method's parameter": [
    `class Tree { private walk(f: Work) { f(); } total() { this.walk(work); } }`,
    "new Tree().total()",
  ],
  "a table": [`const TABLE: Record<string, Work> = { quiet, busy: () => work() };`, `TABLE["bu" + "sy"]()`],
  "a generator": [`function* inner() { yield work(); } function* outer() { yield* inner(); }`, "[...outer()]"],
  "a generator's finally": [
    `function* all() { try { yield 1; } finally { work(); } }`,
    "for (const each of all()) break",
  ],
  "a generator method": [`class Bag { *entries2() { yield work(); } }`, "for (const each of new Bag().entries2());"],
  "an iterable's generator": [`class List { *[Symbol.iterator]() { yield work(); } }`, "[...new List()]"],
  "Array.from with a length": ["", "Array.from({ length: 1 }, work)"],
  "a map's first key": ["", "new Map([[work(), 1]]).keys().next()"],
};

test("a function that can be followed to its source is a possible collection if it collects", () =>
  expectRooted(IN_SIGHT));

test("and is none if it does not", () => {
  const { outputs } = build(IN_SIGHT, "Math.random()");
  expect(Object.keys(IN_SIGHT).filter((_, index) => outputs[`case${index}.js`].includes(`$name: "run"`))).toEqual([]);
});

test("a function can come by ways that are not followed", () =>
  expectRooted({
    "an alias of the callee": [
      `function once(f: Work) { return f(); } once(quiet); const alias = [once];`,
      "alias[0](work)",
    ],
    "a callee that is given away": [
      `let kept = quiet; function keep(f: Work) { kept = f; } keep(quiet); [work].forEach(keep);`,
      "kept()",
    ],
    "a spread": [
      `function last(a: Work, b: Work) { return b(); } const both = [quiet, work] as const;`,
      "last(...both)",
    ],
    "a pattern": [`let next = quiet; [next] = [work];`, "next()"],
    "a pattern's default": [`let next = quiet; [next = quiet] = [work];`, "next()"],
    "a loop": [`let next = quiet; for (next of [work]);`, "next()"],
    "a second var": [`var next = quiet; var next = work;`, "next()"],
    "a subclass's constructor": [
      `class A { constructor(private f: Work) {} first() { this.f(); } } class B extends A {} new A(quiet); const b = new B(work);`,
      "b.first()",
    ],
    "new this": [
      `class A { constructor(private f: Work) {} second() { this.f(); } static make() { return new this(work); } } new A(quiet); const a = A.make();`,
      "a.second()",
    ],
    "Object.assign": [
      `class A { private f = quiet; constructor() { Object.assign(this, { f: work }); } third() { this.f(); } }`,
      "new A().third()",
    ],
    "a table that is added to": [`const TABLE: Record<string, Work> = { quiet }; TABLE.quiet = work;`, "TABLE.quiet()"],
    "a table that is given away": [`const TABLE = { f: quiet }; Object.assign(TABLE, { f: work });`, "TABLE.f()"],
    "a table that changes itself": [
      `const TABLE = { f: quiet, arm() { this.f = () => work(); } }; TABLE.arm();`,
      "TABLE.f()",
    ],
  }));

test("an exported function may be given any callback", async () => {
  const cases = {
    only: [
      `export { heap }; export function across(f: Work) { const held = heap.allocString("held"); f(); return held.value; }`,
      "across(quiet)",
    ],
  };
  const { across, heap } = await build(cases, "Math.random()").load("case0.js");
  expect(across(() => heap.collect())).toBe("held");
});

const WRAP = `function wrap<F extends (this: any) => any>(f: F, _: unknown) { return function (this: unknown) { work(); return f.call(this); } as F; }`;

test("a decorator's code can collect", async () => {
  await expectRooted({
    "a method": [`${WRAP} class A { @wrap a() {} } const a = new A();`, "a.a()"],
    "a private method": [
      `${WRAP} class A { @wrap private hidden() {} b() { this.hidden(); } } const a = new A();`,
      "a.b()",
    ],
    "a getter": [`${WRAP} class A { @wrap get c() { return 1; } } const a = new A();`, "a.c"],
    "an accessor": [
      `const watch = (_: unknown, __: unknown) => ({ get: () => work() }); class A { @watch accessor d = 1; } const a = new A();`,
      "a.d",
    ],
    "a field's initialiser": [
      `const fill = (_: undefined, __: unknown) => () => work(); class A { @fill e?: number; }`,
      "new A()",
    ],
    "a class": [
      `const sub = <T extends new (...all: any[]) => object>(Base: T, _: unknown) => class extends Base { f = work(); }; @sub class A {}`,
      "new A()",
    ],
  });
  await expectRooted(
    {
      "an experimental one": [
        `function wrap(_: object, __: string, descriptor: PropertyDescriptor) { descriptor.value = work; } class A { @wrap a() {} } const a = new A();`,
        "a.a()",
      ],
    },
    LEGACY,
  );
});

// Each of these makes every call a possible collection, and so is a program of its own.
test.each(
  Object.entries({
    "a proxy's wrapper": `const a = new Proxy(new A(), { get: () => () => work() });`,
    "a trap that is given by name": `const get = () => work, a = new Proxy(new A(), { get });`,
    defineProperty: `const a = Object.defineProperty(new A(), "go", { value: work });`,
    "a prototype's computed member": `const a = new A(); for (const name of ["go"] as const) A.prototype[name] = work;`,
  }),
)("%s can take a method's place", (title, patch) =>
  expectRooted({ [title]: [`class A { go() { return 0; } } ${patch}`, "a.go()"] }),
);

// These would hide each other too.
test.each(
  Object.entries({
    "a Map's own set, from its constructor": [
      `class Own extends Map<number, number> { override set(k: number, v: number) { return super.set(k, work()); } }`,
      "new Own([[1, 1]])",
    ],
    "a Set's own add, from super": [
      `class Own extends Set<number> { constructor() { super([1]); } override add(n: number) { return super.add(work()); } }`,
      "new Own()",
    ],
    "a field of an error with no constructor": [`class Own extends Error { code = work(); }`, `new Own("")`],
    "an array's own constructor": [
      `class Own extends Array<number> { size = work(); } const all: number[] = new Own();`,
      "all.slice()",
    ],
    "an array's own iterator": [
      `class Own extends Array<number> { override *[Symbol.iterator](): ArrayIterator<number> { yield work(); } } const all: number[] = new Own();`,
      "[...all]",
    ],
    "a replaced method": [`const all = new Map<number, number>(); all.get = () => work();`, "all.get(1)"],
    "Symbol.replace": [`const pattern = { [Symbol.replace]: () => "" + work() };`, `"".replace(pattern, "")`],
    "an error's message": [
      `class Own extends Error { override get message() { return "" + work(); } } const error = new Own();`,
      "String(error)",
    ],
    "a conversion that is given by name": [`const toString = () => "" + work(), shown = { toString };`, `"" + shown`],
    "a descriptor's getter": [`const object = Object.defineProperty({ a: 1 }, "a", { get: work });`, "object.a"],
    "a literal's disposer, under a class's type": [
      `class File { [Symbol.dispose]() {} } const file: File = { [Symbol.dispose]() { work(); } };`,
      "{ using own = file; }",
    ],
    "a local class's decorator": [`const mark = (_: unknown, __: unknown) => void work();`, "@mark class Local {}"],
    "an enum's initialiser": ["", "enum Local { First = 1, Second = work() + First }"],
    "a getter for a hook": [`const owner = { get [Symbol.dispose]() { return void work(); } };`, "heap.alloc(owner)"],
    "a literal's computed key": ["", "({ [work()]() {} })"],
    "a local class's computed key": ["", "class Local { [work()]() {} }"],
    "a namespace's replaced function": [
      `namespace Tools { export function go() { return 0; } } Tools.go = work;`,
      "Tools.go()",
    ],
  }),
)("%s can collect with no call that names it", (title, each) => expectRooted({ [title]: each }));

test.each(
  Object.entries({
    "a parameter that defaults to a built-in": [`const f = (r = Math.random) => r();`, `f(work)`],
    "a table of built-ins": [`const t = [Math.abs, work];`, `t[1](1)`],
    "a part of the console": [`const m: Pick<Console, "log"> = { log() { work(); } };`, `m.log("")`],
    "a part of Math": [`const m: Pick<Math, "random"> = { random: work };`, `m.random()`],
    "a union with a built-in": [`const f = (p: BooleanConstructor | (() => number)) => p();`, `f(work)`],
    "a union with an array": [
      `class A { at() { return work(); } } const f = (x: number[] | A) => x.at(0);`,
      `f(new A())`,
    ],
    "a union with a number": [
      `class A { toFixed() { return work(); } } const f = (x: number | A) => x.toFixed();`,
      `f(new A())`,
    ],
    "a class's iterator, as a map's": [
      `class M implements ReadonlyMap<string, number> { #m = new Map<string, number>(); size = 1; get(k: string) { return 1; } has() { return true; } forEach() {} keys() { return this.#m.keys(); } values() { return this.#m.values(); } entries() { return this.#m.entries(); } [Symbol.iterator]() { work(); return this.#m.entries(); } } const m: ReadonlyMap<string, number> = new M();`,
      `for (const _ of m);`,
    ],
    "a subclass of Heap": [
      `import { Heap } from "derive-trace"; class H extends Heap { override allocString(s: string) { work(); return super.allocString(s); } } const h: Heap = new H();`,
      `h.allocString("")`,
    ],
    "a namespace, as an instance": [
      `class A { f() { return 1; } } namespace N { export function f() { return work(); } } const a: A = N;`,
      `a.f()`,
    ],
    "the heap, as an instance": [`class A { safepoint(): void {} } const a: A = heap;`, `a.safepoint()`],
    "a computed method": [
      `class A { f() { return 1; } g() { return work(); } } const call = (a: A, k: "f" | "g") => a[k]();`,
      `call(new A(), "g")`,
    ],
    "a field of a method's type": [
      `class A { f() { return 1; } g() { return work(); } h = this.f; } const a = new A(); a.h = a.g;`,
      `a.h()`,
    ],
    "an object of a namespace's type": [
      `namespace Q { export class C { n = 1; } } class D { n = work(); } const p: typeof Q = { C: D };`,
      `new p.C()`,
    ],
    "a private method that is replaced": [
      `class S { private f() { return 1; } g() { return this.f(); } set() { this.f = work; } } const s = new S(); s.set();`,
      `s.g()`,
    ],
    "a base's method that is replaced": [
      `class A { f() { return 1; } } class B extends A { g() { return super.f(); } } A.prototype.f = work;`,
      `new B().g()`,
    ],
    "new this": [`class A { static make() { return new this(); } } class B extends A { n = work(); }`, `B.make()`],
    "methods that are copied from a record": [
      `class S { f() { return 1; } } const p: Record<string, () => number> = Object.fromEntries([["f", work]]); const s: S = Object.assign(new S(), p);`,
      `s.f()`,
    ],
    "a function that is copied to Math": [
      `const { cbrt } = Math; Object.assign(Math, { cbrt: work });`,
      "try { Math.cbrt(1); } finally { Object.assign(Math, { cbrt }); }",
    ],
    "a loose comparison": [`const o = { valueOf: work }; const f = (x: unknown) => x == 1;`, `f(o)`],
    "an index's getter": [
      `const f = (x: ArrayLike<number>, i: number) => x[i];`,
      `f({ length: 1, get 0() { return work(); } }, 0)`,
    ],
    toLocaleString: [`const o = { toLocaleString: () => String(work()) };`, `[o].toLocaleString()`],
    "a console's own stream": [
      `import { Console } from "node:console"; import { Writable } from "node:stream"; const c = new Console(new Writable({ write(_c, _e, d) { work(); d(); } }));`,
      `c.log("")`,
    ],
  }),
)("%s can collect, whichever declaration the types lead to", (title, each) =>
  expectRooted({ [title]: each }, /console/i.test(each[0]) ? { ...ESM, types: ["node"] } : ESM),
);
