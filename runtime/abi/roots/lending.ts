import { isProxy, Proxied, setHolding } from "../../references/holdings.js";
import { isReadable } from "../../references/references.js";
import { type Callback, lastArguments, Loan } from "./callbacks.js";

/** By callback. A library may look for the function that it was given before, to remove it or to cache by it. */
const lastingWrappers = new WeakMap<object, unknown>();

/**
 * Wraps a callback for a library, which may look at the callback's name, length, text or properties. With `keepsArguments` it
 * holds what the callback was last given, which the library may have made for it to fill, until the library's call has returned.
 */
export function lending(callback: unknown, keepsResults: boolean, keepsArguments = false): unknown {
  if (typeof callback !== "function") return callback;
  const loan = new Loan(callback);
  if (keepsArguments) loan.arguments = [];
  const apply = (target: Callback, self: unknown, args: unknown[]): unknown => {
    loan[lastArguments] = args;
    loan.arguments &&= args;
    loan.begin();
    if (!keepsResults) return Reflect.apply(target, self, args);
    try {
      return keepingYields(loan.keep(Reflect.apply(target, self, args)), loan);
    } catch (error) {
      throw loan.keep(error);
    }
  };
  return setHolding(new Proxy(callback as Callback, { apply, get: memberOf }), loan);
}

/** The same for a callback that is not written in the call. It has one wrapper, however often it is lent. */
export function lendingAgain(callback: unknown): unknown {
  if (typeof callback !== "function") return callback;
  const wrapper = lastingWrappers.get(callback) ?? lending(callback, true);
  lastingWrappers.set(callback, wrapper);
  Loan.of(wrapper)?.renew();
  return wrapper;
}

/** For a call that is to find a callback which the library was lent. */
export function asLent(callback: unknown): unknown {
  return lastingWrappers.get(callback as object) ?? callback;
}

/**
 * For an iterable that a library may also take for something else, such as a stream or a buffer. It stays all that it was, but is
 * iterated through what `standIn` makes of it.
 */
export function lendingIterable(iterable: unknown, standIn: (iterable: unknown) => unknown): unknown {
  if (!isReadable(iterable) || ArrayBuffer.isView(iterable) || hasBuiltInIterator(iterable)) return iterable;
  const substitute = standIn(iterable) as Record<PropertyKey, unknown>;
  // A proxy could not give another iterator than a frozen object has.
  if (substitute === iterable || Object.isFrozen(iterable)) return substitute;
  const get = (target: object, key: PropertyKey): unknown => {
    const member: unknown = Object.hasOwn(substitute, key) ? substitute[key] : Reflect.get(target, key);
    return typeof member === "function" && key !== "constructor" ? member.bind(target) : member;
  };
  const set = (target: object, key: PropertyKey, value: unknown): boolean => Reflect.set(target, key, value);
  return setHolding(new Proxy(iterable, { get, set }), new Proxied(iterable, substitute));
}

function hasBuiltInIterator(iterable: object): boolean {
  const own: unknown = Symbol.iterator in iterable && iterable[Symbol.iterator];
  return [Array, Map, Set].some(({ prototype }) => own === prototype[Symbol.iterator]);
}

/** A proxy has no source text. */
function memberOf(callback: Callback, key: PropertyKey): unknown {
  return key === "toString" ? (): string => callback.toString() : Reflect.get(callback, key);
}

/** A library may gather what a generator yields. It may also test for a generator, so this is no stand-in. */
function keepingYields(result: unknown, loan: Loan): unknown {
  const tag = isReadable(result) && !isProxy(result) && Symbol.toStringTag in result && result[Symbol.toStringTag];
  if (tag !== "Generator" && tag !== "AsyncGenerator") return result;
  const generator = result as Generator<unknown> | AsyncGenerator<unknown>;
  const next: (this: unknown, ...args: [] | [unknown]) => unknown = generator.next;
  function keeping(this: unknown, ...args: [] | [unknown]): unknown {
    return loan.keepValueOf(next.apply(this, args));
  }
  if (!Object.hasOwn(generator, "next"))
    Reflect.defineProperty(generator, "next", { value: keeping, writable: true, configurable: true });
  return generator;
}
