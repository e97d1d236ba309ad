import { describe, requireCount, requireFunction, requireOptions } from "../api/arguments.js";
import { WrongHeapError } from "../api/errors.js";
import { Gc } from "../api/gc.js";
import { finalize, hasHooks, type Hooks } from "../api/hooks.js";
import type { Cleanable, Weak } from "../api/lifetimes.js";
import { requireStack } from "../host/stack.js";
import { Bytes, sizeOfFields } from "../ordinary/costs.js";
import { kindOf } from "../ordinary/kinds.js";
import type { OrdinarySpace } from "../ordinary/ordinary-space.js";
import { type Measurable, size } from "../ordinary/size.js";
import { isObject, OrdinaryRef, type PackedRef, type Ref, requireRef, type Tracer } from "../references/references.js";
import { pinnedIn } from "../references/view.js";
import { type Claims, claimsOn, prepareClaims } from "./claims.js";
import { type Action, Duties, Duty } from "./duties.js";
import { WeakTable } from "./weak.js";

/** Until `adopt` or `manage` is used, an object with no hooks has no claims either. V8 folds a property that has not changed, and no variable. */
const adoption = { hasBegun: false };

/** Runs the object's getters, if it has any. */
export function isMortal(value: object): boolean {
  return hasHooks(value) || (adoption.hasBegun && claimsOn(value) !== undefined);
}

/** Whether some heap has taken on its disposal, even if that is over. */
export function hasBeenClaimed(value: object): boolean {
  return claimsOn(value) !== undefined;
}

/** For an object that the program disposes itself. No heap will, and none counts its memory any longer. */
export function waiveDisposal(value: object): void {
  for (let duty = claimsOn(value)?.first; duty !== undefined; duty = duty.nextClaim) {
    duty.ledger.addExternal(-duty.externalBytes);
    duty.externalBytes = 0;
    if (!duty.isDone) duty.action = doNothing;
  }
}

function doNothing(): void {}

/**
 * Takes on what must happen when the objects of one heap die. Each method runs the user's getters first, and adds the
 * duty last, so that one that throws has taken nothing on.
 */
export class Lifetimes {
  readonly duties: Duties;
  readonly weaks = new WeakTable();
  /** The objects that wait for `init`. None outlasts a collection: it is freed, or is an error. */
  readonly unfinished = new Set<{ readonly gc: Ref; readonly name: string }>();
  private readonly findClaimed = (value: object): OrdinaryRef | undefined =>
    claimsOn(value)?.of(this.ordinary.ledger)?.ref as OrdinaryRef | undefined;

  constructor(readonly ordinary: OrdinarySpace) {
    this.duties = new Duties(ordinary.ledger);
  }

  /** `extra` is the plugin's tracer, or whatever else a caller has added, such as the index that `map` gives. */
  allocateOrdinary<T>(value: T, extra: unknown): OrdinaryRef<T> {
    const method = (value as Measurable | undefined)?.[size];
    if (extra !== undefined || method === undefined || isMortal(value as object)) return this.allocateAny(value, extra);
    const { ordinary } = this;
    return ordinary.box(value, ordinary.meter.measureInstance(value as object, method, true));
  }

  /** For a plain object or array that has no getter and no hooks. `smallMembers` counts its members, if none can be large. */
  allocateData<T extends object>(value: T, tracer: Tracer | undefined, smallMembers: unknown): OrdinaryRef<T> {
    const { ordinary } = this;
    const bytes =
      typeof smallMembers === "number"
        ? Bytes.OrdinaryRef + sizeOfFields(smallMembers)
        : ordinary.meter.measureData(value, kindOf(tracer));
    return ordinary.box(value, bytes, tracer);
  }

  private allocateAny<T>(value: T, extra: unknown): OrdinaryRef<T> {
    const { ordinary } = this;
    const tracer = typeof extra === "function" ? (extra as Tracer) : undefined;
    kindOf(tracer).isData = false;
    if (isObject(value) && isMortal(value)) return this.allocateMortal(value, tracer);
    return ordinary.box(value, ordinary.measure(value, tracer), tracer);
  }

  private allocateMortal<T extends object>(value: T, tracer: Tracer | undefined): OrdinaryRef<T> {
    const { ordinary } = this;
    const hasFinalizer = (value as Hooks)[finalize] !== undefined;
    const bytes = ordinary.watched.find(value) === undefined ? ordinary.measure(value) : 0;
    this.duties.requireOpen();
    const ref = (ordinary.watched.find(value) as OrdinaryRef<T> | undefined) ?? ordinary.box(value, bytes, tracer);
    this.enlistOrdinary(ref, hasFinalizer);
    return ref;
  }

