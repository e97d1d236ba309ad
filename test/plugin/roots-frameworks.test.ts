import { ts } from "ts-morph";
import { expect, test } from "vitest";
import { compile, ESM, load } from "../support/compile.js";

const DECLARATIONS = `export interface Element { type: unknown; props: any }
export declare function h(type: unknown, props: unknown, ...children: unknown[]): Element;
export declare namespace h.JSX { type Element = import("./ui.js").Element; type ElementType = (props: any) => unknown;
  interface ElementChildrenAttribute { children: {} } }
export declare function useState<T>(first: T | (() => T)): [T, (next: T | ((last: T) => T)) => void];
export declare function useQuery<T>(options: { load: { run: () => T } }): T;
export declare function createSignal<T>(first: T): [() => T, <U extends T>(next: U | (() => U)) => U];
export declare function createEffect(run: () => void): void;
export declare function watch<T>(getter: { value: T } | (() => T), changed: (last: T) => void): void;
export declare function makeStore<T>(first: (set: (next: T) => T) => T): { get(): T; update(next: () => T): T };
export declare function serve(options: { routes: { find: () => unknown } }): void;
export declare function rerun(): void;
export declare function served(): { value: string };
export declare function renderTwice(component: () => unknown, between: () => void): unknown;`;

const FRAMEWORK = `export const h = (type, props, ...children) => ({ type, props: { ...props, children: children.length > 1 ? children : children[0] } });
let state;
const valueOf = (given, ...args) => (typeof given === "function" ? given(...args) : given);
export function useState(first) {
  state ??= [valueOf(first), (next) => void (state[0] = valueOf(next, state[0]))];
  return [...state];
}
export const useQuery = ({ load }) => (state ??= [load.run()])[0];
export const createSignal = (value) => [() => value, (next) => (value = valueOf(next))];
let again, reply;
export const rerun = () => again(), served = () => reply;
export const createEffect = (run) => (again = run)();
export function watch(getter, changed) { const last = getter(); again = () => changed(last); }
export function makeStore(first) { let value = first((next) => (value = next)); return { get: () => value, update: (next) => (value = next()) }; }
export const serve = ({ routes }) => void (reply = routes.find());
const render = (node) => (Array.isArray(node) ? node.map(render).join("") : node?.type ? render(node.type(node.props)) : node);
export function renderTwice(component, between) {
  state = undefined;
  render(component());
  between();
  return render(component());
}`;

const HEADER = `import { type Gc, Heap } from "derive-trace"; import { createEffect, createSignal, h, makeStore, renderTwice, rerun, serve, served, useQuery, useState, watch } from "./ui.js";
type Text = Gc<string>;
const heap = new Heap({ stress: true });
const text = (value: string): Text => (heap.safepoint(), heap.allocString(value));
const Group = ({ children }: { children: unknown }) => children;
const Pause = () => (heap.safepoint(), "");
const Label = ({ label }: { label: Text }) => label.value;
const Lazy = ({ children }: { children: () => string }) => children();
// With no types, the component gets no wrapper, as one that a framework finds in an element does not.
export const run = (index: number): unknown => (renderTwice as any)(components[index], () => heap.collect());
`;

const COMPONENTS = {
  "a state": `return useState(text("a"))[0].value;`,
  "a state that a callback makes": `return useState(() => text("a"))[0].value;`,
  "a state that a setter's callback makes": `const [label, set] = useState<Text | null>(null); if (!label) set(() => text("a")); return label?.value;`,
  "the result of a function among a hook's options": `return useQuery({ load: { run: () => text("a") } }).value;`,
  "a signal's first value": `const [get] = createSignal(text("a")); heap.collect(); return get().value;`,
  "a later one": `const [get, put] = createSignal<Text | null>(null); put(text("a")); heap.collect(); return get()?.value;`,
  "one that a callback makes": `const [get, put] = createSignal<Text | null>(null); put(() => text("a")); heap.collect(); return get()?.value;`,
  "what an effect captures": `let seen = ""; { const label = text("a"); createEffect(() => void (seen = label.value)); } heap.collect(); rerun(); return seen;`,
  "what a watcher's getter gave": `let seen = ""; watch(() => text("a"), (last) => void (seen = last.value)); heap.collect(); rerun(); return seen;`,
  "a store's first state": `const store = makeStore(() => text("a")); heap.collect(); return store.get().value;`,
  "its next": `const store = makeStore(() => text("")); store.update(() => text("a")); heap.collect(); return store.get().value;`,
  "one that it sets itself": `let put = () => {}; const store = makeStore<Text>((set) => ((put = () => void set(text("a"))), text(""))); put(); heap.collect(); return store.get().value;`,
  "the result of a function among any options": `serve({ routes: { find: () => text("a") } }); heap.collect(); return served().value;`,
  "a prop": `return <Group><Pause /><Label label={text("a")} /></Group>;`,
  "props that are spread": `const props = { label: text("a") }; return <Group><Pause /><Label {...props} /></Group>;`,
  "a closure as a child": `const label = text("a"); return <Group><Pause /><Lazy>{() => label.value}</Lazy></Group>;`,
};

const result = compile(
  {
    "ui.d.ts": DECLARATIONS,
    "main.tsx": `${HEADER}const components = [${Object.values(COMPONENTS).map((body) => `() => { ${body} }`)}];`,
  },
  { options: { ...ESM, jsx: ts.JsxEmit.React, jsxFactory: "h" }, plugin: { hazards: "root" } },
);

test.each(Object.keys(COMPONENTS).map((title, index) => [title, index]))(
  "%s lasts for as long as a framework keeps it",
  async (_, index) => {
    expect(result.errors()).toBe("");
    const { run } = await load({ ...result.outputs, "ui.js": FRAMEWORK }, "main.js");
    expect(run(index)).toBe("a");
  },
);
