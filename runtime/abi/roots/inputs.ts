import { trace } from "../../api/visitor.js";
import { isMortal } from "../../lifetimes/lifetimes.js";
import { isMap, isPlainObject, isSet } from "../../ordinary/reflect.js";
import { type Frame, given } from "../../references/frames.js";
import { holdingOf, setHolding } from "../../references/holdings.js";
import { isObject, isReadable } from "../../references/references.js";
import type { GeneratorFrame } from "./iterators.js";
import { MOST_RECENT, OlderValues } from "./older-values.js";

/** The next version of a collection gets a copy of this many inputs, and shares any more with the last. */
const MOST_COPIED = 16;

/** What unseen code has made something from. */
class Inputs implements Frame {
  [slot: string]: unknown;
  declare older: OlderValues | undefined;

  constructor(public given: unknown[] | Set<unknown>) {}

  add(values: readonly unknown[]): void {
    const all = (this.given = this.given instanceof Set ? this.given : new Set(this.given));
    for (const value of values) all.add(value);
    if (all.size > MOST_RECENT) (this.older ??= new OlderValues()).relieve(all);
  }

  forNextVersion(): Inputs {
    const count = Array.isArray(this.given) ? this.given.length : this.given.size;
    return count > MOST_COPIED ? this : new Inputs([...this.given]);
  }
}

/** Makes a function, a promise or an iterator hold what it was made from, beside all that it holds already. */
export function holding<T>(result: T, ...inputs: unknown[]): T {
  if (!isObject(result)) return result;
  let earlier = holdingOf(result);
  const last = earlier === undefined ? lastVersionAmong(inputs, result) : undefined;
  const inherited = last && (holdingOf(last) as Inputs | undefined);
  if (inherited !== undefined) setHolding(result, (earlier = inherited.forNextVersion()));
  const values: unknown[] = [];
  for (const input of inputs)
    if (isObject(input) && input !== result && input !== last) values.push(input, lastGivenBy(input));
  if (values.length === 0) return result;
  if (earlier instanceof Inputs) return (earlier.add(values), result);
  if (earlier !== undefined) values.push(setHolding({}, earlier));
  return setHolding(result, new Inputs(values));
}

/** For the result of a method whose object goes on holding the arguments. */
export function givenTo<T>(result: T, keeper: unknown, ...args: unknown[]): T {
  holding(keeper, ...args);
  return result;
}

export function inputsOf(made: object): unknown[] {
  const inputs = holdingOf(made);
  return inputs instanceof Inputs ? [...inputs.given] : [];
}

/**
 * An input of the result's own class, in which tracing would find nothing but its own inputs. If the result held that, then
 * `list = list.push(item)` would keep every version of the list.
 */
function lastVersionAmong(inputs: readonly unknown[], result: object): object | undefined {
  if (typeof result !== "object" || !isReadable(result) || result instanceof Promise) return undefined;
  const isOne = (input: unknown): input is object =>
    isReadable(input) && input !== result && Object.getPrototypeOf(input) === Object.getPrototypeOf(result);
  const last = inputs.find(isOne);
  return last !== undefined && holdsOnlyInputs(last) ? last : undefined;
}

function holdsOnlyInputs(value: object): boolean {
  const holding = holdingOf(value);
  if (holding !== undefined && !(holding instanceof Inputs)) return false;
  const isCollection = Array.isArray(value) || isMap(value) || isSet(value);
  return !(isCollection || value instanceof Error || trace in value || isPlainObject(value) || isMortal(value));
}

function lastGivenBy(generator: object): unknown {
  return (holdingOf(generator) as GeneratorFrame | undefined)?.[given];
}
