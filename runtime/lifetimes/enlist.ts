import type { Arena } from "../references/arena.js";
import { describe, requireCount, requireFunction, requireOptions } from "../api/arguments.js";
import { WrongHeapError } from "../api/errors.js";
import { Gc } from "../api/gc.js";
import { allocateBox, allocateIfFlat } from "../ordinary/box.js";
import { self } from "../references/view.js";
import { isObject, type OrdinaryRef, PackedRef, type Ref } from "../references/references.js";
import type { Tracer } from "../ordinary/walker.js";
import { Duty } from "./duties.js";
import { finalize, hasHooks, type Hooks } from "../api/hooks.js";
import type { Cleanable } from "../api/lifetimes.js";

/** What the record of a duty takes, for pacing alone. */
const DUTY_BYTES = 128;

/** Each ordinary object whose own hooks some heap has taken on, or has run. No object's run twice. */
const dutyOfObject = new WeakMap<object, Duty>();

export function allocateOrdinary<T>(arena: Arena, value: T, tracer: Tracer | undefined): OrdinaryRef<T> {
  if (!isObject(value)) return allocateBox(arena, value, tracer);
  if (!hasHooks(value)) return allocateIfFlat(arena, value) ?? allocateBox(arena, value, tracer);
  arena.duties.requireOpen();
  return enlistOrdinary((arena.watched.find(value) as OrdinaryRef<T> | undefined) ?? allocateBox(arena, value, tracer));
}

/** Takes on the hooks of an ordinary object that has some. */
export function enlistOrdinary<T>(ref: OrdinaryRef<T>): OrdinaryRef<T> {
  const value = ref.target as Hooks;
  if (!dutyOfObject.has(value)) dutyOfObject.set(value, addDuty(ref, value[finalize] !== undefined, undefined));
  return ref;
}

export function enlistPacked(ref: PackedRef, needsFinalizing: boolean): PackedRef {
  addDuty(ref, needsFinalizing, undefined);
  return ref;
}

export function addCleaner(owner: Ref, action: () => void, options: { externalBytes?: number }): Cleanable {
  requireFunction("action", action);
  const externalBytes = checkExternalBytes(owner.arena, "cleaner", options, ["externalBytes"]);
  const duty = addDuty(owner, false, action);
  owner.arena.chargeExternal((duty.externalBytes = externalBytes));
  return { clean: () => duty.discharge() };
}

export function adopt<T extends object>(
  arena: Arena,
  value: T,
  options: { dispose?: (value: T) => void; externalBytes?: number },
): Gc<T> {
  if (!isObject(value) || value instanceof Gc || self in value)
    throw new TypeError(`adopt takes an ordinary object, not ${describe(value)}.`);
  const { dispose } = options ?? {};
  if (dispose !== undefined) requireFunction("dispose", dispose);
  const watched = arena.watched.find(value) as OrdinaryRef<T> | undefined;
  const known = dutyOfObject.get(value);
  const current = known !== undefined && !known.isDone ? known : undefined;
  if (current !== undefined && current.ref.arena !== arena)
    throw new WrongHeapError("This object belongs to another heap.");
  // A second adoption adds only what the first left unsaid.
  const said = current?.externalBytes ? { ...options, externalBytes: 0 } : options;
  const externalBytes = checkExternalBytes(arena, "adopt", said, ["dispose", "externalBytes"]);

  const ref = watched ?? allocateBox(arena, value, undefined, externalBytes);
  // An object that has been disposed may be adopted again, as a library may reuse it, but its own hooks have run.
  const duty = current ?? addDuty(ref, known === undefined && finalize in value, known && (() => undefined));
  if (dispose !== undefined && (current === undefined || duty.action === undefined)) duty.action = () => dispose(value);
  dutyOfObject.set(value, duty);
  duty.externalBytes += externalBytes;
  arena.chargeExternal(externalBytes);
  return ref;
}

/** A reference for the heap's own use, which stays right for as long as the object lives. */
export function watch<T>(ref: Ref<T>): Ref<T> {
  ref.arena.isLeftToHost = false;
  return ref instanceof PackedRef ? ref.copy() : ref.arena.watched.add(ref);
}

function addDuty(ref: Ref, needsFinalizing: boolean, action: (() => void) | undefined): Duty {
  const { arena } = ref;
  arena.duties.requireOpen();
  arena.hasten(DUTY_BYTES);
  return arena.duties.add(new Duty(watch(ref), needsFinalizing, action));
}

function checkExternalBytes(
  arena: Arena,
  owner: string,
  options: { externalBytes?: number },
  known: readonly string[],
): number {
  requireOptions(owner, options, known);
  const bytes = requireCount("externalBytes", options.externalBytes ?? 0);
  arena.requireOpen();
  if (bytes > 0) arena.requireRoom(bytes);
  return bytes;
}
