import { isManaging, received } from "../../lifetimes/managers.js";
import { holding } from "./inputs.js";

// A library's promise gives its value to everyone who asks, at any time. So once a managed object has come out of it, the
// promise must hold that object. Watching a promise handles its rejection, so only one that is about to be handled is watched.

const watched = new WeakSet<object>();

/** Before a promise is awaited, chained or resolved with. Its value is adopted before the program can see it. */
export function expecting<T>(promise: T): T {
  if (!isManaging() || !(promise instanceof Promise) || watched.has(promise)) return promise;
  const hold = (value: unknown): void => {
    void holding(promise, value);
    received(value);
  };
  // If adopting fails, an `await` tries again, and throws where the program can catch it.
  Promise.prototype.then.call(promise, hold).catch(() => {});
  watched.add(promise);
  return promise;
}

/** For what `Promise.all` and its like are given. */
export function expectingAll<T>(promises: T): T {
  if (Array.isArray(promises) || promises instanceof Set) promises.forEach(expecting);
  return promises;
}
