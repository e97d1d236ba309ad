// Enough of the built-ins that older versions of Node lack. No plugin compiles these, so they root nothing, as the real ones.

const iterators = Object.getPrototypeOf(Object.getPrototypeOf([].values()));

class DisposableStack {
  #actions = [];
  adopt(value, dispose) {
    this.#actions.unshift(() => dispose(value));
    return value;
  }
  defer(dispose) {
    this.#actions.unshift(dispose);
  }
  move() {
    const next = new this.constructor();
    next.#actions = this.#actions.splice(0);
    return next;
  }
  dispose() {
    for (const action of this.#actions.splice(0)) action();
  }
  async disposeAsync() {
    for (const action of this.#actions.splice(0)) await action();
  }
  [Symbol.dispose] = this.dispose;
  [Symbol.asyncDispose] = this.disposeAsync;
}

const METHODS = new Map([
  [
    iterators,
    {
      *filter(accepts) {
        for (const value of this) if (accepts(value)) yield value;
      },
      *flatMap(expand) {
        for (const value of this) yield* expand(value);
      },
      reduce(fold, ...initial) {
        let total = initial.length > 0 ? initial[0] : this.next().value;
        for (const value of this) total = fold(total, value);
        return total;
      },
    },
  ],
  [
    Object,
    {
      groupBy(values, keyOf) {
        const groups = {};
        let index = 0;
        for (const value of values) (groups[keyOf(value, index++)] ??= []).push(value);
        return groups;
      },
    },
  ],
  [
    Set.prototype,
    {
      union(other) {
        return new Set([...this, ...other.keys()]);
      },
    },
  ],
  [Promise, { try: (run) => new Promise((resolve) => resolve(run())) }],
  [globalThis, { DisposableStack, AsyncDisposableStack: DisposableStack }],
  [
    WeakMap.prototype,
    {
      getOrInsertComputed(key, make) {
        return this.get(key) ?? this.set(key, make(key)).get(key);
      },
    },
  ],
]);

/** Adds those that are missing. Returns a function that takes them away again. */
export function supplyNewerBuiltIns() {
  const missing = [...METHODS].flatMap(([owner, methods]) =>
    Object.entries(methods).flatMap(([name, value]) => (name in owner ? [] : [{ owner, name, value }])),
  );
  for (const { owner, name, value } of missing) Object.defineProperty(owner, name, { value, configurable: true });
  return () => missing.forEach(({ owner, name }) => delete owner[name]);
}
