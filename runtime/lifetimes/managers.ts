import type { AnyClass } from "../api/annotations.js";
import { describe, requireCount, requireFunction, requireOptions } from "../api/arguments.js";
import type { ManageOptions } from "../api/options.js";
import { itemsOf } from "../ordinary/items.js";
import { isReadable } from "../references/references.js";
import { hasBeenClaimed, type Lifetimes, waiveDisposal } from "./lifetimes.js";

interface Manager {
  readonly lifetimes: Lifetimes;
  readonly type: AnyClass;
  readonly disposeOnce: (value: object) => void;
  readonly externalBytes: ((value: object) => number) | undefined;
  readonly when: ((value: object) => boolean) | undefined;
  /** The methods and functions with which a program disposes one by hand. */
  readonly releasers: readonly string[];
}

/** A result is searched this deep, as far as `{ gradients: { layer: [tensor] } }` and one more. */
export const DEEPEST_RESULT = 4;

/** Of the thread, newest first: generated code does not know of any heap. */
let managers: readonly Manager[] = [];

/** `releasers` comes from the plugin. */
export function addManager(
  lifetimes: Lifetimes,
  type: AnyClass,
  options: ManageOptions<object>,
  releasers: unknown,
): void {
  requireFunction("The class given to manage", type);
  requireOptions("manage", options, ["dispose", "externalBytes", "when"]);
  const { dispose, externalBytes, when } = options;
  requireFunction("dispose", dispose);
  if (externalBytes !== undefined) requireFunction("externalBytes", externalBytes);
  if (when !== undefined) requireFunction("when", when);
  if (!Array.isArray(releasers)) {
    throw new Error(
      'heap.manage needs the derive-trace plugin, with its option "hazards": "root", and this call was compiled without. ' +
        'Call it directly, with two arguments. "npx derive-trace init" sets the plugin up.',
    );
  }
  lifetimes.ordinary.arena.requireOpen();
  const others = managers.filter((each) => each.lifetimes !== lifetimes || each.type !== type);
  const disposeOnce = (value: object): void => void (isDisposed(value) || dispose(value));
  managers = [{ lifetimes, type, disposeOnce, externalBytes, when, releasers: releasers as string[] }, ...others];
}

export function removeManagers(lifetimes: Lifetimes): void {
  if (managers.length > 0) managers = managers.filter((each) => each.lifetimes !== lifetimes);
}

export function moveManagers(from: Lifetimes, into: Lifetimes): void {
  if (managers.length > 0)
    managers = managers.map((each) => (each.lifetimes === from ? { ...each, lifetimes: into } : each));
}

export function isManaging(): boolean {
  return managers.length > 0;
}

/** Adopts the managed instances in what a call, a `new` or an `await` has given. */
export function received<T>(result: T): T {
  if (managers.length > 0 && isReadable(result) && !adopt(result)) forEachInside(result, adopt);
  return result;
}

/** Before a call, named `name`, that may dispose the value or what it lists. */
export function releasing<T>(value: T, name: string): T {
  if (managers.length > 0 && isReadable(value) && !waive(value, name))
    forEachInside(value, (each) => waive(each, name));
  return value;
}

/** Returns whether a call of that name disposes it. */
function waive(value: object, name: string): boolean {
  for (const { type, releasers } of managers) {
    if (!releasers.includes(name) || !(value instanceof type)) continue;
    waiveDisposal(value);
    return true;
  }
  return false;
}

/** Returns whether it is of a managed class. Each heap that manages it takes a claim, by its manager that came last. */
function adopt(value: object): boolean {
  const all = managers;
  let isManaged = false;
  for (const manager of all) {
    const { lifetimes, type, disposeOnce, externalBytes, when } = manager;
    if (!(value instanceof type) || (isManaged && newestFor(all, lifetimes, value) !== manager)) continue;
    if (!isManaged && hasBeenClaimed(value)) return true;
    isManaged = true;
    if ((when !== undefined && !when(value)) || isDisposed(value)) continue;
    const bytes = externalBytes === undefined ? 0 : requireBytes(externalBytes(value));
    lifetimes.takeOver(value, disposeOnce, bytes);
  }
  return isManaged;
}

function newestFor(all: readonly Manager[], lifetimes: Lifetimes, value: object): Manager | undefined {
  return all.find((each) => each.lifetimes === lifetimes && value instanceof each.type);
}

function requireBytes(bytes: unknown): number {
  if (typeof bytes !== "number") throw new TypeError(`externalBytes must return a number, not ${describe(bytes)}.`);
  return requireCount("externalBytes", Math.ceil(bytes));
}

/** As TensorFlow.js, Emscripten and `DisposableStack` say it. Any of them may dispose an object where no plugin sees. */
function isDisposed(value: object): boolean {
  const { isDisposed: flag, disposed, isDeleted } = value as Record<string, unknown>;
  return says(value, flag) || says(value, disposed) || says(value, isDeleted);
}

function says(owner: object, member: unknown): boolean {
  return (typeof member === "function" ? member.call(owner) : member) === true;
}

/** Goes through arrays, maps, sets and records, and runs no getter. It does not go into what `visit` returns true for. */
export function forEachInside(container: object, visit: (value: object) => boolean): void {
  const seen = new Set([container]);
  const search = (holder: object, depth: number): void => {
    for (const item of itemsOf(holder)) {
      if (typeof item !== "object" || !isReadable(item) || seen.has(item)) continue;
      seen.add(item);
      if (!visit(item) && depth < DEEPEST_RESULT) search(item, depth + 1);
    }
  };
  search(container, 1);
}
