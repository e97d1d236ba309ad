import { boxAddresses, type Frame, given, Traversal, Variable } from "./frames.js";
import { home } from "./home.js";

const RESERVED = ["$name", "$isOver", "$value"];

/** What a frame holds. Any addresses in it are objects from now on. */
export function slotsOf(frame: Frame & { [given]?: unknown }): [name: string, value: unknown][] {
  const keys = frame.$isOver ? [] : Object.keys(frame).filter((key) => !RESERVED.includes(key));
  boxAddresses(frame, keys, home.arena);
  const slots = keys.map((key): [string, unknown] => {
    const held = frame[key];
    const value = held instanceof Variable ? held.value : held instanceof Traversal ? held.view : held;
    return [key[0] === "@" ? key.slice(1).replace(".value", "") : key, value];
  });
  return frame[given] === undefined ? slots : [...slots, ["yielded", frame[given]]];
}
