// Two installed copies of the package have different symbols and classes, so each would take the other's objects for
// objects that hold nothing, and free what they reach. Another copy is known by what every release has: the
// descriptions of its symbols, and the members of its classes.

import type { AnyClass } from "./annotations.js";
import { className } from "./arguments.js";
import { finalize } from "./hooks.js";
import { layout } from "./layout.js";
import { trace } from "./visitor.js";

const OWN_KEYS = new Map<string | undefined, symbol>([trace, finalize, layout].map((key) => [key.description, key]));

const MEMBERS = {
  Gc: ["isSameAs", "isValid", "value"],
  Heap: ["safepoint", "reallocate"],
  RawHeap: ["survive", "reallocate"],
  Agc: ["tryRead", "strongCount"],
  "element type": ["read", "write", "contents"],
} as const;

/** The prototypes that are known to be of no other copy. */
let checked = new WeakSet<object>();
let lastChecked: unknown;

/** For anything but a `Gc` of this copy. Throws if `value` is of a class that was compiled against another. */
export function refuseOtherCopy(value: unknown): void {
  if (typeof value !== "object" || value === null) return;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype !== lastChecked) checkPrototypes(prototype);
}

export function refuseClassOfOtherCopy(type: AnyClass): void {
  const prototype: unknown = type.prototype;
  if (typeof prototype === "object") checkPrototypes(prototype);
}

/** A class that both copies have given a visitor serves either. */
export function refuseKeysOfOtherCopy(owner: object, keys: readonly PropertyKey[]): void {
  for (const key of keys) {
    const own = typeof key === "symbol" ? OWN_KEYS.get(key.description) : undefined;
    if (own === undefined || Object.hasOwn(owner, own)) continue;
    const name = className(Object.create(owner) as object);
    throwTwoCopies(name === "Object" ? "This object" : `The class ${name}`);
  }
}

/** For a value that has turned out not to be this copy's `kind` of thing. */
export function refuseLookalike(value: unknown, kind: keyof typeof MEMBERS): void {
  if (typeof value === "object" && value !== null && MEMBERS[kind].every((member) => member in value))
    throwTwoCopies(`This ${kind}`);
}

/** The other copy's `implementTrace` can change a class at any time. */
export function forgetCheckedClasses(): void {
  checked = new WeakSet();
  lastChecked = undefined;
}

function checkPrototypes(first: object | null): void {
  if (first !== null && !checked.has(first)) {
    refuseLookalike(first, "Gc");
    for (let each: object | null = first; each !== null; each = Object.getPrototypeOf(each) as object | null)
      refuseKeysOfOtherCopy(each, Object.getOwnPropertySymbols(each));
    checked.add(first);
  }
  lastChecked = first;
}

function throwTwoCopies(subject: string): never {
  throw new TypeError(
    `Two copies of derive-trace are loaded, and they cannot work together. ${subject} belongs to the other copy. ` +
      'Find both with "npm ls derive-trace", and make them one with "npm dedupe" or an override. ' +
      "A library should list derive-trace in its peerDependencies, and leave it out of its bundle.",
  );
}
