import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { compile, ESM } from "../support/compile.js";
import { supplyNewerBuiltIns } from "../support/newer-built-ins.js";

// Where TypeScript accepts a program with no cast, though its types do not say where its references are. Each case is some
// declarations and the body of a function, which must give "a". `text` collects.

const HEADER = `import { derive, Gc, Heap, Trace } from "derive-trace"; type Text = Gc<string>;
export const heap = new Heap({ stress: true });
const text = (value: string): Text => (heap.safepoint(), heap.allocString(value));`;
const LATER = "const gc = async () => { await new Promise((resolve) => setTimeout(resolve, 1)); heap.collect(); };";

async function run([declarations, body]) {
  const isAsync = body.includes("await");
  const use = declarations.includes("const use") ? "" : "const use = (t: Text | null | undefined) => t!.value;";
  const source = `${HEADER} ${isAsync ? LATER : ""} ${use} ${declarations}
    export ${isAsync ? "async" : ""} function run() { ${body} }`;
  // Node's types take most of a second to read.
  const options = isAsync || declarations.includes("node:") ? { ...ESM, types: ["node"] } : ESM;
  const result = compile({ "main.ts": source }, { options, plugin: { hazards: "root" } });
  expect(result.errors()).toBe("");
  const loaded = await result.load("main.js");
  return { result: await loaded.run(), left: loaded.heap.collect().liveObjects };
}

const FOUND = `let x: Text | null = null; [1].forEach(() => { x = heap.allocString("a"); });`;
const PARSER = `type Tok = { kind: "lp" } | { kind: "eof" } | { kind: "str"; t: Text } | { kind: "id"; t: Text };
  const show = (t: Tok) => ("t" in t ? t.t.value : t.kind);
  class P { tok: Tok = { kind: "lp" }; n = 0; next() { this.tok = this.n++ ? { kind: "eof" } : { kind: "str", t: text("a") }; text(""); }`;

