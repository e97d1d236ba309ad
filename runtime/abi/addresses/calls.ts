import { Gc } from "../../api/gc.js";
import { refuseLookalike } from "../../api/other-copy.js";
import { memory } from "../../references/home-memory.js";
import { OrdinaryRef } from "../../references/references.js";
import { keyOf } from "./marks.js";
import { prototypes } from "./tables.js";
import { asWritten, box, boxView, type Hybrid, object, open } from "./values.js";

type Callable = (this: unknown, ...args: unknown[]) => unknown;

/** Stands in for a function that is not what its caller was compiled for: a mock, or another build's. */
function adapt(callable: unknown, key: string, name: string, count = Infinity): Callable {
  const hasSignal = key.includes("+");
  const givesReference = key.endsWith("r");
  return function (...args) {
    if (typeof callable !== "function") throw new TypeError(`${name} is not a function`);
    if (args.length > count) args.length = count;
    for (let index = 0; index < args.length; index++)
      if (key[index] === "r") args[index] = box(args[index]);
      else if (key[index] === "v") args[index] = boxView(args[index]);
    const result: unknown = Reflect.apply(callable, hasSignal ? this : boxView(this), args);
    return givesReference ? object(result) : result;
  };
}

/** Checks the function that a call of `count` arguments has found, and gives what to call. */
export function callee(name: string, key: string, count: number): (found: unknown) => unknown {
  return (found) => (keyOf(found) === key ? found : adapt(found, key, name, count));
}

/** The general path to a method of packed classes, for `site(view).call(view, ...)`. The caller may find it itself. */
export function method(name: string, key: string): (view: Hybrid, ...given: [unknown?]) => unknown {
  const takesObjects = !/[rv].*\./.test(key);
  /** An instance that is never allocated, such as a temporary vector, comes this way at every call. */
  let last = { found: undefined as unknown, isMarked: false, adapter: adapt(undefined, key, name) };
  return (view, ...given) => {
    const found = given.length > 0 ? given[0] : (boxView(view) as Record<string, unknown>)[name];
    if (found !== last.found) last = { found, isMarked: keyOf(found) === key, adapter: adapt(found, key, name) };
    const isCalledAsItIs = typeof view === "number" || (takesObjects && asWritten(view) === view);
    return isCalledAsItIs && last.isMarked ? found : last.adapter;
  };
}

/** The general path to a getter of packed classes, for `site.call(view)`. */
export function getter(name: string, key: string): (this: Hybrid) => unknown {
  const givesReference = key.endsWith("r");
  return function () {
    const value = (boxView(this) as Record<string, unknown>)[name];
    return givesReference ? object(value) : value;
  };
}

/** Something that `instanceof` takes for the view. */
export function specimen(view: Hybrid): unknown {
  return (typeof view === "number" ? prototypes[memory.words[view]] : undefined) ?? boxView(view);
}

/** Something that `instanceof` takes for the object behind a reference, as `Gc.is` does. */
export function specimenOf(reference: Hybrid): unknown {
  return typeof reference === "number" ? specimen(reference) : specimenOfOther(reference);
}

/** The same for a value that is no hybrid, and may be anything. */
export function targetOf(value: unknown): unknown {
  if (value instanceof OrdinaryRef) return value.value;
  return typeof value === "object" && value !== null ? specimenOfOther(value) : undefined;
}

function specimenOfOther(value: unknown): unknown {
  if (value instanceof Gc) return specimen(open(value));
  refuseLookalike(value, "Gc");
  return undefined;
}
