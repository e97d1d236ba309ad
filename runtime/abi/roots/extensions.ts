import { trace, type Traceable, type Visitor } from "../../api/visitor.js";
import { isPlainObject, traceOwnContents, traceProperties } from "../../ordinary/reflect.js";
import { isProxy } from "../../references/holdings.js";
import { isObject } from "../../references/references.js";
import { entrust } from "./callbacks.js";
import { holding } from "./inputs.js";

// For objects that have been given properties which neither a visitor nor their run-time shape would show.

class Properties implements Traceable {
  constructor(private readonly object: object) {}

  [trace](visitor: Visitor): void {
    const { object } = this;
    if (typeof object === "function") {
      // A class's prototype has the visitor of its instances, and none of their fields.
      const keys = Reflect.ownKeys(object).filter((key) => key !== "prototype");
      traceProperties(object, keys, visitor);
    } else if (ArrayBuffer.isView(object)) {
      // Its elements come first.
      traceProperties(object, Reflect.ownKeys(object).slice((object as Uint8Array).length), visitor);
    } else {
      traceOwnContents(object, visitor);
    }
  }
}

const held = new WeakSet<object>();
const rooted = new WeakMap<object, Properties>();

/** For an array, a promise or another built-in, whose type says that it has them. */
export function extended<T>(value: T): T {
  if (!isObject(value) || held.has(value)) return value;
  holding(value, new Properties(value));
  held.add(value);
  return value;
}

/** For an object of any kind that is about to get one. Nothing may be tracing it, unless it is a collection. */
export function extending<T>(value: T): T {
  if (!isObject(value) || isProxy(value) || showsProperties(value) || rooted.has(value)) return value;
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) return extended(value);
  rooted.set(value, entrust(new Properties(value)));
  return value;
}

/** A namespace such as `Math` is plain too, but has a tag. */
function showsProperties(value: object): boolean {
  if (typeof value === "function") return false;
  return trace in value || value instanceof Error || (isPlainObject(value) && !(Symbol.toStringTag in value));
}
