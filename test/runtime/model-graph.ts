import assert from "node:assert/strict";
import { Gc } from "derive-trace";
import { Foreign } from "./classes.js";

// A model object is { id, kind, slots }, where `slots` maps each field, index or key to a model object or a primitive.

export const FIELDS = {
  packed: ["next", "other"],
  ordinary: ["next", "other"],
  foreign: ["next", "other"],
  cell: ["item"],
};
export const isModel = (item) => typeof item === "object" && item !== null;

/** By the definition: an entry of a weak map counts once its key does. */
export function reachableFrom(starts) {
  const reached = new Set(starts);
  for (let size = -1; size !== reached.size;) {
    size = reached.size;
    for (const { kind, slots } of reached) {
      for (const [key, item] of slots) {
        if (kind !== "weakMap" || reached.has(key)) for (const next of [key, item].filter(isModel)) reached.add(next);
      }
    }
  }
  return reached;
}

/** Walks the model and the heap together from the given pairs, and returns a reference for each object reached. */
export function compare(heap, starts, isFull) {
  const reached = new Map();
  const match = (expected, found) => {
    const actual = found instanceof Foreign ? heap.adopt(found) : found;
    if (!isModel(expected)) assert.equal(actual, expected);
    else if (reached.has(expected)) assert.ok(Gc.same(reached.get(expected), actual));
    else reached.set(expected, actual);
  };
  const compareObject = ({ id, kind, slots }, actual) => {
    if (FIELDS[kind]?.length === 2) assert.equal(actual.id, id);
    if (kind === "weakMap" && isFull) assert.equal(actual.size, slots.size);
    if (kind !== "weakMap") {
      const entries =
        kind in FIELDS
          ? FIELDS[kind].map((name) => [name, actual[name]])
          : kind === "map"
            ? [...actual]
            : [...[...actual].entries()];
      assert.equal(entries.length, slots.size);
      [...slots].forEach((pair, index) => pair.forEach((half, side) => match(half, entries[index][side])));
    }
    for (const [key, item] of kind === "map" || kind === "weakMap" ? slots : []) {
      if (!isModel(key) || reached.has(key)) match(item, actual.get(isModel(key) ? reached.get(key) : key));
    }
  };
  for (const [object, gc] of starts) match(object, gc);
  for (let size = -1; size !== reached.size;) {
    size = reached.size;
    for (const [object, gc] of reached) compareObject(object, gc.value);
  }
  return reached;
}
