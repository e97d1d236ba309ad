import { describe, requireCount, requireFunction, requireOptions } from "../api/arguments.js";
import { WrongHeapError } from "../api/errors.js";
import { Gc } from "../api/gc.js";
import { finalize, hasHooks, type Hooks } from "../api/hooks.js";
import type { Cleanable, Weak } from "../api/lifetimes.js";
import type { OrdinarySpace } from "../ordinary/ordinary-space.js";
import {
  isObject,
  type OrdinaryRef,
  type PackedRef,
  type Ref,
  requireRef,
  type Tracer,
} from "../references/references.js";
import { self } from "../references/view.js";
import { Duties, Duty } from "./duties.js";
import { WeakTable } from "./weak.js";

/** What the record of a duty takes, for pacing alone. */
const DUTY_BYTES = 128;

/** Each ordinary object whose own hooks some heap has taken on, or has run. No object's run twice. */
const dutyOfObject = new WeakMap<object, Duty>();

/** Takes on what must happen when the objects of one heap die. */
export class Lifetimes {
  readonly duties: Duties;
  readonly weaks = new WeakTable();
  /** The objects that wait for `init`. None outlasts a collection: it is freed, or is an error. */
  readonly unfinished = new Set<{ readonly gc: Ref; readonly name: string }>();

  constructor(readonly ordinary: OrdinarySpace) {
    this.duties = new Duties(ordinary.ledger);
  }

  allocateOrdinary<T>(value: T, tracer: Tracer | undefined): OrdinaryRef<T> {
    const { ordinary } = this;
    if (!isObject(value)) return ordinary.box(value, ordinary.measure(value), tracer);
    if (!hasHooks(value)) return ordinary.boxIfFlat(value) ?? ordinary.box(value, ordinary.measure(value), tracer);
    this.duties.requireOpen();
    const watched = ordinary.watched.find(value) as OrdinaryRef<T> | undefined;
    return this.enlistOrdinary(watched ?? ordinary.box(value, ordinary.measure(value), tracer));
  }

  /** Takes on the hooks of an ordinary object that has some. */
  enlistOrdinary<T>(ref: OrdinaryRef<T>): OrdinaryRef<T> {
    const value = ref.target as Hooks;
    if (!dutyOfObject.has(value)) dutyOfObject.set(value, this.addDuty(ref, value[finalize] !== undefined, undefined));
    return ref;
  }

  enlistPacked(ref: PackedRef, needsFinalizing: boolean): void {
    this.addDuty(ref, needsFinalizing, undefined);
  }

  weak<T>(target: Gc<T>): Weak<T> {
    const { ordinary } = this;
    return this.weaks.cellFor(ordinary.watch(requireRef(ordinary.arena, target)));
  }

  addCleaner(owner: Gc<unknown>, action: () => void, options: { externalBytes?: number }): Cleanable {
    const ref = requireRef(this.ordinary.arena, owner);
    requireFunction("action", action);
    const externalBytes = this.checkExternalBytes("cleaner", options, ["externalBytes"]);
    const duty = this.addDuty(ref, false, action);
    this.ordinary.ledger.addExternal((duty.externalBytes = externalBytes));
    return { clean: () => duty.discharge() };
  }

  adopt<T extends object>(value: T, options: { dispose?: (value: T) => void; externalBytes?: number }): Gc<T> {
    const { ordinary } = this;
    if (!isObject(value) || value instanceof Gc || self in value)
      throw new TypeError(`adopt takes an ordinary object, not ${describe(value)}.`);
    const { dispose } = options ?? {};
    if (dispose !== undefined) requireFunction("dispose", dispose);
    const watched = ordinary.watched.find(value) as OrdinaryRef<T> | undefined;
    const known = dutyOfObject.get(value);
    const current = known !== undefined && !known.isDone ? known : undefined;
    if (current !== undefined && current.ref.arena !== ordinary.arena)
      throw new WrongHeapError("This object belongs to another heap.");
    // A second adoption adds only what the first left unsaid.
    const said = current?.externalBytes ? { ...options, externalBytes: 0 } : options;
    const externalBytes = this.checkExternalBytes("adopt", said, ["dispose", "externalBytes"]);

    const ref = watched ?? ordinary.box(value, ordinary.measure(value), undefined, externalBytes);
    // An object that has been disposed may be adopted again, as a library may reuse it, but its own hooks have run.
    const duty = current ?? this.addDuty(ref, known === undefined && finalize in value, known && (() => undefined));
    if (dispose !== undefined && (current === undefined || duty.action === undefined))
      duty.action = () => dispose(value);
    dutyOfObject.set(value, duty);
    duty.externalBytes += externalBytes;
    ordinary.ledger.addExternal(externalBytes);
    return ref;
  }

  private addDuty(ref: Ref, needsFinalizing: boolean, action: (() => void) | undefined): Duty {
    const { duties, ordinary } = this;
    duties.requireOpen();
    ordinary.ledger.hasten(DUTY_BYTES);
    return duties.add(new Duty(ordinary.watch(ref), ordinary.ledger, needsFinalizing, action));
  }

  private checkExternalBytes(owner: string, options: { externalBytes?: number }, known: readonly string[]): number {
    const { arena } = this.ordinary;
    requireOptions(owner, options, known);
    const bytes = requireCount("externalBytes", options.externalBytes ?? 0);
    arena.requireOpen();
    if (bytes > 0) arena.requireRoom(bytes);
    return bytes;
  }
}
