import { isObject } from "../../references/references.js";
import { box, object } from "./values.js";

// A *tuple* is a literal that a function returns, such as `[left, right]`. Optimised callers get hybrids in its members of references.

type Result = Record<string, unknown>;

/** Gives the function that makes such a result what code as written would have. Members with one address become one reference. */
export function tupleBoxer(...keys: string[]): (result: unknown) => unknown {
  return (result) => {
    if (!isObject(result)) return result;
    const members = result as Result;
    for (let index = 0; index < keys.length; index++) {
      const hybrid = members[keys[index]];
      if (typeof hybrid !== "number" && typeof hybrid !== "function") continue;
      const boxed = box(hybrid);
      for (let later = index; later < keys.length; later++)
        if (Object.is(members[keys[later]], hybrid)) members[keys[later]] = boxed;
    }
    return result;
  };
}

/** For a result that comes from code as written, which may have kept it. */
export function asTuple(result: unknown, keys: readonly string[]): unknown {
  const numbers = isObject(result) ? keys.filter((key) => typeof (result as Result)[key] === "number") : [];
  if (numbers.length === 0) return result;
  const copy = Object.assign(Array.isArray(result) ? [] : {}, result) as Result;
  for (const key of numbers) copy[key] = object(copy[key]);
  return copy;
}
