import type { Frame } from "../../references/frames.js";
import { holdingOf, setHolding } from "../../references/holdings.js";
import { addTask, isIdle, type Task } from "../../references/inserted-roots.js";
import { isObject, isReadable } from "../../references/references.js";
import { type Callback, entrust, Loan, onCall, wasCalled } from "./callbacks.js";
import { holding } from "./inputs.js";
import { expecting } from "./expected.js";

// Promises and timers. Nothing here delays a microtask of the program's, or changes whether a rejection is handled.

/** Wraps the callback of a timer, to learn when it runs. */
export function deferring(callback: unknown): unknown {
  if (typeof callback !== "function") return callback;
  const loan = new Loan(callback);
  return setHolding(function (this: unknown, ...args: unknown[]): unknown {
    loan.begin();
    return Reflect.apply(callback, this, args);
  }, loan);
}

/** By the family of timer and its handle. The families number their timers apart. */
const timers = new Map<string, Map<unknown, Task>>();

class Timer implements Task {
  [slot: string]: unknown;
  $isOver = false;
  /** Node marks a timer so, however it was cancelled. */
  readonly #handle: { readonly _destroyed?: unknown; readonly _onTimeout?: unknown } | undefined;

  constructor(
    readonly $name: string,
    handle: unknown,
    readonly callback: unknown,
    readonly args: unknown[],
  ) {
    this.#handle = isObject(handle) && "_destroyed" in handle ? handle : undefined;
  }

  get isWatched(): boolean {
    return this.#handle !== undefined;
  }

  get [isIdle](): boolean {
    // One that has run out has that mark too, but keeps its callback for `refresh`.
    return this.#handle?._destroyed === true && !(this.$name === "setInterval" && this.#handle._onTimeout);
  }
}

/** After the call of the timer called `name`. Roots its callback and arguments until it has run, or is cancelled. */
export function scheduled<T>(handle: T, name: string, wrapper: unknown, ...args: unknown[]): T {
  const loan = Loan.of(wrapper);
  if (loan === undefined || loan[wasCalled]) return handle;
  const task = addTask(new Timer(name, handle, loan.callback, args));
  const family = familyOf(name);
  if (handle !== undefined && !task.isWatched && family !== undefined)
    timers.set(family, (timers.get(family) ?? new Map<unknown, Task>()).set(handle, task));
  // This also ties the timer's life to the wrapper's, which the host holds.
  loan[onCall] = (): void => {
    if (task.$name === "setInterval") return;
    task.$isOver = true;
    cancelling(name, handle);
  };
  return handle;
}

/** Before the call of `clearTimeout` or the like. Returns `handle`. */
export function cancelling<T>(name: string, handle: T): T {
  const byHandle = timers.get(familyOf(name) ?? "");
  const task = byHandle?.get(handle);
  if (task !== undefined) task.$isOver = true;
  byHandle?.delete(handle);
  return handle;
}

function familyOf(name: string): string | undefined {
  if (name.endsWith("Interval")) return "Timeout";
  return ["Timeout", "Immediate", "AnimationFrame", "IdleCallback"].find((family) => name.endsWith(family));
}

/** Wraps a callback of `then`, `catch` or `finally`, and holds what it returns or throws. */
export function reacting(callback: unknown): unknown {
  if (typeof callback !== "function") return callback;
  const loan = new Loan(callback);
  return setHolding(function (this: unknown, ...args: unknown[]): unknown {
    loan.begin();
    try {
      return expecting(loan.keep(Reflect.apply(callback, this, args)));
    } catch (error) {
      throw loan.keep(error);
    }
  }, loan);
}

// These two are classes because V8 moves a literal to its old generation once many have outlived a scavenge, as listed tasks do.

/** Roots a promise and the callbacks that wait for it. */
class Reaction implements Task {
  [slot: string]: unknown;
  $isOver = false;

  constructor(
    readonly $name: string,
    public promise: unknown,
    public callback: unknown,
  ) {}

  finish(): void {
    this.$isOver = true;
    this.promise = this.callback = undefined;
  }
}

/** What the promise that `then` returns holds. */
class Outcome implements Frame {
  [slot: string]: unknown;

  constructor(
    public promise: unknown,
    readonly result: unknown,
  ) {}
}

/** After `source.then(...wrappers)`, or the method called `name`. Roots them all until the source has settled. */
export function chained<T>(result: T, name: string, source: unknown, ...wrappers: unknown[]): T {
  if (!isObject(result)) return result;
  const loans = wrappers.map(Loan.of).filter((loan) => loan !== undefined);
  const outcome = new Outcome(
    source,
    loans.map(({ results }) => results),
  );
  if (loans.some((loan) => loan[wasCalled])) return setHolding(result, outcome);
  const task = addTask(
    new Reaction(
      name,
      source,
      loans.map(({ callback }) => callback),
    ),
  );
  const finish = (): void => task.finish();
  for (const loan of loans)
    loan[onCall] = (): void => {
      finish();
      if (name !== "finally") outcome.promise = undefined;
    };
  // The source may settle in a way that calls none of them. It has a handler already, so one more changes nothing.
  const mayCallNone = loans.length < 2 && name !== "finally";
  if (mayCallNone && isObject(source) && Object.getPrototypeOf(source) === Promise.prototype)
    void (source as Promise<unknown>).then(finish, finish);
  return setHolding(result, outcome);
}

/**
 * For a library's promise that is not awaited at once. Roots what the call was given until the promise settles. Learning of
 * that handles a rejection, so if the program has dropped the promise, the rejection is raised again.
 */
export function working<T>(result: T, isDropped: boolean, ...inputs: unknown[]): T {
  if (!isReadable(result) || !("then" in result)) return holding(result, ...inputs);
  if (!(result instanceof Promise)) return entrust(holding(result, ...inputs));
  const task: Task = addTask({ $name: "a library's promise", inputs });
  const finish = (): void => void (task.$isOver = true);
  void Promise.prototype.then.call(result, finish, (error: unknown) => {
    finish();
    if (isDropped) throw error;
  });
  // It may give one of them back.
  return holding(result, ...inputs);
}

/** Wraps the executor of a new promise, and holds what the promise is settled with. */
export function settling(executor: unknown): unknown {
  if (typeof executor !== "function") return executor;
  const loan = new Loan(undefined);
  return setHolding((resolve: Callback, reject: Callback): unknown => {
    const [settle, fail] = noting(loan, resolve, reject);
    try {
      return (executor as Callback)(settle, fail);
    } catch (error) {
      return fail(error);
    }
  }, loan);
}

/** For a callback that a `then` of the program's is given. One of the host's settles a promise that no code can see. */
export function resolving(callback: unknown): unknown {
  if (typeof callback !== "function" || callback.name !== "" || holdingOf(callback) !== undefined) return callback;
  const isNative = Function.prototype.toString.call(callback).includes("[native code]");
  return isNative ? (value: unknown): unknown => (callback as Callback)(entrust(value)) : callback;
}

/** For the result of `Promise.withResolvers`. */
export function withResolvers<T extends { promise: object; resolve: Callback; reject: Callback }>(made: T): T {
  const loan = new Loan(undefined);
  [made.resolve, made.reject] = noting(loan, made.resolve, made.reject);
  setHolding(made.promise, loan);
  return made;
}

/** Only the first call of either counts. */
function noting(loan: Loan, resolve: Callback, reject: Callback): Callback[] {
  return [resolve, reject].map((settle) => (value: unknown): unknown => {
    if (!loan[wasCalled]) loan.keep(settle === resolve ? expecting(value) : value);
    loan.begin();
    return settle(value);
  });
}
