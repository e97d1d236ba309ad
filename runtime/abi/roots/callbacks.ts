import { holdsAnything } from "../../ordinary/reflect.js";
import { type Frame, stack } from "../../references/frames.js";
import { holdingOf, isProxy, Proxied, setHolding } from "../../references/holdings.js";
import { addLastingTask } from "../../references/inserted-roots.js";
import { isObject, isReadable } from "../../references/references.js";
import { inputsOf } from "./inputs.js";
import { MOST_RECENT, OlderValues } from "./older-values.js";

// For calls of code that the plugin has not compiled, which roots nothing by itself.

export type Callback = (this: void, ...args: unknown[]) => unknown;

export const onCall: unique symbol = Symbol("derive-trace.onCall");
export const onResult: unique symbol = Symbol("derive-trace.onResult");
export const wasCalled: unique symbol = Symbol("derive-trace.wasCalled");
export const lastArguments: unique symbol = Symbol("derive-trace.lastArguments");

/** What the wrapper of a callback holds. */
export class Loan implements Frame {
  [slot: string]: unknown;
  readonly results: unknown[] = [];
  arguments: readonly unknown[] | undefined;
  older: OlderValues | undefined;
  [wasCalled] = false;
  [onCall]: (() => void) | undefined;
  /** Sees to each result, in place of keeping it here. */
  [onResult]: ((result: unknown) => void) | undefined;
  [lastArguments]: readonly unknown[] | undefined;
  /** For a wrapper that is lent many times: how things stood before each call that is under way, by the depth of its caller. */
  #before: Map<number, { readonly results: number; readonly wasCalled: boolean }> | undefined;

  constructor(public callback: unknown) {}

  static of(wrapper: unknown): Loan | undefined {
    const holding = typeof wrapper === "function" ? holdingOf(wrapper) : undefined;
    return holding instanceof Loan ? holding : undefined;
  }

  renew(): void {
    (this.#before ??= new Map()).set(stack.depth, { results: this.results.length, wasCalled: this[wasCalled] });
    this[wasCalled] = false;
  }

  /** Once the call that it was renewed for has returned. What that has gathered would otherwise pile up. */
  restore(): void {
    const before = this.#before?.get(stack.depth);
    if (before === undefined) return;
    this.#before?.delete(stack.depth);
    this.results.length = Math.min(this.results.length, before.results);
    this[wasCalled] ||= before.wasCalled;
  }

  begin(): void {
    this[wasCalled] = true;
    this[onCall]?.();
  }

  keep<T>(result: T): T {
    if (this[onResult] !== undefined) this[onResult](result);
    else if (isObject(result) && this.results.push(result) > MOST_RECENT)
      (this.older ??= new OlderValues()).relieve(this.results);
    return result;
  }

  /** Keeps the value of what an iterator's method has returned, once that has one. */
  keepValueOf<T>(step: T): T {
    const keep = (settled: unknown): void => void this.keep((settled as { value?: unknown } | undefined)?.value);
    // Whoever asked for the step handles its failure.
    if (step instanceof Promise) step.then(keep, () => {});
    else keep(step);
    return step;
  }
}

/** After a library has been lent callbacks. A callback that it has not called is taken to have been kept for later, with the other `args`. */
export function returned<T>(result: T, ...args: unknown[]): T {
  for (const wrapper of args) {
    const loan = Loan.of(wrapper);
    if (loan === undefined) continue;
    loan.arguments = undefined;
    const isDone = loan[wasCalled];
    loan.restore();
    if (isDone) {
      // As an operator hands its own callback on to the stream that it makes.
      for (const inner of lentTo(loan.callback)) returned(undefined, inner);
    } else {
      for (const other of args) if (other !== wrapper) loan.keep(other);
      entrust(wrapper);
    }
  }
  return result;
}

const entrusted = new WeakMap<object, Frame>();

/** Roots a value for as long as JavaScript keeps it. Of a plain object, that goes for each of its members too. */
export function entrust<T>(value: T): T {
  if (entrustAlone(value) && !isProxy(value) && Object.getPrototypeOf(value) === Object.prototype)
    for (const { value: member } of Object.values(Object.getOwnPropertyDescriptors(value))) entrustAlone(member);
  return value;
}

/** Returns whether the value is an object that was not a root already. */
function entrustAlone(value: unknown): value is object {
  if (!isReadable(value) || entrusted.has(value)) return false;
  if (typeof value === "function" && !holdsAnything(value)) return false;
  entrusted.set(value, addLastingTask({ $name: "unseen code", value }));
  // A library may keep these, and drop the function that it made from them.
  for (const wrapper of lentTo(value)) entrustAlone(wrapper);
  return true;
}

export function proxying<T extends object>(proxy: T, target: unknown, handler: unknown): T {
  return setHolding(proxy, new Proxied(target, handler));
}

/** For the result of `Proxy.revocable`. Its type may say nothing of what the handler captures. */
export function revocably<T extends { proxy: object }>(made: T, target: unknown, handler: unknown): T {
  entrust(proxying(made.proxy, target, handler));
  return made;
}

/** The wrappers of the callbacks that a library's function was made from. */
export function lentTo(made: unknown): unknown[] {
  return typeof made === "function" ? inputsOf(made).filter((input) => Loan.of(input)) : [];
}
