// What the plugin's inserted roots are made of. These belong to the thread and not to a heap: each collection takes from
// them its own heap's valid references, and passes over all else.

/**
 * Named values that something keeps alive: a running function's variables, or a closure's captures. Generated code writes
 * these objects as literals, so the three names below are fixed for ever, and every other string key is a slot.
 */
export interface Frame {
  readonly $name?: string;
  /** Its function has finished. A plain store sets this, which a stack overflow cannot interrupt. */
  $isOver?: boolean;
  /** A place for generated code to put a value down for a moment. It keeps nothing alive. */
  $value?: unknown;
  [slot: string]: unknown;
}

const RESERVED = ["$name", "$isOver", "$value"];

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

/** What an async generator has given and its consumer may not have received. It counts even once the frame is over. */
export const given: unique symbol = Symbol("derive-trace.given");

export function slotsOf(frame: Frame & { [given]?: unknown }): [name: string, value: unknown][] {
  const names = frame.$isOver ? [] : Object.keys(frame).filter((name) => !RESERVED.includes(name));
  const slots = names.map((name): [string, unknown] => {
    const value = frame[name];
    return [name, value instanceof Variable ? value.value : value];
  });
  return frame[given] === undefined ? slots : [...slots, ["yielded", frame[given]]];
}

/**
 * The shadow stack. A function enters its frame, and leaves it in a `finally` by `frames[--stack.depth] = undefined`.
 * Linking each frame to the last would cost V8's write barrier on the way out as well.
 */
export const frames: (Frame | undefined)[] = [];
export const stack: { depth: number } = { depth: 0 };

export function enter<T extends Frame>(frame: T): T {
  frames[stack.depth] = frame;
  stack.depth++;
  return frame;
}

/** For the runtime's own methods that call back. */
export function holding<T>(frame: Frame, action: () => T): T {
  enter(frame);
  try {
    return action();
  } finally {
    frames[--stack.depth] = undefined;
  }
}
