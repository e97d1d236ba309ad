import { Gc } from "../../api/gc.js";
import { refuseLookalike } from "../../api/other-copy.js";
import { Given } from "../../api/pin.js";
import type { PackedType } from "../../packed/type.js";
import { home as sharedHome } from "../../references/home.js";
import { OrdinaryRef } from "../../references/references.js";
import { objectTable } from "./tables.js";
import { asWritten, box, boxView, type Hybrid, object, open } from "./values.js";

const home = sharedHome;
const Ordinary = OrdinaryRef;

type Callable = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Says how an optimised function is called, by a key. That has a letter for each parameter: `r` for a hybrid reference,
 * `v` for a hybrid view, and `-` for anything else. Then comes `+` if the caller adds an argument, `addresses` itself, to show that
 * it is optimised, or `.` if an address as `this` shows that; and last an `r` if the result is hybrid.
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

  static checker(key: string, otherwise: (callable: unknown) => unknown): (callable: unknown) => unknown {
    return (found) => (typeof found === "function" && #key in found && found.#key === key ? found : otherwise(found));
  }

  static picker(key: string, otherwise: MethodSite["pick"]): MethodSite["pick"] {
    return (found, view) =>
      typeof view === "number" && typeof found === "function" && #key in found && found.#key === key
        ? found
        : otherwise(found, view);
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
function adapt(callable: unknown, key: string, name: string, count = Infinity): Callable {
  const hasSignal = key.includes("+");
  return function (...args) {
    if (typeof callable !== "function") throw new TypeError(`${name} is not a function`);
    const boxed = args
      .slice(0, count)
      .map((each, index) => (key[index] === "r" ? box(each) : key[index] === "v" ? boxView(each) : each));
    const result: unknown = Reflect.apply(callable, hasSignal ? this : boxView(this), boxed);
    return key.endsWith("r") ? object(result) : result;
  };
}

/** Checks the function that a call of `count` arguments has found, and gives what to call. */
export function callee(name: string, key: string, count: number): (callable: unknown) => unknown {
  return Marked.checker(key, (callable) => adapt(callable, key, name, count));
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
    pick: Marked.picker(key, otherMethod),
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

/** Something that `instanceof` takes for the object behind a reference, as `Gc.is` does. */
export function specimenOf(reference: Hybrid): unknown {
  return typeof reference === "number" ? specimen(reference) : specimenOfOther(reference);
}

/** The same for a value that is no hybrid, and may be anything. */
export function targetOf(value: unknown): unknown {
  if (value instanceof Ordinary) return value.value;
  return typeof value === "object" && value !== null ? specimenOfOther(value) : undefined;
}

function specimenOfOther(value: unknown): unknown {
  if (value instanceof Gc) return specimen(open(value));
  refuseLookalike(value, "Gc");
  return undefined;
}
