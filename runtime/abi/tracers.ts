import { Gc } from "../api/gc.js";
import { trace, type Visitor } from "../api/visitor.js";
import { ignored, type Ignoring } from "../inspection/ignored.js";
import { isMortal } from "../lifetimes/lifetimes.js";
import { dataValues, traceMembers, traceOwnContents } from "../ordinary/reflect.js";
import { EdgeWalker, Walker } from "../ordinary/walker.js";
import { holdingOf } from "../references/holdings.js";
import { isReadable, type Tracer } from "../references/references.js";

// How generated visitors hand a value on to other code.

/** The large visitors that one file of a program has and the others use, by a hash of what they trace. */
const sharedTracers = new Map<string, Tracer>();
/** By the names that each leaves out. One function for each list, so that an object is traced once. */
const restTracers = new Map<string, Tracer>();

/** Has `tracer` trace `value` once, now or later. Recursive types go through here to end cycles and bound the stack. */
export function visitWith(visitor: Visitor, value: unknown, tracer: Tracer): void {
  if (typeof value !== "object" || value === null) return;
  if (visitor instanceof Walker) visitor.visitWith(value, tracer);
  else onWalker(visitor, (walker) => walker.visitWith(value, tracer));
}

/** For a place whose type says nothing of a visitor, and that may hold a `Gc`, a view, an object that has one, one whose death matters, or a part of that. */
export function visitInstance(visitor: Visitor, value: unknown): void {
  if (typeof value !== "object" || !isReadable(value)) return;
  if (trace in value || value instanceof Gc || isMortal(value) || holdingOf(value) !== undefined)
    visitLeniently(visitor, value, undefined);
}

/** For a place that may hold an object with more members than its type names. */
export function visitRest(visitor: Visitor, value: unknown, ignoredNames?: readonly string[]): void {
  if (!isReadable(value)) return;
  visitLeniently(visitor, value, ignoredNames === undefined ? traceMembers : restTracerFor(ignoredNames));
}

/** The same, where an array has nothing but its elements. Listing an array's keys is far slower than reading those. */
export function visitElements(visitor: Visitor, value: unknown): void {
  if (Array.isArray(value)) visitLeniently(visitor, value, undefined);
  else visitRest(visitor, value);
}

/** For a place that may hold a collection with members of these names, or under symbols, beside its elements. */
export function visitAdded(visitor: Visitor, value: unknown, names: readonly string[]): void {
  if (typeof value !== "object" || value === null) return;
  visitInstance(visitor, value);
  for (const member of dataValues(value, [...names, ...Object.getOwnPropertySymbols(value)]))
    visitRest(visitor, member);
}

/** From the visitor of a class that extends a collection, or has an index signature. */
export function visitOwnContents(visitor: Visitor, self: object): void {
  visitLeniently(visitor, self, traceOwnContents);
}

export function shareTracer(key: string, tracer: Tracer): void {
  sharedTracers.set(key, tracer);
}

/** If the file that has the visitor is not loaded, tracing by run-time shape finds the same, more slowly. */
export function visitShared(visitor: Visitor, value: unknown, key: string): void {
  visitWith(visitor, value, sharedTracers.get(key) ?? traceMembers);
}

/** Tells `heap.audit` what the visitor of an allocated value leaves out. */
export function ignoring(tracer: Tracer & Ignoring, names: readonly string[]): Tracer {
  tracer[ignored] ??= () => names;
  return tracer;
}

function visitLeniently(visitor: Visitor, value: object, tracer: Tracer | undefined): void {
  if (visitor instanceof Walker) visitor.visitLeniently(value, tracer);
  else onWalker(visitor, (walker) => walker.visitLeniently(value, tracer));
}

/** A user may call `[trace]` with a visitor of their own. */
function onWalker(visitor: Visitor, start: (walker: Walker) => void): void {
  const walker = new EdgeWalker((target) => visitor.edge(target));
  start(walker);
  walker.traceWaiting();
}

function restTracerFor(ignoredNames: readonly string[]): Tracer {
  const key = JSON.stringify(ignoredNames);
  let tracer = restTracers.get(key);
  if (tracer === undefined)
    restTracers.set(key, (tracer = (value: object, visitor) => traceMembers(value, visitor, ignoredNames)));
  return tracer;
}