  /** Takes on the hooks of an ordinary object, unless this heap has, or they have run. */
  enlistOrdinary(ref: OrdinaryRef, hasFinalizer: boolean): void {
    const value = ref.target as object;
    const claims = claimsOn(value);
    if (claims !== undefined && (claims.first === undefined || claims.of(this.ordinary.ledger) !== undefined)) return;
    const needsFinalizing = claims?.first?.needsFinalizing ?? hasFinalizer;
    this.duties.add(this.newDuty(this.ordinary.watch(ref), needsFinalizing, undefined, prepareClaims(value)));
  }

  enlistPacked(ref: PackedRef, needsFinalizing: boolean): void {
    this.duties.add(this.newDuty(this.ordinary.watch(ref), needsFinalizing, undefined));
  }

  weak<T>(target: Gc<T>): Weak<T> {
    const { ordinary } = this;
    return this.weaks.cellFor(ordinary.watch(requireRef(ordinary.arena, target)));
  }

  addCleaner(owner: Gc<unknown>, action: () => void, options: { externalBytes?: number }): Cleanable {
    const { arena } = this.ordinary;
    requireFunction("action", action);
    const externalBytes = readExternalBytes("cleaner", options, ["externalBytes"]);
    const ref = requireRef(arena, owner);
    if (externalBytes > 0) arena.requireRoom(externalBytes);
    const duty = this.newDuty(this.ordinary.watch(ref), false, action);
    duty.externalBytes = externalBytes;
    this.duties.add(duty);
    return {
      clean(): void {
        if (duty.isDone) return;
        requireStack();
        duty.discharge();
      },
    };
  }

  adopt<T extends object>(value: T, options: { dispose?: (value: T) => void; externalBytes?: number }): Gc<T> {
    const { ordinary } = this;
    if (!isObject(value) || value instanceof Gc || pinnedIn(value))
      throw new TypeError(`adopt takes an ordinary object, not ${describe(value)}.`);
    const { dispose } = options ?? {};
    if (dispose !== undefined) requireFunction("dispose", dispose);
    const declaredBytes = readExternalBytes("adopt", options, ["dispose", "externalBytes"]);
    const hasFinalizer = finalize in value;
    const bytes = ordinary.watched.find(value) === undefined ? ordinary.measure(value) : 0;

    const claims = claimsOn(value);
    const current = claims?.of(ordinary.ledger);
    if (current === undefined && claims?.first) throw new WrongHeapError("This object belongs to another heap.");
    // A second adoption adds only what the first left unsaid.
    const externalBytes = current?.externalBytes ? 0 : declaredBytes;
    ordinary.arena.requireOpen();
    if (externalBytes > 0) ordinary.arena.requireRoom(externalBytes);
    const ref =
      (ordinary.watched.find(value) as OrdinaryRef<T> | undefined) ??
      ordinary.box(value, bytes, undefined, externalBytes);
    adoption.hasBegun = true;
    if (current !== undefined) {
      ordinary.ledger.addExternal(externalBytes);
      current.externalBytes += externalBytes;
      current.action ??= dispose;
      // What is said of one object comes before what is said of its class.
      for (let duty = claims?.first; duty !== undefined; duty = duty.nextClaim)
        if (duty.isByDefault && dispose) [duty.action, duty.isByDefault] = [dispose, false];
      return ref;
    }
    // An object that has been disposed may be adopted again, as a library may reuse it, but its own hooks have run.
    const action = dispose ?? (claims && doNothing);
    const duty = this.newDuty(ordinary.watch(ref), claims === undefined && hasFinalizer, action, prepareClaims(value));
    duty.externalBytes = externalBytes;
    this.duties.add(duty);
    return ref;
  }

  /**
   * Adopts an object that a library has just made. Refusing it would leak it, so its bytes may pass the limit, which the
   * next safepoint then enforces.
   */
  takeOver(value: object, action: Action, externalBytes: number): void {
    const { ordinary } = this;
    ordinary.arena.requireOpen();
    const ref = ordinary.watched.find(value) ?? new OrdinaryRef(ordinary.placement, ordinary.arena.epoch, value);
    ordinary.watched.findUnlisted = this.findClaimed;
    const duty = this.newDuty(ref, finalize in value, action, prepareClaims(value));
    duty.externalBytes = externalBytes;
    duty.isByDefault = adoption.hasBegun = true;
    this.duties.add(duty);
  }

  private newDuty(ref: Ref, needsFinalizing: boolean, action: Action | undefined, claims?: Claims): Duty {
    const { duties, ordinary } = this;
    duties.requireOpen();
    ordinary.ledger.hasten(duties.pacingBytes);
    return new Duty(ref, ordinary.ledger, needsFinalizing, action, claims);
  }
}

function readExternalBytes(owner: string, options: { externalBytes?: number }, known: readonly string[]): number {
  requireOptions(owner, options, known);
  return requireCount("externalBytes", options.externalBytes ?? 0);
}