describe("a narrowing that has gone out of date", () => {
  test.each(
    Object.entries({
      "a variable that a closure has set": [
        "",
        `let x: Text | null = null; const set = () => { x = heap.allocString("a"); }; set(); const y = x; text(""); const f = (t: Text | null) => t!.value; return f(y)`,
      ],
      "a field that a method has set": [
        `class A { t: Text | null = null; set() { this.t = text("a"); } clear() { this.t = null; } }`,
        `const a = new A(); if (a.t === null) { a.set(); const y = a.t; a.clear(); text(""); const f = (t: Text | null) => t!.value; return f(y); }`,
      ],
      "an operand": ["", `${FOUND} const f = (t: Text | null, _: Text) => t!.value; return f(x, text(""))`],
      "a copy of a copy": ["", `${FOUND} let z: Text | null = x; const w = z; x = z = null; text(""); return use(w)`],
      "a module's variable": [
        `let m: Text | undefined; function set() { m = text("a"); } function clear() { m = undefined; }`,
        `m = undefined; set(); const y = m; clear(); text(""); return use(y)`,
      ],
      "a namespace's variable": [
        "namespace N { export let t: Text | null = null; export function set(to: Text | null) { t = to; } }",
        `if (N.t === null) { N.set(text("a")); const y = N.t; N.set(null); text(""); return use(y); }`,
      ],
      "an element": [
        `const xs: (Text | null)[] = [null]; const set = (t: Text | null) => { xs[0] = t; };`,
        `if (xs[0] === null) { set(text("a")); const y = xs[0]; set(null); text(""); return use(y); }`,
      ],
      "a tuple's element": [
        `const xs: [number, Text | null] = [1, null]; const set = (t: Text | null) => { xs[1] = t; };`,
        `if (xs[1] === null) { set(text("a")); const y = xs[1]; set(null); text(""); return use(y); }`,
      ],
      "a member that is set by another path": [
        "",
        `const t = text("a"); const a: { p: Text | null } = { p: null }, b = a; if (a.p === null) { b.p = t; const y = a.p; b.p = null; text(""); return use(y); }`,
      ],
      "a member that Object.assign sets": [
        `const a: { p: Text | null } = { p: null };`,
        `if (a.p === null) { Object.assign(a, { p: text("a") }); const y = a.p; Object.assign(a, { p: null }); text(""); return use(y); }`,
      ],
      "a number that has become a reference": [
        `class M { acc: number | Text = 0; step() { this.acc = text("a"); } reset() { this.acc = 0; text(""); } } const use = (v: number | Text) => typeof v != "number" && v.value;`,
        `const m = new M(); if (typeof m.acc === "number") { m.step(); const v = m.acc; m.reset(); return use(v); }`,
      ],
      "a token that has become another kind": [
        `${PARSER} go() { if (this.tok.kind === "lp") { this.next(); const t = this.tok; this.next(); return show(t); } } }`,
        `return new P().go()`,
      ],
      "one that two tests have narrowed": [
        `${PARSER} go() { if (this.tok.kind !== "str") { this.next(); if (this.tok.kind !== "id") { const t = this.tok; this.next(); return show(t); } } } }`,
        `return new P().go()`,
      ],
      "a member of one": [
        `type V = { k: "n"; v: number } | { k: "t"; v: Text }; const use = (v: number | Text) => typeof v != "number" && v.value; class M { cur: V = { k: "n", v: 1 }; step() { this.cur = { k: "t", v: text("a") }; } reset() { this.cur = { k: "n", v: 1 }; text(""); } }`,
        `const m = new M(); if (m.cur.k === "n") { m.step(); const v = m.cur.v; m.reset(); return use(v); }`,
      ],
      "a member that a pattern takes from one": [
        `type V = { k: "n"; v: number } | { k: "t"; v: Text }; const use = (v: number | Text) => typeof v != "number" && v.value; class M { cur: V = { k: "n", v: 1 }; step() { this.cur = { k: "t", v: text("a") }; } reset() { this.cur = { k: "n", v: 1 }; text(""); } }`,
        `const m = new M(); if (m.cur.k === "n") { m.step(); const { v } = m.cur; m.reset(); return use(v); }`,
      ],
      "one that a pattern takes": [
        `${PARSER} go() { if (this.tok.kind === "lp") { this.next(); const { tok } = this; this.next(); return show(tok); } } }`,
        `return new P().go()`,
      ],
      "one in a literal that is still being built": [
        `${PARSER} go() { if (this.tok.kind === "lp") { this.next(); const n: { a: Tok; b: void } = { a: this.tok, b: this.next() }; return show(n.a); } } }`,
        `return new P().go()`,
      ],
    }),
  )("is not believed of %s", async (_, each) => {
    expect(await run(each)).toEqual({ result: "a", left: 0 });
  });

  test.each(
    Object.entries({
      "a result whose type is inferred": [
        `function find() { ${FOUND} return x; }`,
        `const y = find(); text(""); const f = (t: Text | null) => t!.value; return f(y)`,
      ],
      "a method's result whose type is inferred": [
        `${PARSER} take() { if (this.tok.kind !== "lp") throw new Error(); this.next(); return this.tok; } go() { const t = this.take(); this.next(); return show(t); } }`,
        `return new P().go()`,
      ],
      "a closure's result": [
        `function mk() { ${FOUND} const y = x; return () => y; }`,
        `const g = mk(); text(""); return use(g())`,
      ],
      "a generic function's argument": [
        `const id = <T,>(t: T) => t;`,
        `${FOUND} const y = id(x); text(""); return use(y)`,
      ],
      "an allocated literal": ["", `${FOUND} const b = heap.alloc({ x }); text(""); return use(b.value.x)`],
    }),
  )("loses nothing in %s", async (_, each) => {
    expect((await run(each)).result).toBe("a");
  });

  test("leaves a deletion as it is", async () => {
    const body = `const o: { a?: Text | number } = {}; o.a = 2; [1].forEach(() => { o.a = text("a"); }); return [delete o.a, "a" in o];`;
    expect((await run(["", body])).result).toEqual([true, false]);
  });

  test("is told from one that nothing can have changed, which costs nothing", () => {
    const source = `${HEADER} export class Machine { value: number | Text = 0; set(value: Text) { this.value = value; }
    tested() { heap.safepoint(); if (typeof this.value !== "number") throw new Error(String(text(""))); return this.value; }
    assigned() { heap.safepoint(); this.value = 1; return [this.value]; } }`;
    const result = compile({ "main.ts": source }, { options: ESM, plugin: { hazards: "root" } });
    expect(result.errors()).toBe("");
    expect(result.outputs["main.js"]).not.toContain("entrust");
  });
});

