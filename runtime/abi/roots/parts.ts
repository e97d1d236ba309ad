import { hasBeenClaimed } from "../../lifetimes/lifetimes.js";
import { forEachInside } from "../../lifetimes/managers.js";
import type { Frame } from "../../references/frames.js";
import { type Holding, holdingOf, setFirstHolding, setHolding } from "../../references/holdings.js";
import { isReadable } from "../../references/references.js";

// What a managed object gives out may point into it, as a view of its memory or a handle does. Each such part holds its owner.

/** For what has been read from `source`, or has come of calling its method. */
export function partOf<T>(value: T, source: unknown): T {
  if (!isReadable(value) || !isReadable(source)) return value;
  const holding = hasBeenClaimed(source) ? { $name: "a managed object's part", owner: source } : holdingOfView(source);
  if (holding !== undefined) for (const part of Array.isArray(value) ? value : [value]) tie(part, holding);
  return value;
}

/** Stands in for the value that a pattern takes apart. */
export function givingParts(source: unknown): unknown {
  if (!isReadable(source)) return source;
  return new Proxy(source, { get: (_, key): unknown => partOf(Reflect.get(source, key), source) });
}

/** The managed objects and the parts that an encoder's commands use. Its passes, and what it finishes as, have the same record. */
class Commands implements Frame {
  [slot: string]: unknown;
  readonly $name = "recorded commands";
  readonly used = new Set<object>();
}

/** For what a method of an encoder has returned. A program may change a descriptor afterwards, so none is kept itself. */
export function recorded<T>(result: T, encoder: unknown, ...given: unknown[]): T {
  if (!isReadable(encoder)) return result;
  const commands = commandsOf(encoder);
  forEachInside(given, (each) => (hasBeenClaimed(each) || holdingOf(each) !== undefined) && !!commands.used.add(each));
  return isReadable(result) ? setHolding(result, commands) : result;
}

function commandsOf(encoder: object): Commands {
  const earlier = holdingOf(encoder);
  if (earlier instanceof Commands) return earlier;
  const commands = new Commands();
  if (earlier !== undefined) commands.used.add(setFirstHolding({}, earlier));
  setHolding(encoder, commands);
  return commands;
}

function holdingOfView(source: object): Holding | undefined {
  return ArrayBuffer.isView(source) ? holdingOf(source) : undefined;
}

/** Only to its first owner, or an object that they all point to would keep every one. */
function tie(part: unknown, holding: Holding): void {
  if (typeof part !== "object" || !isReadable(part) || holdingOf(part) !== undefined || hasBeenClaimed(part)) return;
  // A typed array that has all of its buffer is a copy.
  if (!ArrayBuffer.isView(part) || part.byteLength < part.buffer.byteLength) setFirstHolding(part, holding);
}
