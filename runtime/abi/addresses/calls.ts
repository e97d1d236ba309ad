import { Gc } from "../../api/gc.js";
import { refuseLookalike } from "../../api/other-copy.js";
import { memory } from "../../references/home-memory.js";
import { OrdinaryRef } from "../../references/references.js";
import { conventionOf, keyOf } from "./marks.js";
import { members, prototypes } from "./tables.js";
import { asTuple } from "./tuples.js";
import { asWritten, box, boxView, type Hybrid, object, open } from "./values.js";

type Callable = (this: unknown, ...args: unknown[]) => unknown;

type Members = Record<string, unknown>;

interface Found {
  readonly found: unknown;
  readonly isMarked: boolean;
  readonly adapter: Callable;
}

/** Stands in for a function that is not what its caller was compiled for: a mock, or another build's. */
function adapt(callable: unknown, key: string, name: string, count = Infinity): Callable {
  const { letters, hasSignal, givesReference, tupleKeys } = conventionOf(key);
  return function (...args) {
    if (typeof callable !== "function") throw new TypeError(`${name} is not a function`);
    if (args.length > count) args.length = count;
    for (let index = 0; index < args.length; index++)
      if (letters[index] === "r") args[index] = box(args[index]);
      else if (letters[index] === "v") args[index] = boxView(args[index]);
    const result: unknown = Reflect.apply(callable, hasSignal ? this : boxView(this), args);
    return givesReference ? object(result) : asTuple(result, tupleKeys);
  };
}

/** Checks the function that a call of `count` arguments has found, and gives what to call. */
export function callee(name: string, key: string, count: number): (found: unknown) => unknown {
  return (found) => (keyOf(found) === key ? found : adapt(found, key, name, count));
}

/** The general path to a method of packed classes, for `site(view).call(view, ...)`. The caller may find it itself. */
export function method(name: string, key: string): (view: Hybrid, ...given: [unknown?]) => unknown {
  const takesObjects = !/[rv]/.test(conventionOf(key).letters);
  // A method that needs a view comes this way at every call, and so does an instance that is never allocated.
  const known = new WeakMap<object, Found>();
  const learn = (found: unknown): Found => {
    const learnt = { found, isMarked: keyOf(found) === key, adapter: adapt(found, key, name) };
    if (typeof found === "function") known.set(found, learnt);
    return learnt;
  };
  let last = learn(undefined);
  return (view, ...given) => {
    const found = given.length > 0 ? given[0] : methodOf(view, name);
    if (found !== last.found) last = known.get(found as object) ?? learn(found);
    const isCalledAsItIs = typeof view === "number" || (takesObjects && asWritten(view) === view);
    return isCalledAsItIs && last.isMarked ? found : last.adapter;
  };
}

function methodOf(view: Hybrid, name: string): unknown {
  const listed = typeof view === "number" ? (members[memory.words[view]] as Members)[name] : undefined;
  return typeof listed === "function" ? listed : (boxView(view) as Members)[name];
}

/** The general path to a getter of packed classes, for `site.call(view)`. */
export function getter(name: string, key: string): (this: Hybrid) => unknown {
  const givesReference = key.endsWith("r");
  return function () {
    const value = (boxView(this) as Members)[name];
    return givesReference ? object(value) : value;
  };
}

/** The general path to a setter, for `site.call(view, value)`. */
export function setter(name: string, key: string): (this: Hybrid, value: unknown) => void {
  const outward = key.includes("r") ? box : key.includes("v") ? boxView : undefined;
  return function (value) {
    (boxView(this) as Members)[name] = outward ? outward(value) : value;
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