test.each(
  Object.entries({
    "a member that is read by its narrower type": [
      `const put = (o: { v: Text | null }) => { o.v = text("a"); }; const use = (t: Text | null) => t!.value;`,
      `const o = { v: null }; put(o); const v = o.v; o.v = null; text(""); return use(v)`,
    ],
    "a member that a generic spread replaces": [
      `const use = (o: { cur: Text | number }) => typeof o.cur != "number" && o.cur.value; const merge = <A, B>(a: A, b: B) => ({ ...a, ...b });`,
      `const o = merge({ cur: 1 }, { cur: text("a") }); text(""); return use(o)`,
    ],
    "the ReturnType of a function that passes for void": [
      `function call<F extends () => void>(f: F, g: (f: F) => ReturnType<F>) { const r = g(f); text(""); return r; }`,
      `return call(() => text("a"), (f) => f()).value`,
    ],
    "a bound constructor": [
      `class A { u = text("b"); constructor(public t: Text) {} }`,
      `const B = A.bind(null, text("a")); text(""); return new B().t.value`,
    ],
    "the cause of an error with no field": [
      `class E extends Error { constructor(t: Text) { super("x", { cause: t }); text(""); } }`,
      `const e = new E(text("a")); text(""); return e.cause instanceof Gc && e.cause.value`,
    ],
    "a revocable proxy's handler": [
      "",
      `const mk = () => { const t = text("a"); return Proxy.revocable({ s: "" }, { get: () => t.value }).proxy; }; const p = mk(); text(""); return p.s`,
    ],
    "the result of a custom inspection": [
      `import { inspect } from "node:util"; class A { [inspect.custom]() { return [text("a"), text("a")].map((t) => ({ [inspect.custom]: () => (text(""), t.value) })); } }`,
      `return inspect(new A())[5]`,
    ],
    "a tuple that has grown": [
      `@derive(Trace) class A { p: [Text] = [text("")]; }`,
      `const a = heap.alloc(new A()); a.value.p.push(text("a")); text(""); return a.value.p.pop()!.value`,
    ],
    "a tuple that is reversed": [
      `@derive(Trace) class A { p: [number, Text] = [1, text("a")]; }`,
      `const a = heap.alloc(new A()); a.value.p.reverse(); text(""); a.value.p.reverse(); return a.value.p[1].value`,
    ],
    "a tuple that is rearranged as an array": [
      `@derive(Trace) class A { p: [number, Text] = [1, text("a")]; } const flip = <T,>(xs: T[]) => { [xs[0], xs[1]] = [xs[1], xs[0]]; };`,
      `const a = heap.alloc(new A()); flip(a.value.p); text(""); flip(a.value.p); return a.value.p[1].value`,
    ],
    "a variant whose tag is changed": [
      `type V = { k: "n" } | { k: "t"; v: Text }; @derive(Trace) class A { constructor(public x: V) {} } const tag = (x: V, k: V["k"]) => { x.k = k; };`,
      `const a = heap.alloc(new A({ k: "t", v: text("a") })); tag(a.value.x, "n"); text(""); tag(a.value.x, "t"); const y = a.value.x; return y.k == "t" && y.v.value`,
    ],
    "one whose tag is changed through a wider type": [
      `type V = { k: "n"; v: number } | { k: "t"; v: Text }; @derive(Trace) class A { constructor(public x: V) {} } const tag = (x: { k: string }, k: string) => { x.k = k; };`,
      `const a = heap.alloc(new A({ k: "t", v: text("a") })); tag(a.value.x, "n"); text(""); tag(a.value.x, "t"); const y = a.value.x; return y.k == "t" && y.v.value`,
    ],
    "a variant that is given another's member": [
      `type V = { k: "n"; v: number } | { k: "t"; v: Text }; @derive(Trace) class A { constructor(public x: V) {} } const put = (x: V) => { x.v = text("a"); text(""); x.k = "t"; };`,
      `const a = heap.alloc(new A({ k: "n", v: 1 })); put(a.value.x); const y = a.value.x; return y.k == "t" && y.v.value`,
    ],
    "a member of a type parameter's constraint": [
      `function set<T extends { n: number; t?: Text }>(o: T) { o.t = text("a"); } function get<T extends { n: number; t?: Text }>(o: T) { return o.t!.value; }`,
      `const o = { n: 1 }; set(o); text(""); return get(o)`,
    ],
    "a nested member of one": [
      `function set<T extends { i: { n: number; t?: Text } }>(o: T) { o.i.t = text("a"); } const get = (o: { n: number; t?: Text }) => o.t!.value;`,
      `const o = { i: { n: 1 } }; set(o); text(""); return get(o.i)`,
    ],
    "a member that a pattern sets": [
      `const o = { n: 1 }; const put = (p: { n: number; t?: Text }) => { [p.t] = [text("a")]; }; const get = (p: { n: number; t?: Text }) => p.t!.value;`,
      `put(o); text(""); return get(o)`,
    ],
    "a key beyond the members of an enum": [
      `enum E { A, B } const t: Partial<Record<E, Text>> = {}; @derive(Trace) class A { t: Partial<Record<E, Text>> = {}; }`,
      `const a = heap.alloc(new A()); const n: number = 7; const e: E = n; a.value.t[e] = text("a"); text(""); return a.value.t[e]!.value`,
    ],
    "a member that Reflect.set adds": [
      "",
      `const o = { n: 1 }; Reflect.set(o, "t", text("a")); text(""); return Reflect.get(o, "t").value`,
    ],
    "a field under a computed key": [
      `@derive(Trace) class A { x: number = 1; y: number = 2; } type W = { x: number | Text; y: number | Text }; const put = (c: W, k: keyof W) => { c[k] = text("a"); }; const get = (c: W) => typeof c.x != "number" && c.x.value;`,
      `const a = heap.alloc(new A()); put(a.value, "x"); text(""); return get(a.value)`,
    ],
    "a member under a symbol": [
      `const K = Symbol(); class A { n = 1; } const put = (c: { n: number; [K]?: Text }) => { c[K] = text("a"); }; const get = (c: { n: number; [K]?: Text }) => c[K]!.value;`,
      `const a = new A(); put(a); text(""); return get(a)`,
    ],
    "a generic class under a wider argument": [
      `class B<T> { constructor(public v: T) {} put(v: T) { this.v = v; } } const put = (b: B<number | Text>) => b.put(text("a")); const get = (b: B<number | Text>) => typeof b.v != "number" && b.v.value;`,
      `const b = new B(1); put(b); text(""); return get(b)`,
    ],
    "an array's own member": [
      "",
      `const xs: number[] & { t?: Text } = [1]; xs.t = text("a"); text(""); return xs.t.value`,
    ],
    "one that is added through a wider type": [
      "",
      `const xs = [1]; const put = (p: number[] & { t?: Text }) => { p.t = text("a"); }; const get = (p: number[] & { t?: Text }) => p.t!.value; put(xs); text(""); return get(xs)`,
    ],
    "a typed array's member": [
      "",
      `const a: Uint8Array & { t?: Text } = new Uint8Array(1); a.t = text("a"); text(""); return a.t.value`,
    ],
    "an emitter's member": [
      `import { EventEmitter } from "node:events"; interface Req extends EventEmitter { t?: Text }`,
      `const a: Req = new EventEmitter(); a.t = text("a"); text(""); return a.t.value`,
    ],
    "a function's member": [
      `function f() {} interface H { (): void; t?: Text } const put = (c: H) => { c.t = text("a"); }; const get = (c: H) => c.t!.value;`,
      `put(f); text(""); return get(f)`,
    ],
    "one that Object.assign adds": [
      `function f() {} const get = (c: { (): void; t?: Text }) => c.t!.value;`,
      `Object.assign(f, { t: text("a") }); text(""); return get(f)`,
    ],
    "a class's member": [
      `@derive(Trace) class A { static n = 1; #own = text(""); } const put = (c: { n: number; t?: Text }) => { c.t = text("a"); }; const get = (c: { n: number; t?: Text }) => c.t!.value;`,
      `put(A); text(""); return get(A)`,
    ],
    "a static index signature": [
      `class A { static [k: string]: Text | undefined; }`,
      `A.x = text("a"); text(""); return A.x!.value`,
    ],
    "a function in a built-in's place": [
      "",
      `const real = Math.cbrt; { const t = text("a"); Math.cbrt = () => t.value.length; } text(""); try { return Math.cbrt(0) && "a"; } finally { Math.cbrt = real; }`,
    ],
    "what the program's own thenable gives": [
      `class D { then(f: (t: Text) => void) { f(text("a")); text(""); } }`,
      `return (await new D()).value`,
    ],
    "what one gives to Promise.all": [
      `class Q implements PromiseLike<Text> { then<A, B>(f?: ((v: Text) => A | PromiseLike<A>) | null, g?: ((e: any) => B | PromiseLike<B>) | null) { return (async () => text("a"))().then(f, g); } }`,
      `const [a] = await Promise.all([new Q(), gc()]); return a.value`,
    ],
    "what one with a rest parameter gives": [
      `class D { then(...a: [(t: Text) => void, ((e: unknown) => void)?]) { a[0](text("a")); text(""); } }`,
      `return (await new D()).value`,
    ],
    "a value that waits in the queue of an async generator": [
      `async function* g(): AsyncGenerator<string, void, Text> { await gc(); const t = yield ""; yield t.value; }`,
      `const i = g(); void i.next(); const p = i.next(text("a")); return (await p).value`,
    ],
    "a timer that is refreshed after it has run": [
      "",
      `let out = ""; let h: NodeJS.Timeout; { const a = text("a"); h = setTimeout(() => { out = a.value; }, 0); } await gc(); await gc(); out = ""; h.refresh(); await gc(); await gc(); return out`,
    ],
    "an aborted signal's reason": [
      "",
      `const s = AbortSignal.abort(text("a")); await gc(); try { s.throwIfAborted(); } catch (e: any) { return e.value; }`,
    ],
    "a mock's calls": [
      `import { mock } from "node:test";`,
      `const f = mock.fn((t: Text) => 1); f(text("a")); text(""); return f.mock.calls[0].arguments[0].value`,
    ],
  }),
)("references are kept in %s", async (_, each) => {
  expect((await run(each)).result).toBe("a");
});

