import { trace, type Traceable, type Visitor } from "../../api/visitor.js";
import { received } from "../../lifetimes/managers.js";
import { traceSlots } from "../../ordinary/reflect.js";
import { type Frame, given } from "../../references/frames.js";
import { holdingOf, setHolding } from "../../references/holdings.js";
import { addTask, isIdle, type Task } from "../../references/inserted-roots.js";
import { isObject } from "../../references/references.js";
import { Loan } from "./callbacks.js";
import { holding } from "./inputs.js";
import { expecting } from "./expected.js";

/** One value of an async generator's. A request holds the link of its own time, and so every later one. */
interface Link {
  readonly value: unknown;
  next: Link | undefined;
}

export interface GeneratorFrame extends Task {
  [isIdle]?: boolean;
  [given]?: Link;
}

/** A generator is a root while it runs. Returns `value`. */
export function resume<T>(frame: GeneratorFrame, value?: T): T | undefined {
  frame[isIdle] = false;
  addTask(frame);
  if (frame[given]?.value !== undefined) give(frame, undefined);
  return value;
}

/** From here on, only the generator object holds the frame. */
export function suspend<T>(frame: GeneratorFrame, value?: T): T | undefined {
  frame[isIdle] = true;
  return value;
}

/** For what an async generator yields, returns or throws, which reaches its consumer some microtasks later. */
export function give<T>(frame: GeneratorFrame, value?: T): T | undefined {
  const link = { value, next: undefined };
  const last = frame[given];
  if (last !== undefined) last.next = link;
  frame[given] = link;
  return value;
}

/** After `iterator.return(value)`. If a generator's `finally` yields, the value waits out of sight until that ends. */
export function returning<T>(result: T, iterator: unknown, value: unknown): T {
  if (!isObject(iterator) || !isObject(value)) return result;
  const frame = holdingOf(iterator);
  if (typeof frame === "object" && frame.$isOver !== undefined) frame["the value to return"] = value;
  else if (isPaused(iterator, result)) holding(iterator, value);
  // Of an async one, the result is a promise.
  return result instanceof Promise ? holding(result, iterator, value) : result;
}

/** For a generator that has no frame to say whether it is over. */
function isPaused(iterator: object, result: unknown): boolean {
  const kind = Object.prototype.toString.call(iterator);
  return kind === "[object AsyncGenerator]" || (kind === "[object Generator]" && !(result as { done: boolean }).done);
}

/** A prototype through which a generator's body, moved into an object of its own, still reaches its method's `super`. */
export function parent(get: (key: PropertyKey) => unknown, set: (key: PropertyKey, value: unknown) => void): object {
  return new Proxy({}, { get: (_, key) => get(key), set: (_, key, value) => (set(key, value), true) });
}

/** Stands in for an iterable in a loop, and holds the iterator that the loop would hide. */
export function iterating(iterable: unknown): unknown {
  return standIn(iterable, (iterator) => iterator);
}

/** The same for `for await` and an async `yield*`, where each step waits in a promise. */
export function awaiting(iterable: unknown): unknown {
  return standIn(iterable, (iterator, held) => forwarding(iterator, (step) => (held.step = step())));
}

/** For a `for await` whose values may be managed. A step of a plain iterator may have a promise as its value. */
export function expectingEach(iterable: unknown): unknown {
  return standIn(iterable, (iterator, held) =>
    forwarding(iterator, (step) => {
      const result = (held.step = step());
      expecting(result instanceof Promise ? result : (result as { value?: unknown } | undefined)?.value);
      return result;
    }),
  );
}

/** For a library's iterator that is gone through where it is made, and whose values may be managed. */
export function receivingEach(iterable: unknown): unknown {
  return standIn(iterable, (iterator) => forwarding(iterator, (step) => received(step())));
}

/** A stand-in for a spread, a pattern or unseen code, which gathers the values out of sight. */
export function gatheringFrom(iterable: unknown): unknown {
  return standIn(iterable, (iterator, held) => gathering(iterator, held));
}

/** For the receiver of `toArray`. */
export function gatheringAll(iterator: object): object {
  const held = { iterator };
  return setHolding(gathering(iterator, held), held);
}

/** For `yield*`: the outer generator is running whenever the inner one is. */
export function delegating(frame: GeneratorFrame, iterable: unknown): unknown {
  return isObject(iterable) && Symbol.iterator in iterable
    ? new Delegate(frame, iterable as Iterable<unknown>)
    : iterable;
}

/** A recursive generator makes one at each level, and each value passes through them all. Only `yield*` ever sees it. */
class Delegate implements Traceable {
  private iterator: Iterator<unknown> | undefined = undefined;
  private step: unknown = undefined;

  constructor(
    private readonly frame: GeneratorFrame,
    private readonly iterable: Iterable<unknown>,
  ) {}

  [Symbol.iterator](): unknown {
    const iterator = (this.iterator = this.iterable[Symbol.iterator]());
    if (!isObject(iterator)) return iterator;
    this.step = iterator.next;
    return this;
  }

  next(value: unknown): unknown {
    return this.run(this.step, value);
  }

  get return(): unknown {
    return this.optional(this.iterator?.return);
  }

  get throw(): unknown {
    return this.optional(this.iterator?.throw);
  }

  [trace](visitor: Visitor): void {
    traceSlots([this.iterable, this.iterator], visitor);
  }

  private optional(method: unknown): unknown {
    return method && ((value: unknown) => this.run(method, value));
  }

  private run(method: unknown, value: unknown): unknown {
    resume(this.frame);
    return suspend(this.frame, (method as Method).call(this.iterator, value));
  }
}

function standIn(iterable: unknown, adapt: (iterator: object, held: Frame) => object): unknown {
  if (!isObject(iterable)) return iterable;
  const keys = [Symbol.iterator, Symbol.asyncIterator].filter((key) => key in iterable);
  if (keys.length === 0) return iterable;
  const held: Frame = { iterable, iterator: undefined };
  const substitute: Record<symbol, () => unknown> = {};
  for (const key of keys)
    substitute[key] = (): unknown => {
      const iterator = (held.iterator = (iterable as typeof substitute)[key]());
      return isObject(iterator) ? adapt(iterator, held) : iterator;
    };
  return setHolding(substitute, held);
}

function gathering(iterator: object, held: Frame): object {
  const loan = new Loan(undefined);
  held.gathered = setHolding({}, loan);
  return forwarding(iterator, (step) => loan.keepValueOf(step()));
}

type Method = (...args: unknown[]) => unknown;

/** An iterator with the methods that `iterator` has, each of which goes through `around`. */
export function forwarding(iterator: object, around: (step: () => unknown) => unknown): object {
  const helpers = Object.getPrototypeOf(Object.getPrototypeOf([][Symbol.iterator]())) as object;
  const forwarder = Object.create(helpers) as Record<string, Method>;
  for (const name of ["next", "return", "throw"]) {
    const method = (iterator as Record<string, Method | null | undefined>)[name];
    if (method) forwarder[name] = (...args): unknown => around(() => Reflect.apply(method, iterator, args));
  }
  return forwarder;
}
