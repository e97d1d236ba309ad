import { Given } from "../../api/pin.js";

/** V8 takes a field for a constant only if it is never assigned to, and an initialiser cannot see a constructor's parameter. */
let nextKey = "";

/**
 * Says how an optimised function is called, by a key. That has a letter for each parameter: `r` for a hybrid reference,
 * `v` for a hybrid view, and `-` for anything else. Then comes `+` if the caller adds an argument, `addresses` itself, to show that
 * it is optimised, or `.` if an address as `this` shows that; and last an `r` if the result is hybrid, or as JSON the
 * names of its members that are.
 * An accessor's key starts with `get` or `set`. The key `view` is that of a member which must be given objects.
 *
 * The key is private, so that nothing which wraps or replaces a function can take it over.
 */
class Marked extends Given {
  readonly #key: string = nextKey;

  static readonly keyOf = (found: unknown): string | false =>
    typeof found === "function" && #key in found && found.#key;

  /**
   * The same, for generated code alone. V8 compiles the test to a call once it has seen it fail, as it does for each function
   * that is about to be marked. An arrow function is short enough for V8 always to inline.
   */
  static readonly keyOfCallee = (found: unknown): string | false =>
    typeof found === "function" && #key in found && found.#key;
}

export const { keyOf, keyOfCallee } = Marked;

/** What the key of a function or a method says. */
export interface Convention {
  readonly letters: string;
  readonly hasSignal: boolean;
  readonly givesReference: boolean;
  readonly tupleKeys: readonly string[];
}

export function conventionOf(key: string): Convention {
  const end = key.search(/[+.]/);
  const result = key.slice(end + 1);
  const tupleKeys = result.startsWith("[") ? (JSON.parse(result) as string[]) : [];
  return { letters: key.slice(0, end), hasSignal: key[end] === "+", givesReference: result === "r", tupleKeys };
}

export function mark(callable: unknown, key: string): void {
  if (typeof callable !== "function" || keyOf(callable) !== false) return;
  nextKey = key;
  new Marked(callable);
}

/** Marks a method or an accessor. */
export function markMember<T extends object>(holder: T, name: string, key: string): T {
  const descriptor = Object.getOwnPropertyDescriptor(holder, name);
  mark(key.startsWith("set") ? descriptor?.set : (descriptor?.get ?? descriptor?.value), key);
  return holder;
}
