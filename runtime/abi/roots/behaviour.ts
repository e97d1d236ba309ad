import { trace } from "../../api/visitor.js";
import { itemsOf } from "../../ordinary/items.js";
import { isPlainObject } from "../../ordinary/reflect.js";
import { isProxy } from "../../references/holdings.js";
import { isReadable } from "../../references/references.js";
import { entrust, Loan, onResult } from "./callbacks.js";
import { lendingAgain } from "./lending.js";

// For what a library takes out of the objects and the callbacks that it is given, and keeps.

/** As far as `{ plugins: [{ hooks: { run() {} } }] }`. */
export const DEEPEST_BEHAVIOUR = 4;

/** For options and the like, from which a library may take a function, or an object that has one, and drop the rest. */
export function entrustAll<T>(value: T): T {
  let level = new Set<unknown>([value]);
  for (let depth = 0; depth <= DEEPEST_BEHAVIOUR && level.size > 0; depth++)
    level = new Set(
      [...level].flatMap((each) => (isReadable(each) ? entrustOrOpen(each, depth < DEEPEST_BEHAVIOUR) : [])),
    );
  return value;
}

/** For an argument, or a list of arguments, that a function is to keep. */
export function entrustEach<T>(value: T): T {
  const isList = isReadable(value) && (Array.isArray(value) || value instanceof Set);
  for (const each of isList ? itemsOf(value) : [value]) entrust(each);
  return value;
}

/** Roots a function, or an object that has some. Returns the parts of a list, a table or a record. */
function entrustOrOpen(value: object, mayOpen: boolean): unknown[] {
  if (typeof value === "function" || isProxy(value) || trace in value) return (entrust(value), []);
  if (!mayOpen) return [];
  if (Array.isArray(value) || !isPlainObject(value)) return [...itemsOf(value)];
  const members = Object.values(Object.getOwnPropertyDescriptors(value));
  if (members.some((member) => typeof member.value === "function" || !("value" in member))) entrust(value);
  return members.map((member): unknown => member.value);
}

/** Wraps a function whose results a library stores, such as a reducer. */
export function feeding(callback: unknown): unknown {
  return entrustResults(callback, entrust);
}

/** The same where the library takes functions from the results, as from a plugin's `setup`. */
export function supplying(callback: unknown): unknown {
  return entrustResults(callback, (result) => entrustAll(entrust(result)));
}

function entrustResults(callback: unknown, keep: (result: unknown) => unknown): unknown {
  const wrapper = lendingAgain(callback);
  const loan = Loan.of(wrapper);
  if (loan !== undefined) loan[onResult] = keep;
  return entrust(wrapper);
}