test.each(
  Object.entries({
    "a literal's": [
      `interface S { head: Text; readonly tail: S } let runs = 0; @derive(Trace) class A { constructor(public s: S) {} } const from = (s: string): S => ({ head: text(s), get tail() { if (++runs > 99) throw new RangeError(); return from(s); } });`,
      `const a = heap.alloc(new A(from("a"))); text(""); return runs ? "ran " + runs : a.value.s.tail.head.value`,
    ],
    "a class's": [
      `interface S { head: Text; readonly tail: S } let runs = 0; @derive(Trace) class A { constructor(public s: S) {} } class C implements S { constructor(public head: Text) {} get tail(): S { if (++runs > 99) throw new RangeError(); return from(this.head.value); } } const from = (s: string): S => new C(text(s));`,
      `const a = heap.alloc(new A(from("a"))); text(""); return runs ? "ran " + runs : a.value.s.tail.head.value`,
    ],
    "one under an index signature": [
      `let runs = 0; @derive(Trace) class A { constructor(public s: Record<string, Text>) {} }`,
      `const t = text("a"); const a = heap.alloc(new A({ get x() { runs++; return t; } })); text(""); return runs ? "ran" : a.value.s.x.value`,
    ],
  }),
)("a collection does not run a getter that passes for data: %s", async (_, each) => {
  expect((await run(each)).result).toBe("a");
});

