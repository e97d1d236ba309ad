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
export function callee(name: string, key: string, count: number): (found: unknown) => unknown {
  return (found) => (keyOf(found) === key ? found : adapt(found, key, name, count));
}

/** The general path to a method of packed classes, for `site(view).call(view, ...)`. For `super`, the caller finds it. */
export function method(name: string, key: string): (view: Hybrid, ...inherited: [unknown?]) => unknown {
  const takesObjects = !/[rv].*\./.test(key);
  return (view, ...inherited) => {
    const found = inherited.length > 0 ? inherited[0] : (boxView(view) as Record<string, unknown>)[name];
    const isCalledAsItIs = typeof view === "number" || (takesObjects && asWritten(view) === view);
    return isCalledAsItIs && keyOf(found) === key ? found : adapt(found, key, name);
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
