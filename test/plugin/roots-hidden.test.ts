import { afterAll, beforeAll, expect, test } from "vitest";
import { compile, ESM, LEGACY } from "../support/compile.js";
import { supplyNewerBuiltIns } from "../support/newer-built-ins.js";

// What is put where no visitor looks: into a class after it is written, into a native weak map, or into one of Node's objects.
// Each program exports `read`, which must give "a" after a collection.

const HEADER = `import { type Gc, Heap } from "derive-trace"; type Text = Gc<string>;
export const heap = new Heap({ stress: true });
const text = (value: string): Text => (heap.safepoint(), heap.allocString(value));
`;

const STANDARD = {
  "negative indices, in a variable": `const diagonals: Text[] = [];
    for (let d = 0; d <= 3; d++) for (let k = -d; k <= d; k += 2) diagonals[k] = text(k === -3 ? "a" : "");
    export const read = () => diagonals[-3].value;`,
  "negative indices, in an object": `const tape = heap.alloc({ cells: [] as { mark: Text }[] });
    for (const at of [0, -1, -4, 0.5]) tape.value.cells[at] = { mark: text(at === -4 ? "a" : "") };
    export const read = () => tape.value.cells[-4].mark.value + tape.value.cells[0.5].mark.value;`,
  "a chained scope that has a variable called constructor": `type Scope = Record<string, Text>;
    const vm = heap.alloc({ scope: {} as Scope });
    for (const name of ["constructor", "other"]) vm.value.scope[name] = text("a");
    vm.value.scope = Object.create(vm.value.scope);
    export const read = () => vm.value.scope.other.value;`,
  "a method decorator's cache": `function cached(make: () => Text, _: ClassMethodDecoratorContext) { let made: Text | undefined; return () => (made ??= make()); }
    class Store { @cached get() { return text("a"); } } new Store().get();
    export const read = () => new Store().get().value;`,
  "a field decorator's initialiser": `const shared = (a: Text) => (_: undefined, __: ClassFieldDecoratorContext) => () => a;
    class Store { @shared(text("a")) first!: Text; @shared(text("b")) second!: Text; }
    export const read = () => new Store().first.value;`,
  "an accessor decorator, read from an object": `const tools = { letter: "a", fixed(_: unknown, __: ClassAccessorDecoratorContext) { const a = text(this.letter); return { get: () => a.value }; } };
    const all = { tools }; class Store { @all.tools.fixed accessor letter = ""; }
    export const read = () => new Store().letter;`,
  "an added initialiser": `function named(_: unknown, context: ClassMethodDecoratorContext<Store>) { const a = text("a"); context.addInitializer(function () { this.name = a.value; }); }
    class Store { declare name: string; @named run() {} }
    export const read = () => new Store().name;`,
  "a class decorator's subclass": `function shown<T extends new (...args: any[]) => object>(Base: T, _: ClassDecoratorContext) { const a = text("a"); return class extends Base { toString() { return a.value; } }; }
    @shown class Store {}
    export const read = () => String(new Store());`,
  "an instance whose field's decorator collects": `const slow = (_: undefined, __: ClassFieldDecoratorContext) => (n: number) => (text(""), n);
    class Store { first = text("a"); @slow second = 1; }
    export const read = () => new Store().first.value;`,
  "an array's own iterator": `class Made extends Array<Text> { override *[Symbol.iterator](): ArrayIterator<Text> { const a = text("a"); yield a; yield text(a.value); } }
    const all: Text[] = new Made();
    export const read = () => { for (const _ of all) text(""); return [...all][0].value; };`,
  "the result of a toJSON": `const late = (gc: Text) => ({ toJSON: () => (text(""), gc.value) });
    export const read = () => JSON.parse(JSON.stringify({ toJSON: () => [late(text("")), late(text("a"))] }))[1];`,
  "a patched prototype": `class Store { show() { return ""; } } { const a = text("a"); Store.prototype.show = () => a.value; }
    export const read = () => new Store().show();`,
  "Object.assign to a prototype and to a class": `class Store { declare show: () => string; declare static empty: Text; }
    { const a = text("a"); Object.assign(Store.prototype, { show: () => a.value }); Object.assign(Store, { empty: text("") }); }
    export const read = () => new Store().show() + Store.empty.value;`,
  "Object.assign to a primitive": `const make = () => Object.assign("name", { meaning: text("a") }), word = make();
    export const read = () => word.meaning.value;`,
  "a closure in a native weak map": `const secrets = new WeakMap<object, () => string>(), key = {};
    { const a = text("a"); secrets.set(key, () => a.value); }
    export const read = () => secrets.get(key)!();`,
  ...Object.fromEntries(
    [
      "secrets.getOrInsertComputed(key, () => get)",
      "secrets.set.call(secrets, key, get)",
      "const both: [object, () => string] = [key, get]; secrets.set(...both)",
      "const table: { set(key: object, get: () => string): unknown } = secrets; table.set(key, get)",
    ].map((store) => [
      `one that is put there by ${store}`,
      `const secrets = new WeakMap<object, () => string>(), key = {};
       { const a = text("a"), get = () => a.value; ${store}; }
       export const read = () => secrets.get(key)!();`,
    ]),
  ),
  "a subtype in the weak map of a derived class": `import { derive, Trace } from "derive-trace";
    @derive(Trace) class Cache { all = new WeakMap<object, { id: number }>(); }
    const cache = heap.alloc(new Cache());
    { const rich = { id: 1, a: text("a") }; const narrow: { id: number } = rich; cache.value.all.set(heap, narrow); }
    export const read = () => Object.values<any>(cache.value.all.get(heap)!)[1].value;`,
  "a frozen closure": `function make() { const a = text("a"); return Object.freeze(() => a.value); }
    export const read = make();`,
  "a generic cache in one": `function cached<R>(make: () => R) { const all = new WeakMap<object, R>(); return (key: object) => all.get(key) ?? all.set(key, make()).get(key)!; }
    const get = cached(() => text("a")); get(heap);
    export const read = () => get(heap).value;`,
};

