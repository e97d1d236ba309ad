// What visitors ask of a value whose type does not say enough.

import { Gc } from "../api/gc.js";
import { refuseOtherCopy } from "../api/other-copy.js";
import { trace, type Visitor } from "../api/visitor.js";
import { dataValues, isPlainObject, parentRecordOf, traceProperties } from "../ordinary/reflect.js";
import { numberedValues } from "../ordinary/sparse.js";
import { countSteps } from "../ordinary/steps.js";
import { isProxy } from "../references/holdings.js";

export { isMap, isSet } from "../ordinary/reflect.js";

export const isArray: (value: unknown) => boolean = Array.isArray;

export function isGc(value: unknown): boolean {
  if (value instanceof Gc) return true;
  countSteps(1);
  refuseOtherCopy(value);
  return false;
}

export function isObject(value: unknown): value is object {
  countSteps(1);
  return typeof value === "object" && value !== null;
}

export function isTraceable(value: unknown): boolean {
  if (!isObject(value)) return false;
  if (trace in value) return true;
  if (!(value instanceof Gc)) refuseOtherCopy(value);
  return false;
}

export function isPlain(value: unknown): boolean {
  return isObject(value) && isPlainObject(value);
}

/** What to loop over in place of an array, which may be sparse. */
export function elements(array: readonly unknown[]): readonly unknown[] {
  const present = numberedValues(array);
  countSteps(1 + (present.length >>> 0));
  return present;
}

/** The values under an index signature, in a record and in those that it is chained to: all but the `named` members. */
export function values(record: object | null | undefined, named?: readonly string[]): unknown[] {
  if (!record) return [];
  if (named === undefined && parentRecordOf(record) === undefined) return Object.values(record);
  return chainedValues(record, (each) => Object.keys(each).filter((key) => !named?.includes(key)));
}

/** A member that may be a getter of the program's. That is not run: it could throw, or unfold a lazy list for ever. */
export function stored(visitor: Visitor, record: unknown, key: PropertyKey): unknown {
  if (!isObject(record)) return undefined;
  if (isProxy(record)) return void visitor.visit(record);
  for (let each: object | undefined = record; each !== undefined; each = parentRecordOf(each)) {
    const descriptor = Object.getOwnPropertyDescriptor(each, key);
    if (descriptor === undefined) continue;
    if (!("value" in descriptor)) traceProperties(each, [key], visitor);
    return descriptor.value;
  }
  return undefined;
}

/** As `values`, where some may be such getters. */
export function storedValues(
  visitor: Visitor,
  record: object | null | undefined,
  named?: readonly string[],
): unknown[] {
  const found: unknown[] = [];
  for (let each = record ?? undefined; each !== undefined; each = parentRecordOf(each))
    for (const key of Object.keys(each)) if (!named?.includes(key)) found.push(stored(visitor, each, key));
  return found;
}

export function symbolValues(record: object | null | undefined): unknown[] {
  return record ? chainedValues(record, Object.getOwnPropertySymbols) : [];
}

function chainedValues(record: object, keysOf: (each: object) => PropertyKey[]): unknown[] {
  const found: unknown[][] = [];
  for (let each: object | undefined = record; each !== undefined; each = parentRecordOf(each))
    found.push(dataValues(each, keysOf(each)));
  return found.flat();
}
