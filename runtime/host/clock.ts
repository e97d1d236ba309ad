interface Host {
  readonly performance?: { now(): number };
}

/** In milliseconds. A bare JavaScript context has no `performance`. */
export function now(): number {
  return ((globalThis as Host).performance ?? Date).now();
}
