import type { AnyClass } from "../../api/annotations.js";
import { Gc } from "../../api/gc.js";
import { Given } from "../../api/pin.js";
import type { PackedType } from "../../packed/type.js";
import { home as sharedHome } from "../../references/home.js";
import { objectTable } from "./tables.js";
import { asWritten, box, boxView, type Hybrid, object, open } from "./values.js";

const home = sharedHome;

type Callable = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Says how an optimised function is called, by a key. That has a letter for each parameter: `r` for a hybrid reference,
 * `v` for a hybrid view, and `-` for anything else. Then comes `+` if the caller adds an argument to show that it is
 * optimised, or `.` if an address as `this` shows that; and last an `r` if the result is hybrid.
 *
 * The key is private, so that nothing which wraps or replaces a function can take it over.
 */
class Marked extends Given {
  readonly #key: string;

  constructor(callable: object, key: string) {
    super(callable);
    this.#key = key;
  }

  static has(callable: unknown, key: string): boolean {
    return typeof callable === "function" && #key in callable && callable.#key === key;
  }
}

export function mark(callable: unknown, key: string): void {
  if (typeof callable === "function" && !Marked.has(callable, key)) new Marked(callable, key);
}

/** Marks a method or a getter. */
export function markMember(holder: object, name: string, key: string): void {
  const descriptor = Object.getOwnPropertyDescriptor(holder, name);
  mark(descriptor?.get ?? descriptor?.value, key);
}

/** Stands in for a function that is not what its caller was compiled for: a mock, or another build's. */
function adapt(callable: unknown, key: string, name: string): Callable {
  const count = key.search(/[+.]/);
  const hasSignal = key[count] === "+";
  return function (...args) {
    if (typeof callable !== "function") throw new TypeError(`${name} is not a function`);
    // With the signal goes the number of arguments that were written.
    const written = hasSignal ? args.slice(0, (args.at(-1) as Signal).count) : args;
    const boxed = written.map((each, index) =>
      key[index] === "r" ? box(each) : key[index] === "v" ? boxView(each) : each,
    );
    const result: unknown = Reflect.apply(callable, hasSignal ? this : boxView(this), boxed);
    return key[count + 1] === "r" ? object(result) : result;
  };
}

/** The added argument. No code as written can have one. */
class Signal {
  constructor(readonly count: number) {}
}

export function signal(count: number): object {
  return new Signal(count);
}

export function isSignal(argument: unknown): boolean {
  return argument instanceof Signal;
}

/** Checks the function that a call has found, and gives what to call. */
export function callee(name: string, key: string): (callable: unknown) => unknown {
  return (callable) => (Marked.has(callable, key) ? callable : adapt(callable, key, name));
}

function findMember({ form }: PackedType, name: string): PropertyDescriptor | undefined {
  let holder: object | null = form.kind === "class" ? form.packedClass.viewPrototype : null;
  for (; holder !== null; holder = Object.getPrototypeOf(holder) as object | null)
    if (Object.hasOwn(holder, name)) return Object.getOwnPropertyDescriptor(holder, name);
  return undefined;
}

/**
 * A method of packed classes, for `site.pick(site.holder(view).name, view).call(view, ...)`. The lookup stays in the
 * caller's code, so that V8 sees the classes of each call apart, and a method that has been replaced is noticed.
 */
export interface MethodSite {
  holder(view: Hybrid): unknown;
  pick(method: unknown, view: Hybrid): unknown;
}

export function method(name: string, key: string): MethodSite {
  const { known, learn } = objectTable((type) =>
    type.form.kind === "class" && findMember(type, name)?.value !== undefined
      ? type.form.packedClass.viewPrototype
      : undefined,
  );
  const takesObjects = !/[rv].*\./.test(key);
  const otherHolder = (view: Hybrid): unknown => (typeof view === "number" && learn(view)) || boxView(view);
  const otherMethod = (found: unknown, view: Hybrid): unknown =>
    takesObjects && asWritten(view) === view && Marked.has(found, key) ? found : adapt(found, key, name);
  return {
    holder: (view) => (typeof view === "number" && known[home.words[view]]) || otherHolder(view),
    pick: (found, view) => (typeof view === "number" && Marked.has(found, key) ? found : otherMethod(found, view)),
  };
}

/** A getter of packed classes, for `site(view).get.call(view)`. */
export function getter(name: string, key: string): (view: Hybrid) => { readonly get: unknown } {
  const general = {
    get(this: Hybrid): unknown {
      const value = (boxView(this) as Record<string, unknown>)[name];
      return key.endsWith("r") ? object(value) : value;
    },
  };
  const { known, learn } = objectTable((type) => {
    const get = findMember(type, name)?.get;
    return Marked.has(get, key) ? holderOf(get as object) : general;
  });
  const other = (view: Hybrid): typeof general => (typeof view === "number" && learn(view)) || general;
  return (view) => (typeof view === "number" && known[home.words[view]]) || other(view);
}

const getterHolders = new WeakMap<object, { get(): unknown }>();

/** Each has a hidden class of its own, from which V8 can tell the getter. */
function holderOf(get: object): { get(): unknown } {
  if (!getterHolders.has(get)) getterHolders.set(get, Object.create({ get }) as { get(): unknown });
  return getterHolders.get(get) as { get(): unknown };
}

const prototypes = objectTable(({ form }) => (form.kind === "class" ? form.packedClass.viewPrototype : undefined));
const knownPrototypes = prototypes.known;

/** Something that `instanceof` takes for the view. */
export function specimen(view: Hybrid): unknown {
  return (typeof view === "number" && knownPrototypes[home.words[view]]) || otherSpecimen(view);
}

function otherSpecimen(view: Hybrid): unknown {
  return (typeof view === "number" && prototypes.learn(view)) || boxView(view);
}

/** `Gc.is` */
export function is(reference: Hybrid, type: AnyClass): boolean {
  const isSimple = typeof type === "function" && (typeof reference === "number" || reference instanceof Gc);
  return isSimple ? specimen(open(reference)) instanceof type : Gc.is(box(reference), type);
}
