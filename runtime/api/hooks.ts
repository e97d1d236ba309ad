import { disposerOf } from "../host/dispose.js";

/**
 * The key of an optional method that runs once, when its object is first found unreachable and before anything is
 * disposed. It may read its neighbours, allocate, and resurrect by storing a reference somewhere live.
 * @deriveTrace
 */
export const finalize: unique symbol = Symbol("derive-trace.finalize");

/** @internal */
export interface Hooks {
  readonly [finalize]?: () => void;
}

/** @internal */
export function hasHooks(value: Hooks): boolean {
  return value[finalize] !== undefined || disposerOf(value) !== undefined;
}
