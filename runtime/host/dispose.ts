/// <reference lib="esnext.disposable" preserve="true" />

// Where the host has no `Symbol.dispose`, a method declared with it is named "undefined". A polyfill may be loaded at
// any later time, and `using` as esbuild and Babel compile it falls back on a registered symbol.

type Disposer = (this: unknown) => void;
type Keyed = Readonly<Record<PropertyKey, unknown>>;

const keyAtLoad = Symbol.dispose as symbol | undefined;
const REGISTERED = Symbol.for("Symbol.dispose");
const UNNAMED = "undefined";

/** The object's `[Symbol.dispose]`, whenever its class was defined. */
export function disposerOf(value: object): Disposer | undefined {
  return (keyAtLoad === undefined ? findDisposer(value as Keyed) : (value as Keyed)[keyAtLoad]) as Disposer | undefined;
}

function findDisposer(value: Keyed): unknown {
  return value[(Symbol.dispose as symbol | undefined) ?? REGISTERED] ?? value[REGISTERED] ?? unnamedMethodOf(value);
}

/** Only a class's method counts. A property of that name is data, such as a word in a table. */
function unnamedMethodOf(value: object): unknown {
  if (!(UNNAMED in value)) return undefined;
  for (let owner: unknown = value; owner !== null; owner = Object.getPrototypeOf(owner)) {
    const property = Object.getOwnPropertyDescriptor(owner, UNNAMED);
    if (property !== undefined)
      return typeof property.value === "function" && !property.enumerable ? property.value : undefined;
  }
  return undefined;
}

/**
 * Makes a class's `[Symbol.dispose]` answer to a polyfill that is loaded later. Its symbol cannot be known yet, so the
 * chain of prototypes ends in a proxy, which only a lookup that has found nothing else reaches.
 */
export function answerToPolyfills(type: { readonly prototype: object }): void {
  if (keyAtLoad !== undefined) return;
  const isDispose = (key: PropertyKey): boolean => key === REGISTERED || key === Symbol.dispose;
  let last = type.prototype;
  while (Object.getPrototypeOf(last) !== Object.prototype) last = Object.getPrototypeOf(last) as object;
  const handler: ProxyHandler<object> = {
    get: (target, key, receiver: Keyed): unknown =>
      isDispose(key) ? receiver[UNNAMED] : Reflect.get(target, key, receiver),
    has: (target, key) => isDispose(key) || key in target,
  };
  Object.setPrototypeOf(last, new Proxy({}, handler));
}
