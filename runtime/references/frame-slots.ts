import { boxAddress, type Frame, given, Traversal, Variable } from "./frames.js";
import { home } from "./home.js";
import { isReadable } from "./references.js";

const NO_SLOTS: Frame = {};

/** What a frame holds. Any addresses in it are objects from now on. If `names` is given, it gets the name of each. */
export function valuesIn(frame: Frame & { [given]?: unknown }, names?: string[]): unknown[] {
  const values: unknown[] = [];
  const slots = frame.$isOver ? NO_SLOTS : frame;
  // V8 reads them by position in this loop.
  for (const key in slots) {
    if (key === "$name" || key === "$isOver" || key === "$value") continue;
    const mayBeAddress = key[0] === "@";
    if (mayBeAddress) boxAddress(frame, key, home.arena);
    const held = slots[key];
    values.push(isReadable(held) ? valueBehind(held) : held);
    names?.push(mayBeAddress ? key.slice(1).replace(".value", "") : key);
  }
  if (frame[given] === undefined) return values;
  names?.push("yielded");
  return [...values, frame[given]];
}

function valueBehind(held: object): unknown {
  return held instanceof Variable ? held.value : held instanceof Traversal ? held.view : held;
}
