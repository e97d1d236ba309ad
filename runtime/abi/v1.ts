// All that generated code may use. Code compiled against it runs on every later runtime, so a name here is never
// removed and never changes its meaning. Generated code reaches even built-ins this way: user code may shadow them.

import { Gc } from "../api/gc.js";
import { layout as layoutKey } from "../api/layout.js";
import * as managers from "../lifetimes/managers.js";
import * as data from "../packed/data-slots.js";
import * as pointers from "../packed/pointer-slots.js";
import { pin as pinView, referenceOf as referenceOfView, self as selfKey } from "../references/view.js";
import { refuseOtherCopy } from "../api/other-copy.js";
import { joined as noteJoined } from "../ordinary/joins.js";
import { withoutHoles } from "../ordinary/sparse.js";
import { countSteps } from "../ordinary/steps.js";
import { dataValues, isPlainObject, parentRecordOf } from "../ordinary/reflect.js";
import { privateFields as privateFieldsKey, size as sizeKey, sizeOf as sizeOfField } from "../ordinary/size.js";
import { trace as traceKey } from "../api/visitor.js";
import { ignored as ignoredKey } from "../inspection/ignored.js";
import * as shadowStack from "../references/frames.js";
import { addStatics, addTask } from "../references/inserted-roots.js";
import { setHolding } from "../references/holdings.js";
import { blank as blankSwitch, declaration as declarationKey } from "../snapshot/declaration.js";
import { addresses as addressing } from "./addresses/index.js";
import { Region } from "./regions.js";
import * as callbacks from "./roots/callbacks.js";
import * as closures from "./roots/closures.js";
import * as iterators from "./roots/iterators.js";
import * as later from "./roots/later.js";
import * as tracers from "./tracers.js";

// Copied rather than re-exported: in CommonJS a re-export is a getter, and these are read on every field access.
export const trace: symbol = traceKey;
export const layout: symbol = layoutKey;
export const privateFields: symbol = privateFieldsKey;
export const size: symbol = sizeKey;
export const sizeOf: (field: unknown) => number = sizeOfField;
export const ignored: symbol = ignoredKey;
export const self: symbol = selfKey;
export const { i8, u8, i16, u16, i32, u32, f32, f64, boolean, choice } = data;
export const { ref, string, tagged, admit } = pointers;
export const { visitWith, visitAdded, visitInstance, visitRest, visitOwnContents, visitShared, shareTracer, ignoring } =
  tracers;
export const pin: typeof pinView = pinView;
export const referenceOf: typeof referenceOfView = referenceOfView;

// For snapshots.
export const declaration: symbol = declarationKey;
export const blank: typeof blankSwitch = blankSwitch;

// For inserted roots.
export const { enter, frames, stack } = shadowStack;
export const task: typeof addTask = addTask;
export const statics: typeof addStatics = addStatics;
/** Makes a generator object hold its frame, or a promise its outcome. */
export const owning: typeof setHolding = setHolding;
export const { variable, capture, captureMember, captureClass } = closures;
export const { resume, suspend, give, parent, iterating, awaiting, gatheringFrom, gatheringAll, delegating } =
  iterators;
export const { mapping, gathering, selecting, lending, returned, entrust, holding, proxying } = callbacks;
export const { deferring, scheduled, timer, cancelling, reacting, chained, settling, withResolvers, working } = later;

/** For programs that set a limit. */
export const joined: typeof noteJoined = noteJoined;

// For managed classes.
export const { received, releasing } = managers;

/** For optimised code. */
export const addresses: typeof addressing = addressing;
export const bare: { readonly Region: typeof Region } = { Region };

export const isArray: (value: unknown) => boolean = Array.isArray;

export function isGc(value: unknown): boolean {
  if (value instanceof Gc) return true;
  countSteps(1);
  refuseOtherCopy(value);
  return false;
}

export function isMap(value: unknown): boolean {
  return value instanceof Map;
}

export function isSet(value: unknown): boolean {
  return value instanceof Set;
}

export function isObject(value: unknown): value is object {
  countSteps(1);
  return typeof value === "object" && value !== null;
}

export function isTraceable(value: unknown): boolean {
  if (!isObject(value)) return false;
  if (traceKey in value) return true;
  if (!(value instanceof Gc)) refuseOtherCopy(value);
  return false;
}

export function isPlain(value: unknown): boolean {
  return isObject(value) && isPlainObject(value);
}

/** What to loop over in place of an array, which may be sparse. */
export function elements(array: readonly unknown[]): readonly unknown[] {
  const present = withoutHoles(array);
  countSteps(1 + (present.length >>> 0));
  return present;
}

/** The values under an index signature, in a record and in those that it is chained to: all but the `named` members. */
export function values(record: object | null | undefined, named?: readonly string[]): unknown[] {
  if (!record) return [];
  if (named === undefined && parentRecordOf(record) === undefined) return Object.values(record);
  return chainedValues(record, (each) => Object.keys(each).filter((key) => !named?.includes(key)));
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
