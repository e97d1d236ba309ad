import type { Frame } from "../../references/frames.js";
import { setHolding } from "../../references/holdings.js";
import { isObject } from "../../references/references.js";
import type { Callback } from "./callbacks.js";
import { forwarding, gatheringAll, iterating } from "./iterators.js";

// For the methods of iterators and sets, which keep values between one step and the next.

/** Wraps the callback of `filter` or `reduce`. Holds its arguments while it runs, and then its result until it runs again. */
export function stepping(callback: unknown): unknown {
  return holdingLast(callback, (result) => result);
}

/** The same for `flatMap`, which goes on to iterate the result. */
export function flattening(callback: unknown): unknown {
  return holdingLast(callback, iterating);
}

function holdingLast(callback: unknown, adapt: (result: unknown) => unknown): unknown {
  if (typeof callback !== "function") return callback;
  const held: Frame = { callback, last: undefined };
  return setHolding((...args: unknown[]): unknown => {
    held.last = args;
    return (held.last = adapt((callback as Callback)(...args)));
  }, held);
}

/** For the receiver of a `reduce` with no initial value, which starts from the first. */
export function keepingFirst(iterator: object): object {
  const held: Frame = { iterator, first: undefined };
  let steps = 0;
  const forwarder = forwarding(iterator, (step) => {
    const result = step();
    held.first = ++steps === 1 ? result : undefined;
    return result;
  });
  return setHolding(forwarder, held);
}

/** For the argument of `union` and its like, whose keys are gathered out of sight. */
export function gatheringKeys(other: unknown): unknown {
  if (!isObject(other)) return other;
  const set = other as ReadonlySet<unknown>;
  const held: Frame = { other, keys: undefined };
  const keys = (): unknown => (held.keys = gatheringAll(set.keys()));
  return setHolding({ size: set.size, has: (value: unknown) => set.has(value), keys }, held);
}
