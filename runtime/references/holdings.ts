import { Given } from "../api/pin.js";
import { valuesIn } from "./frame-slots.js";
import type { Frame } from "./frames.js";

/** A closure has a function that reads its captures, so that they are traced at their present values. */
export type Holding = Frame | (() => Frame);

/** Says what a function, a promise or an iterator holds, in a field that no program can see or copy. */
class Holder extends Given {
  #holding: Holding;

  constructor(object: object, holding: Holding) {
    super(object);
    this.#holding = holding;
  }

  static get(object: object): Holding | undefined {
    return #holding in object ? object.#holding : undefined;
  }

  static replace(object: object, holding: Holding): boolean {
    if (!(#holding in object)) return false;
    object.#holding = holding;
    return true;
  }
}

/** Newer hosts refuse a private field to an object that is not extensible. */
let ofSealed: WeakMap<object, Holding> | undefined;

export function holdingOf(object: object): Holding | undefined {
  return Holder.get(object) ?? ofSealed?.get(object);
}

export function setHolding<T extends object>(object: T, holding: Holding): T {
  return Holder.replace(object, holding) ? object : setFirstHolding(object, holding);
}

/** For an object that has just been made. Asking whether it has a private field costs as much as adding one. */
export function setFirstHolding<T extends object>(object: T, holding: Holding): T {
  try {
    new Holder(object, holding);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    if (!Holder.replace(object, holding)) (ofSealed ??= new WeakMap()).set(object, holding);
  }
  return object;
}

/** What a proxy holds. Tracing goes by this, and so runs none of its traps. */
export class Proxied implements Frame {
  [slot: string]: unknown;

  constructor(
    readonly target: unknown,
    readonly handler: unknown,
  ) {}
}

export function isProxy(object: object): boolean {
  return Holder.get(object) instanceof Proxied;
}

/** If `names` is given, it gets the name of each. */
export function heldBy(object: object, names?: string[]): unknown[] {
  const holding = holdingOf(object);
  return holding === undefined ? [] : valuesIn(typeof holding === "function" ? holding() : holding, names);
}
