import { isObject } from "../../references/references.js";

/** What each of an object's getters gave last. Nothing traces these, but for the frame of another getter of that object. */
const notes = new WeakMap<object, Map<string, unknown>>();

export function noted<T>(object: unknown, key: string, value: T): T {
  if (isObject(object)) notes.set(object, (notes.get(object) ?? new Map<string, unknown>()).set(key, value));
  return value;
}

/** For the getter called `key`, which has no use for its own last result. */
export function notesOf(object: unknown, key: string): unknown {
  const own = isObject(object) ? notes.get(object) : undefined;
  own?.delete(key);
  return own;
}
