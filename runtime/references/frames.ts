import type { Arena } from "./arena.js";
import { PackedRef } from "./references.js";

// What the plugin's inserted roots are made of. These belong to the thread and not to a heap: each collection takes from
// them its own heap's valid references, and passes over all else.

/**
 * Named values that something keeps alive: a running function's variables, or a closure's captures. Generated code writes
 * these objects as literals, so the three names below are fixed for ever, and every other string key is a slot.
 * On the stack, a number in a slot `@name` is the address of a reference, and one in `@name.value` that of a view.
 */
export interface Frame {
  readonly $name?: string;
  /** Its function has finished. A plain store sets this, which a stack overflow cannot interrupt. */
  $isOver?: boolean;
  /** A place for generated code to put a value down for a moment. It keeps nothing alive. */
  $value?: unknown;
  [slot: string]: unknown;
}

/** In a slot, it stands for whatever a variable holds when the collection happens. */
export class Variable {
  constructor(private readonly read: () => unknown) {}

  get value(): unknown {
    try {
      return this.read();
    } catch (error) {
      if (error instanceof RangeError) throw error;
      // Its declaration has not run yet.
      return undefined;
    }
  }
}

/** In a slot `@name.value`, it stands for the view that a loop is going through, or for its address. */
export class Traversal {
  declare view: unknown;
}

/** What an async generator has given and its consumer may not have received. It counts even once the frame is over. */
export const given: unique symbol = Symbol("derive-trace.given");

/** Makes an object of the address under this key, if there is one. It is into `arena`. The frame's function reads it back. */
export function boxAddress(frame: Frame, key: string, arena: Arena): void {
  const held = frame[key];
  if (typeof held === "number")
    frame[key] = key.endsWith(".value") ? viewAt(arena, held) : new PackedRef(arena, arena.epoch, held);
  else if (held instanceof Traversal && typeof held.view === "number") held.view = viewAt(arena, held.view);
}

function viewAt(arena: Arena, address: number): unknown {
  return arena.openers[arena.words[address]](new PackedRef(arena, arena.epoch, address));
}

/** The shadow stack. A function enters its frame, and leaves it in a `finally` by `stack.frames[--stack.depth] = undefined`. */
export const stack: { frames: (Frame | undefined)[]; depth: number; entriesLeft: number } = {
  frames: [undefined],
  depth: 0,
  entriesLeft: 0,
};

const MOST_ENTRIES = 1 << 14;
const SPARE_ENTRIES = 64;
let entriesPerArray = 1;

export function enter<T extends Frame>(frame: T): T {
  if (--stack.entriesLeft < 0) renewArray();
  stack.frames[stack.depth] = frame;
  stack.depth++;
  return frame;
}

/**
 * Storing a new frame in an array that V8 has promoted takes the slow path of its write barrier, so the array is kept young.
 * The first renewals come early, so that V8 has seen one before it optimises the callers of `enter`.
 */
function renewArray(): void {
  stack.frames = stack.frames.slice(0, stack.depth + SPARE_ENTRIES);
  entriesPerArray = Math.min(entriesPerArray * 2, MOST_ENTRIES);
  stack.entriesLeft = entriesPerArray + stack.depth;
}

/** Outermost first. */
export function runningFrames(): Frame[] {
  return stack.frames.slice(0, stack.depth) as Frame[];
}

/** For the runtime's own methods that call back. */
export function holding<T>(frame: Frame, action: () => T): T {
  enter(frame);
  try {
    return action();
  } finally {
    stack.frames[--stack.depth] = undefined;
  }
}
