// How references, roots, views and containers show what they hold: to `console.log`, to JSON, and to test frameworks.

/** Registered, so that a test framework's set-up finds them on the objects of any copy of the runtime. */
export const contents: unique symbol = Symbol.for("derive-trace.contents");
export const place: unique symbol = Symbol.for("derive-trace.place");
export const inspect: unique symbol = Symbol.for("nodejs.util.inspect.custom");

/** An object whose own properties say nothing of what it holds. */
export interface Opaque {
  /** One level of it as a plain value: an instance, an array or a `Map`. A container may stop after `most` items. */
  [contents](most: number): unknown;
  /** Equal for all that stand for one object, until the next collection. */
  [place](): unknown;
}

/** Printed in place of what cannot be read. */
export class Unreadable {
  constructor(readonly reason: string) {}

  [inspect](): string {
    return `<${this.reason}>`;
  }
}

export function isOpaque(value: unknown): value is Opaque {
  return typeof value === "object" && value !== null && contents in value;
}

/** Goes through roots and references to the first thing that is not one. Any other value is its own contents. */
export function contentsOf(value: unknown, most = Infinity): unknown {
  return isOpaque(value) ? contentsOf(value[contents](most), most) : value;
}

export function identityOf(value: unknown): unknown {
  return isOpaque(value) ? value[place]() : value;
}

interface InspectOptions {
  readonly maxArrayLength?: number | null;
}

type Inspect = (value: unknown, options: object) => string;

/** The arguments that Node gives to a custom `inspect`. Deno and Bun give the same. */
export type InspectArguments = [depth: number | null, options: InspectOptions, inspect: Inspect];

/** Node cannot see a cycle through objects that are made afresh at each read. */
const showing = new Set<unknown>();

/** `wrap` is given the text of the contents, and those. */
export function show(
  value: Opaque,
  [depth, options, inspectValue]: InspectArguments,
  wrap: (text: string, shown: unknown) => string,
): string {
  const shown = contentsOf(value, options.maxArrayLength ?? Infinity);
  return onceOnly(identityOf(value), () => wrap(inspectValue(shown, { ...options, depth }), shown));
}

/** A root or a reference, round its target as that shows itself. */
export function showWrapped(name: string, holder: Opaque, [depth, options, inspectValue]: InspectArguments): string {
  const target = holder[contents](0);
  if (target instanceof Unreadable) return name + target[inspect]();
  const showTarget = (): string => inspectValue(target, { ...options, depth });
  return `${name}(${isOpaque(target) ? showTarget() : onceOnly(identityOf(holder), showTarget)})`;
}

function onceOnly(identity: unknown, makeText: () => string): string {
  if (showing.has(identity)) return "[Circular]";
  showing.add(identity);
  try {
    return makeText();
  } finally {
    showing.delete(identity);
  }
}

/**
 * What `toJSON` returns. A map is a list of its entries. While one object is being written, each object below it always
 * gives the same copy, so that `JSON.stringify` finds cycles as it does in plain data.
 */
export function toData(value: unknown, key: unknown, copies = new Map<unknown, unknown>()): unknown {
  const identity = identityOf(value);
  if (copies.has(identity)) return copies.get(identity);
  const shown = contentsOf(value);
  // Its own method throws the error that says why.
  if (shown instanceof Unreadable) return (value as { toJSON(): unknown }).toJSON();
  const { toJSON } = (shown ?? {}) as { toJSON?: unknown };
  if (typeof toJSON === "function") return toJSON.call(targetOf(value), key);
  if (shown === identity || typeof shown !== "object" || shown === null) return shown;
  const later = (item: unknown): unknown =>
    isOpaque(item) ? { toJSON: (itemKey: unknown): unknown => toData(item, itemKey, copies) } : item;
  const data = Array.isArray(shown)
    ? shown.map(later)
    : shown instanceof Map
      ? [...(shown as Map<unknown, unknown>)].map((entry) => entry.map(later))
      : Object.fromEntries(Object.entries(shown).map(([name, item]) => [name, later(item)]));
  copies.set(identity, data);
  return data;
}

/** The view or the ordinary object behind a root or a reference. A class's own `toJSON` may read #private fields. */
function targetOf(value: unknown): unknown {
  const inner: unknown = isOpaque(value) ? value[contents](0) : undefined;
  if (isOpaque(inner)) return targetOf(inner);
  return inner === identityOf(value) ? inner : value;
}