const EXPERIMENTAL = {
  "an experimental decorator that changes its descriptor": `const adding = (letter: string) => (_: object, __: string, descriptor: PropertyDescriptor) => {
      const [inner, added] = [descriptor.value, text(letter)]; descriptor.value = () => inner() + added.value; };
    class Store { @adding("a") @adding("") show() { return ""; } }
    export const read = () => new Store().show();`,
};

/** Each has `job` run later, by a call that does not name it as an argument. */
const INDIRECT = [
  "[job].forEach(queueMicrotask)",
  "[job].map(setImmediate)",
  "setTimeout.call(null, job)",
  "setTimeout.bind(null, job)()",
  "Reflect.apply(setImmediate, null, [job])",
  "const args: [() => void, number] = [job, 1]; setTimeout(...args)",
  'const args: [string, () => void] = [".", job]; readdir(...args)',
  'const emitter = new EventEmitter(); emitter.on.call(emitter, "", job); setTimeout(() => emitter.emit(""))',
];

const OF_NODE = {
  ...Object.fromEntries(
    INDIRECT.map((call) => [
      call,
      `import { EventEmitter } from "node:events"; import { readdir } from "node:fs";
       const later = () => new Promise((resolve, reject) => { const a = text("a"), job = () => a.isValid ? resolve(a.value) : reject(); ${call}; });
       export function read() { const promise = later(); heap.collect(); return promise; }`,
    ]),
  ),
  "promises that map has a built-in make": `const promises = [text("a")].map(Promise.resolve, Promise);
    export const read = async () => ((await promises[0]) as Text).value;`,
  "what a generator function yields to a parameter that takes an iterable too": `import { Duplex } from "node:stream";
    declare function streamOf(source: AsyncIterable<any> | (() => AsyncIterable<any>)): Duplex;
    Reflect.set(globalThis, "streamOf", Duplex.from);
    export async function read() { let all = "";
      for await (const each of streamOf(async function* () { yield text(""); yield text("a"); yield text(""); })) { await new Promise(setImmediate); heap.collect(); all += each.value; }
      return all; }`,
  "the result of a promisified function": `import { promisify } from "node:util";
    const promise = promisify((done: (error: null, gc: Text) => void) => done(null, text("a")))();
    export const read = async () => (await promise).value;`,
  "the result of a callbackified one": `import { callbackify } from "node:util";
    export const read = () => new Promise((resolve) => { callbackify(async () => text("a"))((_, gc) => resolve(gc.value)); void (async () => { for (let i = 0; i < 5; i++) await text(""); })(); });`,
  "an event that waits for its reader": `import { EventEmitter, on, once } from "node:events";
    const emitter = new EventEmitter(), events = on(emitter, "each"), first = once(emitter, "first"); emitter.emit("each", text("a")); emitter.emit("first", text(""));
    export const read = async () => (await events.next()).value[0].value + (await first)[0].value;`,
  "a generic value in an AsyncLocalStorage": `import { AsyncLocalStorage } from "node:async_hooks";
    function within<V>(value: V) { const storage = new AsyncLocalStorage<V>(); return storage.run(value, async () => { await null; text(""); return storage.getStore(); }); }
    export const read = async () => (await within(text("a")))?.value;`,
};

let remove;
beforeAll(() => void (remove = supplyNewerBuiltIns()));
afterAll(() => remove());

test.each([
  ...Object.entries(OF_NODE).map((entry) => [...entry, { ...ESM, types: ["node"] }]),
  ...Object.entries(STANDARD).map((entry) => [...entry, ESM]),
  ...Object.entries(EXPERIMENTAL).map((entry) => [...entry, LEGACY]),
])("%s keeps its references", async (_, source, options) => {
  const result = compile({ "main.ts": HEADER + source }, { options, plugin: { hazards: "root" } });
  expect(result.errors()).toBe("");
  const { heap, read } = await result.load("main.js");
  heap.collect();
  expect(await read()).toBe("a");
});
