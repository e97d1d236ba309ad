import { Gc } from "../../api/gc.js";
import { trace, type Traceable } from "../../api/visitor.js";
import { isPlainObject } from "../../ordinary/reflect.js";
import { holdingOf, setHolding } from "../../references/holdings.js";
import { isReadable } from "../../references/references.js";
import { entrust } from "./callbacks.js";
import { holding } from "./inputs.js";

const RECORDED = ["calls", "contexts", "results", "settledResults"];

const wrappers = new WeakSet<object>();

/**
 * As `holding`, for an object that a library may have made round its inputs. The next version of a wrapper shares what that holds,
 * and does not hold the wrapper itself, or `state = step(state)` would keep every state.
 */
export function wrapping<T>(result: T, ...inputs: unknown[]): T {
  if (!isReadable(result) || !hidesContents(result)) return result;
  const earlier = holdingOf(result) ? undefined : inputs.find((input) => wrappers.has(input as object));
  const shared = earlier ? holdingOf(earlier) : undefined;
  if (shared !== undefined) setHolding(result, shared);
  const isOfItsClass = (input: unknown): boolean =>
    isReadable(input) && !isPlainObject(input) && input.constructor === result.constructor && !holdingOf(input);
  holding(result, ...inputs.filter((input) => input !== earlier && !isOfItsClass(input)));
  if (holdingOf(result) !== undefined) wrappers.add(result);
  return result;
}

/** As `holding`, for a mock function. It has a record of its calls, which are mostly made where it is not known for a mock. */
export function recording<T>(result: T, ...inputs: unknown[]): T {
  const record: Traceable = {
    [trace](visitor) {
      const { mock } = result as { mock?: Record<string, unknown> };
      for (const key of RECORDED) visitor.visit(mock?.[key]);
    },
  };
  return typeof result === "function" ? entrust(holding(result, record, ...inputs)) : wrapping(result, ...inputs);
}

/** An instance with no visitor, or a record with behaviour. */
function hidesContents(value: object): boolean {
  if (value instanceof Gc || Array.isArray(value) || trace in value) return false;
  const isBehaviour = ({ value: member, get }: PropertyDescriptor): boolean => typeof (get ?? member) === "function";
  return !isPlainObject(value) || Object.values(Object.getOwnPropertyDescriptors(value)).some(isBehaviour);
}