describe("the newer built-ins keep", () => {
  let remove;
  beforeAll(() => void (remove = supplyNewerBuiltIns()));
  afterAll(() => remove());

  test.each(
    Object.entries({
      "the list that flatMap is going through": [
        "",
        `const it = [1].values().flatMap(() => [text("b"), text("a")]); it.next(); text(""); return it.next().value!.value`,
      ],
      "the generator that it is going through": [
        `function* g() { const t = heap.allocString("a"); yield ""; yield t.value; }`,
        `const it = [1].values().flatMap(() => g()); it.next(); text(""); return it.next().value`,
      ],
      "reduce's accumulator": [
        `function* g() { yield 1; text(""); yield 2; text(""); }`,
        `return g().reduce<Text | null>((acc) => acc ?? text("a"), null)!.value`,
      ],
      "its first value": [
        `function* g() { yield text("a"); yield text("b"); }`,
        `return g().reduce((acc) => acc).value`,
      ],
      "the value that filter is testing": [
        `function* g() { yield text("a"); }`,
        `return g().filter(() => (text(""), true)).next().value!.value`,
      ],
      "the elements that groupBy has taken": [
        "",
        `const xs = [text("a"), text("b")]; return Object.groupBy(xs, (_, i) => { if (i) xs.length = 0; text(""); return "k"; }).k![0].value`,
      ],
      "the keys that union has taken": [
        `const other = { size: 2, has: () => false, *keys() { yield text("a"); yield text("b"); } };`,
        `return [...new Set<Text>().union(other)][0].value`,
      ],
      "what a stack is to dispose": [
        "",
        `let found = ""; { using stack = new DisposableStack(); stack.adopt(text("a"), (a) => { found = a.value; }); stack.defer(() => { text(""); }); } return found`,
      ],
      "what it has moved to another, in a field": [
        `let found = ""; function open() { using stack = new DisposableStack(); const a = text("a"); stack.defer(() => { found = a.value; }); return stack.move(); }`,
        `const owner = heap.alloc({ stack: open() }); text(""); owner.value.stack.dispose(); return found`,
      ],
      "what an async one is still disposing": [
        "",
        `let found = ""; const stack = new AsyncDisposableStack(); stack.adopt(text("a"), (a) => { found = a.value; }); stack.defer(gc);
         void stack.disposeAsync(); await gc(); await gc(); return found`,
      ],
      "the result of Promise.try": ["", `const p = Promise.try(() => text("a")); await gc(); return (await p).value`],
    }),
  )("%s", async (_, each) => {
    expect(await run(each)).toEqual({ result: "a", left: 0 });
  });
});
