const PROTOTYPES = {
  async: Object.getPrototypeOf(async () => {}) as object,
  generator: Object.getPrototypeOf(function* () {}) as object,
  asyncGenerator: Object.getPrototypeOf(async function* () {}) as object,
};

type Kind = keyof typeof PROTOTYPES;

/** For a plain function that stands for an async function or a generator, and returns what that would. */
export function asKind<T extends object>(shell: T, kind: Kind): T {
  return Object.setPrototypeOf(shell, PROTOTYPES[kind]) as T;
}

/** The same for a method of an object that has just been made. */
export function asMethodKind<T extends object>(object: T, key: PropertyKey, kind: Kind): T {
  const method: unknown = Object.getOwnPropertyDescriptor(object, key)?.value;
  if (typeof method === "function") asKind(method, kind);
  return object;
}
